"""Tiny trials whose results are worked out on paper."""

from math import exp, log, sqrt

import numpy as np
import pytest
from pytest import approx

import nph2ph
from nph2ph_core.transform.fitted_survival import fitted_survival
from nph2ph_core.transform.process import bands_for, standardized_max
from tests.support import ARM, EVENT, TIME, trial_of

R = (3 + sqrt(33)) / 2  # solves the score equation 2 = r/(r+1) + 2r/(r+3)


@pytest.fixture
def small():
    return nph2ph.analyze(trial_of(TIME, EVENT, ARM))


def test_risk_sets_and_both_clocks(small):
    sets = small.sets
    table = [sets.time, sets.n0, sets.n1, sets.d, sets.d1]
    assert np.array(table).tolist() == [[1, 6], [3, 3], [3, 1], [1, 2], [1, 1]]
    assert sets.transformed_time(np.array([0.5, 1, 5, 6, 9])) == approx([0, 1 / 3, 1 / 3, 1, 1])
    assert sets.real_time(np.array([0.2, 1 / 3, 0.5, 1])).tolist() == [1, 1, 6, 6]


def test_cox_fit(small):
    information = R / (R + 1) ** 2 + 6 * R / (R + 3) ** 2
    assert (small.breslow.beta, small.breslow.se) == approx((log(R), information**-0.5), abs=1e-12)
    assert small.efron.beta == approx(1.676857, abs=1e-6)


def test_process_bridge_and_r2(small):
    assert small.process == approx(np.array([0, 1, 1 + 0.5 / sqrt(3 / 16)]) / sqrt(3))
    p, q = R / (R + 1), R / (R + 3)
    first, second = (1 - p) / sqrt(p * (1 - p)), (1 - 2 * q) / sqrt(q * (1 - q))
    model = small.models["ph"]
    assert model.bridge == approx([0, (first - (first + second) / 3) / sqrt(3), 0])
    assert model.r2 == approx(1 - ((1 - p) ** 2 + (1 - q) ** 2 + q**2) / (1 / 4 + 9 / 16 + 1 / 16))


def test_conditional_survival_counts_the_uninformative_event(small):
    control = np.cumsum([1 / (3 + 3 * R), 2 / (3 + R), 1])
    fitted = fitted_survival(small.pooled_sets, small.models["ph"])
    assert fitted == approx(np.exp(-np.array([control, R * control])))


def test_concordance_under_ph(small):
    ph = small.to_dict()["models"]["ph"]
    assert (ph["concordance"], ph["concordance_odds"]) == approx((1 / (1 + R), 1 / R))


def test_logrank(small):
    assert small.standard.logrank.chisq == approx((0.5 + 0.5) ** 2 / (1 / 4 + 2 * 3 / 16 * 2 / 3))


def test_restricted_mean_and_milestone(small):
    # Treated: 1 until time 1, then 2/3 until 6. Control: 1 until 6.
    assert (small.standard.rmst.time, small.standard.rmst.control.value) == (6, 6)
    assert small.standard.rmst.treated.value == approx(1 + 5 * 2 / 3)
    assert small.standard.rmst.difference.se == approx(10 / 3 * sqrt(1 / 6))
    (at_two,) = nph2ph.analyze(small.trial, milestones=[2]).standard.milestones
    assert (at_two.difference.value, at_two.difference.se) == approx((-1 / 3, 2 / 3 * sqrt(1 / 6)))


def test_landmark_keeps_events_at_the_landmark(small):
    landmark = nph2ph.analyze(small.trial, landmark=6).landmark
    assert [curve.patients for curve in landmark.curves] == [3, 1]
    assert landmark.effect.beta == approx(log(3))  # 1 = 2r/(r+3)


def test_bands():
    bands = bands_for(0.05)
    assert (bands.inner, bands.outer) == approx((2.8911, 4.2896), abs=5e-5)
    assert list(map(bands.verdict, (2.89, 2.9, 4.28, 4.3))) == [
        "adequate",
        *["doubtful"] * 2,
        "poor",
    ]


def test_only_the_middle_of_the_bridge_is_judged():
    u, bridge = np.array([0, 0.01, 0.09, 0.5, 1]), np.array([0, 2, 0, 0.1, 0])
    assert standardized_max(bridge, u, 0.05) == approx(1 / sqrt(0.05 * 0.95))


def test_monotone_likelihood_gives_a_limit_and_no_estimate():
    analysis = nph2ph.analyze(trial_of([1, 2, 2], [1, 0, 0], [0, 0, 1]))
    # The likelihood is 1/(2 + r), so the limit solves 2·log(1 + r/2) = 3.84.
    assert exp(analysis.breslow.high) == approx(2 * (exp(3.8414588 / 2) - 1))
    result = analysis.to_dict()
    assert set(result["models"].values()) == {None}
    assert "not estimable" in result["warnings"][0]


def test_medians_of_curves_that_rest_at_one_half():
    """As summary(survfit(...))$table gives them."""
    trial = trial_of([1, 2, 3, 4] * 2, [1] * 6 + [0, 0], [0] * 4 + [1] * 4)
    arms = nph2ph.analyze(trial).to_dict()["arms"]
    assert [(a["median"], a["median_ci"]) for a in arms.values()] == [
        (2.5, [1, None]),
        (2, [1, None]),
    ]


def test_rounding_noise_is_a_tie():
    trial = trial_of([0.1 + 0.2, 0.3, 1, 1 + 1e-6], [1, 1, 1, 0], [0, 1, 0, 1])
    assert trial.time.tolist() == [0.3, 0.3, 1, 1 + 1e-6]


def test_arms_that_are_never_at_risk_together_are_refused():
    with pytest.raises(nph2ph.Nph2phError, match="both arms"):
        nph2ph.analyze(trial_of([1, 2], [0, 1], [0, 1]))


def test_concordance_within_follow_up(small):
    """Under PH every pair that is decided has the same odds, and Λ says how many aren't."""
    result = small.concordances["ph"]
    assert result.within == approx(1 / (1 + R))
    assert result.extrapolated == approx(exp(-(1 + R) * (1 / (3 + 3 * R) + 2 / (3 + R))))
