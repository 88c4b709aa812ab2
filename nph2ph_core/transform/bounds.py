"""Miller and Siegmund's bands for a standardized Brownian bridge, and the verdict they give."""

import math
from dataclasses import dataclass

import scipy


@dataclass(frozen=True)
class Bands:
    """The bands are ±a·sqrt(u(1-u)) on [ε, 1-ε]."""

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
