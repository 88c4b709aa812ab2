"""A panel's curves: from its paths, or its inset's, or else traced in the rendered page."""

from functools import cached_property

import numpy as np

from nph2ph_core.arrays import Array
from nph2ph_core.errors import Nph2phError

from ..geometry import distance_to_line
from ..image.finding import find_seeds
from ..image.tracing import Seed, trace_curves
from ..picture import Picture
from ..traces import PlaceError, Trace
from .axes import Plot
from .curves import arms_among, as_seen, with_marks
from .lines import StepLine
from .panels import Panel
from .paths import LineStyle

_TRACED_PIXELS = 1500


class Figure:
    def __init__(self, panel: Panel, inset: Plot | None = None) -> None:
        """`inset` is the one to trace, on a page that has no paths."""
        self.panel, self._page, self._inset = panel, panel.sheet.page, inset
        self.warnings: list[str] = []

    @cached_property
    def _source(self) -> tuple[Plot, list[StepLine]]:
        """An inset is the better source, if it shows the same curves for as long."""
        panel = self.panel
        outer = self._seen(panel.lines)
        for inset, lines in zip(panel.insets, panel.inset_lines, strict=True):
            inner = self._seen(lines)
            ours, theirs = (arms_among(each, len(panel.rows)) for each in (inner, outer))
            if len(ours) >= max(2, len(theirs)) and _enlarges(inset, ours, panel.plot, theirs):
                return inset, inner
        return self._inset or panel.plot, outer

    def _seen(self, lines: list[StepLine]) -> list[StepLine]:
        return [seen for line in lines if (seen := as_seen(self._page, line))]

    @property
    def plot(self) -> Plot:
        return self._source[0]

    @cached_property
    def drawn(self) -> list[StepLine]:
        lines = self._source[1]
        return with_marks(self._page, arms_among(lines, len(self.panel.rows)), lines)

    @cached_property
    def curves(self) -> list[StepLine]:
        """The paths' curves, unless the rendered page shows more of them, or longer ones."""
        rows = self.panel.rows
        lasts = sorted(self.plot.x.place(float(row.time[row.count > 0][-1])) for row in rows)
        slack = 0.04 * self.plot.frame.width

        def lasting(curves: list[StepLine]) -> int:
            ends = sorted((curve.box.right + slack for curve in curves), reverse=True)
            return sum(end >= last for end, last in zip(ends, lasts[::-1] or [0, 0], strict=False))

        # One path may be drawn short, but pieces that stop short are stray, or weren't all found.
        least = min(lasts, default=self.plot.frame.left + 0.3 * self.plot.frame.width)
        long = [curve for curve in self.drawn if curve.box.right + slack >= least]
        enough = len(long) >= len(rows) > 0
        whole = long if enough else [c for c in self.drawn if c in long or len(c.parts) == 1]
        if lasting(whole) >= max(len(rows), 2):
            return whole
        traced = self._traced()
        return traced if lasting(traced) > lasting(whole) else whole

    @property
    def is_traced(self) -> bool:
        return not all(curve.parts for curve in self.curves)

    @cached_property
    def ink(self) -> Picture:
        """The plot alone, without its text."""
        frame, size = self.plot.frame, self.plot.size
        others = (panel.core for panel in self.panel.sheet.panels)
        beside = [
            box.left for box in others if box.left > frame.right and box.within(frame).height > 0
        ]
        room = frame.grown(max(size, 0.05 * frame.height))
        right = min([frame.right + 0.25 * frame.width, *beside])
        return self._page.drawing(room._replace(right=right).within(self._page.box), _TRACED_PIXELS)

    def _traced(self) -> list[StepLine]:
        x, y = self.plot.x, self.plot.y
        try:
            found = find_seeds(self.ink, x, y)
            seeds = [Seed(f"Curve {n}", place) for n, (place, _) in enumerate(found, start=1)]
            traces = trace_curves(self.ink, x, y, seeds, self.warnings) if len(seeds) > 1 else []
        except Nph2phError:
            return []
        curves = [
            StepLine(
                np.column_stack([x.place(trace.time), y.place(trace.level)]),
                LineStyle(colour, 1, ()),
                error=-trace.level_error / y.slope,
            )
            for trace, (_, colour) in zip(traces, found, strict=False)
        ]
        return sorted(curves, key=lambda curve: curve.points[-1, 1])

    def curve_near(self, arm: str, x: float, y: float) -> StepLine | None:
        """None if no path is there, though ink may be. The place may be in the plot or its inset."""
        candidates = [*self.drawn, *self._source[1]]  # of equals the first, which has its marks
        places = [(x, y)]
        if self.plot is not self.panel.plot:
            outer, inset = self.panel.plot, self.plot
            moved = inset.x.place(outer.x.value(x)), inset.y.place(outer.y.value(y))
            places = [(x, y) if inset.frame.grown(2).holds(x, y) else moved]
        distances = [distance_to_line(curve.points, *places[0]) for curve in candidates]
        if min(distances, default=np.inf) > 0.04 * self.plot.frame.width:
            if self.is_traced or len(self.drawn) < 2:
                return None
            raise PlaceError(arm, x, y)
        return candidates[int(np.argmin(distances))]

    def trace(self, arm: str, curve: StepLine) -> Trace:
        x, y = self.plot.x, self.plot.y
        points = curve.points
        falls = points[-1, 1] > points[0, 1]
        start = np.array([x.place(0.0), y.place(y.full if falls else 0.0)])
        # A curve starts at the origin, which is known better than labels or rounded ticks tell.
        off = points[0] - start
        shift = off * (np.abs(off) < (0.1 if self.plot.exact else 3))
        points = _squared(points - shift)
        error = curve.error or _rounding(curve)
        floor = y.place(0.0 if falls else y.full)
        if abs(floor - points[-1, 1]) < 0.6 * curve.style.width:  # it stops at the axis' edge
            points[points[:, 1] == points[-1, 1], 1] = floor
        return Trace(
            arm,
            x.value(points[:, 0]),
            y.value(points[:, 1]),
            x.value(curve.marks - shift[0]),
            (2 if curve.parts else 1) * error * x.slope,
            -error * y.slope,
        )


def _enlarges(inset: Plot, inner: list[StepLine], plot: Plot, outer: list[StepLine]) -> bool:
    def ends(of: Plot, curves: list[StepLine]) -> tuple[Array, Array]:
        points = np.array([curve.points[-1] for curve in curves])
        return of.x.value(points[:, 0]), of.y.value(points[:, 1])

    times, levels = ends(inset, inner)
    if not outer:
        return bool(inset.x.ticks[-1] >= 0.9 * plot.x.ticks[-1])
    outer_times, outer_levels = ends(plot, outer)
    misses = np.abs(levels[:, None] - outer_levels).min(axis=0)
    return bool(times.max() > 0.95 * outer_times.max() and misses.max() < -2 * plot.y.slope)


def _squared(points: Array) -> Array:
    """Steps that are a hair off level or upright are made so."""
    moves = np.diff(points, axis=0)
    slight = (np.abs(moves) < 0.02) & (np.abs(moves) < np.abs(moves[:, ::-1]) / 10)
    source = np.where(np.vstack([[False, False], slight]), 0, np.arange(len(points))[:, None])
    return np.take_along_axis(points, np.maximum.accumulate(source), axis=0)


def _rounding(curve: StepLine) -> float:
    """Half the grid that the program rounded places to, in points."""
    for grid in (1, 0.75, 0.5, 0.25, 0.24, 0.12, 0.1, 0.05):
        steps = np.diff(curve.points, axis=0) / grid
        if np.abs(steps - steps.round()).max() < 0.02:
            return grid / 2
    return 0.01
