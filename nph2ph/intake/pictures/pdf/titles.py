"""What a panel's titles and caption say: its name, its unit, and what its curves estimate."""

import re
from collections.abc import Iterator
from functools import cached_property

from nph2ph.intake.choices import quoted
from nph2ph.intake.names import unit_named

from ..geometry import Box
from .axes import Plot
from .captions import Caption, Wording, caption_near, first_sentence
from .panels import Panel
from .prose import Paragraph
from .rows import GOES_ON
from .words import Word, stack_from, wrapped

UNTITLED = "Untitled"
IN_DOUBT = " (the caption may be another figure's)"
_LETTER = re.compile(r"\(?([A-Z]|[a-z](?=[).]|$))[).:]?(?: (?=[A-Z(])(.*))?")
_SHORT_UNITS = {"h": "hours", "d": "days", "w": "weeks", "y": "years"}
_ENDPOINT = re.compile(
    r"surviv|mortality|death|time to|progression|end ?point|outcome|recurrence|relapse|-free|"
    r"(?-i:\b[a-z]?[A-Z]{0,3}(OS|FS)\d?\b)",
    re.I,
)
_MEASURE = re.compile(
    r"\s*[,(\[]\s*(%|percent\w*|proportion|probability)\W*$|\s*%$|\s+(probability|rate|function)$|"
    r"^(estimated )?(probability|proportion|kaplan.meier( \w+)?) (of|for) |^KM ",
    re.I,
)
_VAGUE = re.compile(
    r"(cumulative |estimated )?survival|event.free|"
    r".*\b(patients|percent\w*|comparison|end ?points|outcomes)\b.*",
    re.I,
)
_SURVIVAL = re.compile(
    r"\b(overall|graft|\w+[-– ]?(?:free|specific))(?: \w+)? survival|(?-i:\b[a-z]?(OS|[A-Z]{1,2}[FS]S)\b)",
    re.I,
)
_SENTENCE = re.compile(r"kaplan|\b(and|curves?|estimates?|analys[ie]s|is|are|shows?)\b", re.I)
_UNADJUSTED = re.compile(r"\b(un|non-?)(adjusted|weighted)|\bcrude", re.I)
_COMPETING = re.compile(
    r"aalen.{1,3}johansen|(?<!no )competing.(risk|event)s?|fine.{1,5}gray|"
    r"\bsub-?(HR|hazard|distribution)",
    re.I,
)
_ADJUSTED = re.compile(
    r"(?<!un)(?<!non-)(?<!not )(adjusted|weighted|standardi[sz]ed) (kaplan|surviv|curves?|cumulative|"
    r"analys|probabilit|overall)\w*|(curves?|data|estimates) (were |are )?(adjusted|weighted)|"
    r"inverse.probability|\bIP[TC]W\b",
    re.I,
)
_LONGEST = 110
_PADDING = 0.04  # of a plot's width: R and Stata draw the vertical axis left of time 0


def shortened(text: str) -> str:
    text = text.strip(" .,;:")
    return text if len(text) <= _LONGEST else text[:_LONGEST].rpartition(" ")[0] + "…"


class Titles:
    def __init__(self, panel: Panel) -> None:
        self._panel, self._frame, self._size = panel, panel.plot.frame, panel.plot.size

    @cached_property
    def _across(self) -> str:
        """The time axis' title, which a stack of panels may print under the lowest alone."""
        frame = self._frame
        stack = [
            other
            for other in self._panel.sheet.panels
            if other.plot.frame.top >= frame.top
            and abs(other.plot.frame.left - frame.left) < self._size
            and other.plot.x.ticks == self._panel.plot.x.ticks
        ]
        beside = [
            other
            for other in self._panel.sheet.panels
            if abs(other.plot.frame.bottom - frame.bottom) < 2
        ]
        spans = [(other, other.plot.frame) for other in sorted(stack, key=lambda p: p.core.top)]
        row = frame._replace(
            left=min(p.plot.frame.left for p in beside),
            right=max(p.plot.frame.right for p in beside),
        )
        return next(filter(None, (_under(*span) for span in [*spans, (self._panel, row)])), "")

    @cached_property
    def upright(self) -> str:
        """The vertical axis' title, which panels side by side may share."""
        sheet, frame = self._panel.sheet, self._frame
        sharing = [p.plot for p in sheet.panels if _share_levels(p.plot, self._panel.plot)]
        plot = min(sharing, key=lambda plot: plot.frame.left)
        lines = [
            phrase
            for phrase in sheet.phrases
            if phrase.turn % 2
            and 0 < plot.frame.left - phrase.box.x < 9 * self._size
            and frame.top < phrase.box.y < frame.bottom
        ]
        return wrapped(sorted(lines, key=lambda line: line.box.x)).text if lines else ""

    @property
    def unit(self) -> str | None:
        title = self._across
        short = re.search(r"[,(] ?([hdwy])\)?$", title)
        # In "Months since the 4-week visit", the unit is the word in brackets, or the first.
        parts = [*re.findall(r"\((.*?)\)", title), title.partition(" ")[0], title]
        named = next(filter(None, map(unit_named, parts)), None)
        return named or (_SHORT_UNITS[short[1]] if short else None)

    @property
    def is_hazard(self) -> bool:
        return bool(re.search(r"cum\w*\.? hazard|nelson.{1,3}aalen", self.upright, re.I))

    def is_percent(self, plot: Plot) -> bool:
        """`plot` is the panel's own, or an inset, which is labelled like it."""
        plots = plot, self._panel.plot
        texts = [self.upright, *(word.text for each in plots for word in each.y_labels)]
        said = any(re.search(r"%(?! ?(CI|conf))|per ?cent", text, re.I) for text in texts)
        return said or (not self.is_hazard and any(each.y.full == 100 for each in plots))

    @cached_property
    def _lettered(self) -> tuple[str, str]:
        """The panel's letter, and the heading over its plot."""
        frame, size, sheet = self._frame, self._size, self._panel.sheet
        others = [panel for panel in sheet.panels if panel is not self._panel]
        taken = [panel.core for panel in others]
        taken += [row.box for panel in sheet.panels for row in panel.rows]
        not_headings = {row.name for row in self._panel.rows}
        not_headings |= {_under(panel, panel.plot.frame) for panel in others}
        zone = Box(frame.left - 20 * size, frame.top - 6 * size, frame.right, frame.top + size)
        above = [
            phrase
            for phrase in sheet.phrases
            if not phrase.turn
            and phrase.is_worded
            and zone.holds(phrase.box.left, phrase.box.y)
            and not any(box.holds(phrase.box.x, phrase.box.y) for box in taken)
            and phrase.text not in not_headings
        ]
        # Some journals put the letter under the panel.
        lone = [p for p in self._panel.phrases if len(p.text) == 1 and p.box.x < frame.left]
        marks = [
            p
            for p in above
            if _LETTER.fullmatch(p.text)
            and (p.box.left < frame.left + 2 * size or len(p.text) == 1)
        ]
        if all(map(_letters_under, sheet.panels)):  # so the one above is the upper panel's
            marks = _letters_under(self._panel)
        mark = min(marks or lone, key=lambda p: p.box.gap_to(frame), default=None)
        found = _LETTER.fullmatch(mark.text) if mark else None
        letter = found[1] if found else ""
        if found and found[2]:
            return letter, found[2]
        heads = [
            phrase
            for phrase in above
            if phrase.box.y < frame.top
            and len(phrase.text) > 2
            and not GOES_ON.fullmatch(phrase.text.partition(" ")[0])
            and not re.search(r"[.·]\d|[=:]\s*$|^strata|median|et al", phrase.text, re.I)
        ]
        beside = [p for p in heads if mark and p.is_level_with(mark) and p.box.left > mark.box.left]
        over = [p for p in beside if p.box.left < frame.x] or [
            p
            for p in heads
            if abs(p.box.x - frame.x) < 0.06 * frame.width
            or -size < frame.left - p.box.left < size + _PADDING * frame.width
        ]
        if not over:
            return letter, ""
        stacks = (stack_from(first, over, 2) for first in over)
        stack = max(stacks, key=lambda stack: stack[-1].base)
        if GOES_ON.match(stack[-1].text):
            stack += stack_from(stack[-1], sheet.phrases, 2)[1:]
        return letter, wrapped(stack).text

    @cached_property
    def _caption(self) -> Caption | None:
        return caption_near(self._panel.sheet, self._panel.core)

    @cached_property
    def _wording(self) -> Wording:
        return Wording(self._caption.paragraph.text if self._caption else "")

    @cached_property
    def _is_alone(self) -> bool:
        """Whether its caption is about it alone."""
        sheet = self._panel.sheet
        theirs = (caption_near(sheet, p.core) for p in sheet.panels if p is not self._panel)
        ours = self._caption and self._caption.paragraph
        return not any((caption and caption.paragraph) is ours for caption in theirs)

    @property
    def title(self) -> str:
        letter, heading = self._lettered
        figure = self._caption.paragraph.figure if self._caption else ""
        number = f"{figure}{letter}" if figure else f"Panel {letter}" if letter else ""
        measured = _MEASURE.sub("", self.upright)
        part = self._wording.of(letter)
        if _ENDPOINT.search(part) and _ENDPOINT.search(measured):
            part = self._wording.of(letter, alone=True)  # or it may name a neighbour's too
        if particular := heading or part:
            says_enough = _ENDPOINT.search(particular) or not _ENDPOINT.search(measured)
            words = particular if says_enough else f"{measured}: {particular}"
        else:
            general = first_sentence(self._wording.text)
            words = (general or measured) if self._is_alone else (measured or general)
        words = shortened(words)
        title = ". ".join(filter(None, [number, words[:1].upper() + words[1:]])) or UNTITLED
        return title + (IN_DOUBT if self._caption and not self._caption.is_sure else "")

    @property
    def endpoint(self) -> str | None:
        """None where the titles differ on it, or the caption may be about another plot."""
        letter, heading = self._lettered
        texts = [heading, self.upright]
        if self._caption and self._caption.is_sure:
            texts.append(self._wording.of(letter))
        named = [kinds for kinds in map(_kinds, texts) if kinds]
        if named and not set.intersection(*named):
            return None
        is_of_one = self._is_alone and not letter
        if len(texts) > 2 and not named and (is_of_one or len(_kinds(self._wording.text)) == 1):
            texts.append(first_sentence(self._wording.text))
        for text in texts:
            name = _MEASURE.sub("", _MEASURE.sub("", text)).strip(" .")
            name = re.split(
                r"(?::| [-–—]|,? by|,? in| among|,? according to| \(full) ",
                name,
                maxsplit=1,
                flags=re.I,
            )[0]
            is_name = len(name) <= 60 and not _VAGUE.fullmatch(name) and not _SENTENCE.search(name)
            if is_name and _ENDPOINT.search(name) and len(_kinds(text)) < 2:
                return name
        return None

    def _texts(self) -> tuple[str, str, str]:
        """The panel's titles, all that it prints, and what the caption says of it."""
        letter, heading = self._lettered
        caption = self._wording.without_others(letter)
        if self._caption:  # a note under the figure goes on where a heading above it stopped
            notes = (p for p in self._panel.sheet.paragraphs if _is_note(p, self._panel))
            caption = " ".join([caption, *(note.text for note in notes if not note.figure)])
        own = f"{heading}. {self.upright}"
        printed = " ".join([own, *(phrase.text for phrase in self._panel.phrases)])
        return f"{own}. {self._wording.of(letter)}", printed, caption

    @property
    def tells_of_competing(self) -> bool:
        return any(map(_COMPETING.search, self._texts()[1:]))

    def cautions(self) -> Iterator[str]:
        own, printed, caption = self._texts()
        if self._panel.plot.may_be_shifted:
            yield (
                "No tick marks were found on the time axis, so each time was put at the middle of its "
                "label. Check on the overlay that the rebuilt curves start where the printed ones do, "
                "and otherwise mark the axis yourself."
            )
        for where, text in (("The figure", printed), ("The caption", caption)):
            if found := _COMPETING.search(text):
                yield (
                    f"{where} says {quoted(found[0])}. If these curves allow for competing events, they "
                    "aren't Kaplan-Meier curves: the rebuilt patients include none who had a competing "
                    "event, their events are somewhat too few, and the hazard ratio is only near the "
                    "article's where competing events are rare."
                )
                break
        for where, text in (("The figure", printed), ("The caption", caption)):
            if (found := _ADJUSTED.search(text)) and not _UNADJUSTED.search(own):
                yield (
                    f"{where} says {quoted(found[0])}. If these curves are adjusted or weighted, no "
                    "real patients gave them: the rebuilt ones only mimic the curves, so their counts, "
                    "intervals and p-values don't hold. Use an unadjusted panel if there is one."
                )
                break


def _kinds(text: str) -> set[str]:
    """The kinds of survival that it names, by their first letters: "OS" and "overall survival" are one."""
    return {(words or short)[0].upper() for words, short in _SURVIVAL.findall(text)}


def _letters_under(panel: Panel) -> list[Word]:
    frame, size = panel.plot.frame, panel.plot.size
    corner = Box(panel.core.left - 8 * size, frame.bottom, frame.left, panel.core.bottom + 2 * size)
    letters = (p for p in panel.sheet.phrases if len(p.text) == 1 and _LETTER.fullmatch(p.text))
    return [letter for letter in letters if corner.holds(letter.box.x, letter.box.y)]


def _share_levels(one: Plot, other: Plot) -> bool:
    """Whether they have one vertical axis, which at most one of them labels."""
    alike = one.y.ticks == other.y.ticks and one.y.slope == other.y.slope
    level = abs(one.frame.top - other.frame.top) < one.size
    return one is other or (alike and level and not (one.y_labels and other.y_labels))


def _is_note(paragraph: Paragraph, panel: Panel) -> bool:
    """In the figure's small type, close under it."""
    gap = paragraph.box.top - panel.core.bottom
    small = paragraph.lines[0].size < 1.15 * panel.plot.size
    return small and 0 < gap < 5 * panel.plot.size and paragraph.box.within(panel.core).width > 0


def _under(panel: Panel, span: Box) -> str:
    """The first words under the time axis' labels that are centred on `span`, or end with it."""
    size, labels = panel.plot.size, panel.plot.x_labels
    top = labels[0].base if labels else span.bottom
    candidates: list[Word] = [
        phrase
        for phrase in panel.sheet.phrases
        if not phrase.turn
        and phrase.is_worded
        and -0.5 * size < phrase.base - top
        and phrase.base < max(top + 4 * size, panel.core.bottom + 4 * size)
        and span.left - size < phrase.box.x < span.right + size
        and (
            abs(phrase.box.x - span.x) < 0.2 * span.width
            or abs(phrase.box.right - span.right) < 2 * size
        )
        and not re.search(r"at.risk", phrase.text, re.I)
        and (phrase in panel.phrases or span != panel.plot.frame)
    ]
    near = [phrase for phrase in candidates if phrase.base < top + 4 * size]
    timed = [
        phrase for phrase in candidates if re.match(r"time|month|day|week|year", phrase.text, re.I)
    ]
    first = next(iter(near or timed), None)
    return wrapped(stack_from(first, candidates, 2)).text if first else ""
