import math

import numpy as np
import pytest
from scipy.integrate import quad

from tests.planning_support import CROSSING, HAZARD, typed
from tests.support import shared_cases

DESIGNS = shared_cases("planning.json", lambda cases: [(case["id"], case) for case in cases])


@pytest.mark.parametrize("case", DESIGNS)
def test_events_of_the_reference_designs(case):
    assert typed(**case["inputs"]).events == pytest.approx(case["events"], abs=0.001)


@pytest.mark.parametrize("hazard", [1e-4, HAZARD, 5.0])
def test_events_by_hand_for_exponential_lives(hazard):
    def share(event):
        leaving = event + 0.01
        unseen = (math.exp(-leaving * 24) - math.exp(-leaving * 36)) / (leaving * 12)
        return event / leaving * (1 - unseen)

    plan = typed(control_hazard=hazard, dropout=0.01, allocation=3)
    assert plan.arm_events == pytest.approx([125 * share(hazard), 375 * share(0.7 * hazard)], 1e-8)


def test_an_analysis_before_accrual_ends_has_only_those_who_entered():
    early, as_if = typed(accrual=24, duration=12), typed(accrual=12, duration=12, patients=250)
    assert early.events == pytest.approx(as_if.events)
    assert early.power["logrank"] == pytest.approx(as_if.power["logrank"])


def test_a_ramp_with_a_pause_against_plain_integration():
    plan = typed(**CROSSING, accrual=[[3, 1], [2, 0], [6, 2]], duration=20)

    def failed(entry):
        seen = 20 - entry
        treated = HAZARD * (1.6 * 4 + 0.45 * (seen - 4))
        return 1 - (math.exp(-HAZARD * seen) + math.exp(-treated)) / 2

    expected = 500 * (quad(failed, 0, 3)[0] + 2 * quad(failed, 5, 11)[0]) / 15
    assert plan.events == pytest.approx(expected, 1e-8)


def test_the_average_ratio_of_one_ratio_is_itself():
    assert typed(allocation=2).formula.sets.average_ratio == pytest.approx(0.7)


def test_medians_and_a_curve_that_never_reaches_one():
    assert typed().design.hazards.medians == pytest.approx((12, 12 / 0.7))
    cured = typed(periods=[0, 6], control_hazard=[0.05, 0])
    assert cured.design.hazards.medians == (np.inf, np.inf)
