import json
from dataclasses import replace

import numpy as np
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx

import nph2ph
from nph2ph.figures.catalogue import PANELS, build_chart
from nph2ph.report.writers import spreadsheets, terminal
from nph2ph.web.workers.timeline import timeline
from tests.support import assert_matches, simulated, trial_of

trials = st.builds(
    simulated,
    patients=st.integers(30, 120),
    ratios=st.tuples(st.floats(0.3, 3), st.floats(0.3, 3)),
    seed=st.integers(0, 10_000),
    grid=st.sampled_from([0.001, 0.5, 2]),
)
criteria = st.sampled_from(["process", "likelihood"])


@settings(max_examples=20)
@given(trials, criteria, st.integers(0, 99))
def test_row_order_changes_nothing(trial, criterion, seed):
    shuffled = trial.subset(np.random.default_rng(seed).permutation(len(trial.time)))
    a, b = (
        nph2ph.analyze(t, criterion=criterion, bootstrap=40).to_dict() for t in (trial, shuffled)
    )
    assert a == b


@settings(max_examples=20)
@given(trials, criteria, st.sampled_from([np.sqrt, np.log1p, lambda t: 30 * t + 7]))
def test_a_monotone_change_of_time_changes_nothing_on_the_transformed_scale(trial, criterion, warp):
    warped = replace(trial, time=warp(trial.time))
    a, b = (nph2ph.analyze(t, criterion=criterion).to_dict() for t in (trial, warped))
    for model in a["models"].values():
        if model and "time" in model:
            model["time"] = warp(np.array(model["time"])).tolist()
    assert_matches(b, {key: a[key] for key in ("models", "tests", "recommended")}, 1e-12)


@settings(max_examples=20)
@given(trials, criteria)
def test_swapping_the_arms_flips_every_sign(trial, criterion):
    a, b = (nph2ph.analyze(t, criterion=criterion) for t in (trial, replace(trial, arm=~trial.arm)))
    assert b.process == approx(-a.process)
    assert b.standard.maxcombo.z == approx([-z for z in a.standard.maxcombo.z])
    assert b.standard.rmst.difference.value == approx(-a.standard.rmst.difference.value)
    assert (b.efron.beta, b.change.test.p) == approx((-a.efron.beta, a.change.test.p))
    assert a.models.keys() == b.models.keys()
    for name, model in a.models.items():
        other = b.models[name]
        assert other.beta0 * other.shape == approx(-model.beta0 * model.shape)
        assert other.bridge == approx(-model.bridge, abs=1e-8)
        assert (other.cuts, other.fit, other.r2) == (model.cuts, model.fit, approx(model.r2))
        assert b.concordances[name].kappa == approx(1 - a.concordances[name].kappa)


@settings(max_examples=15)
@given(trials)
def test_splitting_follow_up_into_rows_changes_nothing(trial):
    long = np.flatnonzero(trial.time > 4)
    split = trial_of(
        np.append(np.minimum(trial.time, 4), trial.time[long]),
        np.append(trial.event & (trial.time <= 4), trial.event[long]),
        np.append(trial.arm, trial.arm[long]),
        start=np.append(np.zeros(len(trial.time)), np.full(len(long), 4)),
        patient=np.append(np.arange(len(trial.time)), long),
    )
    assert (
        nph2ph.analyze(split, bootstrap=40).to_dict()
        == nph2ph.analyze(trial, bootstrap=40).to_dict()
    )


rows = st.tuples(st.integers(0, 12), st.booleans(), st.booleans(), st.integers(0, 1))


@settings(max_examples=150)
@given(
    st.lists(rows, min_size=2, max_size=8) | st.lists(rows, min_size=20, max_size=45),
    criteria,
    st.booleans(),
)
def test_any_awkward_trial_is_refused_or_fully_described(rows, criterion, stratified):
    time, event, arm, stratum = np.array(rows).T
    try:
        trial = trial_of(time, event, arm, stratum=stratum if stratified else None)
        analysis = nph2ph.analyze(
            trial, criterion=criterion, bootstrap=40, model="two_changepoints"
        )
    except nph2ph.Nph2phError:
        assume(False)
    json.dumps([analysis.to_dict(), timeline(analysis)], allow_nan=False)
    assert "nan" not in terminal.summary(analysis).split()
    assert len(spreadsheets.models_table(analysis)) >= 4
    for name in PANELS:
        chart = build_chart(analysis, name)
        assert isinstance(chart, str) or np.isfinite([*chart.x.limits, *chart.y.limits]).all()
