"""The answer's numbers laid out: each hazard ratio, and what a patient would ask."""

import math

import numpy as np

from nph2ph.figures import formats
from nph2ph.figures.formats import NONE, short_ratio
from nph2ph.figures.survival_axis import height_words, heights, shows_incidence
from nph2ph_core.analysis import Analysis
from nph2ph_core.standard.contrasts import Milestone
from nph2ph_core.trial import PublishedRatio

from .tables import TextTable, from_curves
from .words.allowances import allowed, ratio_name
from .words.course import Stage, printable, stages
from .words.phrases import (
    arm_name,
    as_printed,
    capitalised,
    joined,
    published_interval,
    short_limits,
)


def answer_table(analysis: Analysis) -> TextTable:
    control, treated = map(arm_name, analysis.trial.labels)
    name = ratio_name(analysis)
    rows: list[tuple[str, ...]] = [
        (capitalised(f"{name} {s.when}"), *ratio_cells(s)) for s in ratios(analysis)
    ]
    if published := analysis.trial.source.published:
        rows.insert(len(rows) - len(stages(analysis)), published_row(published))
    note = allowed(analysis)
    if contrast := milestone(analysis):
        difference, limits = difference_cells(analysis, contrast)
        rows.append((milestone_name(analysis, contrast), difference, limits))
        about_curves = from_curves(analysis).replace("This table", "The last row")
        note = joined(note, f"The last row compares {_shares(analysis, contrast)}.", about_curves)
    header = ("Measure", "Estimate", "95% interval")
    return TextTable(
        "The answer in numbers", f"For {treated} against {control}.", header, rows, note
    )


def published_row(published: PublishedRatio) -> tuple[str, str, str]:
    kind, limits = published_interval(published)
    level = "" if limits == NONE else f" ({kind if published.level else 'level not stated'})"
    return f"The article's hazard ratio{level}", as_printed(published.value), limits


def ratios(analysis: Analysis) -> list[Stage]:
    """The overall hazard ratio, with the unadjusted one if that differs, and then each stage's."""
    effects = {"overall": analysis.overall}
    if analysis.adjustment:
        effects["overall, unadjusted"] = analysis.adjustment.unadjusted_quoted
    overall = [
        Stage(name, each.beta, printable(np.array([each.low, each.high])), each.estimable)
        for name, each in effects.items()
    ]
    return [*overall, *stages(analysis)]


def ratio_cells(stage: Stage) -> tuple[str, str]:
    value = short_ratio(stage.beta) if stage.estimable else "not estimable"
    return value, NONE if stage.limits is None else short_limits(stage.limits)


def milestone(analysis: Analysis) -> Milestone | None:
    """The last one with a tenth of each arm, and ten patients, still at risk, or else the first.

    It isn't chosen by its difference, so its interval holds.
    """
    contrasts = analysis.standard.incidence or analysis.standard.milestones
    if not contrasts:
        return None
    tenth = np.array([patients / 10 for patients, _ in analysis.trial.arm_counts])
    followed = [each for each in contrasts if not each.thin and all(each.at_risk >= tenth)]
    return followed[-1] if followed else contrasts[0]


def milestone_name(analysis: Analysis, contrast: Milestone) -> str:
    name = f"{height_words(analysis)} at {formats.moment(contrast.time, analysis.trial.unit)}"
    if contrast.thin:
        name += f", with only {min(contrast.at_risk)} at risk in one arm"
    return capitalised(f"{name}, unadjusted" if analysis.adjustment else name)


def percentages(analysis: Analysis, contrast: Milestone) -> list[str]:
    """Treated, then control."""
    values = np.array([contrast.treated.value, contrast.control.value])
    shown = values if analysis.standard.incidence else heights(analysis, values)
    return [f"{100 * value:.{_decimals(contrast)}f}%" for value in shown]


def _shares(analysis: Analysis, contrast: Milestone) -> str:
    treated, control = percentages(analysis, contrast)
    names = [arm_name(label) for label in analysis.trial.labels]
    return f"{treated} on {names[1]} with {control} on {names[0]}"


def difference_sign(analysis: Analysis) -> int:
    """-1 where survival is shown as its complement."""
    return -1 if shows_incidence(analysis) and not analysis.standard.incidence else 1


def difference_cells(analysis: Analysis, contrast: Milestone) -> tuple[str, str]:
    """Treated less control, in percentage points. Curves ignore clusters, so those get no interval."""
    sign = difference_sign(analysis)

    def points(share: float) -> str:
        text = formats.fixed(100 * sign * share, _decimals(contrast))
        return f"+{text}" if sign * share > 0 else text

    difference = contrast.difference
    limits = formats.interval(difference.interval[::sign], points)
    value = points(difference.value)
    value += " point" if value[1:] == "1" else " points"
    return value, limits if analysis.trial.cluster is None else NONE


def _decimals(contrast: Milestone) -> int:
    """Whole points, unless a number would then read as 0, or the shares wouldn't give the gap."""
    difference = contrast.difference
    values = (difference.value, *difference.interval)
    if any(math.isfinite(value) and abs(value) < 0.01 for value in values):
        return 1
    treated, control, gap = np.round(
        100 * np.array([contrast.treated.value, contrast.control.value, difference.value])
    )
    return 1 if treated - control != gap else 0
