"""Curves traced in a picture, from its axes and a click on each."""

from dataclasses import dataclass, field

import numpy as np

from nph2ph.intake.choices import quoted
from nph2ph_core.arrays import Array
from nph2ph_core.errors import Nph2phError

from ..geometry import Axis, Box
from ..picture import Picture
from ..traces import Trace
from . import following
from .ink import Ink
from .pens import Pen, pens_at, reach_from, snapped
from .walk import Pixel, Walk

_MOST_PIXELS = 1400  # a side; more would add time and no events


@dataclass(frozen=True)
class Seed:
    """What is known of a curve before it is traced."""

    arm: str
    click: tuple[float, float]
    added: list[tuple[float, float]] = field(default_factory=list)
    erased: list[Box] = field(default_factory=list)
    lasts: float = 0  # at least until this time


def trace_curves(
    picture: Picture, x: Axis, y: Axis, seeds: list[Seed], warnings: list[str]
) -> list[Trace]:
    tracer = _Tracer(picture, x, y, seeds)
    pens = {seed.arm: pen for seed, pen in zip(seeds, tracer.pens(seeds), strict=True)}
    traces, walks = {}, dict[str, Walk]()
    # Of two lines in one colour the bolder goes first, and the other takes the ink that it leaves.
    for seed in sorted(seeds, key=lambda seed: -(pens[seed.arm].duty ** 3) * pens[seed.arm].width):
        pen = pens[seed.arm]
        share = tracer.ink.share_of(pen.colour, [p.colour for p in pens.values() if p is not pen])
        for arm, walk in walks.items():
            apart, darker = tracer.ink.compare(pen.colour, pens[arm].colour)
            if apart <= 0.1 and 0.8 <= darker <= 1.25:
                share[following.footprint(walk, pens[arm].width, share.shape)] = 0
        traces[seed.arm], walks[seed.arm] = tracer.trace(seed, pen, share, warnings)
    return [traces[seed.arm] for seed in seeds]


class _Tracer:
    """The plot's pixels, upside down if its curves rise."""

    def __init__(self, picture: Picture, x: Axis, y: Axis, seeds: list[Seed]) -> None:
        self._x, self._y, self._rising = x, y, False
        furthest = max(x.place(x.ticks[-1]), *(seed.click[0] for seed in seeds))
        margin = 0.02 * (furthest - x.place(0.0))
        plot = Box(x.place(0.0), y.place(y.full), picture.box.right, y.place(0.0))
        self._part = picture.part(plot.grown(margin), _MOST_PIXELS)
        self._size = self._part.image.size
        ticks = (
            self._pixel(plot.left, y.place(y.ticks[-1])),
            self._pixel(furthest, y.place(y.ticks[0])),
        )
        pixels = np.ascontiguousarray(np.asarray(self._part.image).transpose(1, 0, 2))
        self.ink = Ink(pixels, Box(*ticks[0], *ticks[1]))
        if plot.left < self._part.box.left - 2:
            raise Nph2phError(
                "Time 0 would lie outside the picture. Check the ticks of the x axis."
            )
        falling = self._reach(seeds)
        self._turn_over()
        if self._reach(seeds) <= falling:
            self._turn_over()

    def _turn_over(self) -> None:
        self._rising = not self._rising
        self.ink.turn_over()

    def _reach(self, seeds: list[Seed]) -> float:
        if not self._part.box.grown(2).holds(*self._start):
            return -1
        return sum(reach_from(self.ink, self._origin, self._click(s)) for s in seeds)

    @property
    def _start(self) -> tuple[float, float]:
        return self._x.place(0.0), self._y.place(0.0 if self._rising else self._y.full)

    @property
    def _origin(self) -> Pixel:
        return self._pixel(*self._start)

    def _pixel(self, x: float, y: float) -> Pixel:
        (across, down), box = self._part.zoom, self._part.box
        row = box.bottom - y if self._rising else y - box.top
        column, row = np.clip([(x - box.left) * across, row * down], 0, np.subtract(self._size, 1))
        return int(column), int(row)

    def _values(self, points: Array) -> tuple[Array, Array]:
        (x, y), box = (points / self._part.zoom).T, self._part.box
        return self._x.value(x + box.left), self._y.value(
            box.bottom - y if self._rising else box.top + y
        )

    def _click(self, seed: Seed) -> Pixel:
        inside = self._part.box.holds(*seed.click)
        found = snapped(self.ink.depth, self._pixel(*seed.click)) if inside else None
        if found is None or found[0] <= self._origin[0]:
            raise Nph2phError(
                f"No curve of the plot is near ({seed.click[0]:g}, {seed.click[1]:g}), the place "
                f"given for {quoted(seed.arm)}. Choose a place on the curve where it runs alone, "
                "and check the axes."
            )
        return found

    def pens(self, seeds: list[Seed]) -> list[Pen]:
        clicks = [(self._pixel(*seed.click), self._click(seed)) for seed in seeds]
        return pens_at(self.ink, clicks, self._origin)

    def trace(self, seed: Seed, pen: Pen, share: Array, warnings: list[str]) -> tuple[Trace, Walk]:
        cover = self.ink.cover.copy()
        for box in seed.erased:
            left, top, right, bottom = map(
                int, Box.around(*self._pixel(*box[:2]), *self._pixel(*box[2:]))
            )
            share[left : right + 1, top : bottom + 1] = cover[
                left : right + 1, top : bottom + 1
            ] = 0
        stops = [pen.at, *(self._pixel(*point) for point in seed.added)]
        ends = range(self._pixel(self._x.place(seed.lasts), 0)[0], self._size[0])
        walk, inked = following.follow(share, cover, pen, self._origin, stops, ends)
        if inked.mean() < 0.6 * pen.duty:
            raise Nph2phError(
                f"No line leads from the start of the plot to the place given for {quoted(seed.arm)}. "
                "Check the values of the axes' ticks, and that the place is on the curve."
            )
        starts, lengths = following.gaps_in(inked)
        if (
            len(starts)
            and lengths.max() > 0.04 * np.ptp(walk.x) + 4 * pen.width
            and not seed.erased
        ):
            gap = starts[lengths.argmax()] + np.array([0, lengths.max() - 1])
            first, last = self._values(np.column_stack([walk.x[gap], walk.y[gap]]))[0]
            warnings.append(
                f"No line was found for {quoted(seed.arm)} from time {max(first, 0):.3g} to "
                f"{last:.3g}, so the trace is a guess there. Check the axes, or add points."
            )
        time, level = self._values(following.corners(walk, inked, share, pen))
        time, level = np.append(0.0, time), np.append(self._y.value(self._start[1]), level)
        across, down = self._part.zoom
        blur = max(0.75, pen.width / 3)
        errors = blur * self._x.slope / across, -blur * self._y.slope / down
        return Trace(seed.arm, time, level, np.empty(0), *errors), walk
