"""One plot's pixels, apart from the panels beside it, and upside down if its curves rise."""

from collections.abc import Iterable

import numpy as np
from scipy import ndimage

from nph2ph_core.arrays import Array
from nph2ph_core.errors import Nph2phError

from ..geometry import Axis, Box
from ..picture import Picture
from .ink import Ink
from .walk import Pixel

_MOST_PIXELS = 1400  # a side; more would add time and no events
_GUTTER = 0.04  # of the plot's width: longer than the gap between two dashes


class Plot:
    def __init__(self, picture: Picture, x: Axis, y: Axis, within: Iterable[float] = ()) -> None:
        """`within` are places across that the plot is known to reach."""
        self.x, self.y, self.rising = x, y, False
        left, furthest = x.place(0.0), max([x.place(x.ticks[-1]), *within])
        plot = Box(left, y.place(y.full), picture.box.right, y.place(0.0))
        plot = plot.grown(0.02 * (furthest - left))
        right = _right_edge(picture.part(plot, 2 * _MOST_PIXELS), furthest)
        self.part = picture.part(plot._replace(right=right), _MOST_PIXELS)
        if left < self.part.box.left - 2:
            raise Nph2phError(
                "Time 0 would lie outside the picture. Check the ticks of the x axis."
            )
        ticked = Box(
            *self.pixel(left, y.place(y.ticks[-1])), *self.pixel(furthest, y.place(y.ticks[0]))
        )
        self.ink = Ink(np.ascontiguousarray(np.asarray(self.part.image).transpose(1, 0, 2)), ticked)

    def turn_over(self) -> None:
        self.rising = not self.rising
        self.ink.turn_over()

    @property
    def start(self) -> tuple[float, float]:
        """The place where every curve begins."""
        return self.x.place(0.0), self.y.place(0.0 if self.rising else self.y.full)

    @property
    def shows_start(self) -> bool:
        return self.part.box.grown(2).holds(*self.start)

    @property
    def origin(self) -> Pixel:
        return self.pixel(*self.start)

    def pixel(self, x: float, y: float) -> Pixel:
        (across, down), box = self.part.zoom, self.part.box
        row = box.bottom - y if self.rising else y - box.top
        last = np.subtract(self.part.image.size, 1)
        column, row = np.clip([(x - box.left) * across, row * down], 0, last)
        return int(column), int(row)

    def places(self, pixels: Array) -> tuple[Array, Array]:
        (x, y), box = (pixels / self.part.zoom).T, self.part.box
        return x + box.left, box.bottom - y if self.rising else box.top + y

    def values(self, pixels: Array) -> tuple[Array, Array]:
        x, y = self.places(pixels)
        return self.x.value(x), self.y.value(y)


def _right_edge(strip: Picture, furthest: float) -> float:
    """The far side of the first bare stretch beyond `furthest`, which no curve can cross."""
    grey = np.asarray(strip.image.convert("L"), dtype=np.int16)
    edges = np.abs(grey[2:] - grey[:-2]) > 20
    drawn = edges[edges.mean(axis=1) < 0.95].any(axis=0)  # a rule may cross all the panels
    known = round((furthest - strip.box.left) * strip.zoom[0])
    gutter = max(round(_GUTTER * known), 12)
    beyond = ndimage.maximum_filter1d(drawn, gutter)[max(known, 0) :]
    if beyond.all():
        return strip.box.right
    return furthest + (int(beyond.argmin()) + gutter // 2) / strip.zoom[0]
