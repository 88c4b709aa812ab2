"""Where a picture's ticks seem to be. Their values are the user's to give."""

import numpy as np
from scipy import ndimage

from nph2ph_core.arrays import Array

from ..picture import Picture

Ticks = list[tuple[float, float]]


def propose_ticks(picture: Picture) -> tuple[Ticks, Ticks]:
    """The places of the ticks along the x axis from the left, and up the y axis. May be empty."""
    part = picture.part(picture.box, 1600)
    grey = np.asarray(part.image.convert("L"), dtype=np.float32)
    depth = np.abs(grey - np.median(grey[::5, ::5]))
    dark = depth > 60
    best: tuple[float, Ticks, Ticks] = (0, [], [])
    rows = [(row, _ticks(depth, row, *span)) for row, *span in _lines(dark)]
    # Turned so that the y axis too lies level, with its ticks below it.
    turned, width = depth.T[::-1], depth.shape[1]
    columns = [(width - 1 - c, _ticks(turned, c, *span)) for c, *span in _lines(dark.T[::-1])]
    for row, xs in rows:
        for column, ys in columns:
            if len(xs) < 2 or len(ys) < 2:
                continue
            wide, high = xs[-1] - xs[0], ys[-1] - ys[0]
            meet = -3 < xs[0] - column < 0.3 * wide and -3 < row - ys[-1] < 0.35 * high
            if meet and wide * high > best[0]:
                best = (
                    wide * high,
                    [(x, row + 0.5) for x in xs],
                    [(column + 0.5, y) for y in ys[::-1]],
                )
    (across, down), (left, top) = part.zoom, part.box[:2]
    on_x, on_y = (
        [(round(left + x / across, 1), round(top + y / down, 1)) for x, y in ticks]
        for ticks in best[1:]
    )
    return on_x, on_y


def _lines(dark: Array) -> list[tuple[int, int, int]]:
    """The lowest row, start and stop of each long level line."""
    length = max(30, dark.shape[1] // 6)
    long = ndimage.minimum_filter1d(dark, length, axis=1, mode="constant")
    found = []
    for rows, columns in ndimage.find_objects(ndimage.label(long)[0])[:60]:
        found.append(
            (rows.stop - 1, max(columns.start - length // 2 - 2, 0), columns.stop + length // 2 + 2)
        )
    return found


def _ticks(depth: Array, row: int, start: int, stop: int) -> list[float]:
    """The middles of the short marks under a line, or else above it, if they are evenly spaced."""
    thick = 1
    while thick < min(row, 12) and np.median(depth[row - thick, start:stop]) > 60:
        thick += 1
    for near in (slice(row + 2, row + 4), slice(max(row - thick - 2, 0), max(row - thick, 0))):
        strip = depth[near, start:stop]
        if not strip.size:
            continue
        profile = strip.min(axis=0)
        labels, count = ndimage.label(profile > 45)
        if not 3 <= count <= 120:
            continue
        middles = (
            np.ravel(ndimage.center_of_mass(profile, labels, range(1, count + 1))) + start + 0.5
        )
        gap = np.median(np.diff(middles))
        even = np.abs(np.diff(middles) - gap) < max(1.6, 0.03 * gap)
        kept = middles[np.append(even, False) | np.append(False, even)]
        if len(kept) >= max(3, 0.6 * count):
            return [float(middle) for middle in kept]
    return []
