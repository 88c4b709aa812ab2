"""Array helpers. All work along the last axis, so a batch of resamples is one call."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def from_zero(steps: Array) -> Array:
    """Running sums with a leading 0, one longer than `steps`."""
    sums = np.zeros((*steps.shape[:-1], steps.shape[-1] + 1))
    np.cumsum(steps, axis=-1, out=sums[..., 1:])
    return sums


def take(values: Array, index: Array) -> Array:
    """`values[..., index]`, where each row of a batch has its own `index`."""
    return np.take_along_axis(values, index, axis=-1)


def step_value(times: Array, values: Array, at: Array | float, before: float) -> Array:
    """A right-continuous step function that is `before` ahead of its first time."""
    return np.asarray(np.append(before, values)[np.searchsorted(times, at, side="right")])


def spread(size: int, most: int) -> Array:
    """At most `most` evenly spread indices below `size`, the first and last included."""
    return np.unique(np.linspace(0, size - 1, min(size, most)).round().astype(np.intp))
