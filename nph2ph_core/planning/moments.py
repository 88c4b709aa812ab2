"""The mean and spread of each test's z in a large trial, by the delta method.

A statistic z = U/√V is a smooth function of each arm's events e(t) and risk set y(t). A patient who
leaves at T moves it by A(T) if that was an event, and by ∫B over their time at risk, where A and B
are its derivatives in e and y. The variance of that sum is the variance of z. It counts the chance
in the risk sets, the weights and V, which matters under a strong effect or unequal arms.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..standard.logrank import FLEMING_HARRINGTON
from .design import COMBINED, Design
from .expected import Expected

_ARM = np.array([0.0, 1.0])[:, None, None]  # axes: arm, statistic, time
_RHO, _GAMMA = np.array(FLEMING_HARRINGTON).T[..., None]


@dataclass(frozen=True, eq=False)
class Moments:
    """With n patients, the z of STATISTICS are normal about √n·`drift`; positive for benefit.

    A statistic with no variance, or whose horizon isn't reached, has NaN.
    """

    drift: Array
    sd: Array
    covariance: Array  # of COMBINED
    correlation: Array  # of COMBINED, as the analysis will estimate it


def moments_of(design: Design, sets: Expected) -> Moments:
    drift, covariance, correlation = _weighted(design, sets)
    km_drift, km_variance = _at_horizon(design, sets)
    variance = np.append(np.diag(covariance), km_variance)
    four = slice(len(COMBINED))
    return Moments(
        np.append(drift, km_drift),
        np.sqrt(np.maximum(variance, 1e-12)),
        covariance[four, four],
        correlation[four, four],
    )


def weights_of(design: Design, sets: Expected) -> Array:
    """A row for each of WEIGHTED."""
    s = design.shares @ sets.survival
    s_modest = design.shares @ design.hazards.survival(design.modest_time)
    shape = design.shape[design.hazards.period_of(sets.time)]
    return np.vstack([s**_RHO * (1 - s) ** _GAMMA, 1 / np.maximum(s, s_modest), shape])


def _weighted(design: Design, sets: Expected) -> tuple[Array, Array, Array]:
    """U = ∫ w·(p·e - e₁) and V = ∫ w²·p(1-p)·e, where p is the treated share of the risk set."""
    y, e = sets.at_risk.sum(axis=0), sets.events.sum(axis=0)
    q, p = sets.at_risk / y
    spared = p * sets.events[0] - q * sets.events[1]
    s = design.shares @ sets.survival  # what the pooled Kaplan-Meier curve tends to
    w = weights_of(design, sets)
    fleming = w[: len(COMBINED)]
    # How each weight moves with the pooled cumulative hazard before it.
    slope = np.vstack([_GAMMA * s ** (_RHO + 1) - _RHO * fleming, w[-2], 0 * s])

    estimated = (w * (p * q * e * sets.weights)) @ w.T
    v = _or_nan(np.diag(estimated))
    u = sets.total(w * spared)
    c = (u / (2 * v))[:, None]  # dz = (dU - c·dV)/√V
    through_weights = sets.to_come((spared - 2 * c * w * p * q * e) * slope)
    through_weights[-2] *= sets.time < design.modest_time
    a = w * (p - _ARM) - c * w**2 * p * q + through_weights / y
    b = ((w - c * w**2 * (q - p)) * (_ARM - p) - through_weights / y) * e / y
    scale = np.sqrt(np.outer(v, v))
    return u / np.sqrt(v), _covariance(design, sets, a, b) / scale, estimated / scale


def _at_horizon(design: Design, sets: Expected) -> tuple[Array, Array]:
    """U is a difference of the arms' R(0), and V = Σ ∫ R²·e/y² up to the horizon.

    R(t) is the area under the curve from t to the horizon, or its height at the horizon.
    """
    if not design.reaches_horizon:
        return np.full(2, np.nan), np.full(2, np.nan)
    inside = sets.time < design.horizon
    height = design.hazards.survival(design.horizon)
    r = np.stack([sets.to_come(sets.survival * inside), np.outer(height, inside)], axis=1)
    y, e = sets.at_risk[:, None], sets.events[:, None]
    greenwood = e / y**2
    area = sets.total(sets.survival * inside)
    u = np.array([area[1] - area[0], height[1] - height[0]])
    v = _or_nan(sets.total(r**2 * greenwood).sum(axis=0))
    c = (u / (2 * v))[:, None]
    v_falls = 2 * (r * sets.so_far(r * greenwood) + sets.to_come(r**2 * greenwood))
    by_hazard = (1 - 2 * _ARM) * r + c * v_falls
    a = by_hazard / y - c * (r / y) ** 2
    b = (2 * c * r**2 / y - by_hazard) * greenwood
    return u / np.sqrt(v), np.diag(_covariance(design, sets, a, b)) / v


def _covariance(design: Design, sets: Expected, a: Array, b: Array) -> Array:
    """Of event·A(T) + ∫B over the patients, within arms of fixed size."""
    e, y = (part[:, None] * sets.weights for part in (sets.events, sets.at_risk))
    step = e * a + y * b
    cross = step @ sets.so_far(b).mT
    mean = step.sum(axis=-1, keepdims=True)
    second = (e * a) @ a.mT + cross + cross.mT
    return np.asarray((second - mean @ mean.mT / design.shares[:, None, None]).sum(axis=0))


def _or_nan(variance: Array) -> Array:
    return np.where(variance > 1e-40, variance, np.nan)
