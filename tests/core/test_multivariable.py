"""The joint fit on awkward data. lifelines and statsmodels give the expected values."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from lifelines import AalenJohansenFitter, CoxPHFitter
from statsmodels.duration.hazard_regression import PHReg

import nph2ph
from benchmarks.covariate_study import adjusted, clustered, mixture
from nph2ph_core.columns import Covariates, Grouping, Term
from nph2ph_core.covariates.periods import split_before
from nph2ph_core.covariates.standardised import Standardiser
from nph2ph_core.covariates.varying import varying_fit

TRIAL = adjusted(np.random.default_rng(1), 300, 2)


def with_columns(*columns, trial=TRIAL):
    terms = tuple(Term(f"c{index}") for index in range(len(columns)))
    return replace(trial, covariates=Covariates(terms, np.column_stack(columns).astype(float)))


def results(trial, **keywords):
    return nph2ph.analyze(trial, **keywords).to_dict()


def cox(trial, *columns, rows=slice(None)):
    design = np.column_stack([trial.arm, *columns]).astype(float)
    return PHReg(trial.time[rows], design[rows], trial.event[rows]).fit()


def test_a_level_without_events_runs_to_infinity_and_the_others_take_their_limits():
    x, never = TRIAL.covariates.values[:, 0], ~TRIAL.event & (np.arange(300) % 2 == 0)
    found = results(with_columns(x, never, 2 * x + 1, np.ones(300)), bootstrap=50)
    reasons = [term["reason"] for term in found["adjustment"]["terms"]]
    assert reasons == [None, "infinite", "redundant", "redundant"]
    limit = cox(TRIAL, x, rows=~never)
    assert found["models"]["ph"]["beta"] == pytest.approx(limit.params[0], abs=1e-7)
    assert found["models"]["ph"]["se"] == pytest.approx(limit.bse[0], abs=1e-7)


@pytest.mark.parametrize("column", [TRIAL.time, -np.argsort(np.argsort(TRIAL.time))])
def test_a_column_that_orders_the_events_is_refused(column):
    with pytest.raises(nph2ph.Nph2phError, match="derived from the outcome"):
        results(with_columns(column))


def test_more_terms_than_events_and_too_few_clusters():
    few = TRIAL.subset(np.arange(12))
    with pytest.raises(nph2ph.Nph2phError, match="can't carry so many"):
        results(with_columns(*np.random.default_rng(2).normal(size=(12, 12)), trial=few))
    with pytest.raises(nph2ph.Nph2phError, match=r"9 clusters.*stratify"):
        results(replace(TRIAL, cluster=np.arange(300) % 9))


def test_the_unit_and_origin_of_a_covariate_change_nothing():
    x = TRIAL.covariates.values[:, 0]
    one, other = (results(with_columns(c), bootstrap=50) for c in (x, 1e6 * x + 2e9))
    assert other["tests"]["bridge"] == one["tests"]["bridge"]
    periods = [each["bootstrap"]["models"]["changepoint"]["periods"] for each in (one, other)]
    assert np.allclose(*periods, atol=1e-6)


def test_the_ratio_of_periods_uses_the_joint_covariance():
    analysis, late = nph2ph.analyze(TRIAL, changepoint=8), TRIAL.time >= 8
    rows = np.append(np.arange(300), np.flatnonzero(late))
    after = np.arange(len(rows)) >= 300
    design = np.column_stack(
        [TRIAL.arm[rows], TRIAL.arm[rows] * after, TRIAL.covariates.values[rows]]
    )
    time = np.where(after, TRIAL.time[rows], np.minimum(TRIAL.time[rows], 8 - 1e-9))
    fit = PHReg(time, design, TRIAL.event[rows] & (after == late[rows]), entry=8.0 * after).fit()
    (ratio,) = analysis.periods(analysis.models["changepoint"]).ratios
    assert (ratio.beta, ratio.se) == pytest.approx((fit.params[1], fit.bse[1]), abs=1e-6)


def test_robust_errors_and_wider_intervals_for_randomised_centres():
    trial = clustered(np.random.default_rng(3), 40, 15, whole=True)
    frame = pd.DataFrame(
        {"t": trial.time, "e": trial.event, "z": trial.arm * 1, "c": trial.cluster}
    )
    fit = CoxPHFitter().fit(frame, "t", "e", cluster_col="c")
    assert results(trial)["models"]["ph"]["se"] == pytest.approx(
        fit.standard_errors_["z"], abs=1e-4
    )
    robust, naive = (
        np.diff(results(each, bootstrap=200)["bootstrap"]["beta"]).mean()
        for each in (trial, replace(trial, cluster=None))
    )
    assert robust > naive


def test_swapping_the_arms_turns_every_ratio_over_and_keeps_the_test():
    one, other = results(TRIAL), results(replace(TRIAL, arm=~TRIAL.arm))
    assert other["models"]["ph"]["beta"] == pytest.approx(-one["models"]["ph"]["beta"])
    assert other["tests"]["bridge"]["p"] == one["tests"]["bridge"]["p"]


def test_levels_with_one_arm_no_events_or_nobody_are_not_estimable():
    trial = mixture(np.random.default_rng(4), 0)
    level = trial.subgroups[0].level.copy()
    level[np.flatnonzero(trial.arm)[:5]], level[np.flatnonzero(~trial.event)[-4:]] = 2, 3
    grouping = Grouping("g", ("a", "b", "one arm", "no events", "nobody"), level)
    (found,) = results(replace(trial, subgroups=(grouping,)))["subgroups"]
    assert [each["beta"] is None for each in found["levels"]] == [False, False, True, True, True]
    assert found["levels"][1]["beta"] == pytest.approx(cox(trial, rows=level == 1).params[0])
    assert found["interaction_p"] < 1e-6


def test_incidence_is_aalen_johansens_and_nothing_assumes_one_cause():
    competing = TRIAL.event & (np.arange(300) % 3 == 0)
    trial = replace(TRIAL, event=TRIAL.event & ~competing, competing=competing)
    found = results(trial, milestones=[12])
    codes = trial.event + 2 * competing
    fit = AalenJohansenFitter().fit(trial.time[trial.arm], codes[trial.arm], event_of_interest=1)
    risk = found["incidence"][0]["treated"]["estimate"]
    assert risk == pytest.approx(fit.cumulative_density_.loc[:12].iloc[-1, 0], abs=1e-9)
    assert (found["rmst"], found["milestones"], found["arms"]["control"]["median"]) == (
        None,
        [],
        None,
    )
    assert found["models"]["ph"]["concordance"] is None


def test_the_spline_over_many_times_is_the_mean_over_patients():
    trial = nph2ph.analyze(adjusted(np.random.default_rng(5), 3000, 2)).scored
    w, curves = np.exp(trial.risk), Standardiser(trial)
    times = trial.time[trial.event & trial.arm & (trial.time <= curves.times[1500])]
    hazard = sum(1 / w[trial.arm & (trial.time >= time)].sum() for time in times)
    assert curves.free()[1, 1500] == pytest.approx(np.exp(-w * hazard).mean(), abs=1e-7)


def test_effects_by_period_are_those_of_the_whole_design():
    trial, period = split_before(adjusted(np.random.default_rng(3), 200, 2), [4, 10])
    values = trial.covariates.values
    whole = np.hstack([values * (period == each)[:, None] for each in range(3)])
    entry = np.maximum(trial.start, 0) + 1e-9
    design = np.column_stack([trial.arm, whole])
    expected = PHReg(trial.time, design, trial.event, entry=entry).fit().params
    beta, risk = varying_fit(trial, period)
    assert beta == pytest.approx(expected[0], abs=1e-6)
    for rows in period == np.arange(3)[:, None]:
        own = whole[rows] @ expected[1:]
        assert risk[rows] == pytest.approx(own - own.mean(), abs=1e-5)
    ordering = replace(trial.covariates, values=np.column_stack([-trial.time, values[:, 1]]))
    assert varying_fit(replace(trial, covariates=ordering), period) is None
