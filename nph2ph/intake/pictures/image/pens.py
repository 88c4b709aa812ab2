"""Which line a click means, and what that line looks like. Places are pixels, and the line falls."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from nph2ph_core.arrays import Array

from .ink import Ink
from .walk import Pixel, best_walk


@dataclass(frozen=True, eq=False)
class Pen:
    """What a line looks like near its click."""

    colour: Array
    width: float
    duty: float  # the share of its length that has ink


def snapped(ink: Ink, click: Pixel) -> Pixel | None:
    """The nearest pixel of a line. Level ink counts most, since a censoring mark is upright."""
    reach = max(6, round(0.012 * len(ink.depth)))
    left, top = (max(place - 4 * reach, 0) for place in click)
    near = ink.depth[left : max(click[0] + 4 * reach, 0), top : max(click[1] + 4 * reach, 0)]
    if not near.size or near.max() < 25:
        return None
    level = ndimage.gaussian_filter(near, (2.5, 0.7))
    ridge = (
        (level >= ndimage.maximum_filter1d(level, 5, axis=1)) & (near > 0.5 * level) & (level > 10)
    )
    x, y = np.nonzero(ridge)
    if not len(x):
        return None
    away = np.hypot(x + left - click[0], y + top - click[1]) / reach
    best = np.argmax(np.minimum(level[x, y] / 80, 1) + near[x, y] / 2000 - away)
    return int(x[best] + left), int(y[best] + top)


def reach_from(ink: Ink, origin: Pixel, click: Pixel) -> float:
    """The share of the best way from `origin` down to `click` that has ink."""
    if origin[0] >= click[0] or not 0 <= origin[1] <= click[1] + 2:
        return 0.0
    part = np.minimum(ink.depth[: click[0] + 1, : click[1] + 3] / 80, 1)
    gain = ndimage.uniform_filter(part, 2) - 1
    walk = best_walk(
        gain, (origin[0], min(origin[1], click[1])), [click], range(click[0], len(part))
    )
    return float(np.mean(gain[walk.x, walk.y] + 1))


def pen_at(ink: Ink, click: Pixel, origin: Pixel) -> Pen:
    reach = max(30, round(0.08 * len(ink.depth)))
    left, right = max(click[0] - reach, origin[0]), min(click[0] + reach, len(ink.depth))
    gain = ndimage.gaussian_filter(np.minimum(ink.depth[left:right] / ink.depth[click], 1), 0.8)
    stop = (click[0] - left, click[1])
    for _ in range(2):  # the click may be on a mark of another colour
        walk = best_walk(
            gain - 0.6 * gain.max(), (0, None), [stop], range(len(gain) - 1, len(gain))
        )
        level = np.append(True, np.diff(walk.x) > 0)
        x, y = walk.x[level] + left, walk.y[level]
        colour = ink.colour_along(x, y)
        share = ink.share_of(colour, [])
        gain = ndimage.gaussian_filter(share[left:right], 0.8)
    thickness = np.array([_thickness(share[column], row) for column, row in zip(x, y, strict=True)])
    inked = thickness > 0.35
    width = float(np.quantile(thickness[inked], 0.35)) if inked.any() else 1.0
    # Only as far as the line goes, if that is not to the window's edge.
    drawn = thickness[: np.flatnonzero(inked)[-1] + 1] if inked.any() else thickness
    return Pen(
        colour, float(np.clip(width, 0.8, 14)), max(float(np.mean(drawn > 0.4 * width)), 0.25)
    )


def _thickness(column: Array, row: int) -> float:
    """The ink of the unbroken stretch at this row."""
    gaps = np.flatnonzero(np.append(column, 0) < 0.15)
    after = int(np.searchsorted(gaps, row + 1))
    before = np.searchsorted(gaps, row - 1, side="right") - 1
    return float(
        column[gaps[before] + 1 if before >= 0 else 0 : gaps[min(after, len(gaps) - 1)]].sum()
    )
