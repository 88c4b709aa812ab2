"""A plan as a paragraph for a protocol."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from scipy.special import ndtr

from nph2ph.figures import formats
from nph2ph.figures.plan_charts import power_text
from nph2ph.version import __version__
from nph2ph_core.planning.plan import Plan
from nph2ph_core.planning.sequential import Sequential, bounds_as_ratios

from . import pool_words
from .cautions import doubts
from .words import (
    TEST_WORDS,
    about_length,
    about_moment,
    count,
    counted,
    dropout_share,
    length,
    listed,
    medians,
    origin,
    overstatement,
    ratio_text,
    share,
    why_no_plan,
    why_not_made,
)

_MOST_LISTED = 4  # hazard ratios in a sentence


def allocation(plan: Plan) -> str:
    ratio = plan.design.allocation
    near = Fraction(ratio).limit_denominator(10)
    exact = math.isclose(near, ratio, rel_tol=1e-3)
    return f"{near.numerator}:{near.denominator}" if exact else f"{ratio:.4g}:1"


def accrual(plan: Plan) -> str:
    pairs, whole = plan.design.accrual.pairs, length(plan, plan.design.accrual.end)
    if len({rate for _, rate in pairs}) == 1:
        return f"evenly over {whole}"
    lengths = listed([formats.time(time) for time, _ in pairs])
    rates = listed([formats.time(rate) for _, rate in pairs])
    return f"over {whole}, at relative rates of {rates} in stretches of {lengths}"


def _effect(plan: Plan) -> str:
    hazards = plan.design.hazards
    reached = hazards.starts < plan.design.duration
    starts, ratio = hazards.starts[reached], hazards.ratio[reached]
    changes = np.append(True, np.diff(ratio) != 0)
    starts, texts = starts[changes], [ratio_text(r) for r in ratio[changes]]
    if len(texts) == 1:
        return f"a constant hazard ratio of {texts[0]}"
    if len(texts) > _MOST_LISTED:
        return (
            f"a hazard ratio that moves in {len(texts)} steps, between {ratio_text(ratio.min())} "
            f"and {ratio_text(ratio.max())}"
        )
    ends = [formats.moment(start, plan.unit) for start in starts[1:]]
    parts = [f"{text} until {end}" for text, end in zip(texts, ends, strict=False)]
    parts[0] += " after entry"
    return f"a hazard ratio of {listed([*parts, f'{texts[-1]} thereafter'])}"


def _primary_test(plan: Plan) -> str:
    design, name = plan.design, plan.inputs.test
    horizon, modest = (formats.moment(t, plan.unit) for t in (design.horizon, design.modest_time))
    detail = {
        "maxcombo": ", the largest of the Fleming-Harrington (0,0), (0,1), (1,0) and (1,1) tests,",
        "modest": f" (Magirr and Burman), whose weight stops rising at {modest},",
        "rmst": f" up to {horizon}",
        "milestone": f" of the difference in Kaplan-Meier survival at {horizon}",
        "shape": ", with the weights of the table of hazards fixed in advance,",
    }
    return TEST_WORDS[name] + detail.get(name, "")


def protocol(plan: Plan) -> str:
    if reason := why_no_plan(plan):
        return f"No paragraph is written for a protocol. {reason[0]}"
    design, name = plan.design, plan.inputs.test
    dropout = "no drop-out"
    if design.dropout:
        dropout = f"drop-out at a constant rate of {dropout_share(plan)} in each arm"
    parts = [
        f"The trial will randomise {design.patients:,} patients {allocation(plan)} to treatment or "
        f"control, {accrual(plan)}.",
        _final_analysis(plan),
        f"By then about {count(plan.entered)} patients will have entered."
        if design.duration < design.accrual.end
        else "",
        *interim_analyses(plan),
        f"The design assumes the piecewise constant hazards of the table, {_effect(plan)}, and {dropout}.",
        medians(plan),
        origin(plan),
        f"The hazards are extrapolated beyond {formats.moment(plan.follow_up, plan.unit)}."
        if design.duration > plan.follow_up
        else "",
        *_outcome(plan, name),
        *ending(plan),
        *doubts(plan),
    ]
    return " ".join(filter(None, parts))


def _final_analysis(plan: Plan) -> str:
    design, events = plan.design, plan.inputs.events
    when = length(plan, design.duration)
    if events:
        when = (
            f"at {counted(events, 'event')}, expected about {about_length(plan, design.duration)}"
        )
    which, level = ("final", "an overall") if design.has_looks else ("primary", "a")
    return (
        f"The {which} analysis, {when} after the first patient enters, will use "
        f"{_primary_test(plan)} at {level} one-sided level of {share(design.alpha)}."
    )


def _outcome(plan: Plan, name: str) -> list[str]:
    if math.isnan(plan.power[name]):
        return [f"That test can't be made, because {why_not_made(plan, name)}."]
    events = ""
    if plan.inputs.events is None:
        by_then = " by the final analysis" if plan.design.has_looks else ""
        events = f"the expected number of events{by_then} is {count(plan.events)}, and "
    obeyed = " with the futility rule obeyed" if has_futility_rule(plan) else ""
    parts = [
        f"Under these assumptions {events}the power{obeyed} is {power_text(plan.power[name])} by a "
        f"large-sample formula (nph2ph {__version__})."
    ]
    if plan.simulation and (simulated := plan.simulated_power):
        error = formats.fixed(100 * plan.simulation.error(simulated[name]), 2)
        parts.append(
            f"In {counted(plan.simulation.trials, 'simulated trial')} it was "
            f"{power_text(simulated[name])} (Monte Carlo standard error {error} points)."
        )
    if plan.assurance and math.isfinite(plan.assurance.power[name]):
        over = f"{counted(plan.assurance.resamples, 'bootstrap resample')} of the completed trial"
        if plan.pool:
            over = pool_words.allowance(plan.pool)
        parts.append(
            f"Averaged over {over}, the power (assurance) is "
            f"{power_text(plan.assurance.power[name])}."
        )
    return parts


_NUMBERS = dict(enumerate(("Two", "Three", "Four", "Five", "Six", "Seven", "Eight", "Nine"), 2))
_SPENDING = {
    "obrien-fleming": "the Lan-DeMets function of O'Brien-Fleming type",
    "pocock": "the Lan-DeMets function of Pocock type",
}


def has_futility_rule(plan: Plan) -> bool:
    return plan.looks is not None and any(plan.looks.schedule.futility)


def interim_analyses(plan: Plan) -> Iterator[str]:
    looks, test = plan.looks, plan.inputs.test
    if looks is None or not plan.design.has_looks:
        return
    times, events = looks.times[:-1], listed([count(n) for n in looks.events[:-1]])
    planned = (
        "One interim analysis is"
        if len(times) == 1
        else f"{_NUMBERS[len(times)]} interim analyses are"
    )
    if looks.schedule.by_events:
        when = listed([about_length(plan, time) for time in times])
        yield f"{planned} planned, at {events} events (expected after about {when})."
    else:
        when = listed([length(plan, time) for time in times])
        yield f"{planned} planned, {when} after the first patient enters (about {events} events)."
    if looks.can_make(test):
        yield from _efficacy(plan, looks)
    rules = [
        f"{ratio:g} at {_analysis(looks, k)}"
        for k, ratio in enumerate(looks.schedule.futility)
        if ratio is not None
    ]
    if rules:
        yield (
            f"The trial may stop for futility if Cox's hazard ratio exceeds {listed(rules)}. That "
            "rule is non-binding: the level holds whether or not it is obeyed."
        )


def _efficacy(plan: Plan, looks: Sequential) -> Iterator[str]:
    test, spending = plan.inputs.test, looks.schedule.spending
    stops = [k for k, z in enumerate(looks.bounds(test)) if math.isfinite(z)]
    if len(stops) < 2:
        yield "The trial will not stop early for benefit, so all of alpha is kept for the end."
        return
    if isinstance(spending, str):
        function = _SPENDING[spending]
    else:
        function = f"the Hwang-Shih-DeCani function with γ = {spending:g}"
    yield f"Alpha is spent by {function}, on the share of the planned final events."
    if test == "maxcombo":
        yield "Interim analyses use the log-rank test."
    bounds = listed([_bound(looks, test, k) for k in stops])
    yield f"Benefit is declared if z exceeds {bounds}."


def _bound(looks: Sequential, test: str, index: int) -> str:
    z, ratio = looks.bounds(test)[index], bounds_as_ratios(looks, test)[index]
    said = f"{formats.fixed(z)} at {_analysis(looks, index)}"
    if test == "maxcombo" and index == len(looks.times) - 1:
        return f"{said} (the largest of the four z)"
    seen = f", a hazard ratio of about {formats.fixed(ratio)}" if math.isfinite(ratio) else ""
    return f"{said} (nominal one-sided {formats.p_equals(float(ndtr(-z)))}{seen})"


def _analysis(looks: Sequential, index: int) -> str:
    if index == len(looks.times) - 1:
        return "the final analysis"
    return "the interim analysis" if len(looks.times) == 2 else f"interim analysis {index + 1}"


def _can_stop_early(plan: Plan) -> bool:
    bounds = plan.looks.bounds(plan.inputs.test)[:-1] if plan.looks else ()
    return has_futility_rule(plan) or any(map(math.isfinite, bounds))


def ending(plan: Plan) -> Iterator[str]:
    effect, none = plan.stopping, plan.stopping_without_effect
    if not (plan.design.has_looks and effect and none):
        yield "No interim analysis is allowed for."
    elif math.isfinite(effect.power):
        if has_futility_rule(plan):
            yield f"Ignoring the futility rule, the power is {power_text(effect.power_ignoring_futility)}."
        for assumed, way in (("Under the assumed effect", effect), ("With no effect", none)):
            if math.isfinite(way.power) and _can_stop_early(plan):
                yield (
                    f"{assumed}, the chance of stopping early is "
                    f"{power_text(way.efficacy[:-1].sum() + way.futility.sum())}, and the trial ends on "
                    f"average at {about_moment(plan, way.expected_duration)} with "
                    f"{counted(way.expected_events, 'event')}."
                )
        yield overstatement(plan)
