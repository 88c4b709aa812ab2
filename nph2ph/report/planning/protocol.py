"""A plan as a paragraph for a protocol."""

import math
from fractions import Fraction

import numpy as np

from nph2ph.figures import formats
from nph2ph.figures.plan_charts import power_text
from nph2ph.version import __version__
from nph2ph_core.planning.plan import Plan

from .cautions import doubts
from .protocol_looks import ending, has_futility_rule, interim_analyses
from .words import (
    TEST_WORDS,
    about_length,
    count,
    counted,
    dropout_share,
    length,
    listed,
    medians,
    origin,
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
        parts.append(
            f"Averaged over {counted(plan.assurance.resamples, 'bootstrap resample')} of the "
            f"completed trial, the power (assurance) is {power_text(plan.assurance.power[name])}."
        )
    return parts
