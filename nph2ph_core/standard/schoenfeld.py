"""Grambsch and Therneau's check of proportional hazards, as in R's current cox.zph."""

from dataclasses import dataclass

import numpy as np
import scipy
from scipy.special import expit

from ..arrays import Array
from ..cox import Z95
from ..risk_sets import RiskSets, survival_before
from .logrank import ChiSquare


@dataclass(frozen=True, eq=False)
class Residuals:
    """Scaled Schoenfeld residuals, with β added, and a natural spline through them.

    `residual` is the mean of the events at each time. The spline has a pointwise 95% band.
    """

    time: Array
    residual: Array
    smooth: Array
    lower: Array
    upper: Array


def _terms(sets: RiskSets, pooled: RiskSets, beta: float) -> tuple[Array, Array, Array]:
    """At each distinct time: R's default time scale 1 - KM(t-), the score and the information."""
    with np.errstate(divide="ignore"):  # an empty arm rightly gives p = 0 or 1
        p = expit(beta + np.log(sets.n1) - np.log(sets.n0))
    score, information = sets.d1 - sets.d * p, sets.d * p * (1 - p)
    return 1 - survival_before(pooled), sets.by_time(score), sets.by_time(information)


def schoenfeld_test(sets: RiskSets, pooled: RiskSets, beta: float) -> ChiSquare | None:
    """The score test for adding Z·g(t) to the PH fit. Both tables hold all event times."""
    scale, score, information = _terms(sets, pooled, beta)
    centred = scale - np.average(scale, weights=information)
    variance = float(information @ centred**2)
    return ChiSquare(float(centred @ score) ** 2 / variance) if variance > 1e-14 else None


def scaled_residuals(sets: RiskSets, pooled: RiskSets, beta: float) -> Residuals | None:
    """The spline has four degrees of freedom on g(t), or fewer if the times don't allow four."""
    scale, score, information = _terms(sets, pooled, beta)
    d = pooled.d
    variance = d.sum() / information.sum()
    residual = beta + variance * score / d
    knots = np.unique(np.quantile(np.repeat(scale, d.astype(np.intp)), np.linspace(0, 1, 4)))
    if len(np.unique(scale)) < max(len(knots), 2):
        return None
    basis = scipy.interpolate.CubicSpline(knots, np.eye(len(knots)), bc_type="natural")(scale)
    inverse = np.linalg.pinv((basis.T * d) @ basis)
    smooth = basis @ (inverse @ (basis.T @ (d * residual)))
    margin = Z95 * np.sqrt(variance * np.vecdot(basis @ inverse, basis))
    return Residuals(pooled.time, residual, smooth, smooth - margin, smooth + margin)
