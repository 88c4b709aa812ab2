from math import log

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import nph2ph
from benchmarks.calibration import PARTS, limits_alone, one_trial
from nph2ph_core.risk_sets import RiskSets
from nph2ph_core.uncertainty.period_intervals import steadied_effects
from tests.support import shared, simulated


def resampled(trial, **options):
    analysis = nph2ph.analyze(trial, bootstrap=400, **options)
    quoted = analysis.periods(analysis.models["changepoint"])
    return analysis, quoted, analysis.bootstrap.models["changepoint"]


def test_half_an_event_in_each_arm():
    """With equal risk sets the estimate is the log odds of (d1 + 1/2)/(d + 1)."""
    at_risk = np.full(2, 50.0)
    sets = RiskSets(np.arange(2.0), np.zeros(2), at_risk, at_risk, np.full(2, 4), np.array([0, 3]))
    (beta,), (se,) = steadied_effects(sets, np.array([[0, 1]]), 2, "breslow")
    assert beta == approx([log(1 / 9), log(7 / 3), log(21)])
    assert se**2 == approx([1 / 0.45, 1 / 1.05, 1 / 0.45 + 1 / 1.05])


def test_many_early_events_show_an_early_benefit():
    analysis, _, result = resampled(nph2ph.read_trial(shared("answers/marquee_2b.csv")))
    assert analysis.models["changepoint"].pieces[0].events == 712
    assert result.periods[0, 1] < 0 < result.beta[0, 1]  # the percentile interval mixes periods


@pytest.mark.parametrize(
    "name", ["answers/sakk_2a", "answers/revel_by_visit", "trials/chronicle_2b"]
)
def test_limits_are_finite_and_hold_the_ordinary_ones(name):
    _, quoted, result = resampled(nph2ph.read_trial(shared(f"{name}.csv")))
    limits = np.vstack([result.periods, result.ratios])
    for (low, high), effect in zip(limits, (*quoted.effects, *quoted.ratios), strict=True):
        if effect.estimable:
            assert -np.inf < low <= effect.low < effect.high <= high < np.inf


def test_a_period_without_an_estimate_has_one_limit():
    _, _, result = resampled(nph2ph.read_trial(shared("trials/gecestro_apbi_4.csv")))
    assert np.isfinite([*result.periods, *result.ratios]).sum(axis=1).tolist() == [2, 1, 1]


def test_a_chosen_changepoint_has_ordinary_intervals():
    _, quoted, result = resampled(simulated(), changepoint=6)
    assert result.periods.tolist() == [[effect.low, effect.high] for effect in quoted.effects]


def test_the_study_measures_the_limits_that_are_printed():
    analysis, _, result = resampled(simulated(grid=2))
    limits, time = limits_alone(analysis, analysis.models["changepoint"], 400)
    assert limits == approx(np.vstack([result.periods, result.ratios]))
    assert time == approx(result.time[0])


def test_calibration_in_brief():
    """The margins are three standard errors about 95% and 10%."""
    scores = pd.DataFrame(one_trial("150 patients", "PH", i, 200) for i in range(120)).mean()
    assert min(scores[list(PARTS)]) > 0.89
    assert all(scores[part] > scores[f"ordinary {part}"] for part in PARTS)
    assert 0.018 < scores["claimed"] < 0.182


def test_a_cut_between_two_arms_heaps_is_allowed_for():
    """The hazard ratio is 1 throughout. The search ends the first period before the late scans."""
    _, quoted, result = resampled(nph2ph.read_trial(shared("answers/late_scans.csv")))
    assert quoted.effects[0].high < 0
    assert all(low < 0 < high for low, high in (*result.periods, *result.ratios))
