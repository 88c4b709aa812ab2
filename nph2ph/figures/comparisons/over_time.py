"""The pooled hazard ratio in each period, over the trials' own."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from nph2ph_core.pooling.comparisons import Comparisons
from nph2ph_core.pooling.pool import Period, Pool

from .. import formats
from ..chart import FIT, INK, WIDEST, Axis, Band, Chart, Line, Note, log_axis, rule
from ..clocks import axis_up_to
from .shared import period_title

_TRIAL = "#b3b3b3"
_FARTHEST = np.log(8)  # that one trial's ratio stretches the axis
# Shares of the axes: a row of counts, and from one count to the next in a single column or wider.
_ROW, _APART = 0.085, {True: 0.062, False: 0.042}


def pooled_hazard_ratio(c: Comparisons, pool: Pool) -> Chart | str:
    last = {n: float(own.analysis.sets.times.max(initial=0)) for n, own in pool.members.items()}
    both = sorted(last.values())[-2]  # until when two trials have events
    x = axis_up_to(both, c.unit, c.style)
    end = min(both, x.limits[1])
    periods = [period for period in pool.over_time if period.start < end]
    effects = [(period, period.pooled.effect) for period in periods if period.pooled]
    if not effects:
        return "Not drawn, because no period has events from two trials."
    own = [
        (period.start, min(period.stop, last[name], end), term.value)
        for period in periods
        for name, term in period.terms.items()
        if term
    ]
    step = _step(pool, end)
    span = [-0.4, 0.4, *(limit for _, e in effects for limit in (e.low, e.high))]
    span += [float(np.clip(value, -_FARTHEST, _FARTHEST)) for *_, value in own]
    span += [value for line in step for value in np.log(line.y)]
    y = log_axis(
        "Hazard ratio, log scale", *np.exp(np.clip([min(span), max(span)], -WIDEST, WIDEST))
    )
    trials = [
        Line(np.array([start, stop]), np.exp([value, value]), _TRIAL, size=0.35)
        for start, stop, value in own
        if y.limits[0] < np.exp(value) < y.limits[1]
    ]
    fits, bands = [], []
    for period, effect in effects:
        # A pooled ratio needs two trials, so it ends with the second longest.
        seen = sorted(last[name] for name, term in period.terms.items() if term)[-2]
        time = np.array([period.start, min(period.stop, seen, end)])
        ratio, low, high = (np.exp([v, v]) for v in (effect.beta, effect.low, effect.high))
        fits.append(Line(time, ratio, FIT, size=1.1))
        bands.append(Band(time, low, high, FIT, 0.2))
    y, ticks, counts = _counted(x, y, periods, end, _APART[c.style.column == "single"])
    hidden = len(own) - len(trials)
    footnote = {
        f"{hidden} of the trials' own ratios {'is' if hidden == 1 else 'are'} off the axis.": hidden,
        "Fewer than two trials give no pooled ratio.": len(effects) < len(periods),
    }
    lines = (
        *_named(trials, "Each trial"),
        replace(rule(x.limits, (1, 1)), colour=INK),
        *ticks,
        *_named(fits, "Pooled (95% CI)"),
        *step,
    )
    return Chart(
        x,
        y,
        " ".join(_alt(pool, periods, bool(step))),
        "time",
        lines,
        tuple(bands),
        notes=tuple(counts),
        footnote=" ".join(text for text, applies in footnote.items() if applies),
    )


def _named(lines: list[Line], label: str) -> list[Line]:
    return [*(replace(line, label=label) for line in lines[:1]), *lines[1:]]


def _step(pool: Pool, end: float) -> list[Line]:
    change = pool.change
    if not (change and (change.shared or change.chosen) and change.early and change.late):
        return []
    early, late = change.early.effect.beta, change.late.effect.beta
    time, betas = np.array([0, change.time, change.time, end]), [early, early, late, late]
    if change.time >= end:
        time, betas = np.array([0, end]), betas[:2]
    return [Line(time, np.exp(betas), INK, "dashed", 0.6, "Early and late")]


def _counted(
    x: Axis, y: Axis, periods: Sequence[Period], end: float, apart: float
) -> tuple[Axis, list[Line], list[Note]]:
    """Lowers the axis for a strip with each period's trials, in two rows if one is too tight."""
    width, (low, high) = x.limits[1] - x.limits[0], y.limits
    middles = [(period.start + min(period.stop, end)) / 2 for period in periods]
    latest, rows = [-np.inf], []
    for middle in middles:
        row = next((i for i, at in enumerate(latest) if middle - at >= apart * width), len(latest))
        latest[row : row + 1] = [middle]
        rows.append(row)

    def down(count: float) -> float:
        return float(low * (low / high) ** (_ROW * count))

    bottom = down(len(latest) + 1.2)
    notes = [Note(0, down(0.6), "Trials in each period", "left")]
    notes += [
        Note(middle, down(row + 1.7), str(sum(term is not None for term in period.terms.values())))
        for period, middle, row in zip(periods, middles, rows, strict=True)
    ]
    edges = [*(period.start for period in periods), end]
    ticks = [rule((edge, edge), (bottom, down(1.2))) for edge in edges]
    return replace(y, limits=(bottom, high)), ticks, notes


def _alt(pool: Pool, periods: Sequence[Period], stepped: bool) -> Iterator[str]:
    yield "The pooled hazard ratio over time, with each trial's own behind it."
    for period in periods:
        said = "too few trials"
        if own := period.pooled:
            said = f"{formats.ratio_with_interval(own.effect)}, from {own.trials} trials"
        yield f"{period_title(period.start, period.stop, pool.unit)}: {said}."
    if stepped and (change := pool.change) and change.early and change.late:
        early, late = (formats.short_ratio(p.effect.beta) for p in (change.early, change.late))
        yield f"A dashed line steps from {early} to {late} at {formats.moment(change.time, pool.unit)}."
