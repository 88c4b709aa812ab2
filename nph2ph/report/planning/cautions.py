"""What a plan rests on that may not hold, and the inputs that were handled and need saying."""

import math
from collections.abc import Iterator

from nph2ph.figures import formats
from nph2ph.figures.plan_charts import TEST_TITLES, power_text
from nph2ph_core.messages import of_kind
from nph2ph_core.planning.basis import Basis
from nph2ph_core.planning.benefit import no_benefit, nothing_to_plan_on, unproven_late_harm
from nph2ph_core.planning.notation import PER_YEAR, Yearly
from nph2ph_core.planning.plan import Plan

from . import pool_words
from .words import MODEL_WORDS, count, doubt_of_benefit, length, listed, share, why_not_made

# Below these, the formula was seen to miss simulated power by more than 2 points.
_FEW_EVENTS_IN_AN_ARM = 12
_FEW_EVENTS_IN_THE_SMALLER_ARM = 25  # for the tests at a horizon, at 2:1 or beyond
_FEW_AT_HORIZON = 5
_TOLERATED_GAP = 0.02
_SIMILAR_SIZE = 0.9  # a late harm that costs less than a tenth of the patients goes unsaid
_NEGLIGIBLE = 0.001  # of the events
_EARLY_LOOK = 0.1  # of the final events
_MUCH_LOST_A_YEAR = 0.2
_MUCH_LOST_IN_ALL = 0.5  # where the length of a year isn't known
_MANY_MEDIANS = 20  # in one trial's duration
_SEVERAL_MEDIANS = 7  # suspect too, if the hazard is large enough to read as a time


def warnings_of(plan: Plan) -> list[str]:
    """With those of reading the file, for a plan that is shown without its analysis."""
    of_file = plan.basis.analysis.trial.source.warnings if plan.basis else ()
    # The file's own warning of a guessed control arm has the remedy, so it stands for both.
    repeated = _of_guess(plan) if of_kind(of_file, "guessed_control") else ""
    return [*of_file, *(line for line in cautions(plan) if line != repeated)]


def below_answer(plan: Plan, warnings: list[str]) -> tuple[str, ...]:
    """Without the doubt that the answer has just given."""
    is_said = nothing_to_plan_on(plan) or not no_benefit(plan)
    said = doubt_of_benefit(plan) if is_said else ""
    return tuple(line for line in warnings if line != said)


def cautions(plan: Plan) -> list[str]:
    of_fit = _of_fit(plan, plan.basis) if plan.basis and plan.has_fitted_effect else ()
    left_out = _of_what_is_left_out(plan, plan.basis) if plan.basis else ()
    return [
        *plan.notes,
        *at_fields(plan).values(),
        *doubts(plan),
        *of_fit,
        *left_out,
        *(pool_words.left_out(plan.pool) if plan.pool and plan.has_fitted_effect else ()),
        *_of_design(plan),
        *_of_follow_up(plan),
        *_of_formula(plan),
    ]


def at_fields(plan: Plan) -> dict[str, str]:
    """The cautions that one input can mend, by its name. The plan is made all the same."""
    control = "control_hazard" if plan.inputs.control_median is None else "control_median"
    found = {
        control: _of_control(plan),
        "dropout": _of_dropout(plan),
        "looks": _of_first_look(plan),
        "futility": _of_rule(plan),
    }
    return {name: text for name, text in found.items() if text}


def _of_control(plan: Plan) -> str | None:
    hazards, duration = plan.hazards, plan.design.duration
    median = hazards.medians[0]
    limit = _SEVERAL_MEDIANS if hazards.control.min() >= 1 else _MANY_MEDIANS
    if hazards.control_is_fitted or duration <= limit * median:
        return None
    remedy = "If the control hazard that you gave is a median, give it as the control median."
    if plan.inputs.control_median is not None:
        remedy = "Check that the control median is a time, in the unit of the other times."
    return (
        f"Half of the control arm has the event within {length(plan, float(f'{median:.2g}'))}, "
        f"in a trial of {length(plan, duration)}. {remedy}"
    )


def _of_dropout(plan: Plan) -> str | None:
    design, year = plan.design, PER_YEAR.get(plan.unit or "")
    span = min(year or math.inf, design.duration)
    lost = -math.expm1(-design.dropout * span)
    much = _MUCH_LOST_A_YEAR if year else _MUCH_LOST_IN_ALL
    if isinstance(plan.inputs.dropout, Yearly) or lost <= much:
        return None
    remedy = "type it with its sign" if year else "set the unit of time and type it with its sign"
    return (
        f"A drop-out of {design.dropout:g} is a hazard, and loses {100 * lost:.0f}% of the patients "
        f"{'a year' if span == year else f'in {length(plan, span)}'}. For a share a year, {remedy}, "
        "such as 5%."
    )


def _of_first_look(plan: Plan) -> str | None:
    """Months that are read as events come to this."""
    if not (plan.looks and plan.design.has_looks):
        return None
    first, final = plan.looks.events[[0, -1]]
    if first >= _EARLY_LOOK * final:
        return None
    kind = "counts of events, or shares" if plan.inputs.events else "times since the first entry"
    return (
        f"The first look has only {count(first)} of the {count(final)} events, which can show "
        f"little. Check the looks: in this plan they are {kind}."
    )


def _of_rule(plan: Plan) -> str | None:
    looks, test = plan.looks, plan.inputs.test
    if looks and test in ("logrank", "maxcombo") and (looks.futility_z >= looks.bounds(test)).any():
        return (
            "At one look the futility rule overlaps the bound for benefit, so every trial stops "
            "there, and benefit is counted first. Raise the futility bound: it is a hazard ratio."
        )
    if not plan.futility_bars_size:
        return None
    return (
        f"No number of patients reaches {share(plan.inputs.power)} power with this futility rule, "
        "which stops too many trials before the benefit shows. Raise the futility bound, or look later."
    )


def doubts(plan: Plan) -> list[str]:
    """What the completed trial leaves unsure, in sentences that can stand in a protocol."""
    of_evidence = _of_evidence(plan, plan.basis) if plan.basis and plan.has_fitted_effect else ()
    of_pool = pool_words.doubts(plan.pool) if plan.pool and plan.has_fitted_effect else ()
    return list(filter(None, [doubt_of_benefit(plan), *of_evidence, *of_pool, _of_guess(plan)]))


def _of_guess(plan: Plan) -> str:
    if plan.pool:
        return pool_words.guess(plan.pool, plan.has_fitted_effect)
    if plan.basis is None or not (plan.has_fitted_effect or plan.hazards.control_is_fitted):
        return ""
    trial = plan.basis.answered.trial
    if not trial.source.control_is_guessed or no_benefit(plan):
        return ""
    return (
        f"The plan takes “{trial.control}” as the completed trial's control arm, which was "
        "guessed and has not been confirmed."
    )


def _of_evidence(plan: Plan, basis: Basis) -> Iterator[str]:
    if basis.name != "ph" and basis.unadjusted.change.verdict != "clear":
        yield (
            "The plan assumes that the effect changes over time, which the completed trial doesn't "
            "clearly show."
        )
    if not no_benefit(plan) and (harm := unproven_late_harm(plan)):
        needed = plan.patients_needed[plan.inputs.test]
        if harm.patients_without < _SIMILAR_SIZE * needed:
            with_it = f"{count(needed)} patients are needed"
            if math.isinf(needed):
                with_it = "no number of patients is enough"
            yield (
                f"The harm fitted from {formats.moment(harm.start, plan.unit)} may be chance, as "
                f"its interval includes 1 or comes near it. With it, {with_it}; with a hazard "
                f"ratio of 1 in its place, {count(harm.patients_without)} are needed."
            )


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
    if (rate := plan.inputs.rate) and not no_benefit(plan):
        needed = plan.patients_needed[plan.inputs.test]
        if design.patients < needed < math.inf:
            yield (
                f"Sizes keep the accrual at {length(plan, design.accrual.end)}, so {count(needed)} "
                f"patients would have to enter at a rate of "
                f"{formats.significant(needed / design.accrual.end)}, not {rate:g}. To keep the "
                "rate, raise the patients until the power is reached."
            )
    if math.isnan(plan.power["rmst"]):
        remedy = "a later horizon" if design.reaches_horizon else "an earlier horizon"
        yield (
            "The restricted mean and the milestone are left out, because "
            f"{why_not_made(plan, 'rmst')}. Give {remedy}."
        )
    elif (none := plan.stopping_without_effect) and math.isnan(none.power):
        yield (
            "With a weaker effect the events come sooner, and nobody is followed to the horizon of "
            f"{length(plan, design.horizon)}. The test then can't be made. Give an earlier horizon."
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
    horizon = " So does the horizon." if plan.follow_up < design.horizon < design.duration else ""
    if horizon or plan.share_beyond_follow_up >= _NEGLIGIBLE:
        who = pool_words.followed(plan.pool) if plan.pool else "the completed trial"
        yield (
            f"The plan goes beyond the {length(plan, plan.follow_up)} for which {who} "
            f"followed both arms.{horizon} The last hazards are carried on, and "
            f"{power_text(plan.share_beyond_follow_up)} of the expected events rest on that."
        )


def _of_fit(plan: Plan, basis: Basis) -> Iterator[str]:
    analysis, trial, model = basis.analysis, basis.analysis.trial, basis.model
    answer_model, change = basis.unadjusted.answer_model, basis.unadjusted.change.verdict
    asked = analysis.options.model or (
        "" if analysis.options.changepoint is None else "changepoint"
    )
    if why := analysis.unfitted.get(asked):
        yield (
            f"The model that was asked for ({MODEL_WORDS[asked]}) can't be fitted, because {why}. "
            f"The plan uses {MODEL_WORDS[basis.name]} instead."
        )
    if basis.name == analysis.options.model != answer_model:
        yield (
            f"The plan follows the model that was picked ({MODEL_WORDS[basis.name]}), not the one "
            f"that the analysis describes ({MODEL_WORDS[answer_model]})."
        )
    elif basis.name != "ph" and change != "clear":
        if not no_benefit(plan):
            yield "Plan under proportional hazards too, by picking the model with one hazard ratio."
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
    if basis.answered.standard.recurs:
        yield (
            "The plan is for the time to a first event, so its effect is fitted to first events "
            "alone. It differs from the analysis's, which counts every event."
        )
    if trial.stratum is not None:
        yield "The hazard ratios are within strata, but the plan's control hazard and tests have none."
