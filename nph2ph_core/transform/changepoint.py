"""Changepoints by least squares, and the broken line that they define.

A cut is an index into `sets.u`: cut c has the first c distinct times before it, so its τ is
`sets.u[c]` and its time, the first late one, is `sets.times[c]`.
"""

import numpy as np

from ..arrays import Array, from_zero, spread, take
from ..risk_sets import RiskSets
from .process import bridge_of

EXACT_PAIRS_UP_TO = 3000  # candidate cuts
_COARSE_CUTS = 1000
_REFINED_STARTS = 8


def fewest_events(sets: RiskSets) -> Array:
    """What each piece must hold: max(5, ⌈k/20⌉)."""
    return np.asarray(np.maximum(5, np.ceil(sets.k / 20)))


def allowed_cuts(sets: RiskSets) -> Array:
    """Whether each index of `sets.u` is a cut that leaves enough events on both sides."""
    early, fewest = sets.events_so_far, fewest_events(sets)
    follows_event = np.diff(early, prepend=0) > 0
    return np.asarray(follows_event & (early >= fewest) & (sets.k - early >= fewest))


def earliest_minimum(loss: Array) -> Array:
    """The first index of the smallest loss. Values that differ by rounding alone are a tie."""
    best = loss.min(axis=-1, keepdims=True)
    return np.asarray(np.argmax(loss <= best + 1e-12 * (1 + np.abs(best)), axis=-1))


class _Segments:
    """Squared distances, over the points j/k, between the process and its chords."""

    def __init__(self, sets: RiskSets, process: Array) -> None:
        # Taking out the overall drift changes no distance, and keeps the sums small.
        y, j = bridge_of(process, sets.u), sets.events_so_far
        d, rise, base = np.diff(j), np.diff(y), y[..., :-1]
        sum_y = d * base + rise * (d + 1) / 2
        sum_jy = j[..., :-1] * sum_y + (d + 1) * (base * d / 2 + rise * (2 * d + 1) / 6)
        self.nodes = (j, y, from_zero(sum_y), from_zero(sum_jy))
        self.total = np.sum(
            d * base**2 + (d + 1) * rise * (base + rise * (2 * d + 1) / (6 * np.maximum(d, 1))),
            axis=-1,
            keepdims=True,
        )

    def change(self, left: Array | slice, right: Array | slice) -> Array:
        """Σ (y - chord)² - Σ y² over the points after node `left` up to node `right`."""
        j_a, y_a, sum_y_a, sum_jy_a = (values[..., left] for values in self.nodes)
        j_b, y_b, sum_y_b, sum_jy_b = (values[..., right] for values in self.nodes)
        n, rise, sum_y = np.maximum(j_b - j_a, 1), y_b - y_a, sum_y_b - sum_y_a
        cross = y_a * sum_y + rise * (sum_jy_b - sum_jy_a - j_a * sum_y) / n
        square = n * y_a**2 + (n + 1) * rise * (y_a + rise * (2 * n + 1) / (6 * n))
        return np.asarray(square - 2 * cross)

    def from_start(self) -> Array:
        return self.change(slice(0, 1), slice(None))

    def to_end(self) -> Array:
        return self.change(slice(None), slice(-1, None))


def squared_distance(sets: RiskSets, process: Array) -> Array:
    """The least-squares criterion at each cut; inf where a cut isn't allowed."""
    segments = _Segments(sets, process)
    distance = segments.total + segments.from_start() + segments.to_end()
    return np.where(allowed_cuts(sets), distance, np.inf)


def best_pair(sets: RiskSets, process: Array) -> Array | None:
    """The two cuts of least squared distance, or None if no pair is allowed."""
    cuts = np.flatnonzero(allowed_cuts(sets))
    if len(cuts) < 2:
        return None
    segments = _Segments(sets, process)
    head, tail = segments.total + segments.from_start(), segments.to_end()
    events, fewest = sets.events_so_far, fewest_events(sets)

    def search(firsts: Array, seconds: Array) -> list[tuple[float, int, int]]:
        """The best pair for each block of first cuts. Blocks keep the memory small."""
        found = []
        for block in np.array_split(firsts, -(-len(firsts) // 32)):
            a, b = block[:, None], seconds[events[seconds] - events[block[0]] >= fewest]
            if len(b):
                loss = head[a] + segments.change(a, b) + tail[b]
                loss = np.where(events[b] - events[a] >= fewest, loss, np.inf)
                row, column = divmod(int(earliest_minimum(loss.ravel())), len(b))
                found.append((float(loss[row, column]), int(block[row]), int(b[column])))
        return found

    def refine(pair: tuple[float, int, int]) -> tuple[float, int, int]:
        """Try every second cut for the first, every first for the second, then nearby pairs."""
        while True:
            _, a, b = pair
            near_a, near_b = (cuts[np.abs(cuts - cut) <= 100] for cut in (a, b))
            a_loss = head[cuts] + segments.change(cuts, np.array([b]))
            best_a = cuts[np.where(events[b] - events[cuts] >= fewest, a_loss, np.inf).argmin()]
            better = min(search(np.array([best_a]), cuts) + search(near_a, near_b))
            if better >= pair:
                return pair
            pair = better

    if len(cuts) <= EXACT_PAIRS_UP_TO:
        pairs = search(cuts, cuts)
    else:
        coarse = cuts[spread(len(cuts), _COARSE_CUTS)]
        starts = sorted(search(coarse, coarse))[:_REFINED_STARTS]
        pairs = sorted(map(refine, starts), key=lambda pair: pair[1:])
    if not pairs:
        return None
    return np.array(pairs[int(earliest_minimum(np.array([p[0] for p in pairs])))][1:])


def piece_of_time(sets: RiskSets, cuts: Array) -> Array:
    """Which piece each distinct time is in, counting from 0."""
    return np.asarray((np.arange(len(sets.times)) >= cuts[..., None]).sum(axis=-2))


def slopes(sets: RiskSets, process: Array, cuts: Array) -> Array:
    """The slopes of the broken line through the process at 0, each cut and 1."""
    zero = np.zeros_like(cuts[..., :1])
    nodes = np.concatenate([zero, cuts, zero + len(sets.times)], axis=-1)
    run, rise = np.diff(take(sets.u, nodes)), np.diff(take(process, nodes))
    rise = np.where(np.abs(rise) < 1e-12, 0, rise)  # a flat piece, but for rounding
    return np.asarray(rise / np.where(run > 0, run, 1))
