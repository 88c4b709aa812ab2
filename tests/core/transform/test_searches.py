"""The fast searches and fits against slow, plain ones."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from numpy.polynomial.legendre import legval
from pytest import approx
from scipy.optimize import LinearConstraint, minimize, minimize_scalar

import nph2ph
from nph2ph_core.transform import changepoint, legendre, likelihood_search
from tests.support import simulated, trial_of


def on_grid(analysis):
    grid = np.linspace(0, 1, int(analysis.sets.k[0]) + 1)
    return grid, np.interp(grid, analysis.sets.u, analysis.process)


def distance(analysis, *cuts):
    (grid, values), nodes = on_grid(analysis), [0, *cuts, -1]
    line = np.interp(grid, analysis.sets.u[nodes], analysis.process[nodes])
    return np.sum((values - line) ** 2)


@pytest.fixture(params=[None, 1.0, "strata"])
def analysis(request):
    if request.param == "strata":
        return nph2ph.analyze(replace(simulated(90, grid=0.5), stratum=np.arange(90) % 3))
    return nph2ph.analyze(simulated(90, grid=request.param))


def test_least_squares(analysis):
    sets, events = analysis.sets, analysis.sets.events_so_far
    cuts = np.flatnonzero((events >= 5) & (events[-1] - events >= 5))
    fast = changepoint.squared_distance(sets, analysis.process)
    assert np.flatnonzero(np.isfinite(fast)).tolist() == cuts.tolist()
    assert fast[cuts] == approx([distance(analysis, cut) for cut in cuts])
    pairs = [(a, b) for a, b in combinations(cuts, 2) if events[b] - events[a] >= 5]
    assert analysis.models["two_changepoints"].cuts == min(
        pairs, key=lambda p: distance(analysis, *p)
    )


def test_likelihood_at_every_cut(analysis, monkeypatch):
    monkeypatch.setattr(likelihood_search, "_BLOCK", 7)
    sets = analysis.sets

    def gain(rows):
        n0, n1, d, d1 = (column[rows] for column in (sets.n0, sets.n1, sets.d, sets.d1))

        def loss(beta):
            return -np.sum(d1 * beta - d * np.log((n0 + n1 * np.exp(beta)) / (n0 + n1)))

        return -minimize_scalar(loss, bounds=(-30, 30), options={"xatol": 1e-9}).fun

    fast = likelihood_search.likelihood_gain(sets)
    cuts = np.flatnonzero(np.isfinite(fast))
    slow = [gain(sets.time < time) + gain(sets.time >= time) for time in sets.times[cuts]]
    assert fast[cuts] == approx(slow, abs=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_the_coarse_search_for_pairs_finds_the_exact_pair(seed, monkeypatch):
    analysis = nph2ph.analyze(simulated(2400, ratios=(0.7, 0.8), seed=seed))
    exact = analysis.models["two_changepoints"].cuts
    monkeypatch.setattr(changepoint, "EXACT_PAIRS_UP_TO", 100)
    monkeypatch.setattr(changepoint, "_COARSE_CUTS", 200)
    assert tuple(changepoint.best_pair(analysis.sets, analysis.process)) == exact


def test_an_exact_tie_goes_to_the_earliest_cut():
    # Each time takes one patient from each arm, so the process is flat and all cuts are alike.
    analysis = nph2ph.analyze(trial_of(np.repeat(range(1, 11), 2), [1] * 20, [0, 1] * 10))
    loss = changepoint.squared_distance(analysis.sets, analysis.process)
    assert changepoint.earliest_minimum(loss) == 3
    assert "flat" in analysis.unfitted["changepoint"]
    assert analysis.first_adequate() == "ph"


def test_a_chosen_changepoint_splits_before_its_time():
    trial = simulated(grid=1.0)
    for chosen in (5.5, 6, 6 + 1e-12):
        model = nph2ph.analyze(trial, changepoint=chosen).to_dict()["models"]["changepoint"]
        assert model["time"] == [6]
        assert model["pieces"][0]["events"] == np.sum(trial.event & (trial.time < 6))


def test_a_chosen_changepoint_out_of_range_leaves_the_other_models():
    result = nph2ph.analyze(simulated(), changepoint=500).to_dict()
    assert result["models"]["changepoint"] is None
    assert result["models"]["legendre"] is not None
    assert "Choose a time after" in result["warnings"][0]


@pytest.mark.parametrize("order", [1, 4, 8])
def test_legendre_is_the_least_squares_polynomial(analysis, order):
    grid, values = on_grid(analysis)
    expected = Polynomial.fit(grid, values, order)
    refitted = nph2ph.analyze(analysis.trial, legendre_order=order)
    u = analysis.sets.u
    assert refitted.models["legendre"].shape == approx(expected.deriv()((u[1:] + u[:-1]) / 2))
    coefficients = refitted.to_dict()["models"]["legendre"]["coefficients"]
    assert legval(grid, coefficients) == approx(expected(grid), abs=1e-7)


@pytest.mark.parametrize(("order", "bound"), [(2, 1.0), (4, 5.0), (6, 20.0), (8, 0.5)])
def test_the_bound_on_the_second_derivative(order, bound):
    analysis = nph2ph.analyze(simulated(), legendre_order=order, curvature_bound=bound)
    (grid, values), fine = on_grid(analysis), np.linspace(0, 1, 801)
    basis = [np.polynomial.Chebyshev.basis(n, [0, 1]) for n in range(order + 1)]
    design, bend = (
        np.array([b(grid) for b in basis]).T,
        np.array([b.deriv(2)(fine) for b in basis]).T,
    )
    reference = minimize(
        lambda c: np.mean((design @ c - values) ** 2),
        np.zeros(order + 1),
        jac=lambda c: 2 * design.T @ (design @ c - values) / len(grid),
        constraints=LinearConstraint(bend, -bound, bound),
        options={"ftol": 1e-14, "maxiter": 1000},
    )
    curve = analysis.models["legendre"].curve
    assert legendre.curve_values(curve, grid) == approx(design @ reference.x, abs=2e-4)
    second = np.polynomial.Legendre(curve, [0, 1]).deriv(2)(fine)
    assert np.abs(second).max() == approx(bound, rel=1e-5)


def test_a_bound_of_zero_gives_proportional_hazards():
    analysis = nph2ph.analyze(simulated(), curvature_bound=0)
    model = analysis.models["legendre"]
    assert model.beta0 * model.shape == approx(analysis.breslow.beta)
