"""The walk to the right and down over a grid that gathers the most, by dynamic programming."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from nph2ph_core.arrays import Array

_TURN = 0.25  # the cost of a drop, which keeps a flat stretch flat
_PULL = 2.0  # the cost of missing a stop, for each square pixel

Pixel = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Walk:
    """Its pixels in order: each is one to the right of the one before, or one below."""

    x: Array
    y: Array

    @property
    def level(self) -> tuple[Array, Array]:
        """The first pixel of each column."""
        first = np.append(True, np.diff(self.x) > 0)
        return self.x[first], self.y[first]

    def distance_from(self, x: Array, y: Array) -> Array:
        tree = KDTree(np.column_stack([self.x, self.y]))
        return np.asarray(tree.query(np.column_stack([x, y]))[0])

    def until(self, length: int) -> "Walk":
        return Walk(self.x[:length], self.y[:length])


def best_walk(
    gain: Array, start: tuple[int, int | None], stops: Sequence[Pixel], ends: range
) -> Walk:
    """From `start` (at any height if None), by `stops`, to a column among `ends`. `gain` is [x, y]."""
    rows = np.arange(gain.shape[1])
    # A stop repeats its column, so that the walk may drop both before and after it.
    steps: list[tuple[int, int | None]] = [(x, None) for x in range(start[0], ends.stop)]
    steps = sorted(
        [*steps, *(stop for stop in stops if start[0] <= stop[0] < ends.stop)],
        key=lambda step: (step[0], -1 if step[1] is None else step[1]),
    )
    below = np.cumsum(gain[start[0] : ends.stop], axis=1, dtype=np.float32)
    total = np.zeros(len(rows), dtype=np.float32)
    if start[1] is not None:
        total[rows != start[1]] = -np.inf
    entries = np.empty((len(steps), len(rows)), dtype=np.float32)
    best, end = -np.inf, (len(steps) - 1, start[1] or 0)
    last_stop = max((i for i, (_, stop) in enumerate(steps) if stop is not None), default=0)
    for index, (x, stop) in enumerate(steps):
        fall = below[x - start[0]]
        total += gain[x] if stop is None else -_PULL * (rows - stop) ** 2
        entry = np.subtract(total, fall, out=entries[index])
        total = np.maximum(total, np.maximum.accumulate(entry) + fall - _TURN)
        if x >= ends.start and index >= last_stop and total.max() > best:
            best, end = total.max(), (index, int(total.argmax()))
    index, y = end
    pixels: list[Pixel] = []
    for (x, _), entry in zip(steps[index::-1], entries[index::-1], strict=True):
        top = int(entry[: y + 1].argmax())
        top = top if entry[top] - _TURN > entry[y] else y
        repeated = bool(pixels) and pixels[-1] == (x, y)
        pixels += [(x, row) for row in range(y - repeated, top - 1, -1)]
        y = top
    return Walk(*np.array(pixels[::-1]).T)
