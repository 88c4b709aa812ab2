from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import nph2ph
from nph2ph_core.cox import explained_variation
from nph2ph_core.uncertainty import bootstrap
from nph2ph_core.uncertainty.bootstrap import resample_weights
from tests.support import simulated, trial_of


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"criterion": "likelihood"},
        {"changepoint": 5},
        {"model": "two_changepoints"},
        {"curvature_bound": 8},
    ],
)
@pytest.mark.parametrize("stratified", [False, True])
def test_a_batch_equals_whole_analyses_of_the_resampled_trials(options, stratified):
    trial = replace(simulated(120, grid=0.25), stratum=np.arange(120) % 2 if stratified else None)
    analysis = nph2ph.analyze(trial, seed=7, **options)
    batch = bootstrap.draw_batch(analysis.resampling, 0, 6)
    for index, weights in enumerate(resample_weights(trial, 6, np.random.default_rng([7, 0]))):
        alone = nph2ph.analyze(trial.subset(np.repeat(np.arange(120), weights)), **options)
        held = np.isin(analysis.sets.times, alone.sets.times)
        for name, draws in batch.items():
            model = alone.models[name]
            assert draws.beta[index] == approx([piece.effect.beta for piece in model.pieces])
            assert draws.curve[index, held] == approx(model.beta0 * model.shape, abs=1e-6)
            if not model.chosen:
                assert draws.time[index].tolist() == list(model.changepoints)
            if name != "legendre" and not model.chosen:
                on_trial = explained_variation(
                    analysis.sets, model.log_hazard_ratio(analysis.sets.time)
                )
                assert draws.optimism[index] == approx(model.r2 - on_trial)


def test_patients_are_drawn_whole_and_within_arm_and_stratum():
    patient = np.repeat(np.arange(20), 2)
    arm, stratum = patient % 2, patient // 2 % 2
    trial = trial_of(
        [1, 2] * 20, [0, 1] * 20, arm, start=np.array([0, 1] * 20), patient=patient, stratum=stratum
    )
    weights = resample_weights(trial, 50, np.random.default_rng(0))
    assert np.array_equal(weights[:, ::2], weights[:, 1::2])
    assert weights.max() > 1
    for group in range(4):
        assert set(weights[:, 2 * stratum + arm == group].sum(axis=1)) == {10}


def test_the_seed_repeats_the_result():
    a, b, c = (nph2ph.analyze(simulated(), bootstrap=150, seed=s).to_dict() for s in (3, 3, 4))
    assert a == b
    assert a["bootstrap"]["beta"] != c["bootstrap"]["beta"]


def test_missing_and_infinite_draws_widen_the_limits():
    draws = np.tile(np.arange(1.0, 1000)[:, None], 3)
    draws[100:110, 1], draws[:25, 2] = np.nan, -np.inf
    assert bootstrap.percentile_limits(draws).tolist() == [[25, 975], [15, 985], [-np.inf, 975]]


def test_resamples_without_an_estimate_are_counted_and_reported():
    trial = trial_of(range(1, 31), [1] * 12 + [0] * 18, [0, 0, 1, 0, 0, 0, 1, 1, 0, 1] * 3)
    result = nph2ph.analyze(trial, bootstrap=200, model="changepoint").to_dict()
    counts = result["bootstrap"]["models"]["changepoint"]
    assert counts["infinite"] > 0 and counts["missing"] > 5
    assert result["bootstrap"]["beta"][0] == [None, None]
    assert any(f"{counts['missing']} had none" in warning for warning in result["warnings"])
