"""The largest of MaxCombo's four correlated z, one-sided.

All four rise with their first principal component, so given the other three components the tail is
one normal tail. It is averaged over a fixed set of points, so nothing here is random.
"""

from functools import cache

import numpy as np
from scipy.special import ndtr, ndtri

from ..arrays import Array


class Largest:
    """The largest of four normal variables. `covariance` may have a leading axis of trials."""

    def __init__(self, covariance: Array) -> None:
        values, vectors = np.linalg.eigh(covariance)
        loadings = vectors * np.sqrt(np.maximum(values, 0))[..., None, :]
        first = loadings[..., -1:]
        self._first = np.maximum(first * np.sign(first.sum(axis=-2, keepdims=True)), 1e-9)
        self._rest = loadings[..., :-1] @ _points()[0] / self._first

    def above(self, limits: Array) -> Array:
        """P(any variable exceeds its limit), with the variables along the last axis."""
        nearest = (self._rest - limits[..., None] / self._first).max(axis=-2)
        return np.asarray(ndtr(nearest) @ _points()[1])

    def critical_value(self, alpha: float) -> float:
        """By the secant method on the normal scale, where the tail is nearly a straight line."""

        def miss(value: float) -> float:
            return float(ndtri(self.above(np.array([value]))) - ndtri(alpha))

        last = float(-ndtri(alpha))
        last_miss = miss(last)
        value = last + last_miss
        while abs(value - last) > 1e-4:
            now = miss(value)
            value, last, last_miss = value - now * (value - last) / (now - last_miss), value, now
        return value


@cache
def _points(count: int = 610, step: int = 377) -> tuple[Array, Array]:
    """Three standard normals, the weightiest last, and each point's weight.

    The last two lie on a Fibonacci lattice. They are spread wider than a normal and weighted back,
    which keeps the far tail accurate.
    """
    index = np.arange(count)
    uniform = np.array([(index + 0.5) * np.sqrt(2) % 1, (index * step % count + 0.5) / count])
    spread = np.array([[1.0], [1.4], [1.6]])
    normal = ndtri(np.vstack([uniform, (index + 0.5) / count]))
    weights = np.exp(((1 - spread**2) * normal**2).sum(axis=0) / 2)
    return spread * normal, weights / weights.sum()
