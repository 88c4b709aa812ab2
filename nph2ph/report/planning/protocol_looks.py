"""What a protocol says of the interim analyses: when they come, their bounds, and what they cost."""

import math
from collections.abc import Iterator

from scipy.special import ndtr

from nph2ph.figures import formats
from nph2ph.figures.plan_charts import power_text
from nph2ph_core.planning.plan import Plan
from nph2ph_core.planning.sequential import Sequential
from nph2ph_core.planning.stopping import bounds_as_ratios

from .words import about_length, about_moment, count, counted, length, listed, overstatement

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
