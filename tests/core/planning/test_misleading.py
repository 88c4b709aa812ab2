"""Plans that once gave a believable wrong answer."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import nph2ph
from nph2ph.report.planning.cautions import at_fields, cautions, doubts
from nph2ph_core.planning.assurance import draw_effects, powers_under
from nph2ph_core.planning.benefit import no_benefit, nothing_to_plan_on, unproven_late_harm
from nph2ph_core.planning.control_curve import ControlCurve, arms_of
from nph2ph_core.planning.inputs import InputError
from nph2ph_core.uncertainty.bootstrap import resample_weights
from tests.planning_support import fitted
from tests.support import frame_of, shared, simulated, trial_of

SPIKE = {"patients": 375, "accrual": 12, "duration": 30}
TYPED = {"control_hazard": 0.05, "hazard_ratio": 0.7, "patients": 300, "accrual": 12}


def typed(**changes):
    return nph2ph.plan(**(TYPED | {"duration": 30, "unit": "months"} | changes))


def test_a_median_and_a_rate_stand_for_a_hazard_and_a_length():
    plan = typed(control_hazard=None, control_median=math.log(2) / 0.05, accrual=None, rate=25)
    assert plan.design.accrual.end == 12
    assert plan.power == pytest.approx(typed().power)


@pytest.mark.parametrize("name", ["control_median", "rate"])
def test_one_thing_given_twice_is_refused_at_its_field(name):
    with pytest.raises(InputError, match="only one") as error:
        typed(**{name: 10})
    assert error.value.name == name


def test_no_benefit_goes_by_the_curves_and_not_by_the_test():
    assert no_benefit(typed(hazard_ratio=1))
    assert no_benefit(typed(periods=[0, 12], hazard_ratio=[2, 0.7], test="fh01"))
    assert not no_benefit(typed(periods=[0, 3], hazard_ratio=[1.5, 0.5]))


@cache
def analysed(name, **reading):
    return nph2ph.analyze(nph2ph.read_trial(shared(f"{name}.csv"), **reading), bootstrap=0)


def test_harm_has_no_weight_in_the_shape_test():
    assert typed(periods=[0, 4], hazard_ratio=[2, 0.5]).design.shape == pytest.approx(
        [0, math.log(2)]
    )
    assert typed(periods=[0, 4], hazard_ratio=[2, 1.2]).design.shape.tolist() == [1, 1]
    plan = fitted(analysed("trials/delta_2a"), test="shape")
    assert plan.design.shape.min() == 0 and no_benefit(plan)


def test_a_period_without_a_control_event_keeps_the_treated_arm_s():
    basis = fitted(analysed("trials/delta_2a")).basis
    hazards, (control, treated) = basis.hazards, arms_of(basis.analysis.trial)
    empty = control.events_in(hazards.starts) == 0
    assert treated.events_in(hazards.starts)[empty].sum() == 21
    expected = treated.exposure_in(hazards.starts) * hazards.rates[1]
    assert expected[empty].sum() == pytest.approx(21, abs=4)


def test_the_estimate_from_both_arms_by_hand():
    # Before time 2: one event in 4 + 3 units at risk, at a ratio of 1. Then control has 2 in 4.
    trial = trial_of([3, 5, 1, 6], [1, 1, 1, 1], [0, 0, 1, 1])
    curve = ControlCurve(*arms_of(trial))
    unscaled = np.array([1 / 7, 2 / 4])
    assert curve.hazards(np.array([0.0, 2]), np.ones(2)) == pytest.approx(
        unscaled * 2 / (4 / 7 + 2)
    )


def test_the_assurance_is_that_of_planning_again_on_each_resample():
    analysis = analysed("plans/scan_spike")
    plan, trial = fitted(analysis, **SPIKE), analysis.trial
    again = []
    for drawn in resample_weights(trial, 25, np.random.default_rng([1, 0])):
        rows = np.repeat(np.arange(len(drawn)), drawn)
        resample = trial_of(trial.time[rows], trial.event[rows], trial.arm[rows])
        refit = nph2ph.analyze(resample, model=plan.basis.name, bootstrap=0)
        again.append(fitted(refit, **SPIKE).power["logrank"])
    ours = powers_under(plan.design, draw_effects(plan.basis, 1, 0, 25), 1)[:, 0]
    assert ours.mean() == pytest.approx(np.mean(again), abs=0.01)
    assert ours == pytest.approx(again, abs=0.05)


def test_a_typed_control_hazard_stays_in_every_resample():
    plan = fitted(analysed("plans/scan_spike"), **SPIKE, control_hazard=0.1)
    effects = draw_effects(plan.basis, 1, 0, 3)
    bare = [replace(effect, control=None) for effect in effects]
    assert powers_under(plan.design, effects, 1) == pytest.approx(
        powers_under(plan.design, bare, 1)
    )


def test_a_negative_trial_whose_effect_changes_is_doubted():
    plan = fitted(analysed("trials/ca184043_2a"))
    (doubt,) = doubts(plan)
    assert "to 1.01" in doubt and "far lower" in doubt and doubt in cautions(plan)
    assert not nothing_to_plan_on(plan)


def test_an_unproven_late_harm_gets_both_sizes():
    analysis = analysed("answers/marquee_2b")
    plan = fitted(analysis)
    change, harm = doubts(plan)
    without = fitted(analysis, hazard_ratio=[plan.hazards.ratio[0], 1]).patients_needed["logrank"]
    assert "doesn't clearly show" in change and without == 430
    assert f"{plan.patients_needed['logrank']:.0f} patients" in harm and "430" in harm


def test_a_smooth_curve_s_late_harm_is_judged_by_the_events_in_it():
    trial = analysed("answers/marquee_2b").trial
    plan = fitted(nph2ph.analyze(trial, model="legendre"))
    harm, late = unproven_late_harm(plan), plan.hazards.ratio > 1
    assert harm.start == plan.hazards.starts[late & (plan.hazards.starts > 5)][0]
    flat = np.where(plan.hazards.starts >= harm.start, 1, plan.hazards.ratio)
    assert (
        harm.patients_without
        == fitted(plan.basis.answered, hazard_ratio=flat).patients_needed["logrank"]
    )
    crossing = nph2ph.read_trial(frame_of(simulated(2000, (0.4, 2.0))))
    assert unproven_late_harm(fitted(nph2ph.analyze(crossing, model="legendre"))) is None


def test_a_guessed_control_arm_is_a_doubt_until_it_is_chosen():
    assert "guessed" in doubts(fitted(analysed("trials/checkmate017_1")))[0]
    assert doubts(fitted(analysed("trials/checkmate017_1", control="d1"))) == []


@pytest.mark.parametrize("name", ["gim2_2b", "soft_2a", "nsabpr04_3b"])
def test_a_trial_that_points_to_no_benefit_gives_nothing_to_plan_on_until_one_is_typed(name):
    arms = analysed(f"trials/{name}").trial.labels
    both = (analysed(f"trials/{name}", control=arm) for arm in arms)
    hopeful, analysis = sorted(both, key=lambda each: each.overall.beta)
    assert not nothing_to_plan_on(fitted(hopeful))
    assert nothing_to_plan_on(fitted(analysis))
    assert not nothing_to_plan_on(fitted(analysis, hazard_ratio=0.7))


def test_placebo_is_never_offered_as_the_treatment():
    trial = nph2ph.read_trial(frame_of(simulated(400, (1.8, 1.8))))
    said = " ".join(cautions(fitted(nph2ph.analyze(trial))))
    assert "“Drug” had the higher event rate" in said
    assert "Placebo" not in said and "swap" not in said


@pytest.mark.parametrize(
    ("slip", "field", "says"),
    [
        ({"dropout": 0.05}, "dropout", "45% of the patients a year"),
        ({"dropout": 0.05, "unit": None}, "dropout", "78% of the patients in 30"),
        ({"control_hazard": 12}, "control_hazard", "within 0.058 months"),
        (
            {"control_hazard": 2, "accrual": 2, "duration": 4, "unit": "years"},
            "control_hazard",
            "median",
        ),
        ({"control_hazard": None, "control_median": 0.05}, "control_median", "is a time"),
        ({"duration": None, "events": 200, "looks": [12, 24]}, "looks", "12 of the 200 events"),
        (
            {"periods": [0, 6], "hazard_ratio": [1.5, 0.3], "looks": [6], "futility": 1},
            "futility",
            "No number of patients",
        ),
    ],
)
def test_an_implausible_input_is_told_at_its_field(slip, field, says):
    plan = typed(**slip)
    assert list(at_fields(plan)) == [field] and says in at_fields(plan)[field]
    assert cautions(plan)[0] == at_fields(plan)[field]


@pytest.mark.parametrize("usual", [{"dropout": "5%"}, {"dropout": 0.004}, {"control_hazard": 0.3}])
def test_a_usual_input_is_not(usual):
    assert at_fields(typed(**usual)) == {}


def test_a_size_that_outruns_the_given_rate_says_so():
    assert "not 25" in cautions(typed(accrual=None, rate=25))[0]
