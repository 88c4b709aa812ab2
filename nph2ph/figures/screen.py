"""A chart as SVG for a screen, at an exact size and in a few milliseconds.

plotnine draws every figure that is saved, but at 0.2 s each it can't follow a drag or serve a room.
Both draw the same `Chart`, so a figure is still defined once.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nph2ph_core.arrays import Array

from . import svg
from .annotation import placed
from .chart import DOT, INK, Axis, Band, Chart, Line, Marks, Note
from .lattice import Lattice
from .layouts import Cell, Grid, Sheet

_ROW = 15  # pixels from one line of text to the next
_TICK = 4
_KEY = 22  # the length of a legend's key
_NARROWEST_CELL, _CELL_HEIGHT, _CELL_PADDING = 330, 270, 8
_Entry = tuple[Line | Band, list[str]]  # of a legend, with its lines of text


@dataclass(frozen=True)
class Parts:
    """What a panel says itself. Among others that share a key, it says less."""

    x_title: bool = True
    y_title: bool = True  # and any upright note
    key: bool = True  # the legend and the title of the top axis, on the transformed clock


@dataclass(frozen=True)
class _Frame:
    """The plotting area, in pixels from the top left."""

    chart: Chart
    left: float
    right: float
    top: float
    bottom: float

    def x(self, values: Any) -> Array:
        return self.left + _along(self.chart.x, values) * (self.right - self.left)

    def y(self, values: Any) -> Array:
        return self.bottom - _along(self.chart.y, values) * (self.bottom - self.top)


def picture(chart: Chart, width: int, height: int, parts: Parts | None = None) -> dict[str, Any]:
    """The SVG, with the geometry that places a value on it. A sheet or a grid sets its own height."""
    if isinstance(chart, Sheet):
        return _sheet(chart)
    if isinstance(chart, Lattice):
        return _sheet(chart.sheet(width), "cells")
    if isinstance(chart, Grid):
        return _grid(chart, width)
    parts = parts or Parts()
    keyed = parts.key or not chart.top
    y_title = svg.wrapped(chart.y.title, height - 30) if parts.y_title else []
    left = _ROW * max(1, len(y_title)) + max([21, *map(svg.width, chart.y.labels)]) + 9
    right = width - max(10, svg.width("".join(chart.x.labels[-1:])) / 2)
    legend = _legend_rows(chart, right - left) if keyed else []
    top = 4 + _ROW * (sum(map(_depth, legend)) + bool(chart.top) * (1 + keyed))
    footnote = svg.wrapped(chart.footnote, width - 4, most=4)
    rows = 1 + (parts.x_title or bool(chart.at_risk)) + len(footnote)
    rows += sum(1 + len(lines) for lines in _arm_names(chart, right))
    # Without a title the room stays, so that panels side by side line up.
    frame = _Frame(chart, left, right, top, height - _TICK - 1 - _ROW * max(rows, 2))
    chart = placed(chart, right - left, max(frame.bottom - top, _ROW), _ROW, svg.widest)
    frame = replace(frame, chart=chart)
    middle = (frame.top + frame.bottom) / 2
    drawing = [
        _layers(frame),
        *_axes(frame, parts, keyed),
        *(_note(frame, note) for note in chart.notes if parts.y_title or not note.angle),
        *_legend(frame, legend),
        *(
            svg.text(8 + _ROW * i, min(max(middle, svg.width(t) / 2), height), t, angle=90)
            for i, t in enumerate(y_title)
        ),
        *(svg.text(2, height - 7 - _ROW * i, t, "left") for i, t in enumerate(footnote[::-1])),
    ]
    return {
        "svg": _whole(drawing, width, height),
        "alt": chart.alt,
        "clock": chart.clock,
        "limits": chart.x.limits,
        "log": chart.x.log,
        "box": {
            "left": frame.left / width,
            "right": frame.right / width,
            "top": frame.top / height,
            "bottom": frame.bottom / height,
        },
    }


def _whole(drawing: list[str], width: float, height: float, kind: str = "") -> str:
    named = f' class="{kind}"' if kind else ""
    return (
        f'<svg viewBox="0 0 {width:g} {height:g}"{named} font-size="{svg.FONT}" '
        f'font-family="{svg.FAMILY}" aria-hidden="true">{"".join(drawing)}</svg>'
    )


def _sheet(sheet: Sheet, kind: str = "sheet") -> dict[str, Any]:
    width, height = sheet.size
    frame = _Frame(sheet, 0, width, 0, height)
    drawing = [_layers(frame), *(_note(frame, note) for note in sheet.notes)]
    targets = [
        {"key": t.key, "label": t.label, "top": t.top / height, "bottom": t.bottom / height}
        for t in sheet.targets
    ]
    return {"svg": _whole(drawing, width, height, kind), "alt": sheet.alt, "targets": targets}


def _grid(grid: Grid, width: int) -> dict[str, Any]:
    rows = grid.rows(width // _NARROWEST_CELL)
    across = width // len(rows[0])
    inner = across - 2 * _CELL_PADDING
    # Bold letters are wider.
    wrapped = svg.wrapped_apart([cell.title for cell in grid.cells], inner / 1.14, most=4)
    titles, top = dict(zip(grid.cells, wrapped, strict=True)), max(map(len, wrapped)) * _ROW + 9
    down = top + _CELL_HEIGHT + _CELL_PADDING
    drawing = [
        f'<svg data-cell="{cell.key}" x="{across * i}" y="{down * j}" width="{across}" '
        f'height="{down}">{_cell(cell, titles[cell], top, inner)}</svg>'
        for j, row in enumerate(rows)
        for i, cell in enumerate(row)
    ]
    return {"svg": _whole(drawing, width, down * len(rows), "cells"), "alt": grid.alt}


def _cell(cell: Cell, title: list[str], top: int, width: int) -> str:
    if isinstance(cell.chart, str):
        lines = enumerate(svg.wrapped(cell.chart, width - 40, most=5))
        inner = "".join(svg.text(width / 2, 100 + _ROW * i, line) for i, line in lines)
    else:
        inner = picture(cell.chart, width, _CELL_HEIGHT)["svg"]
    heading = "".join(
        svg.text(_CELL_PADDING, 13 + _ROW * i, line, "left", bold=True)
        for i, line in enumerate(title)
    )
    return (
        '<rect width="100%" height="100%" fill="none"/>'
        f"{heading}"
        f'<svg x="{_CELL_PADDING}" y="{top}" width="{width}" height="{_CELL_HEIGHT}">'
        f"{inner}</svg>"
    )


def _along(axis: Axis, values: Any) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):  # what has no logarithm isn't drawn
        (low, high), at = (np.log(v) if axis.log else np.asarray(v) for v in (axis.limits, values))
    return np.asarray((at - low) / (high - low))


def _layers(frame: _Frame) -> str:
    """An inner svg clips what runs off the axes, and needs no id."""
    chart, drawn = frame.chart, []
    for band in chart.bands:
        x, y = np.append(band.x, band.x[::-1]), np.append(band.low, band.high[::-1])
        drawn.append(svg.area(svg.points(frame.x(x), frame.y(y)), band.colour, band.alpha))
    drawn += [_marks(frame, marks) for marks in chart.marks]
    drawn += [svg.line(svg.points(frame.x(line.x), frame.y(line.y)), line) for line in chart.lines]
    drawn += [
        _dots(svg.points(frame.x(line.x[:1]), frame.y([line.dot])), line.colour)
        for line in chart.lines
        if line.dot is not None
    ]
    box = (frame.left, frame.top, frame.right - frame.left, frame.bottom - frame.top)
    x0, y0, across, down = (f"{side:.1f}" for side in box)
    return (
        f'<svg class="layers" x="{x0}" y="{y0}" width="{across}" height="{down}" '
        f'viewBox="{x0} {y0} {across} {down}">{"".join(drawn)}</svg>'
    )


def _marks(frame: _Frame, marks: Marks) -> str:
    size, at = svg.PIXELS * marks.size, svg.points(frame.x(marks.x), frame.y(marks.y))
    if marks.shape == "|":
        return svg.stroke(
            "".join(f"M{p}m0,{-size / 2:.1f}v{size:.1f}" for p in at), marks.colour, 0.8
        )
    return _dots(at, marks.colour, marks.size)


def _dots(at: list[str], colour: str, size: float = DOT) -> str:
    dots = "".join(f"M{p}h0" for p in at)
    return svg.stroke(dots, colour, svg.PIXELS * size + 1, ' stroke-linecap="round"')


def _axes(frame: _Frame, parts: Parts, keyed: bool) -> Iterator[str]:
    chart, middle = frame.chart, (frame.left + frame.right) / 2
    xs, ys = frame.x(chart.x.breaks), frame.y(chart.y.breaks)
    tops = frame.x(chart.top.breaks) if chart.top else np.zeros(0)
    yield svg.stroke(
        f"M{frame.left:.1f},{frame.top:.1f}V{frame.bottom:.1f}H{frame.right:.1f}"
        + "".join(f"M{x:.1f},{frame.bottom:.1f}v{_TICK}" for x in xs)
        + "".join(f"M{frame.left:.1f},{y:.1f}h-{_TICK}" for y in ys)
        + "".join(f"M{x:.1f},{frame.top:.1f}v-{_TICK}" for x in tops)
    )
    beside = zip(ys, chart.y.labels, strict=True)
    yield svg.group("y-ticks", (svg.text(frame.left - 6, y, t, "right") for y, t in beside))
    counts = [[str(n) if n >= 0 else "" for n in row] for _, row in chart.at_risk]
    widest = max(map(svg.width, [*chart.x.labels, *(n for row in counts for n in row)]), default=0)
    every = int(np.ceil((widest + 4) / np.diff(xs).min())) if len(xs) > 1 else 1

    def row(kind: str, number: int, labels: Any, colour: str = INK) -> str:
        y, shown = under(number), zip(xs[::every], labels[::every], strict=True)
        return svg.group(kind, (svg.text(x, y, label, colour=colour) for x, label in shown))

    def under(number: int) -> float:
        return frame.bottom + _TICK + _ROW * (number + 0.5)

    yield row("x-ticks", 0, chart.x.labels)
    if chart.at_risk:
        yield svg.text(0, under(1), "Number at risk", "left")
        middle = max(middle, svg.width("Number at risk") + 14 + svg.width(chart.x.title) / 2)
    if parts.x_title:
        yield svg.text(middle, under(1), svg.shortened(chart.x.title, frame.right - frame.left))
    number = 2
    arms = zip(
        chart.at_risk, _arm_names(chart, frame.right), counts, chart.arm_colours, strict=False
    )
    for (label, _), name, numbers, colour in arms:
        if key := _key_of(chart, label):
            yield svg.line([f"0,{under(number):.1f}", f"{_KEY},{under(number):.1f}"], key)
        for line in name:
            yield svg.text(0, under(number), line, "left", 0, colour)
            number += 1
        yield row("at-risk", number, numbers, colour)
        number += 1
    if chart.top:
        above = zip(tops, chart.top.labels, strict=True)
        yield svg.group("top-ticks", (svg.text(x, frame.top - 11, t) for x, t in above))
        if keyed:
            yield svg.text(middle, frame.top - 11 - _ROW, chart.top.title)


def _key_of(chart: Chart, arm: str) -> Line | None:
    """Its curve, whose key names its numbers at risk. Without one, its name takes a row."""
    return next((line for line in chart.lines if line.label == arm), None)


def _arm_names(chart: Chart, room: float) -> list[list[str]]:
    """The lines over each arm's numbers at risk."""
    labels = [label for label, _ in chart.at_risk]
    names = zip(labels, svg.wrapped_apart(labels, room, most=2), strict=True)
    return [[] if _key_of(chart, label) else lines for label, lines in names]


def _note(frame: _Frame, note: Note) -> str:
    lines, room = note.text.split("\n"), frame.right - frame.left - 8
    above = {"top": 0, "center": 0.5, "bottom": 1}[note.valign] * len(lines)
    x, y = float(frame.x(note.x)), float(frame.y(note.y)) + _ROW * (0.5 - above)
    return "".join(
        svg.text(x, y + _ROW * i, svg.shortened(line, room), note.align, note.angle, bold=note.bold)
        for i, line in enumerate(lines)
    )


def _legend_rows(chart: Chart, room: float) -> list[list[_Entry]]:
    rows: list[list[_Entry]] = []
    layers: list[Line | Band] = [*chart.lines, *chart.bands]
    named = [layer for layer in layers if layer.label]
    labels = svg.wrapped_apart([layer.label or "" for layer in named], room - _KEY, most=2)
    for entry in zip(named, labels, strict=True):
        if not rows or sum(map(_entry_width, [*rows[-1], entry])) > room + 12:
            rows.append([])
        rows[-1].append(entry)
    return rows


def _entry_width(entry: _Entry) -> float:
    return _KEY + 5 + max(map(svg.widest, entry[1]), default=0) + 12


def _depth(entries: list[_Entry]) -> int:
    return max(len(lines) for _, lines in entries)


def _legend(frame: _Frame, rows: list[list[_Entry]]) -> Iterator[str]:
    widest = max((sum(map(_entry_width, entries)) for entries in rows), default=0)
    y = 8
    for entries in rows:
        x = (frame.left + frame.right + 12 - widest) / 2
        for layer, lines in entries:
            ends = np.array([x, x + _KEY, x + _KEY, x])
            if isinstance(layer, Line):
                yield svg.line(svg.points(ends[:2], np.full(2, y)), layer)
                if layer.dot is not None:
                    yield _dots([f"{x + _KEY / 2:.1f},{y}"], layer.colour)
            else:
                corners = svg.points(ends, y + np.array([-5, -5, 5, 5]))
                yield svg.area(corners, layer.colour, layer.alpha)
            for i, line in enumerate(lines):
                yield svg.text(x + _KEY + 5, y + _ROW * i, line, "left")
            x += _entry_width((layer, lines))
        y += _ROW * _depth(entries)
