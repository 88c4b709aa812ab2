"""The numbers at risk under a plot, and the names of their rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import dropwhile, groupby, pairwise, product, takewhile

import numpy as np

from nph2ph_core.arrays import Array

from ..geometry import Box
from .axes import Plot
from .words import Word, around, joined, lines_of, phrases_of, wrapped

_AT_RISK = r"((n|no|numbers?|patients|subjects|participants|#)\W*(of \w+ )?)?(still )?at.risk"
_HEADING = re.compile(
    rf"\W*({_AT_RISK}.*|.*\b(censor\w*|events?)\b\W*|"
    r"(number|no)\b\W*(of .*|at)?|risk\b.*|strata|group|arm)\W*",
    re.I,
)
_BRACKETED = re.compile(r"[(\[][\d\s,.%;/]*[)\]]?;?")
GOES_ON = re.compile(r".*(\b(plus|and|or|with|without|of|to|by)|[-+/,–&])$")
_CARRIES_ON = re.compile(r"[a-z+(/&]|\d+ ?[a-zµ–]")
_NARROW = frozenset(",.()[] ")  # about half as wide as a digit
_PARTS = (1, 2, 3, 4, 5, 6, 10, 12)  # into which a table's columns may divide the ticks' interval
Cells = list[tuple[int, list[Word]]]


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
        cells = max(_cells(line, plot), _cut_at_columns(line, plot), key=len)
        counts = np.array([count for count, _ in cells])
        if len(cells) < 2 or counts[0] < 2 or counts[0] == counts[-1] or _run_together(cells):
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


def _cells(line: list[Word], plot: Plot) -> Cells:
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


def _cut_at_columns(line: list[Word], plot: Plot) -> Cells:
    """The same for counts so close that gaps don't tell them apart: each digit goes to its column.

    Counts never get longer, so however they are aligned, each lies within the first one's width,
    moved on by whole columns. The narrowest columns that give a falling row are the table's.
    """
    from_zero = (word for word in line if word.box.right > plot.frame.left - word.size / 2)
    words = dropwhile(lambda word: word.is_worded, from_zero)
    digits = _digits(list(takewhile(lambda word: not word.is_worded, words)))
    if not digits:
        return []
    x, left = np.array([digit.box.x for digit in digits]), digits[0].box.left
    between_ticks = np.diff(plot.x.ticks).min() / plot.x.slope
    for pitch in (between_ticks / parts for parts in reversed(_PARTS)):
        if pitch < 2 * digits[0].box.width:
            continue
        columns = np.round((x - x[x < left + pitch].mean()) / pitch)
        runs = groupby(zip(columns, digits, strict=True), key=lambda pair: pair[0])
        groups = [[digit for _, digit in run] for _, run in runs]
        texts = ["".join(digit.text for digit in group) for group in groups]
        counts = [int(text[:9]) for text in texts]
        is_whole = len(groups) == columns[-1] + 1 > 2 and list(map(str, counts)) == texts
        if is_whole and counts == sorted(counts, reverse=True) and all(map(_is_one_number, groups)):
            return [
                (count, [replace(group[0], text=str(count), box=around(d.box for d in group))])
                for count, group in zip(counts, groups, strict=True)
            ]
    return []


def _digits(words: list[Word]) -> list[Word]:
    """Each digit that isn't in brackets, with its share of its word's box. None of rates."""
    digits, bracketed = [], False
    for word in words:
        widths = np.cumsum([0, *(0.5 if letter in _NARROW else 1 for letter in word.text)])
        edges = (word.box.left + word.box.width * widths / widths[-1]).tolist()
        for letter, (left, right) in zip(word.text, pairwise(edges), strict=True):
            bracketed = letter in "([" or (bracketed and letter not in ")]")
            if letter == "%" and not bracketed:
                return []
            if letter in "0123456789" and not bracketed:
                box = word.box._replace(left=left, right=right)
                digits.append(replace(word, text=letter, box=box))
    return digits


def _is_one_number(digits: list[Word]) -> bool:
    """Its digits touch, but for a narrow mark before the last three or six."""
    return all(
        after.box.left - before.box.right < (0.75 if place % 3 == 0 else 0.25) * before.box.width
        for place, (after, before) in enumerate(pairwise(reversed(digits)), start=1)
    )


def _run_together(cells: Cells) -> bool:
    """A count that is half as wide again as the row's columns is two counts."""
    pitch = np.median(np.diff([group[0].box.x for _, group in cells]))
    return any(group[0].text.isdigit() and group[0].box.width > 1.5 * pitch for _, group in cells)


def _times(plot: Plot, columns: list[Word], even: bool, shifted: bool) -> Array | None:
    """The round times that these columns stand under, or all stand beside."""
    ticks, times = np.array(plot.x.ticks), plot.x.value(np.array([c.box.x for c in columns]))
    slack = (columns[0].box.width / 2 + 0.6 * columns[0].size) * plot.x.slope
    if abs(times[0]) > 2 * slack:
        return None
    times = times - times[0] if shifted else np.append(0, times[1:])
    steps = [np.diff(ticks).min() / parts for parts in _PARTS]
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
    goes_on = any(line and GOES_ON.match(line.text) for line in upper)
    return bool(upper and lower and (goes_on or _CARRIES_ON.match(lower.text)))


def _cut(upper: Word | None, between: list[Word], lower: Word | None, usual: int) -> int:
    """How many of the lines between two rows are the upper row's."""
    lines = [upper, *between, lower]
    return min(
        range(len(between) + 1),
        key=lambda cut: (_is_one_name(lines[cut : cut + 1], lines[cut + 1]), abs(cut - usual)),
    )
