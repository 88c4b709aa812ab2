"""The answer: whether the arms differ, whether the effect changes, and if so when and how."""

import numpy as np

from nph2ph.figures import formats
from nph2ph.figures.formats import short_ratio
from nph2ph_core.analysis import Analysis
from nph2ph_core.arrays import Array
from nph2ph_core.cox import Effect
from nph2ph_core.transform.models import Model

from .allowances import by_cluster, covariate_names, ratio_name
from .course import search_limits
from .evidence import change_sentence
from .phrases import (
    EFRON,
    arm_name,
    capitalised,
    listed,
    resampled,
    short_limits,
    short_p,
    short_time,
)
from .why import why_sentence

EXPLORATORY = (
    "This analysis is exploratory: the shape of the effect is read from the same data, so it "
    "doesn't replace the trial's planned analysis."
)
SEPARATED = (
    "The arm and the covariates together separate those with the event from the others, so adjust "
    "for fewer columns."
)


def sentences(analysis: Analysis) -> list[str]:
    first, *rest = _estimable(analysis) if analysis.overall.estimable else _unbounded(analysis)
    if analysis.adjustment:
        first = f"adjusted for {covariate_names(analysis)}, {first}"
    if endpoint := analysis.trial.endpoint:
        first = f"for {endpoint}, {first}"
    return [capitalised(first), *rest]


def _unbounded(analysis: Analysis) -> list[str]:
    overall, names = analysis.overall, [arm_name(label) for label in analysis.trial.labels]
    first = f"the {ratio_name(analysis)} is not estimable"
    if analysis.adjustment and analysis.adjustment.unadjusted.estimable:
        return [f"{first}{_unadjusted(analysis)}.", SEPARATED]
    side, limit = ("below", overall.high) if overall.beta < 0 else ("above", overall.low)
    name = "unadjusted log-rank" if analysis.adjustment else "log-rank"
    test = f" ({name} {short_p(analysis.logrank.p)})" if analysis.logrank else ""
    clusters = "" if analysis.trial.cluster is None else ", if the clusters are ignored"
    return [
        f"{first}.",
        f"Every event that compares the arms is on {names[overall.beta > 0]}{test}.",
        f"The data only put the hazard ratio of {names[1]} against {names[0]} {side} "
        f"{short_ratio(limit)}{clusters}.",
    ]


def _estimable(analysis: Analysis) -> list[str]:
    more = filter(None, [_course(analysis), why_sentence(analysis)])
    return [_overall(analysis), change_sentence(analysis), *more]


def _overall(analysis: Analysis) -> str:
    effect = analysis.overall
    control, treated = map(arm_name, analysis.trial.labels)
    differs = not effect.low <= 0 <= effect.high
    verdict = f"there is no clear overall difference between {treated} and {control}"
    if differs:
        direction = "lower" if effect.beta < 0 else "higher"
        verdict = f"the overall event rate is {direction} on {treated} than on {control}"
    limits = short_limits((effect.low, effect.high))
    if analysis.trial.cluster is not None:
        limits += f", {by_cluster(analysis)}"
    if analysis.ties == "efron":
        limits += f"; {EFRON}"
    ratio = f"{ratio_name(analysis)} {short_ratio(effect.beta)} (95% CI {limits})"
    return f"{verdict}: {ratio}{_unadjusted(analysis)}{_other_tests(analysis, differs)}."


def _unadjusted(analysis: Analysis) -> str:
    if analysis.adjustment is None:
        return ""
    effect = analysis.adjustment.unadjusted_quoted
    if not effect.estimable:
        return "; unadjusted, it is not estimable"
    return f"; unadjusted, {_with_limits(effect.beta, np.array([effect.low, effect.high]))}"


def _other_tests(analysis: Analysis, differs: bool) -> str:
    """A clause if a test in the tables falls on the other side of 5%."""
    if analysis.joint:  # they ignore the covariates and the clusters, so they ask something else
        return ""
    logrank, combo = analysis.logrank, analysis.maxcombo
    if logrank and (logrank.p < 0.05) != differs:
        return f", though the log-rank test gives {short_p(logrank.p)}"
    if not differs and combo and combo.p < 0.05 and analysis.change != "timing":
        return f", though MaxCombo finds that the curves differ ({short_p(combo.p)})"
    return ""


def _course(analysis: Analysis) -> str | None:
    chosen, unit = analysis.options.changepoint, analysis.trial.unit
    if chosen is not None and "changepoint" not in analysis.models:
        when = f"{chosen:g} {unit}" if unit else f"time {chosen:g}"
        return f"The changepoint chosen at {when} can't be fitted, so no periods are given."
    if analysis.described == "ph":
        return "No model of the change could be fitted." if analysis.changes else None
    model = analysis.models[analysis.described]
    if model.chosen:
        return (
            f"With the changepoint chosen at {formats.moment(model.changepoints[0], unit)}, "
            f"{_periods(analysis, model)}; these intervals assume that it was chosen beforehand."
        )
    if model.pieces:
        course = f"{_when(analysis, model)}: {_periods(analysis, model)}"
    else:
        course = _along_the_curve(analysis, model)
    return capitalised(f"{course}." if analysis.change == "clear" else f"if so, {course}.")


def _when(analysis: Analysis, model: Model) -> str:
    result = resampled(analysis, model)
    times = [formats.moment(short_time(time), analysis.trial.unit) for time in model.changepoints]
    if len(times) > 1:
        return f"two changes fit where one doesn't, at about {listed(times)}"
    lead = "the change is"
    if model.fit != "adequate":
        lead = "no model fits well, but the best single change is"
    limits = ""
    if result and np.isfinite(result.time).all():
        limits = f" ({formats.interval(map(short_time, result.time[0]), formats.time)})"
    return f"{lead} at about {times[0]}{limits}"


def _with_limits(beta: float, limits: Array | None) -> str:
    if limits is None or not np.isfinite(limits).all():
        return short_ratio(beta)
    return f"{short_ratio(beta)} ({short_limits(limits)})"


def _periods(analysis: Analysis, model: Model) -> str:
    quoted, limits = analysis.periods(model), search_limits(analysis, model)
    count = len(model.pieces)

    def period(index: int, effect: Effect, when: str) -> str:
        if effect.estimable:
            return f"{_with_limits(effect.beta, limits[index])} {when}"
        arm = arm_name(analysis.trial.labels[effect.beta > 0])
        return f"not estimable {when} (all {model.pieces[index].events} events on {arm})"

    words = ("before", "after") if count == 2 else ("before", "between", "after")
    text = listed(map(period, range(count), quoted.effects, words))
    if all(ratio.estimable for ratio in quoted.ratios):
        ratios = listed(map(_with_limits, (r.beta for r in quoted.ratios), limits[count:]))
        if count == 2:
            text += f", which is {ratios} times the earlier value"
        else:
            text += f", the last two being {ratios} times the one before"
    ties = "" if quoted.ties == analysis.ties else f" by {EFRON}"
    return f"the {ratio_name(analysis)}{ties} is {text}"


def _along_the_curve(analysis: Analysis, model: Model) -> str:
    """The hazard ratio near 10%, 50% and 90% of the events."""
    kept, result = analysis.resampling.band_times, resampled(analysis, model)
    nearest = np.abs(analysis.sets.u[1:][kept] - np.array([[0.1], [0.5], [0.9]])).argmin(axis=1)
    points = listed(
        f"{_with_limits(model.beta0 * model.shape[kept[i]], result.band[i] if result else None)} "
        f"at {formats.moment(short_time(model.times[kept[i]]), analysis.trial.unit)}"
        for i in dict.fromkeys(nearest.tolist())
    )
    ratio = ratio_name(analysis)
    return f"a smooth curve fits where one changepoint doesn't: on it, the {ratio} is {points}"


def transform_note(analysis: Analysis) -> str | None:
    """Why the figures show slightly different hazard ratios from the sentences."""
    model = analysis.models.get(analysis.described)
    if model is None or model.name == "ph":
        return None
    if not model.pieces:
        efron = analysis.ties == "efron"
        return "The smooth curve uses Breslow's method for ties." if efron else None
    note = (
        "The answer fits each period on its own. The transform, which the figures draw, fits all "
        "periods with one coefficient"
    )
    if analysis.periods(model).ties == "efron":
        note += " and Breslow's method for ties"
    if all(piece.effect.estimable for piece in model.pieces):
        ratios = listed(short_ratio(piece.beta) for piece in model.pieces)
        return f"{note}, and gives hazard ratios of {ratios}."
    return f"{note}, so it draws a value even where none is estimable."


def arms_line(analysis: Analysis) -> str:
    trial = analysis.trial
    arms = "; ".join(
        f"{label} ({role}): {patients:,} patients, {events:,} events"
        for role, label, (patients, events) in zip(
            ("control", "treated"), trial.labels, trial.arm_counts, strict=True
        )
    )
    both = " Those who switch count in both arms." if trial.switches_arms else ""
    counts = [f"{trial.patients:,} patients", f"{trial.event.sum():,} events"]
    if trial.competing is not None:
        counts.append(f"{trial.competing.sum():,} competing events")
    clusters = f", in {trial.clusters:,} clusters" if trial.clusters else ""
    return f"{listed(counts)}{clusters}. {arms}.{both}"
