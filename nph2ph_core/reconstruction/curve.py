"""One arm's published curve, and how points that were read from a figure become one."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import scipy

from ..arrays import Array

_SLANT = 0.002  # of the curve's length: about the width of its line


@dataclass(frozen=True, eq=False)
class Curve:
    """A line from (0, 1) that never rises. A vertical drop is two points at one time."""

    time: Array
    survival: Array
    marks: Array = field(default_factory=lambda: np.empty(0))  # times of censoring marks, sorted
    time_error: float = 0.0  # how far a point may be from where it belongs
    survival_error: float = 0.0

    @property
    def end(self) -> float:
        return float(self.time[-1])

    @property
    def slack(self) -> float:
        """How far a point may seem from its time, by a mark, the line's cap or a tick's place."""
        return 0.01 * self.end + 2 * self.time_error

    @property
    def is_staircase(self) -> bool:
        return bool(np.all((np.diff(self.time) == 0) | (np.diff(self.survival) == 0)))

    @property
    def ends_on_a_drop(self) -> bool:
        """A Kaplan-Meier curve above 0 hardly ever does: it runs on to the last censored patient."""
        last = int(np.argmax(self.survival <= self.survival[-1]))
        return bool(last > 0 and self.survival[-1] > 0 and self.time[last] == self.end)

    def before(self, time: Array) -> Array:
        """S(t-), which goes with the number at risk at t."""
        return _between(self.time, self.survival, time)

    def at(self, time: Array) -> Array:
        return _between(-self.time[::-1], self.survival[::-1], -time)

    def passes(self, level: Array) -> Array:
        """The first time at which the curve is down to each level."""
        return _between(-self.survival, self.time, -level)

    def with_points(self, time: Array, survival: Array) -> Self:
        return replace(self, time=time, survival=survival)

    def as_steps(self) -> Self:
        """The staircase whose lower corners are these points."""
        return self.with_points(np.repeat(self.time, 2)[1:], np.repeat(self.survival, 2)[:-1])

    def upright(self) -> Self:
        """With its few, nearly vertical slants as drops: drawing programs merge close steps so."""
        width, falls = np.diff(self.time), np.diff(self.survival) < 0
        slants = np.flatnonzero(falls & (width > 0))
        if 2 * len(slants) > falls.sum() or np.any(width[slants] > _SLANT * self.end):
            return self
        middles = np.repeat(self.time[slants] + width[slants] / 2, 2)
        levels = np.column_stack([self.survival[slants], self.survival[slants + 1]]).ravel()
        places = np.repeat(slants + 1, 2)
        return self.with_points(
            np.insert(self.time, places, middles), np.insert(self.survival, places, levels)
        )

    def until(self, end: float) -> Self:
        """Carried on flat, if it stops before `end`."""
        if end <= self.end:
            return self
        return self.with_points(
            np.append(self.time, end), np.append(self.survival, self.survival[-1])
        )


def _between(x: Array, y: Array, at: Array) -> Array:
    """Linear interpolation that takes the first of several points with the same x."""
    right = np.clip(np.searchsorted(x, at), 1, len(x) - 1)
    width = x[right] - x[right - 1]
    share = np.where(width > 0, (at - x[right - 1]) / np.where(width > 0, width, 1), at > x[right])
    inside = y[right - 1] + np.maximum(share, 0) * (y[right] - y[right - 1])
    return np.asarray(np.where(share >= 1, y[right], inside))


def tidy(
    time: Array, survival: Array, time_error: float = 0.0, survival_error: float = 0.0
) -> Curve:
    """The closest falling curve to points in any order. Their rises show how noisy they are."""
    time = np.maximum(time, 0)
    order = np.lexsort((-survival, time))
    time, survival = time[order], survival[order]
    rises = np.diff(survival)[np.diff(survival) > 0]
    noise = float(np.median(rises)) if len(rises) > 1 else 0.0
    # Pooling equal levels leaves rounding noise, which would pass for steps.
    fitted = _flatten_tail(
        scipy.optimize.isotonic_regression(survival, increasing=False).x.round(10), noise
    )
    time, fitted = np.append(0.0, time), np.append(1.0, np.clip(fitted, 0, 1))
    if fitted[-1] == 0:  # nobody is left, wherever the line goes on to
        last = int(fitted.argmin()) + 1
        time, fitted = time[:last], fitted[:last]
    keep = np.append(True, (np.diff(time) > 0) | (np.diff(fitted) < 0))
    keep[-1] |= keep.sum() < 2
    return Curve(time[keep], fitted[keep], np.empty(0), time_error, max(survival_error, noise))


def _flatten_tail(fitted: Array, noise: float) -> Array:
    """Level the last points while their fall is within the noise: it would pass for events."""
    starts = np.flatnonzero(np.append(True, np.diff(fitted) < 0))
    fitted = fitted.copy()
    level, count = fitted[-1], len(fitted) - starts[-1]
    for start, stop in zip(starts[-2::-1], starts[:0:-1], strict=True):
        size = stop - start
        if fitted[start] - level >= 3 * noise * np.sqrt(1 / size + 1 / count):
            break
        level, count = (level * count + fitted[start] * size) / (count + size), count + size
    fitted[len(fitted) - count :] = level
    return fitted


def as_meant(curve: Curve, size: Array) -> Curve:
    """Join the points in the way that their spacing suggests. `size` is n/S at each point.

    One point for each event means the corners of steps. Levels rounded to a grid that is coarser
    than one event mean a slope, which passes through the middle of each step of the grid.
    """
    fall = -np.diff(curve.survival)
    falls = fall > 0
    if falls.sum() < 3:
        return curve
    events = fall * size[:-1]
    grid = _grid_of(fall[falls])
    rounded = falls & (fall < 1.5 * grid) & (events > 1.5)
    if rounded.sum() >= 5:
        return _through_middles(curve, rounded)
    single = (events[falls] > 0.6) & (events[falls] < 1.4)
    sloping = np.diff(curve.time)[falls] > 0
    # Points at even distances are a scan of the line, and no corners.
    gaps = np.diff(curve.time)
    uneven = gaps.std() > 0.6 * gaps.mean()
    if single.mean() > 0.6 and sloping.mean() > 0.9 and uneven and not curve.time_error:
        return curve.as_steps()
    return curve


def _grid_of(falls: Array) -> float:
    """The unit of which nearly all falls are multiples, or 0."""
    unit = float(np.quantile(falls, 0.1))
    multiples = falls / unit
    return unit if np.mean(np.abs(multiples - multiples.round()) < 0.1) > 0.9 else 0.0


def _through_middles(curve: Curve, rounded: Array) -> Curve:
    time, survival = curve.time, curve.survival
    falls = np.flatnonzero(np.diff(survival) < 0)
    middle, whole = falls[rounded[falls]], falls[~rounded[falls]]
    # The tail stays flat from the last fall on.
    kept = np.unique(np.concatenate([[0, falls[-1] + 1, len(time) - 1], whole, whole + 1]))
    order = np.argsort(np.append(kept, middle + 0.5))
    return curve.with_points(
        *(np.append(v[kept], (v[middle] + v[middle + 1]) / 2)[order] for v in (time, survival))
    )
