"""A page's plots: evenly rising numbers in a row and in a column, set on their tick marks."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nph2ph_core.arrays import Array

from ..geometry import Axis, Box
from ..image.ticks import Ticks
from .page import Page
from .paths import Stroke
from .words import Word, joined, lines_of

_ALIGNMENTS: tuple[Callable[[Word], float], ...] = (
    lambda word: word.box.x,
    lambda word: word.box.right,
    lambda word: word.box.left,
)


@dataclass(frozen=True, eq=False)
class Plot:
    x: Axis
    y: Axis
    exact: bool = True  # both axes stand on tick marks, and not only on their labels
    x_labels: tuple[Word, ...] = ()  # none where the axis is a neighbour's, or the user's
    y_labels: tuple[Word, ...] = ()
    ticked: tuple[bool, bool] = (True, True)  # False for an axis that nothing but its labels places

    @cached_property
    def frame(self) -> Box:
        left, right = self.x.place(0.0), self.x.place(self.x.ticks[-1])
        bottom = self.y.place(self.y.ticks[0])
        if self.x_labels:  # the axes may share their 0, or the vertical one be broken
            bottom = max(bottom, min(self.y.place(0.0), self.x_labels[0].box.top))
        return Box(left, self.y.place(self.y.ticks[-1]), right, bottom)

    @property
    def size(self) -> float:
        """Of its lettering."""
        return next((word.size for word in (*self.x_labels, *self.y_labels)), 8)

    def starting_at(self, x: float, y: float) -> "Plot":
        """With each axis that has no tick marks moved to where the curves start.

        Labels may begin or end at their places, or stand on their grid lines.
        """
        plot = self
        if not self.ticked[0] and self.x_labels:
            values = _values(list(self.x_labels))
            ways = (Axis.through(list(map(edge, self.x_labels)), values) for edge in _ALIGNMENTS)
            axis = min(ways, key=lambda axis: abs(axis.place(0.0) - x))
            if abs(axis.place(0.0) - x) < self.size / 2:
                axis = replace(axis, intercept=-axis.slope * x)
                plot = replace(plot, x=axis, ticked=(True, self.ticked[1]))
        for level in () if self.ticked[1] else (0.0, self.y.full):
            if abs(y - self.y.place(level)) < self.size:
                plot = replace(plot, y=replace(self.y, intercept=level - self.y.slope * y))
        return plot

    def on_marks(self, across: Ticks, up: Ticks) -> "Plot":
        """With each axis that has no drawn tick marks set on those seen in an image, if they fit."""
        axes, ticked = [self.x, self.y], list(self.ticked)
        for along, (labels, marks) in enumerate([(self.x_labels, across), (self.y_labels, up)]):
            if labels and marks and not ticked[along]:
                places = np.array(marks)
                segments = np.stack([places, places + ((0, 1), (-1, 0))[along]], axis=1)
                axes[along], ticked[along] = _on_ticks(list(labels), segments, along)
        return replace(self, x=axes[0], y=axes[1], ticked=(ticked[0], ticked[1]))

    @property
    def may_be_shifted(self) -> bool:
        """Whether only labels place the time axis, and their ends are as evenly spaced as their middles."""
        if self.ticked[0] or not self.x_labels:
            return False
        values = _values(list(self.x_labels))
        ways = (np.array(list(map(edge, self.x_labels))) for edge in _ALIGNMENTS)
        middles, *ends = (np.ptp(Axis.through(way, values).place(values) - way) for way in ways)
        return bool(min(ends) < middles + self.size / 10)  # a digit more moves them by a quarter

    def is_inset_of(self, other: "Plot") -> bool:
        frame, outer = self.frame, other.frame
        return frame.area < outer.area and frame.within(outer).area > 0.4 * frame.area


def find_plots(page: Page, words: list[Word]) -> list[Plot]:
    """Each column of labels with the row that starts at its foot, and then those that share one."""
    numbers = [word for word in words if word.number is not None and page.box.holds(*word.box[:2])]
    rows = [run for line in lines_of(numbers) for run in _rows(line)]
    columns = [
        run
        for column in (_columns(numbers) if rows else ())
        for run in _even_runs(column, lambda w: -w.box.y)
        if _values(run)[-1] <= 125
    ]
    pairs = [(row, column) for row in rows for column in columns if _meet(row, column)]
    if not pairs:
        return []
    segments = _segments(page.strokes)

    def plot_of(row: list[Word], column: list[Word]) -> Plot:
        (x, on_x), (y, on_y) = _on_ticks(row, segments, 0), _on_ticks(column, segments, 1)
        return Plot(x, y, on_x and on_y, tuple(row), tuple(column), (on_x, on_y))

    # A table's numbers can rise evenly too, or repeat the time axis, but they lie further down.
    # Part of a column, such as its labels of two digits, may have an inset's time axis at its foot.
    def rank(plot: Plot) -> tuple[bool, bool, float, int, int]:
        is_part = any(set(plot.y_labels) < set(column) for column in columns)
        below = round((plot.x_labels[0].base - plot.y_labels[0].base) / plot.size)
        return not plot.exact, is_part, below, -len(plot.y_labels), -len(plot.x_labels)

    found: list[Plot] = []
    used: set[Word] = set()
    for plot in sorted((plot_of(*pair) for pair in pairs), key=rank):
        if used.isdisjoint(labels := plot.x_labels[1:] + plot.y_labels[1:]):
            found.append(plot)
            used.update(labels)
    rows, columns = ([run for run in runs if used.isdisjoint(run)] for runs in (rows, columns))
    return [*found, *_facets(found, rows, columns, segments)]


def _meet(row: list[Word], column: list[Word]) -> bool:
    size, labels = row[0].size, joined(column).box
    zero = Axis.through([word.box.x for word in row], _values(row)).place(0.0)
    beside = -size < zero - labels.right < 2 * size + 0.15 * (row[-1].box.x - zero)
    return beside and -size < row[0].box.y - column[0].box.y < size + 0.7 * labels.height


def _facets(
    plots: list[Plot], rows: list[list[Word]], columns: list[list[Word]], segments: Array
) -> list[Plot]:
    """Plots that take their vertical axis from the left, or their time axis from below."""
    found: list[Plot] = []
    for row in rows:
        left = [p for p in plots if p.x_labels[0].is_level_with(row[0])]
        if left := [p for p in left if p.frame.right < row[0].box.right]:
            x, exact = _on_ticks(row, segments, 0)
            nearest = max(left, key=lambda p: p.frame.left)
            ticked = exact, nearest.ticked[1]
            found.append(Plot(x, nearest.y, all(ticked), tuple(row), (), ticked))
    for column in columns:
        edge = joined(column).box
        below = [p for p in plots if abs(joined(p.y_labels).box.right - edge.right) < 2]
        if below := [p for p in below if p.frame.top > column[0].box.y]:
            y, exact = _on_ticks(column, segments, 1)
            nearest = min(below, key=lambda p: p.frame.top)
            if not any(np.allclose(y.place(0.0), other.y.place(0.0), atol=3) for other in found):
                ticked = nearest.ticked[0], exact
                found.append(Plot(nearest.x, y, all(ticked), (), tuple(column), ticked))
    return found


def _values(words: list[Word]) -> Array:
    return np.array([word.number for word in words], dtype=float)


def _rows(line: list[Word]) -> list[list[Word]]:
    """The even runs of a line, by the alignment that makes the longest."""
    ways = (list(_even_runs(line, edge)) for edge in _ALIGNMENTS)
    return max(ways, key=lambda runs: max(map(len, runs), default=0))


def _columns(numbers: list[Word]) -> Iterator[list[Word]]:
    """Numbers above one another, from the bottom up, whichever way they are aligned."""
    for edge in _ALIGNMENTS:
        ordered = sorted(numbers, key=edge)
        breaks = np.flatnonzero(np.diff([edge(word) for word in ordered]) > 1.5) + 1
        for start, stop in zip([0, *breaks], [*breaks, len(ordered)], strict=True):
            yield sorted(ordered[start:stop], key=lambda w: -w.box.y)


def _even_runs(words: list[Word], place: Callable[[Word], float]) -> Iterator[list[Word]]:
    """Three or more whose values rise in step with their places. Strays between are passed over."""
    values, places = _values(words).tolist(), [place(word) for word in words]
    used: set[int] = set()
    for first in range(len(words)):
        for second in range(first + 1, min(first + 4, len(words))):
            size = words[first].size
            apart = places[second] - places[first] > 0.7 * size
            if {first, second} & used or values[second] <= values[first] or not apart:
                continue
            run = [first, second]
            for index in range(second + 1, len(words)):
                last = run[-1]
                rate = (places[last] - places[first]) / (values[last] - values[first])
                rise = values[index] - values[last]
                if index - last > 4:
                    break
                if rise > 0 and abs(places[index] - places[last] - rate * rise) < 0.3 * size:
                    run.append(index)
            if len(run) > 2:
                used.update(run)
                yield [words[index] for index in run]


def _segments(strokes: list[Stroke]) -> Array:
    """Straight pieces that may be ticks or grid lines. A thin filled box counts as its middle."""
    pieces = [np.empty((0, 2, 2))]
    for stroke in strokes:
        box = stroke.box
        if stroke.style.width:
            pieces.append(np.stack([stroke.points[:-1], stroke.points[1:]], axis=1))
        elif box.width < min(2, box.height / 1.5):
            pieces.append(np.array([[[box.x, box.top], [box.x, box.bottom]]]))
        elif box.height < min(2, box.width / 1.5):
            pieces.append(np.array([[[box.left, box.y], [box.right, box.y]]]))
    return np.concatenate(pieces)


def _on_ticks(labels: list[Word], segments: Array, along: int) -> tuple[Axis, bool]:
    """The axis through the labels' tick marks or, where there are none, through the labels."""
    values, size, box = _values(labels), labels[0].size, joined(labels).box
    places = np.array([(word.box.x, word.box.y)[along] for word in labels])
    length = np.abs(segments[:, 1] - segments[:, 0])
    across = segments[(length[:, along] < 0.05) & (length[:, 1 - along] > 0.8)]
    # From the labels to the nearer end of each mark.
    gap = (
        across[:, :, 0].min(axis=1) - box.right if along else box.top - across[:, :, 1].max(axis=1)
    )
    near = (gap > -0.3 * size) & (gap < 4 * size)
    marks, gap = across[near, 0, along], gap[near]
    if len(marks):
        off = np.abs(marks - places[:, None])
        best = np.argmin(off + 0.3 * gap + 1e3 * (off > 0.5 * size), axis=1)
        ticks, kept = marks[best], np.abs(marks[best] - places) <= 0.5 * size
        while kept.sum() >= max(2, len(labels) / 2) and np.ptp(ticks[kept]) > 0:
            axis = Axis.through(ticks[kept], values[kept])
            misses = np.abs(axis.place(values) - ticks) * kept
            if misses.max() < 0.4:
                return Axis(axis.intercept, axis.slope, tuple(values.tolist())), True
            kept[misses.argmax()] = False
    return Axis.through(places, values), False
