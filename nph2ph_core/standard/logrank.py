"""The log-rank test, Fleming and Harrington's weighted versions, and their MaxCombo."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import erfc

from ..arrays import Array
from ..cox import two_sided_p
from ..risk_sets import RiskSets, survival_before

FLEMING_HARRINGTON = ((0, 0), (0, 1), (1, 0), (1, 1))


@dataclass(frozen=True)
class ChiSquare:
    """A test on one degree of freedom."""

    chisq: float

    @property
    def p(self) -> float:
        return two_sided_p(self.chisq**0.5)


@dataclass(frozen=True)
class MaxCombo:
    """z for each of FLEMING_HARRINGTON, negative for benefit, and the p of the largest |z|."""

    z: tuple[float, ...]
    p: float


def _excess_and_variance(sets: RiskSets) -> tuple[Array, Array]:
    p = sets.n1 / (sets.n0 + sets.n1)
    return sets.d1 - sets.d * p, sets.d * p * (1 - p) * sets.tie_correction


def logrank(sets: RiskSets) -> ChiSquare | None:
    excess, variance = (float(terms.sum()) for terms in _excess_and_variance(sets))
    return ChiSquare(excess**2 / variance) if variance > 0 else None


def maxcombo(sets: RiskSets) -> MaxCombo | None:
    """Weights are S(t-)^ρ·(1 - S(t-))^γ, so `sets` must hold the uninformative times too."""
    excess, variance = _excess_and_variance(sets)
    s = survival_before(sets)
    weights = np.array([s**rho * (1 - s) ** gamma for rho, gamma in FLEMING_HARRINGTON])
    covariance = (weights * variance) @ weights.T
    sd = np.sqrt(np.diag(covariance))
    if not np.all(sd > 0):
        return None
    z = weights @ excess / sd
    p = largest_z_p(float(np.abs(z).max()), covariance / np.outer(sd, sd))
    return MaxCombo(tuple(z.tolist()), p)


def modest_z(sets: RiskSets, time: float | None = None) -> float:
    """Magirr and Burman's test weighs by 1/max(S(t-), S(time)), or without a time 1/max(S(t-), ½).

    S is of both arms together, within each stratum. Negative for benefit; NaN without information.
    """
    excess, variance = _excess_and_variance(sets)
    before = survival_before(sets)
    floor = np.full(sets.stratum.max() + 1, 0.5 if time is None else 0.0)
    if time is not None:
        np.maximum.at(floor, sets.stratum[sets.time > time], before[sets.time > time])
    weights = 1 / np.maximum(before, np.maximum(floor[sets.stratum], 1e-12))
    information = float(weights**2 @ variance)
    return float(weights @ excess) / information**0.5 if information > 0 else np.nan


def largest_z_p(largest: float, correlation: Array) -> float:
    """P(max |Z| > largest), for a correlation of rank 3 at most.

    The weights obey (0,0) = (0,1) + (1,0), so Z = A·x with x standard normal in three dimensions.
    Along each direction of x the tail is a χ tail, and p is its mean over the sphere. Nothing is
    random or subtracted from 1, so tiny values keep their digits.
    """
    values, vectors = np.linalg.eigh(correlation)
    loadings = vectors[:, -3:] * np.sqrt(np.maximum(values[-3:], 0))
    radius = largest / np.maximum(np.abs(loadings @ _directions()).max(axis=0), 1e-100)
    tail = erfc(radius / np.sqrt(2)) + np.sqrt(2 / np.pi) * radius * np.exp(-(radius**2) / 2)
    single = two_sided_p(largest)
    return float(np.clip(tail.mean(), single, min(1, len(correlation) * single)))


@cache
def _directions(count: int = 40_000) -> Array:
    """A Fibonacci lattice on half the sphere."""
    index = np.arange(count)
    height, angle = (index + 0.5) / count, index * np.pi * (3 - np.sqrt(5))
    ring = np.sqrt(1 - height**2)
    return np.array([height, ring * np.cos(angle), ring * np.sin(angle)])
