"""Every test's z on a batch of simulated trials, a row a trial. No two times of a row tie."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from ..arrays import Array
from .design import COMBINED, STATISTICS, TESTS, WEIGHTED, Design
from .largest import Largest


@dataclass(frozen=True, eq=False)
class Trials:
    """Patients in order of time. One who hasn't entered by the analysis is censored at 0."""

    time: Array
    event: Array
    arm: Array


def draw_patients(
    design: Design, count: int, rng: np.random.Generator
) -> tuple[Array, Array, Array | float]:
    """Independent times to the event, of entry and to drop-out. Arms have fixed sizes, control first."""
    size = (count, design.patients)
    lives = [
        design.hazards.time_of(arm, rng.standard_exponential((count, patients)))
        for arm, patients in enumerate(design.arm_sizes)
    ]
    entry = design.accrual.time_of(rng.random(size))
    lost = rng.standard_exponential(size) / design.dropout if design.dropout else np.inf
    return np.hstack(lives), entry, lost


def in_order(time: Array, event: Array, arm: Array) -> Trials:
    """Positive floats sort as their bits do, so the two lowest bits can carry the event and the arm.

    That is several times faster than an argsort, and moves a time by under 1e-15 of itself.
    """
    keys = time.view(np.int64) & ~3 | 2 * arm | event
    keys.sort(axis=1)
    return Trials((keys & ~3).view(float), keys & 1 > 0, keys & 2 > 0)


@dataclass(frozen=True, eq=False)
class Statistics:
    z: Array  # of STATISTICS; positive for benefit, and NaN without variance
    correlation: Array  # of COMBINED

    def significant(self, alpha: float) -> Array:
        """Of TESTS. MaxCombo's p is from each trial's own correlation, as in a real analysis."""
        found = dict(zip(STATISTICS, -ndtri(alpha) < self.z.T, strict=True))
        largest = self.z[:, : len(COMBINED)].max(axis=1)
        found["maxcombo"] = largest > -ndtri(alpha / len(COMBINED))
        # Outside Bonferroni's limit and that of a single test, the correlation can't matter.
        between = (largest > -ndtri(alpha)) & ~found["maxcombo"]
        p = Largest(self.correlation[between]).above(largest[between, None])
        found["maxcombo"][between] = p < alpha
        return np.column_stack([found[name] for name in TESTS])


def statistics_of(design: Design, trials: Trials) -> Statistics:
    size = trials.time.shape[1]
    at_risk = np.arange(size, 0, -1.0)
    treated = np.cumsum(trials.arm[:, ::-1], axis=1, dtype=float)[:, ::-1]
    score, covariance = _weighted(design, trials, treated / at_risk, at_risk)
    variance = np.diagonal(covariance, axis1=1, axis2=2)
    difference = spread = np.zeros((len(score), 2))
    if design.reaches_horizon:
        difference, spread = _at_horizon(design.horizon, trials, (at_risk - treated, treated))
    variances = np.hstack([variance, spread])
    sd = np.sqrt(np.where(variances > 0, variances, np.nan))
    four = slice(len(COMBINED))
    correlation = covariance[:, four, four] / (sd[:, four, None] * sd[:, None, four])
    return Statistics(np.hstack([score, difference]) / sd, correlation)


def interim_statistics(
    design: Design, trials: Trials, futility: float | None
) -> tuple[Array, Array]:
    """The z of WEIGHTED, and whether Cox's hazard ratio is above `futility`."""
    at_risk = np.arange(trials.time.shape[1], 0, -1.0)
    p = np.cumsum(trials.arm[:, ::-1], axis=1, dtype=float)[:, ::-1] / at_risk
    score, covariance = _weighted(design, trials, p, at_risk)
    variance = np.diagonal(covariance, axis1=1, axis2=2)
    futile = np.zeros(len(p), dtype=bool)
    if futility is not None:  # the estimate is above a value just when the score there is positive
        futile = np.vecdot(trials.event, trials.arm - p / (p + (1 - p) / futility)) > 0
    return score / np.sqrt(np.where(variance > 0, variance, np.nan)), futile


def _weighted(design: Design, trials: Trials, p: Array, at_risk: Array) -> tuple[Array, Array]:
    count, size = p.shape
    survival = np.ones((count, size + 1))
    np.cumprod(1 - trials.event / at_risk, axis=1, out=survival[:, 1:])
    s = survival[:, :-1]  # just before each time
    s_modest = survival[np.arange(count), (trials.time <= design.modest_time).sum(axis=1)]
    w = np.empty((count, len(WEIGHTED), size))
    w[:, 0], w[:, 1], w[:, 2] = 1, 1 - s, s
    w[:, 3] = s * w[:, 1]
    w[:, 4] = 1 / np.maximum(s, s_modest[:, None])
    w[:, 5] = design.shape[design.hazards.period_of(trials.time)]
    score = w @ (trials.event * (p - trials.arm))[..., None]
    return score[..., 0], (w * (trials.event * p * (1 - p))[:, None]) @ w.mT


def _at_horizon(
    horizon: float, trials: Trials, at_risk: tuple[Array, Array]
) -> tuple[Array, Array]:
    """The differences in restricted mean and in survival, and their variances.

    A curve that ends before the horizon is carried on at its last height.
    """
    time = np.minimum(trials.time, horizon)
    widths = np.diff(time, axis=1, append=horizon)
    counted = trials.event & (trials.time <= horizon)
    values, variances = [], []
    for in_arm, n in zip((~trials.arm, trials.arm), at_risk, strict=True):
        fall = (counted & in_arm) / np.maximum(n, 1)
        survival = np.cumprod(1 - fall, axis=1)
        greenwood = fall / np.maximum(n - 1, 1)  # where the last one fails, it multiplies 0
        area = np.cumsum((survival * widths)[:, ::-1], axis=1)[:, ::-1]
        height = survival[:, -1]
        values.append([time[:, 0] + area[:, 0], height])
        variances.append([np.vecdot(area**2, greenwood), height**2 * greenwood.sum(axis=1)])
    return np.diff(values, axis=0)[0].T, np.sum(variances, axis=0).T
