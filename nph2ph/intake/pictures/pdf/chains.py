"""The best way through the pieces of a line, by dynamic programming. Here every line falls."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from nph2ph_core.arrays import Array

_DASH_GAP = 14.0  # points
_GAP, _BACKWARDS, _OUT_OF_ORDER = 0.1, 2.0, 0.01  # costs, against the length that a piece adds
_MOST_LINES, _MOST_NEIGHBOURS = 12, 24


def chains_of(starts: Array, ends: Array, touch: Array, away: Array) -> Iterator[list[int]]:
    """Pieces in order, for one line after another. `away` is infinite unless a line may start there.

    Pieces join within `touch`. Only where that leads nowhere are they taken for dashes.
    """
    reach = ends.sum(axis=1)
    count = min(len(starts), _MOST_NEIGHBOURS)
    distance, before = KDTree(ends).query(
        starts, list(range(1, count + 1)), p=1, distance_upper_bound=_DASH_GAP
    )
    own = np.arange(len(starts))[:, None]
    before = np.where(np.isfinite(distance), before, own)
    gap = starts[:, None] - ends[before]
    backwards = np.maximum(-gap, 0)
    allowed = (backwards.max(axis=2) <= touch[:, None]) & (reach[before] < reach[:, None])
    touching = np.abs(gap).max(axis=2) <= touch[:, None]
    gain = reach[:, None] - np.maximum(starts.sum(axis=1)[:, None], reach[before])
    gain -= _GAP * np.maximum(gap, 0).sum(axis=2) + _BACKWARDS * backwards.min(axis=2)
    # Where lines of one pen meet, only the order of their pieces keeps them apart.
    gain -= _OUT_OF_ORDER * (np.abs(before - own) > 1) + 0.01 * backwards.sum(axis=2)
    opening = reach - starts.sum(axis=1) - away
    free = np.ones(len(starts), dtype=bool)
    for _ in range(_MOST_LINES):
        if not np.isfinite(opening[free]).any():
            return
        solid, dashed = (
            _best(opening, before, np.where(links, gain, -np.inf), reach, free)
            for links in (allowed & touching, allowed)
        )
        further = ends[dashed[-1], 0] - ends[solid[-1], 0]
        width = ends[solid[-1], 0] - starts[solid[0], 0]
        # A solid line goes first, so that it takes none of a dashed one's pieces.
        carries_on = dashed[0] == solid[0] or width < 2 * _DASH_GAP
        chain = dashed if carries_on and further > max(0.1 * width, _DASH_GAP) else solid
        free[chain] = False
        yield chain


def _best(opening: Array, before: Array, gain: Array, reach: Array, free: Array) -> list[int]:
    total, came_from = np.where(free, opening, -np.inf), np.full(len(free), -1)
    order = np.argsort(reach)
    for piece in order[(free & np.isfinite(gain).any(axis=1))[order]].tolist():
        ways = total[before[piece]] + gain[piece]
        if ways[best := ways.argmax()] > total[piece]:
            total[piece], came_from[piece] = ways[best], before[piece, best]
    chain = [int(total.argmax())]
    while came_from[chain[-1]] >= 0:
        chain.append(int(came_from[chain[-1]]))
    return chain[::-1]
