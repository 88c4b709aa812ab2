"""Which caption is a figure's, and what it says of each panel."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ..geometry import Box
from .page import INCH
from .panels import Sheet
from .prose import Paragraph
from .words import around

ADJOINING = 80  # points: room for an axis' title and a table between a figure and its caption
_RULE = 2  # points: the thickest line of a table or a page's head
_END = re.compile(r"(?<!\bvs)(?<!\bv)(?<!\bNo)\.(?: |$)")
_LETTERS = r"[A-La-l](?:(?:, ?| and |, and |[-–])[A-La-l])*"
_MARK = re.compile(
    rf"\((?:[Pp]anels? |Fig\w*\.? ?\d+)?({_LETTERS})\)|"  # (A), (Panels B and C)
    rf"\b(?:In p|P)anels? ({_LETTERS})\b(?: shows?|,)?|"  # Panel A shows
    rf"(?:^|(?<=[.:;] ))\d*({_LETTERS})(?:[,.:)]| [-–])(?= )|"  # A, or 2A -
    r"(?:^|(?<=[.:;] ))([a-l])(?= [A-Z])"  # a Overall survival
)
_OPENS = re.compile(r"(^|[.:;,]|\b(of|for|showing|shows?|in|by|with))\s*$")
_ABBREVIATION = re.compile(r"(?<=[.;:] )(\w*[A-Z]{2}\w*)(?:, | ?= ?)[^;.]+")


class Caption(NamedTuple):
    paragraph: Paragraph
    is_sure: bool  # that it isn't a neighbour's


def caption_near(sheet: Sheet, box: Box) -> Caption | None:
    """The nearest with no running text in between. One above or beside the figure counts as further.

    A caption between two figures may be either's. The ends of the column tell: headings have
    nothing over the first of them, and captions nothing under the last.
    """

    def is_cut_off(caption: Paragraph) -> bool:
        common = caption.box.within(box)
        way = Box.around(*common).grown(-2)
        return common.width > 0 and any(
            other.box.within(way).area and (other.figure or len(other.lines) > 3)
            for other in sheet.paragraphs
            if other is not caption
        )

    def distance(caption: Paragraph) -> tuple[bool, float]:
        is_under = caption.box.top > box.y and caption in column
        return is_cut_off(caption), (1 if is_under else 2.5) * (caption.box.gap_to(box) + 20)

    captions = sorted((p for p in sheet.paragraphs if p.figure), key=lambda p: p.box.top)
    column = [caption for caption in captions if caption.box.within(box).width > 0]
    if (nearest := min(captions, key=distance, default=None)) is None:
        return None
    if nearest not in column or is_cut_off(nearest):
        return Caption(nearest, not is_cut_off(nearest))
    over = [c for c in column if c.box.y < box.y and not is_cut_off(c)][-1:]
    under = [c for c in column if c.box.y > box.y and not is_cut_off(c)][:1]
    if not (over and under):  # it may be that of a figure on its other side
        figures = [panel.core for panel in sheet.panels] + [at for at, *_ in sheet.page.images]
        end = column[0] if over else column[-1]
        return Caption(nearest, not _adjoins(end.box, figures, above=bool(over)))
    drawn = [panel.core for panel in sheet.panels] + [at for at, *_ in sheet.page.images]
    drawn += [stroke.box for stroke in sheet.page.strokes if stroke.box.height > _RULE]
    starts = _adjoins(column[0].box, drawn, above=True)
    if starts == _adjoins(column[-1].box, drawn, above=False):
        return Caption(nearest, False)
    return Caption(under[0] if starts else over[0], True)


def _adjoins(caption: Box, drawn: list[Box], above: bool) -> bool:
    """Whether a figure stands right above the caption, or else right under it."""
    near = [
        box
        for box in drawn
        if (box.bottom < caption.y if above else box.top > caption.y)
        and box.within(caption).width >= 0
        and box.gap_to(caption) < ADJOINING
    ]
    return bool(near) and around(near).height > INCH


def first_sentence(text: str) -> str:
    return _END.split(text, maxsplit=1)[0]


class Part(NamedTuple):
    letters: str  # of its panels, in capitals
    start: int
    end: int
    leads: bool = False  # it may hold words for the rest of its sentence too


class Wording:
    """A caption's text, as "(A) Overall survival" or as "Overall survival (A)" divides it."""

    def __init__(self, text: str) -> None:
        self.text, self._parts = text, list(_parts(text))

    def of(self, letter: str, alone: bool = False) -> str:
        """What it says of this panel and fewest others, or of this panel `alone`."""
        own = [part for part in self._parts if letter and letter.upper() in part.letters]
        part = min(own, key=lambda part: len(part.letters), default=None)
        if part is None or (alone and len(part.letters) > 1):
            return ""
        words = self.text[part.start : part.end].partition(" [")[0]
        return re.sub(r"^(\W|and |or |the )+|[,;]? (and|or)\W*$", "", words).strip(" ,.;")

    def without_others(self, letter: str) -> str:
        """Without what is about other panels alone, and the abbreviations that only that uses."""
        others = [
            part
            for part in self._parts
            if letter and letter.upper() not in part.letters and not self._leads_to(part, letter)
        ]
        text = self.text
        for part in reversed(others):
            text = text[: part.start] + text[part.end :]
        theirs = " ".join(self.text[part.start : part.end] for part in others)
        ours = _ABBREVIATION.sub("", text)
        return _ABBREVIATION.sub(
            lambda entry: "" if entry[1] in theirs and entry[1] not in ours else entry[0], text
        )

    def _leads_to(self, part: Part, letter: str) -> bool:
        """As "Weighted curves of death" does in "Weighted curves of death (A) and relapse (B)"."""
        end = part.end + len(first_sentence(self.text[part.end :]))
        later = (other for other in self._parts if part.end <= other.start < end)
        return part.leads and any(letter.upper() in other.letters for other in later)


def _parts(text: str) -> Iterator[Part]:
    marks = list(_MARK.finditer(text))
    letters = [_spelt_out(mark[mark.lastindex or 0]) for mark in marks]
    if not {"A", "B"} <= set("".join(letters)):
        return
    edges = [0, *(edge for mark in marks for edge in mark.span()), len(text)]
    follows = False
    for index, mark in enumerate(marks):
        before, after = (
            text[edges[2 * index] : mark.start()],
            text[mark.end() : edges[2 * index + 3]],
        )
        clause = _END.split(before)[-1]
        leads = index == 0 or clause != before
        if leads:  # a sentence's first letter shows on which side of their words its letters stand
            follows = mark[0].startswith("(") and not _OPENS.search(clause)
        if follows:
            yield Part(letters[index], mark.start() - len(clause), mark.start(), leads)
        else:
            yield Part(letters[index], mark.end(), mark.end() + len(first_sentence(after)))


def _spelt_out(letters: str) -> str:
    """ "A-C and E" as "ABCE"."""
    spans = re.findall(r"\b([A-L])(?:[-–]([A-L]))?\b", letters.upper())
    return "".join(chr(n) for a, b in spans for n in range(ord(a), ord(b or a) + 1))
