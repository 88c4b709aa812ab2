"""What is said of patients that were rebuilt from published curves, and the files that hold them."""

from collections.abc import Mapping, Sequence
from typing import Protocol

import numpy as np
import pandas as pd

from nph2ph.figures import formats
from nph2ph_core.analysis import Analysis
from nph2ph_core.reconstruction.patients import RebuiltArm
from nph2ph_core.trial import PublishedRatio, Trial

from .tables import TextTable
from .words.phrases import published_ratio
from .writers.spreadsheets import as_csv

Arms = Mapping[str, RebuiltArm]

_SOURCES = {
    "drawn": "read from the paths of a PDF",
    "image": "traced in an image",
    "points": "given as digitized points",
}


class Article(Protocol):
    """Its results by the rebuilt arms' names, with at most one ratio: treated over control."""

    @property
    def hazard_ratios(self) -> Sequence[PublishedRatio]: ...
    @property
    def subhazard(self) -> bool: ...
    @property
    def events(self) -> Mapping[str, int]: ...
    @property
    def medians(self) -> Mapping[str, float]: ...


def methods_sentences(arms: Arms, kind: str) -> str:
    """What follows the credit to Guyot et al., which any file of these patients gets."""
    tabled = all(len(arm.table.time) > 1 for arm in arms.values())
    met = "the numbers at risk" if tabled else "the arms' sizes"
    if any(arm.total is not None for arm in arms.values()):
        met += " and the stated events"
    return (
        f"The curves were {_SOURCES[kind]}. The reconstructed patients match "
        f"{met} exactly, and their curves are within {_points(_largest_gap(arms))} percentage points of "
        "those that were read."
    )


def note(arms: Arms, kind: str, source: str) -> str:
    return (
        f"The patients were rebuilt from the curves of {source}, {_SOURCES[kind]}. The largest gap "
        f"between a rebuilt curve and its original is {_points(_largest_gap(arms))} percentage points."
    )


def _largest_gap(arms: Arms) -> float:
    return max(arm.gap[0] for arm in arms.values())


def _points(gap: float) -> str:
    return f"{max(np.ceil(1000 * gap - 1e-6), 1) / 10:.1f}"


def comparison(arms: Arms, trial: Trial, article: Article) -> TextTable:
    """The numbers that an article prints too, each beside the article's if that is known."""
    analysis = Analysis(trial)
    rows: list[tuple[str, ...]] = []
    for curve, name in zip(analysis.standard.curves, in_trial_order(arms, trial), strict=True):
        arm = arms[name]
        events, median = f"{len(arm.exits.events):,}", _median(curve.median[0], trial.unit)
        if name in article.events:
            events += f" (article: {article.events[name]:,})"
        if name in article.medians:
            median += f" (article: {_median(article.medians[name])})"
        gap, when = arm.gap
        where = f", at {formats.time(when, trial.unit)}" if gap > 0.001 else ""
        rows.append(
            (
                curve.label,
                f"{curve.patients:,}",
                events,
                median,
                f"{_points(gap)} points{where}",
            )
        )
    effect = analysis.breslow
    limits = formats.interval((effect.low, effect.high), formats.short_ratio)
    ratio = (
        f"{formats.short_ratio(effect.beta)} (95% CI {limits})"
        if effect.estimable
        else "not estimable"
    )
    theirs = "An article's may be stratified or adjusted, and so differ a little."
    if article.hazard_ratios:
        doubt = ", but may be a subhazard ratio" if article.subhazard else ""
        theirs = f"The article's is {published_ratio(article.hazard_ratios[0])}{doubt}."
    return TextTable(
        "The rebuilt patients",
        "To compare with the article's own numbers.",
        ("Arm", "Patients", "Events", "Median", "Largest gap"),
        rows,
        f"Hazard ratio of “{trial.treated}” over “{trial.control}”: {ratio}. {theirs}",
    )


def _median(time: float, unit: str | None = None) -> str:
    return formats.time(time, unit) if np.isfinite(time) else "not reached"


def in_trial_order(arms: Arms, trial: Trial) -> list[str]:
    """The control first. The trial's rows are those of `patients_csv`."""
    return list(arms)[:: -1 if trial.arm[0] else 1]


def patients_csv(arms: Arms) -> bytes:
    frames = []
    for name, arm in arms.items():
        time = np.append(arm.exits.events, arm.exits.censored)
        event = (np.arange(len(time)) < len(arm.exits.events)).astype(int)
        frame = pd.DataFrame({"time": time, "event": event, "arm": name})
        frames.append(frame.sort_values("time", kind="stable"))
    return as_csv(pd.concat(frames))


def points_csv(arms: Arms, unit: str | None) -> bytes:
    """The published curves as survival, with a row for each censoring mark."""
    frames = []
    for name, arm in arms.items():
        curve = arm.published
        time = np.append(curve.time, curve.marks)
        survival = np.append(curve.survival, curve.at(curve.marks))
        kind = np.repeat(["curve", "mark"], [len(curve.time), len(curve.marks)])
        frames.append(pd.DataFrame({"time": time, "survival": survival, "arm": name, "kind": kind}))
    heading = {"time": f"time_{unit}"} if unit else {}
    return as_csv(pd.concat(frames).round(7).rename(columns=heading))


def at_risk_csv(arms: Arms) -> bytes:
    tables = [
        pd.DataFrame({"time": arm.table.time, "n_at_risk": arm.table.count, "arm": name})
        for name, arm in arms.items()
    ]
    return as_csv(pd.concat(tables))
