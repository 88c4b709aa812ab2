"""The treatment effect process at the transformed times `sets.u`, its bridge, and the bridge's bands."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from ..arrays import Array, from_zero
from ..risk_sets import RiskSets


def effect_process(sets: RiskSets, beta: Array | float = 0.0) -> Array:
    """U(u_g) = k^(-1/2) Σ (d1 - d·p)/sqrt(p(1-p)), with β given at each row."""
    # The same step as d1/r - d0·r with r = sqrt(p/(1-p)), which stays exact as p nears 0 or 1.
    r = np.exp(np.clip(sets.with_offset(beta), -600, 600) / 2) * np.sqrt(sets.n1 / sets.n0)
    steps = sets.d1 / r - (sets.d - sets.d1) * r
    return np.asarray(from_zero(sets.by_time(steps)) / np.sqrt(sets.k))


def bridge_of(process: Array, u: Array) -> Array:
    """B(u) = U(u) - u·U(1)."""
    return np.asarray(process - u * process[..., -1:])


def standardized_max(bridge: Array, u: Array, epsilon: float) -> Array:
    """max |B|/sqrt(u(1-u)) over ε, 1-ε and the u_g between, for one bridge or a batch on one `u`."""
    ends = np.array([epsilon, 1 - epsilon])
    after = np.searchsorted(u, ends)
    share = (ends - u[after - 1]) / (u[after] - u[after - 1])
    at_ends = bridge[..., after - 1] * (1 - share) + bridge[..., after] * share
    inner = slice(after[0], after[1])
    between = np.abs(bridge[..., inner]) / np.sqrt(u[inner] * (1 - u[inner]))
    return np.asarray(
        np.maximum(
            np.abs(at_ends).max(axis=-1) / np.sqrt(epsilon * (1 - epsilon)),
            between.max(axis=-1, initial=0),
        )
    )


@dataclass(frozen=True)
class Bands:
    """Miller and Siegmund's bands: ±a·sqrt(u(1-u)) on [ε, 1-ε]."""

    epsilon: float
    inner: float  # a at 90%
    outer: float  # a at 99.9%

    def verdict(self, standardized_max: float) -> str:
        if standardized_max <= self.inner:
            return "adequate"
        return "doubtful" if standardized_max <= self.outer else "poor"


def bands_for(epsilon: float) -> Bands:
    """Solve φ(a)·(4/a + (a - 1/a)·log(((1-ε)/ε)²)) = 1 - level."""
    span = 2 * math.log((1 - epsilon) / epsilon)

    def excess(a: float, level: float) -> float:
        density = math.exp(-a * a / 2) / math.sqrt(2 * math.pi)
        return density * (4 / a + (a - 1 / a) * span) - (1 - level)

    inner, outer = (
        scipy.optimize.brentq(excess, 1, 10, args=(level,), xtol=1e-13) for level in (0.9, 0.999)
    )
    return Bands(epsilon, float(inner), float(outer))
