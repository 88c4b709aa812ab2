import numpy as np
from pytest import approx
from scipy.stats import multivariate_normal, norm

import nph2ph
from nph2ph_core.standard.logrank import largest_z_p
from tests.support import simulated


def test_maxcombo_p_for_independent_and_for_correlated_statistics():
    for z in (0.5, 2, 6, 12):
        exact = -np.expm1(3 * np.log1p(-2 * norm.sf(z)))
        assert largest_z_p(z, np.eye(3)) == approx(exact, rel=1e-3, abs=0)
    correlation = np.array([[1, 0.9, 0.8], [0.9, 1, 0.5], [0.8, 0.5, 1]])
    inside = multivariate_normal(cov=correlation, seed=1).cdf([2] * 3, lower_limit=[-2] * 3)
    assert largest_z_p(2, correlation) == approx(1 - inside, abs=1e-4)


def test_maxcombo_p_stays_strictly_within_its_bounds_far_in_the_tail():
    combo = nph2ph.analyze(simulated(3000, ratios=(0.3, 0.5))).standard.maxcombo
    single = 2 * norm.sf(max(map(abs, combo.z)))
    assert 0 < single < 1e-50
    assert single < combo.p < 4 * single
