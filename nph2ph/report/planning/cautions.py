"""What a plan rests on that may not hold, and the inputs that were handled and need saying."""

import math
from collections.abc import Iterator

from nph2ph.figures import formats
from nph2ph.figures.plan_charts import TEST_TITLES, power_text
from nph2ph_core.planning.basis import Basis
from nph2ph_core.planning.plan import Plan

from .words import MODEL_WORDS, count, length, listed, why_not_made

# Below these, the formula was seen to miss simulated power by more than 2 points.
_FEW_EVENTS_IN_AN_ARM = 12
_FEW_EVENTS_IN_THE_SMALLER_ARM = 25  # for the tests at a horizon, at 2:1 or beyond
_FEW_AT_HORIZON = 5
_TOLERATED_GAP = 0.02


def warnings_of(plan: Plan) -> list[str]:
    """With those of reading the file, for a plan that is shown without its analysis."""
    return [*(plan.basis.analysis.trial.source.warnings if plan.basis else ()), *cautions(plan)]


def cautions(plan: Plan) -> list[str]:
    of_fit = _of_fit(plan, plan.basis) if plan.basis and plan.has_fitted_effect else ()
    left_out = _of_what_is_left_out(plan, plan.basis) if plan.basis else ()
    return [
        *doubts(plan),
        *of_fit,
        *left_out,
        *_of_design(plan),
        *_of_follow_up(plan),
        *_of_formula(plan),
    ]


def doubts(plan: Plan) -> list[str]:
    """What the completed trial leaves unsure, in sentences that can stand in a protocol."""
    if plan.basis is None or not plan.has_fitted_effect:
        return []
    return list(_doubts(plan, plan.basis))


def _doubts(plan: Plan, basis: Basis) -> Iterator[str]:
    if basis.analysis.overall.high >= 0:
        yield "The completed trial's interval includes no effect, so this power may be far too high."


def _of_what_is_left_out(plan: Plan, basis: Basis) -> Iterator[str]:
    trial = basis.answered.trial
    if trial.covariates and plan.has_fitted_effect:
        yield (
            "The plan uses the unadjusted fit, so its hazard ratios differ from the analysis's, and "
            "its power is that of unadjusted tests."
        )
    if trial.cluster is not None:
        yield (
            "The plan ignores the clusters: its power, sizes and assurance take every patient as "
            "independent. If the next trial has clusters, allow for their design effect."
        )
    if trial.competing is not None:
        yield (
            "The plan treats competing events as censoring, and expects none in the next trial, so it "
            "counts on too many events. Add their hazard to the dropout. Its survival curves, "
            "medians, restricted mean and milestone assume a single cause, and aren't real risks."
        )


def _of_design(plan: Plan) -> Iterator[str]:
    design = plan.design
    if design.duration < design.accrual.end:
        yield (
            f"The analysis comes before accrual ends at {formats.moment(design.accrual.end, plan.unit)}, "
            f"so only about {count(plan.entered)} of the {design.patients:,} patients are in it. "
            "Sizes count all who would enter by the end of accrual."
        )
    if math.isnan(plan.power["rmst"]):
        remedy = "a later horizon" if design.reaches_horizon else "an earlier horizon"
        yield (
            "The restricted mean and the milestone are left out, because "
            f"{why_not_made(plan, 'rmst')}. Give {remedy}."
        )


def _of_formula(plan: Plan) -> Iterator[str]:
    design = plan.design
    if (fewest := plan.arm_events.min()) < _FEW_EVENTS_IN_AN_ARM:
        yield (
            f"One arm expects only {formats.fixed(fewest, 1)} events, so the formula is rough and a "
            "test may not keep its level. Check it by simulation."
        )
    elif (
        design.reaches_horizon and (left := design.at_risk(design.horizon).min()) < _FEW_AT_HORIZON
    ):
        yield (
            f"One arm expects only {formats.fixed(left, 1)} patients at risk at the horizon, so the "
            "restricted mean and the milestone are unsteady. Give an earlier horizon, or simulate."
        )
    elif (
        design.reaches_horizon
        and not 0.5 < design.allocation < 2
        and (events := plan.arm_events[design.shares.argmin()]) < _FEW_EVENTS_IN_THE_SMALLER_ARM
    ):
        yield (
            f"The smaller arm expects only {formats.fixed(events, 1)} events, so the power of the "
            "restricted mean and the milestone may be off by a few points. Check it by simulation."
        )
    if plan.simulation and (simulated := plan.simulated_power):
        apart = [
            f"{TEST_TITLES[name]} ({power_text(simulated[name])}, not {power_text(power)})"
            for name, power in plan.power.items()
            if abs(simulated[name] - power) > max(_TOLERATED_GAP, 4 * plan.simulation.error(power))
        ]
        if apart:
            yield f"The simulation differs from the formula for {listed(apart)}. Trust the simulation."


def _of_follow_up(plan: Plan) -> Iterator[str]:
    design = plan.design
    if design.duration > plan.follow_up:
        horizon = (
            " So does the horizon." if plan.follow_up < design.horizon < design.duration else ""
        )
        yield (
            f"The plan goes beyond the {length(plan, plan.follow_up)} for which the completed trial "
            f"followed both arms.{horizon} The last hazards are carried on, and "
            f"{power_text(plan.share_beyond_follow_up)} of the expected events rest on that."
        )


def _of_fit(plan: Plan, basis: Basis) -> Iterator[str]:
    analysis, trial, model = basis.analysis, basis.analysis.trial, basis.model
    described, change = basis.answered.described, basis.answered.change
    if analysis.overall.beta > 0:
        yield (
            f"Overall, “{trial.treated}” had the higher event rate in the completed trial, and a plan "
            f"looks for a lower one. If “{trial.control}” is the treatment, swap the arms."
        )
    if basis.name == analysis.options.model != described:
        yield (
            f"The plan follows the model that was picked ({MODEL_WORDS[basis.name]}), not the one "
            f"that the analysis describes ({MODEL_WORDS[described]})."
        )
    elif basis.name != "ph" and change != "clear":
        yield (
            "The completed trial doesn't clearly show that the effect changes. Plan under "
            "proportional hazards too, by picking that model."
        )
    elif change == "timing":
        yield "The apparent change in the effect may come from how events were timed, and is left out."
    if model and model.fit == "poor" and change != "timing":
        yield "This model fits the completed trial poorly. Compare its survival with the observed curves."
    if steadied := basis.effect.steadied:
        starts = listed([formats.moment(basis.effect.starts[i], plan.unit) for i in steadied])
        yield (
            f"The hazard ratio from {starts} is not estimable, since its events are all in one arm. "
            "The plan adds half an event to each arm, which is little more than a guess, and has no "
            "assurance."
        )
    if trial.switches_arms:
        yield "Patients switched arms, so the fitted effect is not one between randomised groups."
    if basis.answered.recurs:
        yield (
            "The plan is for the time to a first event, so its effect is fitted to first events "
            "alone. It differs from the analysis's, which counts every event."
        )
    if trial.stratum is not None:
        yield "The hazard ratios are within strata, but the plan's control hazard and tests have none."
