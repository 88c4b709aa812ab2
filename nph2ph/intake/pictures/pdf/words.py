"""A page's letters, joined into words, numbers and phrases."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, reduce

from nph2ph.intake.cells import text_of

from ..geometry import Box
from .page import Letter

_NUMBER = re.compile(r"(\d*[.,·∙•]?\d+)%?", re.ASCII)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+", re.ASCII)


@dataclass(frozen=True, eq=False)
class Word:
    text: str
    box: Box  # along the line, the letters' advances; across it, their ink
    size: float
    turn: int
    index: int  # of its first letter

    @cached_property
    def number(self) -> float | None:
        if _THOUSANDS.fullmatch(self.text):
            return float(self.text.replace(",", ""))
        found = _NUMBER.fullmatch(self.text)
        return float(re.sub(r"\D", ".", found[1])) if found else None


def _extent(letter: Letter) -> tuple[float, float, float, float]:
    """Start and end along the line, the middle across it, and the font's height."""
    cell = letter.cell
    if letter.turn % 2:
        start, end = (cell.top, cell.bottom) if letter.turn == 1 else (-cell.bottom, -cell.top)
        return start, end, cell.x, cell.width
    return cell.left, cell.right, cell.y, cell.height


def words_in(letters: list[Letter]) -> list[Word]:
    groups: list[list[Letter]] = []
    last_end = last_middle = 0.0
    for letter in letters:
        start, end, middle, size = _extent(letter)
        joins = (
            -0.4 * size < start - last_end < 0.15 * size and abs(middle - last_middle) < size / 3
        )
        if groups and joins and letter.turn == groups[-1][-1].turn:
            groups[-1].append(letter)
        else:
            groups.append([letter])
        last_end, last_middle = end, middle
    return [_word(group) for group in groups]


def _word(letters: list[Letter]) -> Word:
    first = letters[0]
    ink = reduce(Box.joined, (letter.box for letter in letters))
    cells = first.cell.joined(letters[-1].cell)
    if first.turn % 2:
        box = Box(ink.left, cells.top, ink.right, cells.bottom)
    else:
        box = Box(cells.left, ink.top, cells.right, ink.bottom)
    text = "".join(letter.text for letter in letters)
    return Word(text, box, max(_extent(first)[3], 1), first.turn, first.position)


def lines_of(words: Iterable[Word]) -> list[list[Word]]:
    """Upright words at one height, from the top line down and from left to right."""
    lines: list[list[Word]] = []
    for word in sorted((w for w in words if not w.turn), key=lambda w: w.box.y):
        if lines and word.box.y - lines[-1][0].box.y < 0.4 * word.size:
            lines[-1].append(word)
        else:
            lines.append([word])
    return [sorted(line, key=lambda w: w.box.left) for line in lines]


def phrases_of(words: Iterable[Word]) -> list[Word]:
    """Runs of words with no more than a space between them."""
    groups: list[list[Word]] = []
    for line in lines_of(words):
        for before, word in zip([None, *line], line, strict=False):
            if before and word.box.left - before.box.right < 0.6 * word.size:
                groups[-1].append(word)
            else:
                groups.append([word])
    return [joined(group) for group in groups]


def joined(words: list[Word]) -> Word:
    text = text_of(" ".join(word.text for word in words))
    box = reduce(Box.joined, (word.box for word in words))
    return Word(text, box, words[0].size, 0, words[0].index)
