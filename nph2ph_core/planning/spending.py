"""Alpha spending, and the chances that a z with independent increments first crosses its bounds."""

import numpy as np
import scipy
from scipy.special import ndtr, ndtri

from ..arrays import Array
from .unstopped import Unstopped

_CLOSEST = 1 - 1e-12  # correlation of two looks; a weighted test may gain nothing between them
_MOST_TRIES = 20


def alpha_spent(spending: str | float, alpha: float, share: Array) -> Array:
    """By each share of the final events. A number is Hwang, Shih and DeCani's γ."""
    if spending == "obrien-fleming":
        return np.asarray(2 * ndtr(ndtri(alpha / 2) / np.sqrt(np.maximum(share, 1e-12))))
    if spending == "pocock":
        return np.asarray(alpha * np.log1p((np.e - 1) * share))
    gamma = float(spending)
    return np.asarray(alpha * (np.expm1(-gamma * share) / np.expm1(-gamma) if gamma else share))


def _correlations(information: Array) -> list[float]:
    """Of each look with the next."""
    ratios = information[:-1] / np.maximum(information[1:], 1e-300)
    return [float(each) for each in np.minimum(np.sqrt(ratios), _CLOSEST)]


def efficacy_bounds(spent: Array, information: Array) -> Array:
    """Each look's z, which no effect first crosses with the alpha newly spent; infinite for none."""
    news = np.diff(spent, prepend=0)
    bounds, trials = [-ndtri(news[0]) if news[0] > 1e-14 else np.inf], Unstopped.at_first()
    for new, so_far, correlation in zip(
        news[1:], spent[1:], _correlations(information), strict=True
    ):
        earlier, low, high = trials, np.array(-np.inf), np.array(bounds[-1])
        bound = -ndtri(so_far) if new > 1e-14 else np.inf
        for _ in range(_MOST_TRIES):  # the panels are laid for a bound, which is still to be found
            asked, trials = bound, earlier.between(low, high, correlation, [np.array(bound)])
            if np.isinf(bound) or trials.resolves(asked, bound := _bound(trials, new, so_far)):
                break
        bounds.append(bound)
    return np.array(bounds)


def _bound(trials: Unstopped, new: float, so_far: float) -> float:
    def excess(z: float) -> float:
        return float(trials.above(z)) - new

    return float(scipy.optimize.brentq(excess, -ndtri(so_far) - 1, -ndtri(new) + 1))


def crossings(low: Array, high: Array, information: Array) -> tuple[Array, Array, Array]:
    """For standard z with looks along the last axis: the chance of first leaving above, and below.

    The third is the sum of z over the trials that leave above. Above wins where the bounds cross.
    """
    bounds = np.moveaxis(np.array([np.minimum(low, high), high]), -1, 0)
    found, trials, correlations = [], Unstopped.at_first(), _correlations(information)
    for look, (bottom, top) in enumerate(bounds):
        found.append((trials.above(top), trials.below(bottom), trials.sum_above(top)))
        if look < len(correlations):
            trials = trials.between(bottom, top, correlations[look], list(bounds[look + 1]))
    above, below, sums = np.moveaxis(np.array(found), 0, -1)
    return np.maximum(above, 0), np.maximum(below, 0), sums
