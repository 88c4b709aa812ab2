"""A page's letters, joined into words, numbers and phrases."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from nph2ph.intake.cells import text_of

from ..geometry import Box
from .page import Letter

_NUMBER = re.compile(r"(\d*[.,·∙•]?\d+)%?", re.ASCII)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+", re.ASCII)


@dataclass(frozen=True, eq=False)
class Word:
    """Or several, as a phrase."""

    text: str
    box: Box  # along the line, the letters' advances; across it, their ink
    size: float
    base: float
    turn: int
    index: int  # of its first letter

    @cached_property
    def number(self) -> float | None:
        if _THOUSANDS.fullmatch(self.text):
            return float(self.text.replace(",", ""))
        found = _NUMBER.fullmatch(self.text)
        return float(re.sub(r"\D", ".", found[1])) if found else None

    @cached_property
    def span(self) -> tuple[float, float]:
        return _span(self.box, self.turn)

    @cached_property
    def is_worded(self) -> bool:
        return any(map(str.isalpha, self.text))

    def is_level_with(self, other: "Word") -> bool:
        return abs(self.base - other.base) < 0.4 * min(self.size, other.size)

    def is_set_like(self, other: "Word") -> bool:
        return 0.8 < self.size / other.size < 1.25

    def follows(self, above: "Word") -> bool:
        """As the next line of one text: flush left, flush right or centred."""
        ours, theirs = self.box, above.box
        offsets = ours.left - theirs.left, ours.right - theirs.right, ours.x - theirs.x
        aligned = min(map(abs, offsets)) < 0.35 * self.size or 0 < offsets[0] < 1.3 * self.size
        below = 0.6 < (self.base - above.base) / above.size < 1.5
        return below and aligned and self.is_set_like(above)


def _span(box: Box, turn: int) -> tuple[float, float]:
    """Start and end in the direction of reading."""
    left, top, right, bottom = box
    return ((left, right), (top, bottom), (-right, -left), (-bottom, -top))[turn]


def words_in(letters: list[Letter]) -> list[Word]:
    groups: list[list[Letter]] = []
    last_start = last_end = 0.0
    for letter in letters:
        start, end = _span(letter.cell, letter.turn)
        size = letter.cell.width if letter.turn % 2 else letter.cell.height
        # Programs write spaces or leave them out as they please, so only a gap makes one count.
        spaced = groups and letter.position > groups[-1][-1].position + 1
        if (
            groups
            and last_start - 0.01 < start < last_end + (0.06 if spaced else 0.15) * size
            and abs(letter.base - groups[-1][-1].base) < size / 4
            and letter.turn == groups[-1][-1].turn
        ):
            groups[-1].append(letter)
        else:
            groups.append([letter])
        last_start, last_end = start, end
    return [_word(group) for group in groups]


def around(boxes: Iterable[Box]) -> Box:
    left, top, right, bottom = zip(*boxes, strict=True)
    return Box(min(left), min(top), max(right), max(bottom))


def _word(letters: list[Letter]) -> Word:
    first = letters[0]
    ink, cells = around(letter.box for letter in letters), first.cell.joined(letters[-1].cell)
    if first.turn % 2:
        box, size = Box(ink.left, cells.top, ink.right, cells.bottom), first.cell.width
    else:
        box, size = Box(cells.left, ink.top, cells.right, ink.bottom), first.cell.height
    text = "".join(letter.text for letter in letters)
    return Word(text, box, max(size, 1), first.base, first.turn, first.position)


def lines_of(words: Iterable[Word]) -> list[list[Word]]:
    """Upright words on one baseline, from the top line down and from left to right."""
    lines: list[list[Word]] = []
    for word in sorted((w for w in words if not w.turn), key=lambda w: w.base):
        if lines and word.base - lines[-1][-1].base < 0.2 * word.size:
            lines[-1].append(word)
        else:
            lines.append([word])
    return [sorted(line, key=lambda w: w.box.left) for line in lines]


def phrases_of(words: Iterable[Word]) -> list[Word]:
    """Runs of words with no more than a space between them, in any direction."""
    groups: list[list[Word]] = []
    growing: list[list[Word]] = []
    for word in sorted(words, key=lambda w: (w.turn, w.span[0])):
        start = word.span[0]
        growing = [g for g in growing if g[-1].turn == word.turn and start - g[-1].span[1] < 20]
        for group in growing:
            last = group[-1]
            if (
                abs(word.base - last.base) < 0.2 * last.size
                and -0.3 < (start - last.span[1]) / min(word.size, last.size) < 0.6
                and 0.6 < word.size / last.size < 1.6
            ):
                group.append(word)
                break
        else:
            groups.append([word])
            growing.append(groups[-1])
    return sorted(map(joined, groups), key=lambda phrase: (phrase.base, phrase.box.left))


def joined(words: Sequence[Word]) -> Word:
    first = words[0]
    text, box = text_of(" ".join(word.text for word in words)), around(w.box for w in words)
    return Word(text, box, first.size, first.base, first.turn, first.index)


def wrapped(lines: Sequence[Word]) -> Word:
    """Lines as one text. A hyphen at a line's end ties it to the next."""
    text = "".join(line.text + ("" if re.search(r"\w[-/]$", line.text) else " ") for line in lines)
    whole = joined(lines)
    return Word(text.strip(), whole.box, whole.size, whole.base, whole.turn, whole.index)


def stack_from(first: Word, phrases: Sequence[Word], most: int) -> list[Word]:
    """A phrase and the lines that follow it."""
    stack = [first]
    while len(stack) < most and (below := [p for p in phrases if p.follows(stack[-1])]):
        stack.append(below[0])
    return stack
