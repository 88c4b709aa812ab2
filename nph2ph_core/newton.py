"""The optimiser: Newton's method for a batch of concave likelihoods in one parameter."""

from collections.abc import Callable

import numpy as np

from .arrays import Array

_MOST_STEPS = 200
_TOLERANCE = 1e-7  # on the last step; convergence is quadratic, so the error is about its square


def find_maximum(derivatives: Callable[[Array], tuple[Array, Array]], start: Array) -> Array:
    """Solve score = 0, given `derivatives(x)` = (score, information). NaN where that fails.

    Each score narrows a bracket around the root. A step that would leave it halves it instead.
    """
    x = np.array(start, dtype=float)
    low, high = np.full_like(x, -np.inf), np.full_like(x, np.inf)
    done = np.zeros(x.shape, dtype=bool)
    for _ in range(_MOST_STEPS):
        score, information = derivatives(x)
        low, high = np.where(score > 0, x, low), np.where(score < 0, x, high)
        reach = 2 + np.abs(x)
        step = np.clip(score / np.maximum(information, 1e-200), -reach, reach)
        done = np.abs(step) <= _TOLERANCE
        x = x + step
        strayed = ~done & ((x <= low) | (x >= high))
        if strayed.any():
            x = np.where(strayed, (np.where(strayed, low, 0) + np.where(strayed, high, 0)) / 2, x)
        if done.all():
            break
    return np.where(done, x, np.nan)
