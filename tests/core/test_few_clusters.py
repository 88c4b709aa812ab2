"""Few clusters in an arm, robust errors of 0, and fits that are nearly separated."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import nph2ph
from tests.support import frame_of, shared, simulated


def analysed(source, reading, **choices):
    return nph2ph.analyze(nph2ph.read_trial(source, **reading), **choices)


def errors(analysis):
    periods = analysis.periods(analysis.models["changepoint"])
    effects = [analysis.breslow, *periods.effects, *periods.ratios, analysis.any_landmark.effect]
    effects += [level.effect for level in analysis.subgroups[0].levels]
    return np.array([effect.se for effect in effects])


@pytest.fixture(scope="module")
def two_sites():
    frame = pd.read_csv(shared("evidence/two_treated_sites.csv"))
    frame["half"] = np.where(np.arange(len(frame)) % 2, "a", "b")
    return [
        analysed(frame, {"subgroup": "half", **more}, bootstrap=40)
        for more in ({"cluster": "site"}, {})
    ]


def test_no_error_is_below_the_ordinary_one_when_an_arm_has_two_clusters(two_sites):
    clustered, ordinary = two_sites
    assert clustered.trial.few_clusters and not ordinary.trial.few_clusters
    assert clustered.overall.se == approx(0.31040359094)  # R's naive.var; the robust one is 0.065
    assert np.all(errors(clustered) >= errors(ordinary) - 1e-6)
    assert clustered.subgroups[0].interaction_p >= ordinary.subgroups[0].interaction_p - 1e-6
    assert clustered.to_dict()["warnings"][0].startswith(
        "An arm has fewer than 10 clusters: “drug”"
    )


def test_the_bootstrap_takes_in_the_limits_of_resampled_patients(two_sites):
    for name, ordinary in two_sites[1].bootstrap.models.items():
        clustered = two_sites[0].bootstrap.models[name]
        for part in ("beta", "time", "band"):
            own, other = getattr(clustered, part), getattr(ordinary, part)
            assert np.all(own[:, 0] <= other[:, 0]) and np.all(own[:, 1] >= other[:, 1])


def test_a_robust_error_that_is_the_wider_stays():
    """Five copies of each patient in one cluster have the robust error of the patients alone."""
    frame = frame_of(simulated(16)).assign(who=range(16))
    once, copied = (
        analysed(f, {"cluster": "who", "id": ""}) for f in (frame, pd.concat([frame] * 5))
    )
    ordinary = analysed(frame, {}).breslow.se / 5**0.5
    assert copied.trial.few_clusters and copied.breslow.se > 1.5 * ordinary
    assert copied.breslow.se == approx(once.multivariable.breslow.covariance[0, 0] ** 0.5)


def test_clusters_whose_scores_cancel_give_no_estimate():
    half = frame_of(simulated(60)).assign(pair=range(60))
    twins = pd.concat([half.assign(arm="Drug"), half.assign(arm="Placebo")])
    analysis = analysed(twins, {"cluster": "pair", "id": ""}, bootstrap=20)
    assert np.isnan(analysis.overall.beta) and not analysis.models
    assert "the robust standard error is about 0" in " ".join(analysis.to_dict()["warnings"])


def test_a_level_with_events_in_one_arm_leaves_the_others_exact():
    reading = {"time": "months", "start": "start", "id": "id", "event": "status", "arm": "arm"}
    file = shared("evidence/zero_se.csv")
    first, second = analysed(file, reading | {"subgroup": "g"}).subgroups[0].levels
    alone = analysed(file, reading | {"where": {"g": "A"}}).breslow
    assert (first.effect.beta, first.effect.se) == approx((alone.beta, alone.se), abs=1e-6)
    assert second.effect.beta == np.inf and np.isfinite(second.effect.low)


def test_a_nearly_separated_fit_says_so():
    reading = {"time": "months", "event": "status", "arm": "arm", "adjust": "near,x"}
    analysis = analysed(shared("evidence/no_ph.csv"), reading)
    assert np.isnan(analysis.overall.beta)
    assert "nearly separated" in " ".join(analysis.to_dict()["warnings"])


def test_a_subgroup_that_cannot_be_fitted_leaves_the_answer():
    file = shared("evidence/late_refusal.csv")
    reading = {"time": "months", "arm": "arm", "adjust": "skew,x2"}
    result = analysed(file, reading | {"subgroup": "gm"}).to_dict()
    assert result["answer"]["overall"] == analysed(file, reading).to_dict()["answer"]["overall"]
    assert any("“gm”, because within its levels" in warning for warning in result["warnings"])
