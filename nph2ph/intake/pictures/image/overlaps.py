"""Two arms never come from one line of ink. Places are pixels, and the lines fall."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from nph2ph_core.arrays import Array

from .following import footprint, gaps_in
from .pens import Pen
from .walk import Pixel, Walk, best_walk

_LONG = 0.12  # of the shorter line


@dataclass(frozen=True, eq=False)
class Followed:
    click: Pixel
    pen: Pen
    share: Array  # of each pixel of the plot, in its pen's ink
    walk: Walk


def clicked_on(line: Followed, other: Followed) -> bool:
    """Whether the click meant for `line` is on `other`, and not clearly nearer its own ink.

    A walk is drawn to its click, so that it passes there is no evidence.
    """
    x, y = np.array(line.click)[:, None]
    to_other = other.walk.distance_from(x, y)[0]
    own = ndimage.maximum_filter(line.share, 3)[line.walk.x, line.walk.y] > 0.35
    to_own = np.hypot(line.walk.x[own] - x, line.walk.y[own] - y).min(initial=np.inf)
    return bool(to_other <= min(other.pen.width / 2 + 2, to_own + 1.5))


def doubtful_stretch(one: Followed, other: Followed, lines: list[Followed]) -> range | None:
    """The columns in which two walks are one, while a line in their ink is left for neither."""
    walk, width = one.walk, max(one.pen.width, other.pen.width)
    apart = other.walk.distance_from(walk.x, walk.y) > width / 2 + 1
    starts, lengths = gaps_in(ndimage.minimum_filter1d(apart, 5))
    if not len(starts):
        return None
    first, last = walk.x[starts[lengths.argmax()] + np.array([0, lengths.max() - 1])]
    if last - first < _LONG * min(np.ptp(walk.x), np.ptp(other.walk.x)):
        return None
    left = np.maximum(one.share, other.share)
    for line in lines:
        left[footprint(line.walk, line.pen.width + 2, left.shape)] = 0
    left = left[first : last + 1]
    rest = best_walk(left - 0.5, (0, None), [], range(len(left) - 1, len(left)))
    inked = ndimage.maximum_filter1d(left[rest.x, rest.y] > 0.5, round(3 * width) + 3)
    # A level line is a guide or a grid.
    return range(first, last) if inked.mean() > 0.75 and np.ptp(rest.y) > 2 * width else None
