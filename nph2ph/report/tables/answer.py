"""The answer's numbers: each hazard ratio, and what a patient would ask."""

import math
from collections.abc import Iterator

import numpy as np

from nph2ph.figures import formats
from nph2ph.figures.formats import NONE, short_ratio
from nph2ph.figures.survival_axis import height_words, shows_incidence
from nph2ph.report.words.allowances import of_curves, of_ratios, ratio_name
from nph2ph.report.words.course import Stage, printable, stages
from nph2ph.report.words.phrases import (
    arm_name,
    as_printed,
    capitalised,
    joined,
    published_interval,
    short_limits,
)
from nph2ph_core.analysis import Analysis
from nph2ph_core.cox import Effect
from nph2ph_core.standard.contrasts import Milestone
from nph2ph_core.trial import PublishedRatio

from .table import Column, Place, Row, Table, exp


def answer(analysis: Analysis) -> Iterator[Table]:
    """Each row's "_short" is its name on the page, where the rows stand side by side."""
    name, note = ratio_name(analysis), of_ratios(analysis)
    control, treated = map(arm_name, analysis.trial.labels)
    rows = [_ratio(name, _overall("overall", analysis.overall))]
    rows[0]["_short"] = capitalised(f"{name} overall (95% CI)")
    if analysis.adjustment:
        effect = analysis.adjustment.unadjusted_quoted
        rows.append(_ratio(name, _overall("overall, unadjusted", effect)))
    if published := analysis.trial.source.published:
        rows.append(_published(published))
    rows += [_ratio(name, stage) for stage in stages(analysis)]
    if milestone := _last_well_followed(analysis):
        rows.append(_difference(analysis, milestone))
        shares = "The last row compares {} on {treated} with {} on {control}."
        compared = shares.format(*rows[-1]["_shares"], treated=treated, control=control)
        note = joined(note, compared, of_curves(analysis, "The last row"))
    columns: list[Column] = [
        ("Measure", str, "quantity"),
        ("Estimate", str, "_estimate"),
        ("95% interval", str, "_limits"),
    ]
    question = f"For {treated} against {control}."
    yield Table("answer", Place.ANSWER, "The answer in numbers", question, rows, columns, note)


def _row(quantity: str, short: str, numbers: list[float], estimate: str, limits: str) -> Row:
    values = dict(zip(("estimate", "low", "high"), numbers, strict=True))
    texts = {"_short": capitalised(short), "_estimate": estimate, "_limits": limits}
    return {"quantity": capitalised(quantity), **values, **texts}


def _overall(name: str, effect: Effect) -> Stage:
    limits = printable(np.array([effect.low, effect.high]))
    return Stage(name, effect.beta, limits, effect.estimable)


def _ratio(name: str, stage: Stage) -> Row:
    ends = (np.nan, np.nan) if stage.limits is None else stage.limits
    numbers = exp(stage.beta if stage.estimable else np.nan, *ends)
    estimate = short_ratio(stage.beta) if stage.estimable else "not estimable"
    return _row(f"{name} {stage.when}", stage.when, numbers, estimate, short_limits(ends))


def _published(published: PublishedRatio) -> Row:
    kind, limits = published_interval(published)
    level = "" if limits == NONE else f" ({kind if published.level else 'level not stated'})"
    numbers = [published.value, published.low or np.nan, published.high or np.nan]
    name = f"the article's hazard ratio{level}"
    return _row(name, f"in the article{level}", numbers, as_printed(published.value), limits)


def _last_well_followed(analysis: Analysis) -> Milestone | None:
    """With a tenth of each arm, and ten patients, still at risk; or else the first.

    It isn't chosen by its difference, so its interval holds.
    """
    milestones = analysis.standard.incidence or analysis.standard.milestones
    tenth = np.array([patients / 10 for patients, _ in analysis.trial.arm_counts])
    followed = [each for each in milestones if not each.thin and all(each.at_risk >= tenth)]
    return next(iter(followed[::-1] or milestones), None)


def _difference(analysis: Analysis, milestone: Milestone) -> Row:
    """Treated less control. Curves ignore clusters, so with those there is no interval."""
    trial, difference = analysis.trial, milestone.difference
    sign = -1 if shows_incidence(analysis) and not analysis.standard.incidence else 1
    limits = difference.interval[::sign] if trial.cluster is None else (np.nan, np.nan)
    numbers = [sign * value for value in (difference.value, *limits)]
    heights = [(sign < 0) + sign * arm.value for arm in (milestone.treated, milestone.control)]
    # Whole points, unless a number would then read as 0, or the shares wouldn't give the gap.
    decimals = int(
        any(math.isfinite(value) and abs(value) < 0.01 for value in numbers)
        or round(100 * heights[0]) - round(100 * heights[1]) != round(100 * numbers[0])
    )

    def points(share: float) -> str:
        return ("+" if share > 0 else "") + formats.fixed(100 * share, decimals)

    shares, estimate = [f"{100 * h:.{decimals}f}%" for h in heights], points(numbers[0])
    when = f"at {formats.moment(milestone.time, trial.unit)}"
    when += ", unadjusted" if analysis.adjustment else ""
    when += f", with only {min(milestone.at_risk)} at risk in one arm" if milestone.thin else ""
    return _row(
        f"difference in {'cumulative incidence' if shows_incidence(analysis) else 'survival'} {when}",
        f"{height_words(analysis)} {when}: {shares[0]} on {arm_name(trial.treated)} against {shares[1]}",
        numbers,
        estimate + (" point" if estimate[1:] == "1" else " points"),
        formats.interval(numbers[1:], points),
    ) | {"_shares": shares}
