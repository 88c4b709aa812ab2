"""The numbers at risk under a plot, and the names of their rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, product

import numpy as np

from nph2ph_core.arrays import Array

from ..geometry import Box
from .axes import Plot
from .words import Word, joined, lines_of, phrases_of, wrapped

_AT_RISK = r"((n|no|numbers?|patients|subjects|participants|#)\W*(of \w+ )?)?(still )?at.risk"
_HEADING = re.compile(
    rf"\W*({_AT_RISK}.*|.*\b(censor\w*|events?)\b\W*|"
    r"(number|no)\b\W*(of .*|at)?|risk\b.*|strata|group|arm)\W*",
    re.I,
)
_BRACKETED = re.compile(r"[(\[][\d\s,.%;/]*[)\]]?;?")
_GOES_ON = re.compile(r".*(\b(plus|and|or|with|without|of|to|by)|[-+/,–&])$")
_CARRIES_ON = re.compile(r"[a-z+(/&]|\d+ ?[a-zµ–]")


@dataclass(frozen=True, eq=False)
class Row:
    """One arm's numbers at risk."""

    time: Array
    count: Array
    cells: list[Word]
    label: Word | None = None

    @property
    def name(self) -> str:
        return without_size(self.label.text) if self.label else ""

    @property
    def box(self) -> Box:
        return joined([*self.cells, *filter(None, [self.label])]).box


def without_size(name: str) -> str:
    name = re.sub(rf"^{_AT_RISK}\W+|\W+{_AT_RISK}\W*$", "", name, flags=re.I)
    return re.sub(r"\s*[(,;:]\s*[nN]\s*=.*", "", name).rstrip(":,*†‡ ")


def find_rows(plot: Plot, words: Sequence[Word], room: Box) -> list[Row]:
    """Lines of falling counts that start under time 0, still without names."""
    rows: list[Row] = []
    inside = (w for w in words if room.holds(w.box.x, w.box.y))
    for line in lines_of(inside):
        cells = _cells(line, plot)
        counts = np.array([count for count, _ in cells])
        if len(cells) < 2 or counts[0] < 2 or counts[0] == counts[-1]:
            continue
        first = cells[0][1][0]
        # A second table, such as of those censored, comes after a gap.
        pitch = np.diff([row.cells[0].base for row in rows]).max(initial=0)
        if np.any(np.diff(counts) > 0) or (
            pitch and first.base - rows[-1].cells[0].base > 1.5 * pitch + first.size / 2
        ):
            continue
        # What follows a count in brackets may be centred with it, or stand between the columns.
        ways = [[joined(group) for _, group in cells], [group[0] for _, group in cells]]
        for even, shifted, columns in product((True, False), (False, True), ways):
            if (times := _times(plot, columns, even, shifted)) is not None:
                rows.append(Row(times, counts, ways[0]))
                break
    return rows


def _cells(line: list[Word], plot: Plot) -> list[tuple[int, list[Word]]]:
    """Each count from time 0 on, and its words with any brackets after them."""
    cells: list[tuple[str, list[Word]]] = []
    gaps = [after.box.left - before.box.right for before, after in pairwise(line)]
    split = min(0.3 * line[0].size, 0.4 * float(np.quantile(gaps or [0], 0.75)))
    bracketed, zero = False, plot.frame.left
    for word in line:
        bare = _BRACKETED.sub("", word.text).rstrip("*†‡;")
        if cells and (bracketed or not bare):
            cells[-1][1].append(word)
        elif re.fullmatch(r"\d{1,3}(,\d{3})+|\d{1,7}", bare, re.ASCII):
            digits, last = bare.replace(",", ""), cells[-1][1][-1] if cells else None
            if last and last.text.isdigit() and word.box.left - last.box.right < split:
                cells[-1] = (cells[-1][0] + digits, [joined([last, word])])  # such as 12 345
            else:
                cells.append((digits, [word]))
        elif word.box.left < zero:
            cells = []  # those were part of a name
        elif word.is_worded:
            break
        opens, closes = (sum(map(word.text.count, marks)) for marks in ("([", ")]"))
        bracketed = opens > closes or (bracketed and not closes)
    counted = [(int(digits), group) for digits, group in cells if len(digits) < 9]
    start = min(range(len(counted)), key=lambda i: abs(counted[i][1][0].box.x - zero), default=0)
    counted = counted[start:]
    beyond = (
        index
        for index, (count, group) in enumerate(counted[1:], start=1)
        if group[0].box.left > plot.frame.right and count > counted[index - 1][0]
    )
    return counted[: next(beyond, None)]


def _times(plot: Plot, columns: list[Word], even: bool, shifted: bool) -> Array | None:
    """The round times that these columns stand under, or all stand beside."""
    ticks, times = np.array(plot.x.ticks), plot.x.value(np.array([c.box.x for c in columns]))
    slack = (columns[0].box.width / 2 + 0.6 * columns[0].size) * plot.x.slope
    if abs(times[0]) > 2 * slack:
        return None
    times = times - times[0] if shifted else np.append(0, times[1:])
    steps = [np.diff(ticks).min() / parts for parts in (1, 2, 3, 4, 5, 6, 10, 12)]
    for step in steps if even else steps[:2]:
        multiples = np.round(times / step)
        gaps = np.diff(multiples)
        close = np.abs(times - multiples * step).max() < min(slack, 0.49 * step)
        if close and gaps.min() > 0 and (np.ptp(gaps) == 0 or not even):
            exact = multiples * step
            nearest = ticks[np.abs(ticks - exact[:, None]).argmin(axis=1)]
            return np.asarray(np.where(abs(nearest - exact) < 0.1 * step, nearest, exact.round(6)))
    nearest = ticks[np.abs(ticks - times[:, None]).argmin(axis=1)]
    under_ticks = np.abs(nearest - times).max() < slack and np.diff(nearest).min() > 0
    return nearest if under_ticks and nearest[0] == 0 and not even else None


def named_rows(rows: list[Row], words: Sequence[Word]) -> list[Row]:
    """With the text to their left or above them, on however many lines. `words` are unclaimed."""
    if not rows:
        return rows
    lines, firsts = _name_lines(rows, words), [row.cells[0] for row in rows]
    own = [next((line for line in lines if _is_beside(line, first)), None) for first in firsts]
    loose = [line for line in lines if line not in own]
    above = [line for line in loose if line.base < firsts[0].base]
    below = [line for line in loose if line.base > firsts[-1].base]
    if own[0] and not _is_one_name(above[-1:], own[0]) and len(loose) - len(above) < len(rows) - 1:
        above = []  # a heading, since the other rows have no such line
    groups: list[list[Word]] = [above, *([] for _ in rows[1:])]
    for index, first in enumerate(firsts):
        groups[index] += filter(None, [own[index]])
        if index == len(rows) - 1:
            break
        between = [line for line in loose if first.base < line.base < firsts[index + 1].base]
        if above and below:  # centred on their rows
            usual = sum(2 * line.base < first.base + firsts[index + 1].base for line in between)
        else:
            usual = 0 if above or not own[index + 1] else len(between)
        cut = _cut(own[index], between, own[index + 1], usual)
        groups[index] += between[:cut]
        groups[index + 1] += between[cut:]
    for line in below:
        if groups[-1] and line.follows(groups[-1][-1]):
            groups[-1].append(line)
    if not all(groups):  # what stands by some rows alone is a legend's, or a heading
        return rows
    return [replace(row, label=wrapped(group)) for row, group in zip(rows, groups, strict=True)]


def _is_beside(line: Word, first: Word) -> bool:
    return abs(line.base - first.base) < 0.35 * first.size


def _name_lines(rows: list[Row], words: Sequence[Word]) -> list[Word]:
    """From the top, the text nearest to the table's left edge on each line."""
    first, last = rows[0].cells[0], rows[-1].cells[0]
    edge, size = min(row.cells[0].box.left for row in rows), first.size
    near = [
        word
        for word in words
        if not word.turn
        and first.base - 2.6 * size < word.base < last.base + 2.6 * size
        and 0.7 < word.size / size < 1.3
        and not _BRACKETED.fullmatch(word.text)
        # A name may stand on a line of its own, and then reach over the counts.
        and (word.box.right < edge + 0.5 or word.is_worded or not word.text.isdigit())
    ]
    starting = [
        p for p in phrases_of(near) if p.box.left < edge + size and edge - p.box.right < 130
    ]
    lines = [line[-1] for line in lines_of(p for p in starting if re.search(r"\w", p.text))]
    headings = [line.base for line in lines if _is_heading(line) and line.base < first.base - 1]
    lines = [
        line for line in lines if line.base > max(headings, default=0) and not _is_heading(line)
    ]
    counts = [word for word in words if word.text.isdigit() and word.box.right > edge]

    def has_counts(line: Word) -> bool:
        """Of its own, as "Died" has under the numbers at risk."""
        return sum(map(line.is_level_with, counts)) >= len(rows[0].cells)

    return [
        line
        for line in lines
        if any(_is_beside(line, row.cells[0]) for row in rows)
        or (line.number is None and (not has_counts(line) or _CARRIES_ON.match(line.text)))
    ]


def _is_heading(line: Word) -> bool:
    return bool(_HEADING.fullmatch(line.text)) and not re.match(rf"{_AT_RISK}: \w", line.text, re.I)


def _is_one_name(upper: Sequence[Word | None], lower: Word | None) -> bool:
    goes_on = any(line and _GOES_ON.match(line.text) for line in upper)
    return bool(upper and lower and (goes_on or _CARRIES_ON.match(lower.text)))


def _cut(upper: Word | None, between: list[Word], lower: Word | None, usual: int) -> int:
    """How many of the lines between two rows are the upper row's."""
    lines = [upper, *between, lower]
    return min(
        range(len(between) + 1),
        key=lambda cut: (_is_one_name(lines[cut : cut + 1], lines[cut + 1]), abs(cut - usual)),
    )
