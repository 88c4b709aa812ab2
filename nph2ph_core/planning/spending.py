"""Alpha spending, and the chances that a z with independent increments first crosses its bounds."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy
from numpy.polynomial.legendre import leggauss
from scipy.special import ndtr, ndtri

from ..arrays import Array

_FAR = 8.0  # standard deviations
_CLOSEST = 0.999  # correlation of two looks


def alpha_spent(spending: str | float, alpha: float, share: Array) -> Array:
    """By each share of the final events. A number is Hwang, Shih and DeCani's γ."""
    if spending == "obrien-fleming":
        return np.asarray(2 * ndtr(ndtri(alpha / 2) / np.sqrt(np.maximum(share, 1e-12))))
    if spending == "pocock":
        return np.asarray(alpha * np.log1p((np.e - 1) * share))
    gamma = float(spending)
    return np.asarray(alpha * (np.expm1(-gamma * share) / np.expm1(-gamma) if gamma else share))


@cache
def _quadrature(count: int) -> tuple[Array, Array]:
    return leggauss(count)


def _density(z: Array) -> Array:
    return np.asarray(np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi))


@dataclass(frozen=True, eq=False)
class _Unstopped:
    """The next z of the trials that go on: a mixture of normals, along the last axis."""

    centre: Array
    mass: Array
    sd: float

    def above(self, bound: Array | float) -> Array:
        return np.asarray(np.vecdot(self.mass, ndtr(self._margin(bound))))

    def below(self, bound: Array) -> Array:
        return np.asarray(np.vecdot(self.mass, ndtr(-self._margin(bound))))

    def sum_above(self, bound: Array) -> Array:
        """Of z itself, over the trials above the bound."""
        margin = self._margin(bound)
        return np.asarray(
            np.vecdot(self.mass, self.centre * ndtr(margin) + self.sd * _density(margin))
        )

    def _margin(self, bound: Array | float) -> Array:
        return np.asarray((self.centre - np.asarray(bound)[..., None]) / self.sd)

    def between(self, low: Array | float, high: Array | float, correlation: float) -> "_Unstopped":
        sd = float(np.sqrt(1 - correlation**2))
        nodes, weights = _quadrature(max(64, 16 * int(np.ceil(1.5 / min(sd, self.sd)))))
        low, high = (np.clip(bound, -_FAR, _FAR)[..., None] for bound in (low, high))
        z, half = (low + high + (high - low) * nodes) / 2, (high - low) / 2
        kernel = _density((z[..., None] - self.centre[..., None, :]) / self.sd) / self.sd
        return _Unstopped(correlation * z, np.matvec(kernel, self.mass) * half * weights, sd)


_AT_FIRST = _Unstopped(np.zeros(1), np.ones(1), 1.0)


def _correlations(information: Array) -> Iterator[float]:
    """Of each look with the next."""
    ratios = information[:-1] / np.maximum(information[1:], 1e-300)
    return map(float, np.minimum(np.sqrt(ratios), _CLOSEST))


def efficacy_bounds(spent: Array, information: Array) -> Array:
    """Each look's z, which no effect first crosses with the alpha newly spent; infinite for none."""
    bounds, trials, correlations = [], _AT_FIRST, _correlations(information)
    for new, so_far in zip(np.diff(spent, prepend=0), spent, strict=True):
        bound = np.inf
        if new > 1e-14:

            def excess(z: float, trials: _Unstopped = trials, new: float = new) -> float:
                return float(trials.above(z)) - new

            bound = scipy.optimize.brentq(excess, -ndtri(so_far) - 0.1, -ndtri(new) + 0.1)
        bounds.append(bound)
        if (correlation := next(correlations, None)) is not None:
            trials = trials.between(-np.inf, bound, correlation)
    return np.array(bounds)


def crossings(low: Array, high: Array, information: Array) -> tuple[Array, Array, Array]:
    """For standard z with looks along the last axis: the chance of first leaving above, and below.

    The third is the sum of z over the trials that leave above. Above wins where the bounds cross.
    """
    low, found, trials = np.minimum(low, high), [], _AT_FIRST
    correlations = _correlations(information)
    for bottom, top in zip(np.moveaxis(low, -1, 0), np.moveaxis(high, -1, 0), strict=True):
        found.append((trials.above(top), trials.below(bottom), trials.sum_above(top)))
        if (correlation := next(correlations, None)) is not None:
            trials = trials.between(bottom, top, correlation)
    above, below, sums = np.moveaxis(np.array(found), 0, -1)
    return above, below, sums
