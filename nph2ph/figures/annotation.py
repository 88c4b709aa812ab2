"""Text among the curves, placed once the size of the panel is known."""

from dataclasses import replace

import numpy as np

from .chart import Chart
from .wrapping import Width, wrapped, wrapped_apart

_INSET = 0.025  # of the panel's width
_USUAL_HEADROOM, _MOST_HEADROOM = 0.6, 0.8  # of its height


def placed(chart: Chart, across: float, down: float, line: float, width: Width) -> Chart:
    """Puts a floating note in a corner that the curves leave free, or else raises the axis for it.

    The panel's size, the height of a `line` and the text's `width` are all in one unit.
    """
    note = next((note for note in chart.notes if note.floats), None)
    if note is None:
        return chart
    for most in (3, 2, 1):
        lines = _lines(note.text, (1 - 2 * _INSET) * across, width, most)
        if line * len(lines) <= _USUAL_HEADROOM * down:
            break
    wide, gap = max(map(width, lines)) / across, 0.25 * line / down
    tall = min(line * len(lines) / down + 2 * gap, _MOST_HEADROOM)
    (left, right), (low, high) = chart.x.limits, chart.y.limits
    span, reach = right - left, (wide + 2 * _INSET) * (right - left)
    drawn = {
        "left": _extent(chart, left, left + reach),
        "right": _extent(chart, right - reach, right),
    }
    # The top of the axis that each corner needs. Nothing can make room at the bottom.
    tops = {}
    for align, valign in (
        ("left", "bottom"),
        ("right", "top"),
        ("left", "top"),
        ("right", "bottom"),
    ):
        lowest, highest = drawn[align]
        if valign == "top":
            tops[align, valign] = max(high, low + (min(highest, high) - low) / (1 - tall))
        elif lowest >= low + tall * (high - low):
            tops[align, valign] = high
    (align, valign), top = min(tops.items(), key=lambda corner: corner[1])
    x = left + _INSET * span if align == "left" else right - _INSET * span / 2
    y = top - gap * (top - low) if valign == "top" else low + gap * (top - low)
    fixed = replace(note, x=x, y=y, text="\n".join(lines), align=align, valign=valign, floats=False)
    notes = tuple(fixed if each is note else each for each in chart.notes)
    axis = replace(chart.y, limits=(low, top))
    if (axis.breaks[1] - axis.breaks[0]) / (top - low) * down < 0.8 * line:  # the ticks would touch
        axis = replace(axis, breaks=axis.breaks[::2], labels=axis.labels[::2])
    return replace(chart, y=axis, notes=notes)


def _lines(text: str, room: float, width: Width, most: int) -> list[str]:
    """Only a name before a colon is ever cut: "not reached" mustn't lose a word."""
    rows = [row.rpartition(": ") for row in text.split("\n")]
    names = [name + ":" for name, _, _ in rows if name]
    values = [width(f" {value}") for name, _, value in rows if name]
    beside = max(values, default=0) if most == 1 else 0
    fitted, lines = iter(wrapped_apart(names, room - beside, width, most)), []
    for name, _, value in rows:
        if not name:
            lines += wrapped(value, room, width, most=len(value))
            continue
        *first, last = next(fitted)
        lines += [*first, *([both] if width(both := f"{last} {value}") <= room else [last, value])]
    return lines


def _extent(chart: Chart, start: float, stop: float) -> tuple[float, float]:
    """The lowest and highest that any curve or band gets between two times."""
    edges = [(line.x, line.y) for line in chart.lines]
    edges += [(band.x, side) for band in chart.bands for side in (band.low, band.high)]
    values = np.concatenate(
        [
            np.append(y[(start <= x) & (x <= stop)], np.interp([start, stop], x, y, np.nan, np.nan))
            for x, y in edges
            if len(x)
        ]
    )
    values = values[np.isfinite(values)]
    return float(values.min(initial=np.inf)), float(values.max(initial=-np.inf))
