from dataclasses import replace

import numpy as np
import pytest

import nph2ph
from nph2ph_core.planning.basis import Basis
from tests.planning_support import fitted
from tests.support import shared, shared_cases, simulated, trial_of

TRIALS = shared_cases("trials/expected.json", lambda trials: [(name, name) for name in trials])


@pytest.fixture(scope="module")
def long2017():
    return nph2ph.analyze(nph2ph.read_trial(shared("trials/long2017.csv"), unit="months"))


def test_longer_follow_up_lowers_the_power_after_long2017(long2017):
    early, late = (fitted(long2017, patients=100, accrual=6, duration=d) for d in (12, 42))
    assert early.power["logrank"] == pytest.approx(0.98, abs=0.01)
    assert late.power["logrank"] == pytest.approx(0.76, abs=0.04)
    assert early.share_beyond_follow_up == 0 < late.share_beyond_follow_up < 0.05


def test_the_hazard_ratios_are_those_of_the_answer(long2017):
    model, effect = long2017.to_dict()["models"]["changepoint"], Basis(long2017).effect
    assert effect.starts.tolist() == [0, *model["time"]]
    assert np.log(effect.ratio) == pytest.approx([piece["beta"] for piece in model["pieces"]])


def test_with_no_sign_of_change_there_is_one_ratio_and_under_heavy_ties_it_is_efrons():
    analysis = nph2ph.analyze(simulated(600, (0.5, 0.5), grid=6))
    beta = analysis.to_dict()["models"]["ph"]["efron"]["beta"]
    assert np.log(Basis(analysis).effect.ratio) == pytest.approx([beta])


def test_a_smooth_effect_comes_in_fine_steps(long2017):
    analysis = nph2ph.analyze(long2017.trial, model="legendre")
    effect, model = Basis(analysis).effect, analysis.models["legendre"]
    gaps = np.log(effect.at(model.times)) - model.beta0 * model.shape
    assert len(effect.starts) >= 18 and np.abs(gaps).mean() < 0.08


def test_the_control_hazard_by_hand():
    # Control: 3 of 4 are left at time 2, and after it one event comes in 1 + 2 + 4 units at risk.
    trial = trial_of([1, 3, 4, 6, 2, 5], [1, 1, 0, 0, 1, 1], [0, 0, 0, 0, 1, 1])
    hazards = Basis(nph2ph.analyze(trial)).over(np.array([0.0, 2, 50]))
    assert hazards.control == pytest.approx([-np.log(0.75) / 2, 1 / 7, 1 / 7])


@pytest.mark.parametrize("unit", [1, 30.4375], ids=["months", "days"])
@pytest.mark.parametrize("name", TRIALS)
def test_every_real_trial_gives_a_plan_that_follows_its_control_arm(name, unit):
    trial = nph2ph.read_trial(shared(f"trials/{name}"))
    analysis = nph2ph.analyze(replace(trial, time=trial.time * unit))
    plan, curve = fitted(analysis), analysis.standard.curves[0]
    assert all(0 <= power <= 1 for power in plan.power.values())
    gaps = plan.hazards.survival(curve.time)[0] - curve.survival
    assert np.abs(gaps[curve.at_risk >= 10]).mean() < 0.035


def test_typed_values_replace_only_their_own_part_of_the_fit(long2017):
    fit = fitted(long2017).hazards
    milder = fitted(long2017, hazard_ratio=[0.3, 1])
    assert milder.hazards.control == pytest.approx(fit.control)
    assert milder.hazards.ratio.tolist() == np.where(fit.starts < 8.5, 0.3, 1).tolist()
    slower = fitted(long2017, control_hazard=0.02)
    assert slower.hazards.ratio == pytest.approx(fit.ratio)
    assert slower.has_fitted_effect and not milder.has_fitted_effect


def test_a_period_with_events_in_one_arm_gets_a_finite_ratio():
    analysis = nph2ph.analyze(simulated(200, (1e-9, 1)), changepoint=6)
    plan = fitted(analysis)
    assert plan.basis.effect.steadied == (0,) and 0.005 < plan.hazards.ratio[0] < 0.03
    assert not plan.can_be_assured


def test_with_recurrent_events_the_effect_is_that_on_first_events():
    analysis = nph2ph.analyze(nph2ph.read_trial(shared("answers/cgd.csv"), control="placebo"))
    plan = fitted(analysis)
    assert np.log(plan.hazards.ratio) == pytest.approx(-1.093977, abs=1e-6)  # R, on first rows
    assert plan.basis.analysis.trial.event.sum() == 44 < analysis.trial.event.sum()


def test_a_change_that_comes_from_the_timing_of_scans_is_left_out():
    analysis = nph2ph.analyze(nph2ph.read_trial(shared("answers/late_scans.csv")))
    assert analysis.change.verdict == "timing" and fitted(analysis).is_proportional
