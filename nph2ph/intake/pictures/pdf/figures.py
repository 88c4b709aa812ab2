"""The Kaplan-Meier figures that a PDF page draws."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nph2ph.intake.choices import quoted
from nph2ph_core.arrays import Array
from nph2ph_core.errors import Nph2phError

from ..geometry import Box, distance_to_line
from ..traces import Trace
from .axes import Plot, find_plots
from .curves import Drawn, find_curves, with_marks, without_limits
from .labels import Namer, Row, find_rows, find_unit, says_percent
from .page import Page
from .words import Word, words_in


@dataclass(frozen=True, eq=False)
class Figure:
    page: Page
    plot: Plot
    words: list[Word]
    room: Box  # the plot with its legend and table

    @cached_property
    def lines(self) -> list[Drawn]:
        return find_curves(self.page, self.plot)

    @cached_property
    def curves(self) -> list[Drawn]:
        return with_marks(self.page, without_limits(self.lines))

    @cached_property
    def rows(self) -> list[Row]:
        return find_rows(self.plot, self.words, self.room)

    @property
    def unit(self) -> str | None:
        return find_unit(self.plot, self.words, self.room)

    @property
    def percent(self) -> bool:
        return self.plot.y.full == 100 or says_percent(self.plot, self.words)

    @property
    def extent(self) -> Box:
        """What is worth showing of the page."""
        frame = self.plot.frame
        box = Box(frame.left - 55, frame.top - 35, frame.right + 25, frame.bottom + 50)
        for row in self.rows:
            box = box.joined(row.label.box.grown(10))
        for curve in self.curves:
            box = box.joined(Box.of(curve.points).grown(10).within(self.room))
        if box.width * box.height > 0.5 * self.page.box.width * self.page.box.height:
            return self.page.box
        whole = box
        for word in self.words:  # none is cut through
            cut = word.box.within(box)
            if min(cut.width, cut.height) > 0:
                whole = whole.joined(word.box.grown(2))
        return whole.within(self.page.box)

    def named_traces(self) -> tuple[list[Trace], list[str], bool]:
        """The curves, the names of the table's rows, and whether the figure ties the two."""
        namer = Namer(self.page, self.curves, self.words, self.room)
        names = [namer.legend(curve) for curve in self.curves]
        matched = namer.match(self.rows)
        tied = matched is not None or (not self.rows and len(set(names) - {""}) == len(names))
        of_rows = {row: row.name for row in self.rows}
        if len(self.rows) >= len(names):
            rows = matched or self.rows[: len(names)]
            names = _distinct([row.name or name for row, name in zip(rows, names, strict=True)])
            of_rows |= dict(zip(rows, names, strict=True))
        traces = list(map(self.trace, _distinct(names), self.curves))
        return traces, _distinct(list(of_rows.values())), tied

    def trace_near(self, arm: str, x: float, y: float) -> Trace:
        candidates = [*self.curves, *self.lines]  # of equals the first, which has its marks
        nearest = min(candidates, key=lambda curve: distance_to_line(curve.points, x, y))
        if distance_to_line(nearest.points, x, y) > 0.04 * self.plot.frame.width:
            raise Nph2phError(
                f"No curve is drawn near ({x:g}, {y:g}), the place given for {quoted(arm)}. "
                "Choose a place on the curve."
            )
        return self.trace(arm, nearest)

    def trace(self, arm: str, curve: Drawn) -> Trace:
        x, y = self.plot.x, self.plot.y
        points = curve.points
        start = np.array([x.place(0.0), y.place(y.full * (points[-1, 1] > points[0, 1]))])
        # A curve starts at the origin, which is known better than labels or rounded ticks tell.
        off = points[0] - start
        shift = off * (np.abs(off) < (0.1 if self.plot.exact else 3))
        points = _squared(points - shift)
        error = _rounding(curve)
        return Trace(
            arm,
            x.value(points[:, 0]),
            y.value(points[:, 1]),
            x.value(curve.marks - shift[0]),
            2 * error * x.slope,
            -error * y.slope,
        )


def _squared(points: Array) -> Array:
    """Steps that are a hair off level or upright are made so."""
    moves = np.diff(points, axis=0)
    slight = (np.abs(moves) < 0.02) & (np.abs(moves) < np.abs(moves[:, ::-1]) / 10)
    source = np.where(np.vstack([[False, False], slight]), 0, np.arange(len(points))[:, None])
    return np.take_along_axis(points, np.maximum.accumulate(source), axis=0)


def _rounding(curve: Drawn) -> float:
    """Half the grid that the program rounded places to, in points."""
    for grid in (1, 0.75, 0.5, 0.25, 0.24, 0.12, 0.1, 0.05):
        steps = np.diff(curve.points, axis=0) / grid
        if np.abs(steps - steps.round()).max() < 0.02:
            return grid / 2
    return 0.01


def _distinct(names: list[str]) -> list[str]:
    return [
        name if name and names.count(name) == 1 else f"{name or 'Curve'} {number}"
        for number, name in enumerate(names, start=1)
    ]


def figures_on(page: Page, given: Plot | None = None) -> list[Figure]:
    """One for each plot that has axes, whether or not its curves can be read. An inset is none."""
    words = words_in(page.letters)
    if given:
        return [Figure(page, given, words, _room(given, []))]
    plots = find_plots(page, words)
    figures = [Figure(page, plot, words, page.box) for plot in plots]
    drawn = [figure for figure in figures if figure.lines] or figures
    outer = [f for f in drawn if not any(_is_inset(f.plot, other.plot) for other in drawn)]
    others = [figure.plot for figure in outer]
    return [replace(figure, room=_room(figure.plot, others)) for figure in outer]


def _is_inset(plot: Plot, other: Plot) -> bool:
    frame = plot.frame
    return frame.width < other.frame.width and other.frame.holds(frame.x, frame.y)


def _room(plot: Plot, others: list[Plot]) -> Box:
    """As far around the plot as its legend and table may be, short of the next plot."""
    frame = plot.frame
    left, right = frame.left - 170, frame.right + max(0.4 * frame.width, 110)
    top, bottom = frame.top - 60, frame.bottom + max(frame.height, 170)
    for other in (other.frame for other in others if other is not plot):
        if other.top > frame.bottom and other.left < frame.right and other.right > frame.left:
            bottom = min(bottom, other.top)
        elif other.top < frame.bottom and other.bottom > frame.top:
            if other.left > frame.right:
                right = min(right, max(other.left - 30, (other.left + frame.right) / 2))
            elif other.right < frame.left:
                left = max(left, other.right + 8)
    return Box(left, top, right, bottom)
