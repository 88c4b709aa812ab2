"""The jobs behind the overview. The server keeps each comparison's fit as bytes, and never opens it."""

import pickle
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from nph2ph.figures.comparisons import catalogue
from nph2ph.figures.process_charts import textbook_charts
from nph2ph.report.comparisons import page
from nph2ph.report.comparisons.exports import SAVED_COMMAND, Exports
from nph2ph.report.outline import Supplement
from nph2ph_core.arrays import spread
from nph2ph_core.errors import Nph2phError
from nph2ph_core.planning.pooled import PoolBasis
from nph2ph_core.pooling.comparisons import Common, Comparisons, member_in
from nph2ph_core.pooling.member import Member
from nph2ph_core.pooling.pool import Pool
from nph2ph_core.style import Style
from nph2ph_core.trial import Trial
from nph2ph_core.uncertainty.bootstrap import DEFAULT_RESAMPLES, UNASKED_UP_TO, run_bootstrap

from .jobs import Charts, digested
from .planning import pooled_fit
from .settings import analysis_for

_MOST_CUTS = 600
COMMON = {**Common.options(), **Style.options()}


@dataclass(frozen=True)
class Request:
    fits: dict[str, bytes]  # by name, each a pickled `Member`
    settings: dict[str, str]
    pool: bool
    failed: dict[str, str]
    converted: dict[str, str]

    def read(self) -> tuple[Comparisons, dict[str, str]]:
        """Under every usable setting, with the refusal of each other one, and of `pool`."""
        members: dict[str, Member] = {name: pickle.loads(fit) for name, fit in self.fits.items()}
        longest = max((m.analysis.trial for m in members.values()), key=lambda t: t.time.max())
        values: dict[str, Any] = {}
        refusals = {}
        for name, text in self.settings.items():
            try:
                Style.among(values | {name: (value := COMMON[name].read(text))}).named(longest)
                values[name] = value
            except Nph2phError as error:
                refusals[name] = f"{error} The default is shown."
        options, style = Common.among(values | {"pool": self.pool}), Style.among(values)
        for name, without in (("changepoint", None), ("pool", False), ("", None)):
            comparisons = Comparisons(members, options, self.failed, self.converted, style)
            try:
                _ = comparisons.pooled
                break
            except Nph2phError as error:
                refusals[name] = error.message if name == "pool" else str(error)
                options = replace(options, **{name: without})  # type: ignore[arg-type]
        if "pool" in refusals:  # it wasn't the changepoint's fault
            del refusals["changepoint"]
        return comparisons, refusals


@dataclass(frozen=True)
class Part:
    """Of the overview: the pooled one, or the comparisons side by side."""

    html: dict[str, str] = field(default_factory=dict)
    charts: Charts = field(default_factory=dict)
    heights: dict[str, int] = field(default_factory=dict)
    refusals: dict[str, str] = field(default_factory=dict)
    timeline: dict[str, Any] | None = None  # for the changepoint's handle
    fit: PoolBasis | None = None  # for a plan


def prepared(trial: Trial, settings: dict[str, str], unit: str | None) -> bytes:
    """No more than a pool needs, so that its answer comes first."""
    member = member_in(analysis_for(trial, settings)[0], unit)
    _ = member.steps, member.analysis.ties, member.analysis.standard.rmst
    return pickle.dumps(member)


def completed(fit: bytes) -> bytes:
    """With its own models and its own test for a change."""
    analysis = (member := pickle.loads(fit)).analysis
    _ = analysis.answer_model, analysis.change, analysis.standard.follow_up
    return pickle.dumps(member)


def resampled(fit: bytes) -> bytes:
    analysis = (member := pickle.loads(fit)).analysis
    if analysis.models and len(analysis.trial.time) <= UNASKED_UP_TO:
        drawn = run_bootstrap(analysis.resampling, DEFAULT_RESAMPLES)
        member = replace(member, analysis=analysis.with_bootstrap(drawn))
    return pickle.dumps(member)


def _drawn(comparisons: Comparisons, names: Sequence[str]) -> tuple[Charts, dict[str, int]]:
    charts = digested({name: catalogue.build_chart(comparisons, name) for name in names})
    return charts, {name: catalogue.height_of(chart) for name, chart in charts.items()}


def pooled_part(request: Request) -> Part:
    comparisons, refusals = request.read()
    if (pool := comparisons.pooled) is None:
        return Part(refusals=refusals)
    drawn = _drawn(comparisons, catalogue.POOLED)
    html = page.pooled_html(comparisons)
    return Part(html, *drawn, refusals, _timeline(pool), pooled_fit(comparisons))


def side_by_side_part(request: Request) -> Part:
    comparisons, refusals = request.read()
    charts, heights = _drawn(comparisons, catalogue.SIDE_BY_SIDE)
    charts |= digested({**textbook_charts()})  # the guide's
    return Part(page.overview_html(comparisons), charts, heights, refusals)


def _timeline(pool: Pool) -> dict[str, Any] | None:
    if (change := pool.change) is None:
        return None
    times = pool.search.cuts[spread(len(pool.search.cuts), _MOST_CUTS)]
    cuts = sorted({float(f"{time:.3g}") for time in times})
    place = {"time": change.time, "share": change.time, "chosen": change.chosen, "movable": True}
    return {
        "unit": pool.unit,
        "cuts": [{"time": time, "share": time} for time in cuts],
        "changepoint": place | {"reported": change.claimed or change.chosen},
    }


def export(request: Request, supplements: Sequence[Supplement], name: str) -> bytes:
    return Exports(request.read()[0], supplements, SAVED_COMMAND).file(name)
