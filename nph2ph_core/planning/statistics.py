"""Every test's z on a batch of simulated trials, a row a trial. No two times of a row tie."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from ..arrays import Array
from .design import COMBINED, STATISTICS, TESTS, Design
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
    keys = time.view(np.int64) & ~3
    keys |= 2 * arm.astype(np.uint8) | event
    keys.sort(axis=1)
    lowest = keys.astype(np.uint8)
    keys &= ~3
    return Trials(keys.view(float), lowest & 1 > 0, lowest & 2 > 0)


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


@dataclass(frozen=True, eq=False)
class _Events:
    """Each trial's events alone, in order. Shorter rows are filled with places that aren't `real`."""

    real: Array
    time: Array
    arm: Array
    at_risk: Array
    treated: Array  # of those at risk

    @cached_property
    def p(self) -> Array:
        return np.asarray(self.treated / self.at_risk)

    @property
    def residual(self) -> Array:
        return np.asarray(self.real * (self.p - self.arm))

    @property
    def variance(self) -> Array:
        return np.asarray(self.real * self.p * (1 - self.p))


def _events_of(trials: Trials) -> _Events:
    size, counts = trials.time.shape[1], np.count_nonzero(trials.event, axis=1)
    real = np.arange(max(counts.max(), 1)) < counts[:, None]
    ends = size * np.arange(1, len(counts) + 1)[:, None]
    at = np.repeat(ends - 1, real.shape[1], axis=1)  # places in the flattened rows
    at[real] = np.flatnonzero(trials.event)
    arm, so_far = trials.arm.take(at), np.cumsum(trials.arm, dtype=np.int32)
    treated = so_far[ends - 1] - so_far.take(at) + arm
    time = np.where(real, trials.time.take(at), np.inf)
    return _Events(real, time, arm, (ends - at).astype(float), treated.astype(float))


def statistics_of(design: Design, trials: Trials) -> Statistics:
    events = _events_of(trials)
    w, variance = np.stack(_weights(design, events), axis=1), events.variance
    score, covariance = (w @ events.residual[..., None])[..., 0], (w * variance[:, None]) @ w.mT
    difference = spread = np.zeros((len(score), 2))
    if design.reaches_horizon:
        difference, spread = _at_horizon(design.horizon, events)
    variances = np.hstack([np.diagonal(covariance, axis1=1, axis2=2), spread])
    sd = np.sqrt(np.where(variances > 0, variances, np.nan))
    four = slice(len(COMBINED))
    correlation = covariance[:, four, four] / (sd[:, four, None] * sd[:, None, four])
    return Statistics(np.hstack([score, difference]) / sd, correlation)


def interim_statistics(
    design: Design, trials: Trials, futility: float | None
) -> tuple[Array, Array]:
    """The z of WEIGHTED, and whether Cox's hazard ratio is above `futility`."""
    events = _events_of(trials)
    weights, residual, each, p = (
        _weights(design, events),
        events.residual,
        events.variance,
        events.p,
    )
    score = np.column_stack([np.vecdot(w, residual) for w in weights])
    variance = np.column_stack([np.vecdot(w * w, each) for w in weights])
    futile = np.zeros(len(p), dtype=bool)
    if futility is not None:  # the estimate is above a value just when the score there is positive
        futile = np.vecdot(events.real, events.arm - p / (p + (1 - p) / futility)) > 0
    return score / np.sqrt(np.where(variance > 0, variance, np.nan)), futile


def _weights(design: Design, events: _Events) -> tuple[Array, ...]:
    """Of WEIGHTED."""
    count, size = events.time.shape
    survival = np.ones((count, size + 1))
    np.cumprod(1 - events.real / events.at_risk, axis=1, out=survival[:, 1:])
    s = np.maximum(survival[:, :-1], 1e-100)  # just before each time; it is 0 only in filled places
    s_modest = survival[np.arange(count), (events.time <= design.modest_time).sum(axis=1)]
    fallen, modest = 1 - s, 1 / np.maximum(s, s_modest[:, None])
    shape = design.shape[design.hazards.period_of(events.time)]
    return np.ones_like(s), fallen, s, s * fallen, modest, shape


def _at_horizon(horizon: float, events: _Events) -> tuple[Array, Array]:
    """The differences in restricted mean and in survival, and their variances.

    A curve that ends before the horizon is carried on at its last height.
    """
    counted = events.time <= horizon
    early = slice(max(np.count_nonzero(counted, axis=1).max(), 1))
    time, counted = np.minimum(events.time[:, early], horizon), counted[:, early]
    arm, treated = events.arm[:, early], events.treated[:, early]
    widths = np.diff(time, axis=1, append=horizon)
    values, variances = [], []
    for in_arm, n in ((~arm, events.at_risk[:, early] - treated), (arm, treated)):
        fall = (counted & in_arm) / np.maximum(n, 1)
        survival = np.cumprod(1 - fall, axis=1)
        greenwood = fall / np.maximum(n - 1, 1)  # where the last one fails, it multiplies 0
        area = np.cumsum((survival * widths)[:, ::-1], axis=1)[:, ::-1]
        height = survival[:, -1]
        values.append([time[:, 0] + area[:, 0], height])
        variances.append([np.vecdot(area**2, greenwood), height**2 * greenwood.sum(axis=1)])
    return np.diff(values, axis=0)[0].T, np.sum(variances, axis=0).T
