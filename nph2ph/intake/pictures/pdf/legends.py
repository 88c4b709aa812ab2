"""What ties a name to a drawn curve: a legend's key, the name's colour, or a label at the curve."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise, takewhile

import numpy as np

from nph2ph.intake.cells import key_of, vocabulary, words_of
from nph2ph_core.arrays import Array

from ..geometry import Box, distance_to_line
from ..traces import Clue
from .lines import StepLine
from .panels import Panel
from .paths import Colour, Stroke, colour_distance
from .rows import Row, without_size
from .words import Word, around, stack_from, wrapped

_FILLERS = vocabulary("group groups arm cohort patients treatment plus and with alone only the")
_PLAIN = 0.66  # likeness
_SAME_PEN, _TRACED_PEN, _OTHER_PEN = 32, 80, 22  # distances between colours


@dataclass(frozen=True, eq=False)
class Mention:
    """An arm's name where the page prints it."""

    arm: str
    text: Word  # with all its lines
    first: Word
    plain: bool  # it says no more than the name


def _bare(text: str) -> str:
    text = re.sub(r"^\w+ ?=(?=\s*\S)", "", without_size(text))  # as in R's "arm=Drug"
    return re.split(r"\s*(?:[:;]|\((?![^()]*\)\s*\w)|,? median\b)", text, maxsplit=1)[0] or text


def _likeness(text: str, name: str) -> float:
    """Above 1 for the same words. Otherwise the share in common, if it is no coincidence."""
    if key_of(without_size(text)) == key_of(name):
        return 2
    signs = [re.findall(r"[<>≤≥]|(?<=\w)[-+](?![\w+]| \w)", each) for each in (_bare(text), name)]
    ours, theirs = set(words_of(_bare(text))), set(words_of(_bare(name)))
    if signs[0] != signs[1] or (ours ^ theirs) & {"no", "non", "not", "without"}:
        return 0
    close = 0.1 * len(ours & theirs) / max(len(ours | theirs), 1)
    ours, theirs = (words - _FILLERS or words for words in (ours, theirs))
    share = len(ours & theirs) / max(len(ours | theirs), 1)
    return share + close if share and (share >= 0.5 or ours <= theirs or ours >= theirs) else 0


def mentions_in(
    phrases: Sequence[Word],
    arms: Sequence[str],
    has_key: Callable[[Word], object] = lambda _: False,
) -> list[Mention]:
    """Each text, on up to three lines, that is more like one arm's name than any other's."""
    found, taken = [], set[Word]()
    upright = [p for p in phrases if not p.turn and re.search(r"\w", p.text) and len(p.text) < 120]
    for first in upright:
        if first in taken or not any(_likeness(first.text, arm) for arm in arms):
            continue
        below = stack_from(first, upright, 3)[1:]
        stack = [first, *takewhile(lambda line: not has_key(line), below)]
        texts = [wrapped(stack[: count + 1]) for count in range(len(stack))]
        scores = np.array([[_likeness(text.text, arm) for arm in arms] for text in texts])
        scores[1:][scores[1:] < _PLAIN] = 0
        count, best = divmod(int(scores.argmax()), len(arms))
        if np.sum(scores[count] > scores.max() - 1e-9) == 1:
            leads = words_of(first.text)[: len(name := words_of(arms[best]))] == name
            plain = bool(
                scores.max() >= _PLAIN or (leads and not re.search(r"\d[.·]\d", first.text))
            )
            found.append(Mention(arms[best], texts[count], first, plain))
            taken.update(stack[: count + 1])
    return found


class Legends:
    """`rows` are the figure's own, by the name of their arm."""

    def __init__(self, panel: Panel, curves: list[StepLine], rows: Mapping[str, Row]) -> None:
        self._panel, self._curves, self._rows = panel, curves, rows
        self._page = panel.sheet.page

    def clues(self, arms: Sequence[str]) -> list[Clue]:
        """Nearness counts only where keys and colours are silent: a table in the plot is near too."""
        tables = [row.box for panel in self._panel.sheet.panels for row in panel.rows]
        outside = [
            p for p in self._panel.sheet.phrases if not any(p.box.within(t).area for t in tables)
        ]
        mentions = mentions_in(outside, arms, self._key_of)
        own = [m for m in mentions if m.first in self._panel.phrases]
        rows = [
            Mention(arm, row.label or self._stand_in(row), row.label or row.cells[0], True)
            for arm, row in self._rows.items()
        ]
        keyed = list(self._keyed([*own, *rows]))
        coloured = list(self._coloured(own))
        if keyed or coloured:
            return keyed + coloured
        # Panels may share a legend. If two on the page differ, their clues conflict.
        return self._near(own, len(arms)) or list(self._keyed(mentions))

    def names(self) -> list[str]:
        """What each curve's key or a label in its colour says, for a figure without named rows."""
        coloured = self._names(by_colour=True)
        # One text in a curve's colour may be a heading, so colour must name them all.
        return coloured if all(coloured) else self._names(by_colour=False)

    def _names(self, by_colour: bool) -> list[str]:
        names = [""] * len(self._curves)
        phrases = [p for p in self._panel.sheet.phrases if not p.turn and re.search(r"\w", p.text)]
        for phrase in sorted(phrases, key=lambda p: p.box.gap_to(self._panel.plot.frame)):
            curve = self._of_key(phrase)
            if curve is None and by_colour and phrase.is_worded and phrase in self._panel.phrases:
                curve = self._of_colour(self._page.colour_of(phrase.index))
            if curve is not None and not names[curve]:
                stack = stack_from(phrase, [p for p in phrases if not self._key_of(p)], 2)
                flush = [line for line in stack if abs(line.box.left - phrase.box.left) < 1]
                names[curve] = without_size(
                    wrapped(flush if self._key_of(phrase) else [phrase]).text
                )
        return names

    def _sign_of(self, row: Row) -> Word | None:
        """A dash in the arm's colour may take the place of its name."""
        first = row.cells[0]
        signs = [
            phrase
            for phrase in self._panel.phrases
            if abs(phrase.box.y - first.box.y) < 0.45 * first.size and phrase.box.x < first.box.left
        ]
        return max(signs, key=lambda sign: sign.box.x, default=None)

    def _stand_in(self, row: Row) -> Word:
        """Where the name of a row would start, had it one after its key."""
        first = row.cells[0]
        return replace(first, box=first.box._replace(left=first.box.left - 1.5 * first.size))

    def _keyed(self, mentions: list[Mention]) -> Iterator[Clue]:
        for mention in mentions:
            # A key stands at the first line of a name, or at its middle.
            for text in (mention.first, mention.text):
                if (curve := self._of_key(text)) is not None:
                    yield Clue("the legend", curve, mention.arm)
                    break

    def _coloured(self, mentions: list[Mention]) -> Iterator[Clue]:
        texts = [(mention.arm, mention.first) for mention in mentions]
        for arm, row in self._rows.items():
            texts += [
                (arm, word) for word in (row.label or self._sign_of(row), row.cells[0]) if word
            ]
        colours = [(arm, self._page.colour_of(word.index)) for arm, word in texts]
        for arm, colour in colours:
            # Black is any text's colour, and so is one that another arm's name has too.
            shared = any(colour_distance(colour, c) < _OTHER_PEN for a, c in colours if a != arm)
            if max(colour) > 70 and not shared and (curve := self._of_colour(colour)) is not None:
                yield Clue("the colour of the names", curve, arm)

    def _near(self, mentions: list[Mention], arms: int) -> list[Clue]:
        clues: dict[str, tuple[float, int]] = {}
        for mention in mentions:
            if not mention.plain or self._key_of(mention.first) or self._heads_numbers(mention):
                continue
            distances = self._distances(mention.text)
            first, second = np.sort(np.append(distances, np.inf))[:2]
            if first < 4.5 * mention.first.size and second - first > 0.25:
                near = float(first), int(distances.argmin())
                clues[mention.arm] = min(near, clues.get(mention.arm, near))
        if len({curve for _, curve in clues.values()}) < min(arms, len(self._curves)):
            return []  # one label alone may be nearer to the wrong curve
        return [Clue("the labels in the plot", curve, arm) for arm, (_, curve) in clues.items()]

    def _heads_numbers(self, mention: Mention) -> bool:
        return any(
            (
                p.is_level_with(mention.first)
                and 0 < p.box.left - mention.text.box.right < 5 * p.size
            )
            and re.match(r"\d", p.text)
            and "%" not in p.text
            for p in self._panel.phrases
        )

    def _distances(self, label: Word) -> Array:
        """To each curve, from the label or from the far end of a line that leads from it."""
        box = label.box
        spots = [(x, box.y) for x in np.linspace(box.left, box.right, 5)]
        for stroke in self._loose:
            if len(stroke.points) > 3 or stroke.box.gap_to(box) > 0.6 * label.size:
                continue
            tip = max(stroke.points[[0, -1]], key=lambda end: box.gap_to(Box(*end, *end)))
            touches = min(distance_to_line(curve.points, *tip) for curve in self._curves) < 2.5
            if touches and box.gap_to(Box(*tip, *tip)) > stroke.box.gap_to(box) + 0.6 * label.size:
                spots = [tuple(tip)]
        return np.array(
            [min(distance_to_line(curve.points, *spot) for spot in spots) for curve in self._curves]
        )

    @cached_property
    def _loose(self) -> list[Stroke]:
        """Small strokes that are no part of a curve."""
        lines = [line for panel in self._panel.sheet.panels for line in panel.lines]
        parts = frozenset().union(*(line.parts for line in (*lines, *self._curves)))
        return [
            stroke
            for stroke in self._page.strokes
            if stroke.box.width < 60 and stroke.box.height < 40 and stroke not in parts
        ]

    @cached_property
    def _boxes(self) -> Array:
        return np.reshape([stroke.box for stroke in self._loose], (-1, 4))

    def _key_of(self, phrase: Word) -> list[Stroke]:
        """The strokes in a row just left of it."""
        left, top, right, bottom = self._boxes.T
        size, edge = phrase.size, phrase.box.left
        level = (np.abs((top + bottom) / 2 - phrase.box.y) < 0.45 * size) & (
            bottom - top < 2.2 * size
        )
        key: list[Stroke] = []
        reach = 2.5 * size
        for index in sorted(np.flatnonzero(level & (right < edge + 1)), key=lambda i: -right[i]):
            if edge - right[index] > reach or phrase.box.left - left[index] > 9 * size:
                break
            key.append(self._loose[index])
            edge, reach = min(edge, left[index]), 0.8 * size
        # What sits on a curve is a censoring mark.
        key = [
            stroke
            for stroke in key
            if all(distance_to_line(c.points, stroke.box.x, stroke.box.y) > 1 for c in self._curves)
        ]
        return key if key and around(stroke.box for stroke in key).width > 2.5 else []

    def _of_key(self, phrase: Word) -> int | None:
        key = self._key_of(phrase)
        # A key may lie on a patch, which is in its band's colour or the plot's.
        lines = [
            s
            for s in key
            if s.box.height < min(3.5, s.box.width / 1.5) and min(s.style.colour) < 240
        ]
        key = lines or [stroke for stroke in key if min(stroke.style.colour) < 225]
        if not key:
            return None
        main = max(key, key=lambda stroke: (round(stroke.box.width), -sum(stroke.style.colour)))
        own = sorted(s.box for s in lines if s.style.colour == main.style.colour)
        dashed = bool(main.style.dashes) or any(b.left - a.right > 0.3 for a, b in pairwise(own))
        alike = self._in_colour(main.style.colour)
        if len(alike) > 1:
            alike = [i for i in alike if self._curves[i].dashed == dashed]
        if len(alike) > 1:
            alike = [i for i in alike if self._curves[i].style.dashes == main.style.dashes]
        if len(alike) > 1:
            alike = [i for i in alike if abs(self._curves[i].style.width - main.style.width) < 0.05]
        return alike[0] if len(alike) == 1 else None

    def _of_colour(self, colour: Colour) -> int | None:
        alike = self._in_colour(colour)
        return alike[0] if len(alike) == 1 and max(colour) > 70 else None

    def _in_colour(self, colour: Colour) -> list[int]:
        """The curves that are nearest to it, if they are near."""
        distances = [colour_distance(colour, curve.style.colour) for curve in self._curves]
        near = _SAME_PEN if all(curve.parts for curve in self._curves) else _TRACED_PEN
        least = min(distances)
        return [i for i, d in enumerate(distances) if least < near and d < least + _OTHER_PEN]
