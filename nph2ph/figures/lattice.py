"""Many small charts that share their axes and one legend, laid out as a single sheet."""

import math
from dataclasses import dataclass, replace

import numpy as np

from nph2ph_core.arrays import Array

from . import svg
from .chart import Axis, Chart, Line, Note
from .layouts import SHEET_WIDTH, Grid, Sheet
from .sheet_writer import LINE, WIDER

_NARROWEST, _TALLEST = 135, 230  # pixels, of a cell and of its plot
_BETWEEN, _TICK, _KEY = 20, 3, 24


@dataclass(frozen=True, eq=False)
class Lattice(Grid):
    """Of each cell only the lines are drawn. Its own `lines` are the keys of the legend."""

    @property
    def words(self) -> str:
        keys = "".join(line.label or "" for line in self.lines)
        return super().words + keys + self.x.title + self.y.title + self.footnote

    def greyed(self) -> "Lattice":
        return replace(self, cells=super().greyed().cells, lines=Chart.greyed(self).lines)

    def sheet(self, width: float = SHEET_WIDTH) -> Sheet:
        count, left = len(self.cells), LINE + 12 + max(map(svg.width, self.y.labels))
        wanted = count if count <= 3 else max(3, math.ceil(math.sqrt(count)))
        rows = self.rows(min(wanted, int((width - left + _BETWEEN) // _NARROWEST)))
        step = (width - left - 12 + _BETWEEN) / len(rows[0])
        across = step - _BETWEEN
        down = min((0.62 if count > 30 else 0.7) * across, _TALLEST)
        titles = iter(svg.wrapped_apart([c.title for c in self.cells], (step - 8) / 1.14, 3))
        lines, notes, y = self._legend(left, width)
        first = y
        x_ticks, y_ticks = _ticks(self.x, across, None), _ticks(self.y, down, LINE)
        for row in rows:
            own = [next(titles) for _ in row]
            bottom = y - LINE * max(map(len, own)) - 4 - down
            for index, (cell, title) in enumerate(zip(row, own, strict=True)):
                start = left + index * step
                notes += [
                    Note(start, bottom + down + 4 + LINE * (i + 0.5), text, "left", bold=True)
                    for i, text in enumerate(title[::-1])
                ]
                if isinstance(cell.chart, str):
                    reason = "\n".join(svg.wrapped(cell.chart, across / WIDER, most=4))
                    notes.append(Note(start + across / 2, bottom + down / 2 + 4, reason))
                else:
                    lines += [
                        replace(
                            line,
                            x=start + across * _share(self.x, line.x),
                            y=bottom + down * _share(self.y, line.y),
                            label=None,
                        )
                        for line in cell.chart.lines
                    ]
                lines.append(_axes(start, bottom, (across, down), x_ticks, y_ticks))
                notes += [Note(start + at, bottom - 11, label) for at, label in x_ticks]
            notes += [Note(left - 6, bottom + at, label, "right") for at, label in y_ticks]
            y = bottom - 28
        upright = svg.shortened(self.y.title, (first - y + 20) / WIDER)
        notes.append(Note(7, (first + y) / 2, upright, angle=90))
        notes.append(Note((left + width) / 2, y - 2, self.x.title))
        y -= 16
        for text in svg.wrapped_prose(self.footnote, width / WIDER):
            notes.append(Note(0, y - LINE / 2, text, "left"))
            y -= LINE
        frame = Axis("", (0, width), (), ()), Axis("", (math.floor(y) - 2, 0), (), ())
        return Sheet(*frame, self.alt, lines=tuple(lines), notes=tuple(notes))

    def _legend(self, left: float, width: float) -> tuple[list[Line], list[Note], float]:
        """Its keys, its words, and where it ends."""
        labels = svg.wrapped_apart([key.label or "" for key in self.lines], width - left - 40, 1)
        lines, notes, x, y = [], [], left, -9.0
        for key, (label, *_) in zip(self.lines, labels, strict=True):
            if x > left and x + _KEY + 6 + svg.widest(label) > width:
                x, y = left, y - LINE
            lines.append(replace(key, x=np.array([x, x + _KEY]), y=np.full(2, y), label=None))
            notes.append(Note(x + _KEY + 6, y, label, "left"))
            x += _KEY + 26 + svg.widest(label)
        return lines, notes, y - 15 if lines else -2


def _share(axis: Axis, values: Array) -> Array:
    low, high = axis.limits
    return np.asarray((values - low) / (high - low))


def _ticks(axis: Axis, pixels: float, room: float | None) -> list[tuple[float, str]]:
    """As many as keep their labels apart, and 0 among them."""
    places = (pixels * _share(axis, np.array(axis.breaks))).tolist()
    room = room or max(map(svg.widest, axis.labels)) + 6
    every = math.ceil(room / (places[1] - places[0])) if len(places) > 1 else 1
    first = axis.breaks.index(0) % every if 0 in axis.breaks else 0
    return list(zip(places, axis.labels, strict=True))[first::every]


def _axes(
    left: float,
    bottom: float,
    size: tuple[float, float],
    x_ticks: list[tuple[float, str]],
    y_ticks: list[tuple[float, str]],
) -> Line:
    """One path, down the left and along the bottom, that goes out and back at each tick."""
    corners = [(0.0, size[1])]
    corners += [(x, at) for at, _ in y_ticks[::-1] for x in (0, -_TICK, 0)]
    corners += [(0, 0), *((at, y) for at, _ in x_ticks for y in (0, -_TICK, 0)), (size[0], 0)]
    x, y = np.array(corners).T
    return Line(left + x, bottom + y, size=0.4)
