"""Places on a picture, counted from its top left, and the values that they stand for."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from nph2ph_core.arrays import Array

_Numbers = TypeVar("_Numbers", float, Array)


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @classmethod
    def around(cls, x0: float, y0: float, x1: float, y1: float) -> "Box":
        return cls(min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1))

    @classmethod
    def of(cls, points: Array) -> "Box":
        x, y = points.T.tolist()  # for the few points of most paths, quicker than NumPy
        return cls(min(x), min(y), max(x), max(y))

    @property
    def x(self) -> float:
        return (self.left + self.right) / 2

    @property
    def y(self) -> float:
        return (self.top + self.bottom) / 2

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top

    @property
    def size(self) -> tuple[float, float]:
        return self.width, self.height

    @property
    def area(self) -> float:
        return max(self.width, 0) * max(self.height, 0)

    def gap_to(self, other: "Box") -> float:
        overlap = self.within(other)
        return math.hypot(min(overlap.width, 0), min(overlap.height, 0))

    def holds(self, x: float, y: float) -> bool:
        return self.left <= x <= self.right and self.top <= y <= self.bottom

    def holds_each(self, x: Array, y: Array) -> Array:
        return (self.left <= x) & (x <= self.right) & (self.top <= y) & (y <= self.bottom)

    def grown(self, by: float) -> "Box":
        return Box(self.left - by, self.top - by, self.right + by, self.bottom + by)

    def joined(self, other: "Box") -> "Box":
        return Box(*map(min, self[:2], other[:2]), *map(max, self[2:], other[2:]))

    def within(self, other: "Box") -> "Box":
        return Box(*map(max, self[:2], other[:2]), *map(min, self[2:], other[2:]))


@dataclass(frozen=True)
class Axis:
    """value = intercept + slope · place. `ticks` are the values that it was fitted to, sorted."""

    intercept: float
    slope: float
    ticks: tuple[float, ...]

    @classmethod
    def through(cls, places: ArrayLike, values: ArrayLike) -> Self:
        values = np.asarray(values, dtype=float)
        per_value, at_zero = np.polyfit(values, np.asarray(places, dtype=float), 1).tolist()
        return cls(-at_zero / per_value, 1 / per_value, tuple(sorted(values.tolist())))

    def value(self, place: _Numbers) -> _Numbers:
        return self.intercept + self.slope * place

    def place(self, value: _Numbers) -> _Numbers:
        return (value - self.intercept) / self.slope

    @property
    def full(self) -> float:
        """What a vertical axis prints for all patients."""
        return 100.0 if self.ticks[-1] > 1.5 else 1.0


def distance_to_line(points: Array, x: float, y: float) -> float:
    """From a place to the line through `points`."""
    start, along = points[:-1], np.diff(points, axis=0)
    offset = np.array([x, y]) - start
    share = np.clip(np.vecdot(offset, along) / np.maximum(np.vecdot(along, along), 1e-12), 0, 1)
    return float(np.hypot(*(offset - share[:, None] * along).T).min())
