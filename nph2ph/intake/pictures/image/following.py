"""Following one line through the ink, from a click on it. Places are pixels, and the line falls."""

import numpy as np
from scipy import ndimage

from nph2ph_core.arrays import Array

from .pens import Pen
from .walk import Pixel, Walk, best_walk

_HIDDEN, _WORTH = 0.4, 0.45  # of a usual pixel of the line: other ink, and the least to go on for


def footprint(walk: Walk, width: float, shape: tuple[int, ...]) -> Array:
    covered = np.zeros(shape, dtype=bool)
    reach = round(width / 2 + 0.6)
    for dx, dy in np.ndindex(2 * reach + 1, 2 * reach + 1):
        x, y = walk.x + dx - reach, walk.y + dy - reach
        covered[np.clip(x, 0, shape[0] - 1), np.clip(y, 0, shape[1] - 1)] = True
    return covered


def follow(
    share: Array,
    cover: Array,
    taken: Array,
    pen: Pen,
    origin: Pixel,
    stops: list[Pixel],
    ends: range,
) -> tuple[Walk, Array]:
    """The line's pixels, and which of them have ink.

    `cover` is the ink that may hide it, and `taken` that of the other curves. It reaches `ends`
    only if its ink does.
    """
    fine, broad = max(0.6, pen.width / 3), max(5, round(pen.width + 0.008 * len(share))) | 1
    on_line = min(1.0, pen.width / np.hypot(2.5 * fine, 0.8 * pen.width))
    own = np.minimum(ndimage.gaussian_filter(share, fine, truncate=2.5) / on_line, 1.1)
    # Crowded marks make a broad stripe, and the line is in its middle.
    around = ndimage.uniform_filter1d(ndimage.uniform_filter1d(own, broad, axis=1), broad, axis=1)
    hidden = ndimage.uniform_filter(cover, 3)
    gain = np.maximum(own * (0.85 + 0.4 * around), _HIDDEN * pen.duty * hidden) - _WORTH * pen.duty
    blank = (own < 0.15) & (hidden < 0.15)
    if pen.duty > 0.9:
        gain -= blank * np.float32(0.5)
    walk = best_walk(gain, origin, stops, ends)
    last_stop = max(x for x, _ in stops)
    seen = _seen_until(walk, own, last_stop)
    # Beyond its own ink, marks may hide a line's drops. Those of another curve are not its own.
    drops = np.flatnonzero(np.diff(walk.y[seen:])) + seen
    foreign = blank | (ndimage.maximum_filter(taken, 3) > 0.4)
    if foreign[walk.x[drops], walk.y[drops]].sum() > pen.width + 1:
        walk = best_walk(gain, origin, stops, range(int(walk.x[seen - 1]), ends.stop))
        seen = _seen_until(walk, own, last_stop)
    inked = ~blank[walk.x, walk.y]
    sure = min(seen, int(np.searchsorted(walk.x, max(ends.start, last_stop), side="right")))
    walk = _without_last_mark(walk.until(_first_break(inked, sure, pen)), pen, len(share), stops)
    return walk, inked[: len(walk.x)]


def _seen_until(walk: Walk, own: Array, last_stop: int) -> int:
    """How many pixels lead up to the last that surely is the line's: a speck is not enough."""
    sure = ndimage.minimum_filter1d(own[walk.x, walk.y] > 0.35, 3) | (walk.x <= last_stop)
    return int(np.flatnonzero(sure)[-1]) + 1


def gaps_in(inked: Array) -> tuple[Array, Array]:
    """Where each stretch without ink starts, and its length."""
    edges = np.flatnonzero(np.diff(np.concatenate([[True], inked, [True]])))
    return edges[::2], edges[1::2] - edges[::2]


def _first_break(inked: Array, sure: int, pen: Pen) -> int:
    """Ink beyond a gap that is longer than the line's own is a label's, or another panel's."""
    starts, lengths = gaps_in(inked)
    usual = np.quantile(lengths, 0.8) if len(lengths) > 5 and pen.duty <= 0.9 else 0
    breaks = starts[(starts + lengths > sure) & (lengths > 2 * usual + 2 + pen.width)]
    return max(int(breaks[0]), sure) if len(breaks) else len(inked)


def _without_last_mark(walk: Walk, pen: Pen, size: int, stops: list[Pixel]) -> Walk:
    """A walk runs down the last censoring mark, which would pass for an event."""
    last = np.flatnonzero(walk.x >= walk.x[-1] - 1.5 * pen.width - 0.008 * size)
    level = max(walk.y[last[0]], *(y for x, y in stops if x >= walk.x[last[0]]), 0)
    if walk.y[-1] - level > 0.014 * size + pen.width:
        return walk
    x = np.append(walk.x[walk.y <= level], np.unique(walk.x[walk.y > level])[1:])
    return Walk(x, np.minimum(walk.y[: len(x)], level))


def corners(walk: Walk, inked: Array, share: Array, pen: Pen) -> Array:
    """The line as points, to a fraction of a pixel. A drop of one pixel is a slope through it."""
    rows, first, count = np.unique(walk.y, return_index=True, return_counts=True)
    flat = (count > 1) | (rows == rows[0]) | (rows == rows[-1])
    rows, first, last = rows[flat], first[flat], (first + count - 1)[flat]
    reach = int(np.ceil(pen.width / 2)) + 2
    window = np.arange(-reach, reach + 1)
    across = share[walk.x[:, None], np.clip(walk.y[:, None] + window, 0, share.shape[1] - 1)]
    mass = across.sum(axis=1)
    clean = (np.abs(mass / pen.width - 1) < 0.4) & (across[:, [0, -1]].max(axis=1) < 0.25)
    offset = across @ window / np.maximum(mass, 1e-6)
    levels = rows + 0.5
    for run, (start, stop) in enumerate(zip(first, last + 1, strict=True)):
        if clean[start:stop].sum() > 1:
            levels[run] += np.median(offset[start:stop][clean[start:stop]])
    seen = ndimage.maximum_filter1d(inked, 2 * round(3 * pen.width) + 5)
    points = []
    for run in range(len(rows) - 1):
        x, (high, low) = walk.x[last[run]] + 0.5, levels[run : run + 2]
        if rows[run + 1] - rows[run] == 1:
            drop = [(x, (high + low) / 2, last[run])]
        else:
            drop = [(x - 0.35, high, last[run]), (x + 0.35, low, first[run + 1])]
        points += [(at, level) for at, level, index in drop if seen[index]]
    # The tail is flat from its start, which a slope to its end would hide.
    end = walk.x[-1] + 1 - pen.width / 2
    tail = walk.x[first[-1]] + 1.0
    return np.array([*points, (tail, levels[-1]), (max(end, tail), levels[-1])])
