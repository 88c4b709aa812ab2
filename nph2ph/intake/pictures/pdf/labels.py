"""What the text around a plot says: the numbers at risk, the arms' names and the unit of time."""

import re
from dataclasses import dataclass
from itertools import pairwise, permutations

import numpy as np

from nph2ph.intake.names import unit_named
from nph2ph_core.arrays import Array

from ..geometry import Box, distance_to_line
from ..traces import likeness
from .axes import Plot
from .curves import Drawn, same_colour
from .page import Page, Stroke
from .words import Word, joined, lines_of, phrases_of

_HEADING = re.compile(r"(n|no|number|numbers|patients|#)?\W*(of \w+ )?at.risk\W*", re.I)
_BRACKETED = re.compile(r"[(\[][\d\s,.%;/]*[)\]]?")


@dataclass(frozen=True, eq=False)
class Row:
    """One arm's numbers at risk."""

    name: str
    label: Word  # its name, or else its first number
    time: Array
    count: Array


def find_rows(plot: Plot, words: list[Word], room: Box) -> list[Row]:
    """Lines of falling counts that start under time 0."""
    frame = plot.frame
    lines = lines_of(w for w in words if room.holds(w.box.x, w.box.y) and w.box.y > frame.y)
    rows: list[Row] = []
    for index, line in enumerate(lines):
        cells = _cells(line, frame.left)
        counts = np.array([count for count, _ in cells])
        if (
            len(cells) < 2
            or counts[0] < 2
            or counts[0] == counts[-1]
            or np.any(np.diff(counts) > 0)
        ):
            continue
        times = _times(plot, np.array([cell.box.x for _, cell in cells]), cells[0][1])
        # A second table, such as of those censored, comes after a gap.
        far = len(rows) > 1 and line[0].box.y - rows[-1].label.box.y > 5 * line[0].size
        if times is None or far:
            continue
        first = cells[0][1]
        label = _last_phrase(line, first.box.left)
        if (label is None or _HEADING.fullmatch(label.text)) and index:
            starts = (p for p in phrases_of(lines[index - 1]) if p.box.left < first.box.right)
            above = max(starts, key=lambda phrase: phrase.box.left, default=None)
            worded = above and above.number is None and not _HEADING.search(above.text)
            label = (
                above if above and worded and first.box.y - above.box.y < 2 * first.size else None
            )
        rows.append(Row(label.text.rstrip(": ") if label else "", label or first, times, counts))
    return rows


def _last_phrase(line: list[Word], before: float) -> Word | None:
    phrases = phrases_of(word for word in line if word.box.right <= before + 0.1)
    return phrases[-1] if phrases else None


def _cells(line: list[Word], zero: float) -> list[tuple[int, Word]]:
    """Each count from time 0 on, and its words with any brackets after them."""
    cells: list[tuple[str, list[Word]]] = []
    bracketed = False
    for word in line:
        bare = _BRACKETED.sub("", word.text).rstrip("*†‡")
        if cells and (bracketed or not bare):
            cells[-1][1].append(word)
        elif re.fullmatch(r"\d{1,3}(,\d{3})+|\d{1,7}", bare, re.ASCII):
            if cells and _sets_off_thousands(cells[-1][1][-1], word):
                cells[-1] = (cells[-1][0] + bare, [*cells[-1][1], word])
            else:
                cells.append((bare.replace(",", ""), [word]))
        elif word.box.left < zero:
            cells = []  # those were part of a name
        elif any(map(str.isalpha, bare)):
            break
        opens, closes = (sum(map(word.text.count, marks)) for marks in ("([", ")]"))
        bracketed = opens > closes or (bracketed and not closes)
    counted = [(int(digits), joined(group)) for digits, group in cells]
    start = min(range(len(counted)), key=lambda i: abs(counted[i][1].box.x - zero), default=0)
    return counted[start:]


def _sets_off_thousands(before: Word, word: Word) -> bool:
    thin = word.box.left - before.box.right < 0.3 * word.size
    return thin and bool(re.fullmatch(r"\d\d? \d{3}\b.*", f"{before.text} {word.text}"))


def _times(plot: Plot, places: Array, first: Word) -> Array | None:
    """The round times that these columns stand under."""
    ticks, times = np.array(plot.x.ticks), plot.x.value(places)
    slack = (first.box.width / 2 + 0.6 * first.size) * plot.x.slope
    if abs(times[0]) > 2 * slack:
        return None
    times[0] = 0
    steps = [np.diff(ticks).min() / parts for parts in (1, 2, 3, 4, 5, 6, 10, 12)]
    for even in (True, False):
        for step in steps if even else steps[:2]:
            multiples = np.round(times / step)
            gaps = np.diff(multiples)
            close = np.abs(times - multiples * step).max() < min(slack, 0.49 * step)
            if close and gaps.min() > 0 and (np.ptp(gaps) == 0 or not even):
                return np.asarray(np.round(multiples * step, 6))
    nearest = ticks[np.abs(ticks - times[:, None]).argmin(axis=1)]
    under_ticks = np.abs(nearest - times).max() < slack and np.diff(nearest).min() > 0
    return nearest if under_ticks and nearest[0] == 0 else None


def find_unit(plot: Plot, words: list[Word], room: Box) -> str | None:
    below = (w for w in words if room.holds(w.box.x, w.box.y) and w.box.y > plot.frame.bottom)
    return next(
        filter(None, (unit_named(p.text) for p in phrases_of(below) if len(p.text) < 70)), None
    )


def says_percent(plot: Plot, words: list[Word]) -> bool:
    frame = plot.frame
    beside = Box(frame.left - 70, frame.top - 5, frame.left, frame.bottom + 5)
    texts = (word.text.lower() for word in words if beside.holds(word.box.x, word.box.y))
    return any("%" in text or "percent" in text for text in texts)


class Namer:
    """Ties curves to words through a legend's keys, the words' colour, or their nearness."""

    def __init__(self, page: Page, curves: list[Drawn], words: list[Word], room: Box) -> None:
        self._page, self._curves = page, curves
        inside = (w for w in words if room.holds(w.box.x, w.box.y) and w.text.strip("+|"))
        inside_or_plus = [*inside, *_plus_signs(words)]
        self._phrases = [p for p in phrases_of(inside_or_plus) if room.holds(p.box.x, p.box.y)]
        parts = frozenset().union(*(curve.parts for curve in curves))
        self._keys = [
            stroke
            for stroke in page.strokes
            if stroke not in parts and 3 < stroke.box.width < 60 and stroke.box.height < 12
        ]

    def legend(self, curve: Drawn) -> str:
        """The words of its key or in its colour; "" if there are none."""
        ranked = [
            (self._tie(curve, p), -p.box.y, p.text) for p in self._phrases if p.number is None
        ]
        tie, _, text = max(ranked, default=(0, 0, ""))
        return re.sub(r"\s*[(,;:]\s*[nN]\s*=.*", "", text) if tie >= 2 else ""

    def match(self, rows: list[Row]) -> list[Row] | None:
        """Each curve's row, or None if the figure doesn't say."""
        if not len(self._curves) <= len(rows) <= 6:
            return None
        ties = np.array(
            [[self._row_tie(curve, row, rows) for row in rows] for curve in self._curves]
        )
        orders = list(permutations(range(len(rows)), len(self._curves)))
        totals = np.array([ties[np.arange(len(order)), order].sum() for order in orders])
        if np.sum(totals > totals.max() - 0.1) > 1:
            return None
        return [rows[index] for index in orders[int(totals.argmax())]]

    def _row_tie(self, curve: Drawn, row: Row, rows: list[Row]) -> float:
        ties = [self._tie(curve, row.label)]
        for phrase in self._phrases:
            alike = likeness(row.name, phrase.text) if row.name else 0
            in_table = any(abs(phrase.box.y - other.label.box.y) < 2 for other in rows)
            if alike and not in_table and alike >= max(likeness(r.name, phrase.text) for r in rows):
                tie = self._tie(curve, phrase) or self._nearness(curve, phrase)
                ties.append(tie * (0.5 + alike / 2))
        return max(ties)

    def _tie(self, curve: Drawn, phrase: Word) -> float:
        others = [other.style for other in self._curves if other is not curve]
        own_colour = not any(same_colour(curve.style.colour, style.colour) for style in others)
        keys = [key for key in self._keys if _leads_to(key, phrase)]
        for key in keys:
            if same_colour(key.style.colour, curve.style.colour):
                dashed = bool(key.style.dashes), bool(curve.style.dashes)
                own_dashes = dashed[0] == dashed[1] and all(
                    bool(s.dashes) != dashed[0] for s in others
                )
                if (key.style == curve.style and key.style not in others) or own_dashes:
                    return 4
                if own_colour:
                    return 3
        colour = self._page.colour_of(phrase.index)
        return 2 * (own_colour and max(colour) > 70 and same_colour(colour, curve.style.colour))

    def _nearness(self, curve: Drawn, phrase: Word) -> float:
        box = phrase.box
        spots = [(x, box.y) for x in (box.left, box.x, box.right)]
        distances = {
            other: min(distance_to_line(other.points, *spot) for spot in spots)
            for other in self._curves
        }
        own = distances.pop(curve)
        in_legend = any(_leads_to(key, phrase) for key in self._keys)
        nearest = own < min(distances.values(), default=np.inf)
        return float(nearest and own < 3 * phrase.size and not in_legend)


def _plus_signs(words: list[Word]) -> list[Word]:
    """Those within a name, as opposed to censoring marks."""
    return [
        word
        for before, word in pairwise(words)
        if word.text == "+"
        and before.text[-1].isalnum()
        and 0 < word.box.left - before.box.right < 0.45 * word.size
    ]


def _leads_to(key: Stroke, phrase: Word) -> bool:
    gap = phrase.box.left - key.box.right
    return -1 < gap < 2.5 * phrase.size and abs(key.box.y - phrase.box.y) < 0.45 * phrase.size
