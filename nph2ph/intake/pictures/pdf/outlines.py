"""A line that was turned into a filled outline, turned back.

Along u = x + y, a falling staircase and both edges of its outline are functions with corners at the
same u. So the line is the mean of the edges there, whatever its width.
"""

import numpy as np

from nph2ph_core.arrays import Array

from .paths import Stroke

_WIDEST = 4.0  # points
_MOST_CROSSINGS = 2_000_000


def middle_line(shape: Stroke, down: int) -> tuple[Array, float] | None:
    """Its points from the left, and its width; None for a band, a mark or any other shape."""
    x, y = np.vstack([shape.points, shape.points[:1]]).T
    corners, across = x + down * y, down * y - x
    u = np.unique(np.append(corners, np.linspace(corners.min(), corners.max(), 20)).round(3))
    edges = _edges(corners, across, u)
    if edges is None or len(u) < 3:
        return None
    thickness, weight = (edges[1] - edges[0]) / 2, np.gradient(u)
    order = np.argsort(thickness)
    thin, usual = np.interp([0.25, 0.6], weight[order].cumsum() / weight.sum(), thickness[order])
    # A band widens from the origin on, and a mark is about as long as it is wide.
    if not 0.2 < usual < min(_WIDEST, np.ptp(u) / 2.5) or (
        thin < 0.6 * usual and np.ptp(u) > 10 * usual
    ):
        return None
    own = np.abs(thickness / usual - 1) < 0.35  # elsewhere there is a cap or a censoring mark
    if own.sum() < 2:
        return None
    u, v = u[own], np.mean(edges, axis=0)[own]
    return _corners(np.column_stack([(u - v) / 2, down * (u + v) / 2])), float(usual)


def _edges(corners: Array, across: Array, u: Array) -> tuple[Array, Array] | None:
    """The least and the greatest `across` at which the outline passes each u."""
    low, high = np.sort([corners[:-1], corners[1:]], axis=0)
    first = np.searchsorted(u, low - 6e-4)
    counts = np.searchsorted(u, high + 6e-4) - first
    if counts.sum() > _MOST_CROSSINGS:
        return None
    side = np.repeat(np.arange(len(counts)), counts)
    at = np.arange(len(side)) - np.repeat(counts.cumsum() - counts - first, counts)
    run = np.diff(corners)[side]
    share = np.clip((u[at] - corners[side]) / np.where(run == 0, 1, run), 0, 1)
    passes = across[side] + share * np.diff(across)[side]
    least, greatest = np.full(len(u), np.inf), np.full(len(u), -np.inf)
    np.minimum.at(least, at, passes)
    np.maximum.at(greatest, at, passes)
    return least, greatest


def _corners(points: Array) -> Array:
    """Without the points inside level and upright stretches."""
    moves = np.abs(np.diff(points, axis=0))
    straight = (moves[1:] < 0.004) & (moves[:-1] < 0.004)
    return np.asarray(points[np.concatenate([[True], ~straight.any(axis=1), [True]])])
