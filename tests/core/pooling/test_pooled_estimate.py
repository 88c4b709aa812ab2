import numpy as np
import pytest

from nph2ph_core.pooling.estimate import Term, pooled


def pool_of(values, variances):
    return pooled(
        {str(i): Term(y, v) for i, (y, v) in enumerate(zip(values, variances, strict=True))}
    )


# metafor's rma(y, v, test="adhoc"): tau2, b, se, ci.lb, ci.ub, I2, QEp, pval and the first weight.
@pytest.mark.parametrize(
    ("values", "variances", "expected"),
    [
        (
            [-0.5, 0.1, -0.9, -0.2, 0.4, -0.3],
            [0.02, 0.05, 0.2, 0.01, 0.09, 0.04],
            "0.05910652253 -0.21281128084 0.14946817863 -0.59703146582 0.17140890414 "
            "0.63369354043 0.02666430368 0.21380297419 0.22203559289",
        ),
        (
            [-0.3, -0.31, -0.29, -0.3, -0.32],
            [0.02, 0.05, 0.2, 0.01, 0.09],
            "0 -0.302 0.07330166661 -0.50551805347 -0.09848194653 0 0.99999520492 0.01461290633 "
            "0.26865671642",
        ),
    ],
)
def test_random_effects_agree_with_metafor(values, variances, expected):
    pool = pool_of(values, variances)
    effect = pool.effect
    found = [pool.tau2, effect.beta, effect.se, effect.low, effect.high, pool.i2]
    found += [pool.heterogeneity_p, pool.p, pool.weights["0"]]
    assert found == pytest.approx(list(map(float, expected.split())), abs=1e-8)


def test_two_trials_by_hand():
    pool = pool_of([0, 3], [1, 2])
    assert (pool.quoted, pool.prediction) == ("common", None)
    assert (pool.effect.beta, pool.effect.se**2) == pytest.approx((1, 2 / 3))
    assert pool.tau2 == pytest.approx((3**2 - 1 - 2) / 2)  # REML has this form for two
    assert pool.without("0") is None


@pytest.mark.parametrize("seed", range(20))
def test_tau2_is_the_highest_peak_on_any_scale(seed):
    rng = np.random.default_rng(seed)
    v = np.exp(rng.normal(0, 2.5, rng.integers(2, 9)))
    y = rng.standard_t(2, len(v)) * np.sqrt(v + 1)

    def likelihood(tau2):
        w = 1 / (v + tau2)
        return np.log(w).sum() - np.log(w.sum()) - w @ (y - w @ y / w.sum()) ** 2

    tau2 = pool_of(y, v).tau2
    assert likelihood(tau2) >= max(map(likelihood, [0, *np.geomspace(1e-4, 1e5, 500)])) - 1e-9
    assert pool_of(y * 1e3, v * 1e6).tau2 == pytest.approx(tau2 * 1e6, rel=1e-6)
