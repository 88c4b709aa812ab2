"""Designs with interim looks, against rpact's bounds and 40,000 simulated trials of each."""

import numpy as np
import pytest

import nph2ph
from nph2ph_core.planning.inputs import InputError
from tests.support import shared_cases

DESIGNS = shared_cases("plans/looks.json", lambda cases: ((case["name"], case) for case in cases))
PLAIN = {"control_hazard": 0.06, "hazard_ratio": 0.7, "patients": 400, "accrual": 12}
DELAYED = PLAIN | {"periods": [0, 8], "hazard_ratio": [1.2, 0.4], "events": 300}


def column(results, *path):
    values = results["analyses"]
    for key in path:
        values = [value and value[key] for value in values]
    return np.array(values, dtype=float)


def close(ours, theirs, **margin):
    return ours == pytest.approx(np.array(theirs, dtype=float), nan_ok=True, **margin)


@pytest.mark.parametrize("case", DESIGNS)
def test_design(case):
    results, expect = nph2ph.plan(**case["inputs"], simulations=4000).to_dict(), case["expect"]
    for name in ("time", "events", "patients"):
        assert close(column(results, name), expect[name], rel=1e-3)
    bounds, z = expect["bounds"], column(results, "efficacy_bound", "z")
    assert close(z[:-1], bounds["z"][:-1], abs=1e-4)
    assert close(z[-1], bounds["z"][-1], abs=0.02 if "maxcombo" in case["name"] else 1e-4)
    assert close(column(results, "futility_bound", "z"), bounds["futility_z"], abs=1e-4)
    if "hazard_ratio" in bounds:
        ratios = column(results, "efficacy_bound", "hazard_ratio")
        assert close(ratios, bounds["hazard_ratio"], abs=1e-4)
    # Our own 4,000 trials add up to 3 of their standard errors, of 0.008 at most.
    for ours, theirs, margin in (
        ("effect", "effect", 0.015),
        ("no_effect", "no_effect", 0.015),
        ("simulated", "effect", 0.025),
    ):
        simulated = expect["simulated"][theirs]
        for name in ("efficacy", "futility"):
            assert close(column(results, ours, name), simulated[name], abs=margin), (ours, name)
        for name, value in results["stopping"][ours].items():
            within = {"abs": margin} if "power" in name else {"rel": margin}
            assert close(value, simulated[name], **within), (ours, name)
    for test, power in expect["simulated_power"].items():
        assert close(results["tests"][test]["power"], power, abs=0.015), test
        assert close(results["tests"][test]["simulated_power"], power, abs=0.025), test
    seen = expect["simulated"]["effect"]
    assert close(column(results, "hazard_ratio"), seen["hazard_ratio"], rel=0.01)
    if case["inputs"].get("test", "logrank") == "logrank":
        stopped = column(results, "hazard_ratio_if_stopped")
        assert close(stopped, seen["hazard_ratio_if_stopped"], rel=0.02)


@pytest.mark.parametrize("test", ["logrank", "fh01", "maxcombo"])
def test_with_no_effect_the_simulated_level_holds(test):
    inputs = PLAIN | {"hazard_ratio": 1, "patients": 200, "events": 140, "test": test}
    results = nph2ph.plan(
        **inputs, looks="40%,70%", spending="pocock", simulations=10_000
    ).to_dict()
    assert results["stopping"]["no_effect"]["power"] == pytest.approx(0.025, abs=5e-4)
    assert results["stopping"]["simulated"]["power"] == pytest.approx(0.025, abs=0.005)


@pytest.mark.parametrize("test", ["logrank", "modest", "maxcombo", "rmst"])
def test_the_size_is_the_fewest_with_the_power_when_all_counts_grow_with_it(test):
    plan = nph2ph.plan(**PLAIN, events=300, looks=[150], futility=1.0, test=test)
    size = plan.patients_needed[test]
    fewer, enough = (plan.looks.power(n, [test])[test] for n in (size - 1, size))
    assert fewer < 0.9 <= enough
    doubled = nph2ph.plan(**PLAIN | {"patients": 800}, events=600, looks=[300], futility=1.0)
    assert doubled.power[test] == pytest.approx(plan.looks.power(800, [test])[test], abs=1e-4)


def test_a_futility_rule_that_no_size_survives_is_named_as_the_cause():
    plan = nph2ph.plan(**DELAYED, looks=[100], futility=1.0)
    assert np.isinf(plan.patients_needed["logrank"]) and plan.futility_bars_size
    assert np.isfinite(nph2ph.plan(**DELAYED, looks=[100]).patients_needed["logrank"])


def test_close_looks_spend_their_alpha():
    plan = nph2ph.plan(**PLAIN | {"hazard_ratio": 1}, events=300, looks=[150, 152, 297], spending=0)
    assert plan.stopping.efficacy.cumsum() == pytest.approx(np.array([150, 152, 297, 300]) / 12000)


@pytest.mark.parametrize(
    ("inputs", "field", "says"),
    [
        ({"events": 300, "looks": [200, 100]}, "looks", "rising order"),
        ({"events": 300, "looks": [300]}, "looks", "final analysis"),
        ({"events": 300, "looks": [0.5]}, "looks", "such as 50%"),
        ({"duration": 30, "looks": "50%"}, "looks", "final number of events"),
        ({"duration": 30, "looks": [0.01]}, "looks", "No event"),
        ({"events": 390, "dropout": 0.01}, "events", "never come"),
        ({"events": 300, "duration": 30}, "duration", "either"),
        ({}, "duration", "missing"),
        ({"events": 300, "looks": [100], "futility": [1, 1]}, "futility", "one for each"),
        ({"events": 300, "futility": 1}, "futility", "Give the looks"),
        ({"events": 300, "looks": [100], "spending": "linear"}, "spending", "pocock"),
    ],
)
def test_a_slip_is_told_at_its_field(inputs, field, says):
    with pytest.raises(InputError, match=says) as error:
        nph2ph.plan(**PLAIN, **inputs)
    assert error.value.name == field


def test_the_design_of_lrstats_vignette_is_reproduced():
    """Lu, "Sample Size Calculation Under Non-Proportional Hazards", to its printed digits."""
    plan = nph2ph.plan(
        periods=[0, 6],
        control_hazard=0.0533190139,
        hazard_ratio=[1, 0.58],
        unit="months",
        dropout="5%",
        patients=468,
        accrual=[*([1, rate] for rate in range(1, 9)), [14, 9]],
        events=315,
        looks="80%",
    ).to_dict()
    looks, ending = plan["analyses"], plan["stopping"]["effect"]
    assert [round(look["time"], 1) for look in looks] == [31.4, 41.5]
    assert [round(look["efficacy_bound"]["z"], 3) for look in looks] == [2.250, 2.025]
    assert [round(look["hazard_ratio"], 3) for look in looks] == [0.764, 0.723]
    assert (looks[0]["effect"]["efficacy"], ending["power"]) == pytest.approx(
        (0.4511, 0.8016), abs=1e-4
    )
    assert round(ending["expected_events"], 1) == 286.6


def test_a_certain_success_has_no_power_above_one():
    inputs = {"patients": 480, "accrual": 12, "events": 340, "looks": [170, 255]}
    plan = nph2ph.plan(control_hazard=0.057762265, hazard_ratio=0.2, **inputs)
    assert all(1 - 1e-9 < power <= 1 for power in plan.power.values())
