"""An article's running text and captions, which are no part of any panel."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ..geometry import Box
from .words import Word, around, joined, lines_of

_SPACED = re.compile("^F ?I ?G ?U ?R ?E")
_CAPTION = re.compile(
    r"((?:supplement\w* |appendix |extended data )?e?fig(?:ure|ura|\.)?|abb\w*\.?) ?([A-Z]?\d+(?:[.-]\d+)*)"
    r"(?:\s*[.:|—–]\s*|\s+(?=(?-i:[A-Z(]|a [A-Z]))|$)",
    re.I,
)


@dataclass(frozen=True, eq=False)
class Paragraph:
    lines: list[Word]

    @cached_property
    def box(self) -> Box:
        return around(line.box for line in self.lines)

    @cached_property
    def figure(self) -> str | None:
        """Such as "Figure 2", if this is a caption."""
        found = _CAPTION.match(self.lines[0].text)
        if not found:
            return None
        return f"{'Figure' if found[1].lower().startswith('fig') else found[1]} {found[2]}"

    @cached_property
    def text(self) -> str:
        """Without the figure's number."""
        text = "\n".join(line.text for line in self.lines)
        text = re.sub(r"(?<=[a-z])-\n(?=[a-z])", "", text)
        if self.figure:  # its heading may end without a full stop
            text = re.sub(r"(?<=[a-z)]{4})(?<!with)(?<!from)\n(?=[A-Z][a-z]* |\(A\))", ". ", text)
        text = text.replace("\n", " ")
        return _CAPTION.sub("", text, count=1) if self.figure else text

    @property
    def is_prose(self) -> bool:
        lengths = [len(re.findall(r"[^\W\d]{2,}", line.text)) for line in self.lines]
        long, full = (sum(length >= least for length in lengths) for least in (9, 5))
        return bool(self.figure) or long >= 2 or full >= 4


def paragraphs_of(phrases: Sequence[Word]) -> list[Paragraph]:
    """Lines that hang together at their left edge, and are long or many enough to be prose."""
    blocks: list[list[Word]] = []
    for phrase in _rejoined(phrases):
        starts = _CAPTION.match(phrase.text)
        for block in reversed(blocks[-40:]):
            last = block[-1]
            pitch = (phrase.base - last.base) / max(last.size, phrase.size)
            indent = abs(phrase.box.left - last.box.left) / last.size
            in_caption = _CAPTION.match(block[0].text)
            # A caption's heading has another font, and some room under it.
            alike = pitch < 1.9 if in_caption and len(block) < 3 else phrase.is_set_like(last)
            flows_on = phrase.box.left - last.box.left < 1 and last.box.width > 20 * last.size
            cites = starts and pitch < 1.4 and flows_on and not last.text.endswith(".")
            if 0.6 < pitch < 1.9 and indent < 1.7 and alike and (cites or not starts):
                block.append(phrase)
                break
        else:
            blocks.append([phrase])
    prose = [paragraph for paragraph in map(Paragraph, blocks) if paragraph.is_prose]
    return [_filled(p, phrases) if p.figure else p for p in prose]


def _filled(caption: Paragraph, phrases: Sequence[Word]) -> Paragraph:
    """With the rest of each line that a wide space or a symbol in another font has cut short."""

    def whole(line: Word) -> Word:
        rest = [
            phrase
            for phrase in phrases
            if phrase.is_level_with(line) and line.box.right < phrase.box.x < caption.box.right
        ]
        return joined([line, *sorted(rest, key=lambda phrase: phrase.box.left)])

    return Paragraph(list(map(whole, caption.lines)))


def _rejoined(phrases: Sequence[Word]) -> list[Word]:
    """A caption's number is often set off from its words."""
    whole = []
    for line in lines_of(phrases):
        while line:
            first, *line = line
            first = replace(first, text=_SPACED.sub("Figure", first.text))
            near = line and line[0].box.left - first.box.right < 2.5 * first.size
            if near and _CAPTION.fullmatch(first.text):
                first = joined([first, line.pop(0)])
            whole.append(first)
    return whole
