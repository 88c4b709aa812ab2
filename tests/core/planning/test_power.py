import math

import numpy as np
import pytest
from scipy.stats import norm

from nph2ph_core.planning.design import TESTS
from nph2ph_core.planning.simulation import run_batches
from tests.planning_support import CROSSING, DELAYED, HAZARD, WANING, typed
from tests.support import shared_cases

DESIGNS = shared_cases("planning.json", lambda cases: [(case["id"], case) for case in cases])
OTHERS = {
    "small_strong": {"patients": 90, "hazard_ratio": 0.45, "duration": 30, "horizon": 15},
    "waning_3to1": {**WANING, "patients": 240, "allocation": 3, "dropout": 0.02, "horizon": 15},
    "crossing_1to2_ramp": {**CROSSING, "patients": 300, "allocation": 0.5, "accrual": "3:1,9:4"},
    "cure": {"periods": [0, 12], "control_hazard": [0.06, 0.002], "patients": 300, "alpha": 0.05},
    "during_accrual": {**DELAYED, "patients": 600, "accrual": 36, "duration": 27, "horizon": 12},
}


@pytest.mark.parametrize("case", DESIGNS)
def test_power_and_size_of_the_reference_designs(case):
    plan = typed(**case["inputs"])
    gaps = [abs(plan.power[name] - power) for name, power in case["simulated_power"].items()]
    assert len(gaps) == 8 and max(gaps) < 0.02 and np.mean(gaps) < 0.005
    theirs = case["npsurvSS"]["logrank"]["patients_for_90"]
    assert plan.patients_needed["logrank"] == pytest.approx(theirs, rel=0.04)


@pytest.mark.parametrize("inputs", OTHERS.values(), ids=OTHERS)
def test_the_formula_against_simulation_on_other_designs(inputs):
    plan = typed(**inputs)
    tally = run_batches(plan.design, 10_000, seed=1)
    assert tally.power(plan.design) == pytest.approx(plan.power, abs=0.02)
    assert tally.events / tally.trials == pytest.approx(plan.events, rel=0.005)


def test_schoenfelds_events():
    schoenfeld = 4 * (norm.ppf(0.975) + norm.ppf(0.9)) ** 2 / math.log(0.7) ** 2
    assert typed().events_needed["logrank"] == pytest.approx(schoenfeld, rel=0.03)


@pytest.mark.parametrize("name", TESTS)
def test_the_size_is_the_least_that_has_the_power(name):
    inputs = {**DELAYED, "allocation": 2, "power": 0.8}
    needed = typed(**inputs).patients_needed[name]
    fewer, enough = (typed(**inputs, patients=n).power[name] for n in (needed - 1, needed))
    assert fewer < 0.8 <= enough


def test_with_no_effect_the_power_is_the_level_and_no_size_helps():
    plan = typed(hazard_ratio=1, alpha=0.05, allocation=2)
    assert plan.power == pytest.approx(dict.fromkeys(TESTS, 0.05), abs=2e-4)
    assert set(plan.patients_needed.values()) == {np.inf}


def test_no_size_finds_benefit_in_harm():
    plan = typed(hazard_ratio=1.3)
    assert set(plan.patients_needed.values()) == {np.inf} and max(plan.power.values()) < 0.001


def test_the_shape_test_is_the_best_and_under_one_ratio_is_the_log_rank():
    for effect in (DELAYED, WANING, CROSSING):
        needed = typed(**effect).patients_needed
        assert min(needed, key=needed.get) == "shape"
    assert typed().power["shape"] == pytest.approx(typed().power["logrank"])


def test_a_horizon_beyond_the_analysis_leaves_out_only_its_own_tests():
    plan = typed(horizon=36)
    assert [name for name, power in plan.power.items() if np.isnan(power)] == ["rmst", "milestone"]


def test_the_unit_of_time_changes_nothing():
    months = typed(**DELAYED, dropout=0.01, horizon=20, modest_time=10)
    times = {"accrual": 360, "duration": 1080, "horizon": 600, "modest_time": 300}
    rates = {"control_hazard": HAZARD / 30, "dropout": 0.01 / 30}
    days = typed(periods=[0, 120], hazard_ratio=[1, 0.6], **times, **rates)
    assert days.power == pytest.approx(months.power, abs=1e-7)


def test_follow_up_after_everyone_has_failed_changes_nothing():
    short, long = (typed(control_hazard=5, duration=d, modest_time=0.1) for d in (16, 300))
    assert long.power == pytest.approx(short.power, abs=1e-6)


@pytest.mark.parametrize(
    "inputs",
    [
        {"hazard_ratio": 0},
        {"hazard_ratio": 1000},
        {"control_hazard": 1e6},
        {"control_hazard": 1e-12},
        {"dropout": 50},
        {"patients": 4},
        {"duration": 1e-6},
        {"duration": 1e9},
        {"modest_time": 0},
        {"horizon": 35.999999},
        {"periods": [0, 30], "control_hazard": [0, 0.1]},
        {"alpha": 0.0001, "power": 0.999},
        {"alpha": 0.25, "power": 0.5},
    ],
    ids=str,
)
def test_extreme_designs_give_probabilities(inputs):
    plan = typed(**inputs)
    assert 0 <= plan.power["logrank"] <= 1 and 0 < plan.events <= plan.design.patients * 1.000001
    for curve in (*plan.over_time.power.values(), *plan.over_size.power.values()):
        assert not (curve < 0).any() and not (curve > 1.000001).any()
