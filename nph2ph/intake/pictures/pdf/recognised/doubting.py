"""Recognised axes and numbers at risk, checked against the ink around them and one another."""

import math
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from nph2ph.intake.choices import quoted

from ...geometry import Box
from ...published import Cell
from ..axes import Plot
from ..panels import Panel
from ..rows import Row
from ..words import Word, around, lines_of
from .pages import Lettered

_LEAST_DIGIT = 9  # pixels high: under it, all readings of a number can agree and be wrong
_TOO_SMALL = "The digits are too small to trust."
_NEAR = 0.05  # on the scale of log10: as near as a label's place tells its value


def has_lost_a_point(plot: Plot, words: list[Word]) -> bool:
    """An axis is still straight without its decimal marks, but a label that kept one is ten times off."""
    for axis, labels, along in ((plot.x, plot.x_labels, 0), (plot.y, plot.y_labels, 1)):
        if not labels:
            continue
        span, step = around(label.box for label in labels), axis.ticks[1] - axis.ticks[0]
        for word in words:
            middle = word.box.x, word.box.y
            in_line = span[1 - along] < middle[1 - along] < span[3 - along]
            value = axis.value(middle[along])
            is_label = (
                in_line and "." in word.text and step / 2 < value < axis.ticks[-1] + 1.5 * step
            )
            if is_label and word.number and abs(math.log10(value / word.number) - 1) < _NEAR:
                return True
        pointed = [label.number for label in labels if not label.text.rstrip("%").isdigit()]
        if pointed == [0]:  # "0.0" beside whole numbers
            return True
    return False


def specked_counts(panel: Panel) -> dict[int, str]:
    """A count has no decimal mark. Without its speck it must lie between its neighbours."""
    found = {}
    for line in _lines_under(panel, lambda word: word.number is not None):
        for before, word, after in zip(line, line[1:], line[2:], strict=False):
            whole, others = word.text.replace(".", ""), (before.text, after.text)
            is_specked = whole != word.text and all(map(str.isdigit, (whole, *others)))
            if is_specked and int(before.text) >= int(whole) >= int(after.text):
                found[word.index] = whole
    return found


def _lines_under(panel: Panel, is_wanted: Callable[[Word], bool]) -> list[list[Word]]:
    frame, size = panel.plot.frame, panel.plot.size
    room = Box(frame.left - 2 * size, frame.bottom, frame.right + 2 * size, math.inf)
    return lines_of(w for w in panel.sheet.words if is_wanted(w) and room.holds(w.box.x, w.box.y))


def rising_counts(panel: Panel) -> list[Word]:
    """Those that keep a line under the plot from being a row, as no number at risk can rise."""
    found = []
    for line in _lines_under(panel, lambda word: word.text.isdigit()):
        counts = [int(word.text) for word in line]
        rises = np.flatnonzero(np.diff(counts) > 0)
        if len(line) > 3 and 0 < len(rises) <= len(line) / 4 and counts[0] > counts[-1]:
            for at in rises.tolist():
                is_low = at > 0 and counts[at + 1] <= counts[at - 1]
                found.append(line[at if is_low else at + 1])
    return found


def doubtful_cells(page: Lettered, panel: Panel, rows: Mapping[str, Row]) -> Iterator[Cell]:
    times = np.unique(np.concatenate([row.time for row in rows.values()]))
    for arm, row in rows.items():
        for time, box, why in _doubts(page, panel.plot, row, times.tolist()):
            column = int(np.abs(times - time).argmin())
            said = why.format(cell=f"{quoted(arm)} at time {times[column]:g}")
            yield Cell(arm, column, said, page.to_marks.box(box), only_small=why is _TOO_SMALL)


def _doubts(
    page: Lettered, plot: Plot, row: Row, times: list[float]
) -> Iterator[tuple[float, Box, str]]:
    bounds = [math.inf, *row.count.tolist(), 0]
    for at, (time, count, cell) in enumerate(zip(row.time, row.count, row.cells, strict=True)):
        word = page.behind(cell)
        # Counts never rise, so another reading beyond its neighbours is no rival.
        is_settled = (
            word
            and word.others
            and all(
                other.isdigit() and not bounds[at] >= int(other) >= bounds[at + 2]
                for other in word.others
            )
        )
        if word and not word.is_sure and not is_settled:
            also = f", and also as {' and '.join(word.others)}" if word.others else ", unclearly"
            yield time, cell.box, f"The number of {{cell}} was read as {count}{also}."
        elif word and word.height < _LEAST_DIGIT:
            yield time, cell.box, _TOO_SMALL
    first = row.cells[0]
    line = first.box._replace(right=max(plot.frame.right + first.size, row.cells[-1].box.right))
    seen = set(row.time.tolist())
    for box, text in page.left_over(line, row.cells):
        if box.height > first.size / 3:  # no dash, which stands for nobody
            time = plot.x.value(box.x)
            seen.add(min(times, key=lambda other: abs(other - time)))
            read = f"was read as {text}, which doesn't fit its row" if text else "can't be read"
            yield time, box, f"The number of {{cell}} {read}."
    for time in times:
        if time not in seen and time < row.time[-1]:
            x = plot.x.place(time)
            box = first.box._replace(left=x - first.size / 2, right=x + first.size / 2)
            yield time, box, "No number was found for {cell}."
