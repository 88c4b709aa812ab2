"""The z of several tests at several looks together, for rules that mix them."""

from collections.abc import Sequence
from functools import cache

import numpy as np
import scipy
from scipy.special import ndtri

from ..arrays import Array
from .design import AT_HORIZON, WEIGHTED
from .moments import weights_of
from .power import Formula

POINTS = 2**16
Score = tuple[str, int]  # a statistic, and the look at which it is taken


@cache
def _normals(dimensions: int) -> Array:
    """Fixed Sobol points. Any first power of two of them is evenly spread as well."""
    uniform = scipy.stats.qmc.Sobol(dimensions, rng=np.random.default_rng(0)).random(POINTS)
    return np.ascontiguousarray(ndtri(np.clip(uniform, 1e-12, 1 - 1e-12)).T, dtype=np.float32)


def information_of(look: Formula) -> Array:
    """∫w²p(1-p) over its expected events, for each of WEIGHTED."""
    return np.asarray(weights_of(look.design, look.sets) ** 2 @ _variance(look))


def _variance(look: Formula) -> Array:
    sets = look.sets
    q, p = sets.at_risk / sets.at_risk.sum(axis=0)
    return np.asarray(p * q * sets.events.sum(axis=0) * sets.weights)


def _weight(name: str, look: Formula, final: Formula) -> Array:
    """At the look's own nodes. A test at a horizon is about a weighted log-rank test too."""
    if name not in AT_HORIZON:
        return np.asarray(weights_of(look.design, look.sets)[WEIGHTED.index(name)])
    design, time = final.design, look.sets.time
    weight: Array = time < design.horizon
    if name == "rmst":
        inside = design.shares @ final.sets.survival * (final.sets.time < design.horizon)
        weight = weight * np.interp(time, final.sets.time, final.sets.to_come(inside))
    at_risk = design.shares @ look.sets.survival * design.followed(time)
    return np.asarray(weight / np.maximum(at_risk, 1e-60))


def standard_scores(looks: Sequence[Formula], scores: Sequence[Score]) -> Array:
    """A row of standard normal points for each, correlated through the earlier look's events."""
    index = np.array([look for _, look in scores])
    covariance = np.zeros((len(scores), len(scores)))
    for number, look in enumerate(looks):
        names = {name for name, _ in scores}
        weights = {name: _weight(name, look, looks[-1]) for name in names}
        w = np.array([weights[name] for name, _ in scores])
        own = np.minimum.outer(index, index) == number
        covariance[own] = ((w * _variance(look)) @ w.T)[own]
    sd = np.sqrt(np.maximum(np.diag(covariance), 1e-300))
    values, vectors = np.linalg.eigh(covariance / np.outer(sd, sd))
    # The largest component gets Sobol's first, and most even, coordinate.
    loadings = (vectors * np.sqrt(np.maximum(values, 0)))[:, ::-1]
    loadings *= np.where(loadings.sum(axis=0) < 0, -1, 1)
    return np.asarray(loadings.astype(np.float32) @ _normals(len(scores)))
