"""What a panel's titles and caption say: its name, its unit, and what its curves estimate."""

import re
from collections.abc import Iterator
from functools import cached_property

from nph2ph.intake.choices import quoted
from nph2ph.intake.names import unit_named

from ..geometry import Box
from .axes import Plot
from .panels import Panel, Sheet
from .prose import Paragraph
from .words import Word, stack_from, wrapped

UNTITLED = "Untitled"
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
    r"(cumulative )?survival|event.free|.*\b(patients|percent\w*|comparison)\b.*", re.I
)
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


def caption_near(sheet: Sheet, box: Box) -> Paragraph | None:
    """The nearest with no running text in between. One above or beside the figure counts as further."""

    def distance(caption: Paragraph) -> float:
        ours = caption.box
        common = ours.within(box)
        way = Box.around(*common) if common.width > 0 else None
        crossed = way and any(
            other.box.within(way.grown(-2)).area and len(other.lines) > 3
            for other in sheet.paragraphs
            if other is not caption
        )
        side = 1 if ours.top > box.y and common.width > 0 else 2.5
        return side * (ours.gap_to(box) + 20) + 1000 * bool(crossed)

    return min((p for p in sheet.paragraphs if p.figure), key=distance, default=None)


def shortened(text: str) -> str:
    text = text.strip(" .,;:")
    return text if len(text) <= _LONGEST else text[:_LONGEST].rpartition(" ")[0] + "…"


def first_sentence(text: str) -> str:
    return re.split(r"(?<!\bvs)(?<!\bv)(?<!\bNo)\.(?: |$)", text, maxsplit=1)[0]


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
        zone = Box(frame.left - 20 * size, frame.top - 6 * size, frame.right, frame.top + size)
        above = [
            phrase
            for phrase in sheet.phrases
            if not phrase.turn
            and phrase.is_worded
            and zone.holds(phrase.box.left, phrase.box.y)
            and not any(box.holds(phrase.box.x, phrase.box.y) for box in taken)
        ]
        # Some journals put the letter under the panel.
        lone = [p for p in self._panel.phrases if len(p.text) == 1 and p.box.x < frame.left]
        marks = [
            p
            for p in above
            if _LETTER.fullmatch(p.text)
            and (p.box.left < frame.left + 2 * size or len(p.text) == 1)
        ]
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
        return letter, wrapped(max(stacks, key=lambda stack: stack[-1].base)).text

    @cached_property
    def _caption(self) -> Paragraph | None:
        return caption_near(self._panel.sheet, self._panel.core)

    @cached_property
    def _in_caption(self) -> str:
        """What the caption says after this panel's letter, or else its first sentence."""
        letter, text = self._lettered[0], self._caption.text if self._caption else ""
        if letter and re.search(r"(^|[.:;] |\b(of|for|showing) )\([Aa]\) \w", text):
            part = re.search(rf"\({letter}\) (.+?)(,? (and )?\([A-Za-z]\)|\.( |$)|;|$)", text)
            if part:
                return part[1]
        return first_sentence(text)

    @property
    def title(self) -> str:
        letter, heading = self._lettered
        figure = self._caption.figure if self._caption else ""
        number = f"{figure}{letter}" if figure else f"Panel {letter}" if letter else ""
        measured = _MEASURE.sub("", self.upright)
        shared = not letter or self._in_caption == first_sentence(
            self._caption.text if self._caption else ""
        )
        if heading and (_ENDPOINT.search(heading) or not _ENDPOINT.search(measured)):
            words = heading
        elif heading or (shared and len(self._panel.sheet.panels) > 1 and measured):
            words = ": ".join(filter(None, [measured, heading]))
        else:
            words = self._in_caption or measured
        words = shortened(words)
        return ". ".join(filter(None, [number, words[:1].upper() + words[1:]])) or UNTITLED

    @property
    def endpoint(self) -> str | None:
        for text in (self._lettered[1], self.upright, self._in_caption):
            name = _MEASURE.sub("", _MEASURE.sub("", text)).strip(" .")
            name = re.split(
                r"(?::| [-–—]| by| in| among| according to| \(full) ", name, maxsplit=1, flags=re.I
            )[0]
            if _ENDPOINT.search(name) and len(name) <= 60 and not _VAGUE.fullmatch(name):
                if re.search(r"kaplan|\b(and|curves?|estimates?|analys[ie]s)\b", name, re.I):
                    continue
                return name
        return None

    def _texts(self) -> tuple[str, str, str]:
        """The panel's titles, all that it prints, and what the caption says of it."""
        own = f"{self._lettered[1]}. {self.upright}"
        caption = self._caption.text if self._caption else ""
        if self._caption and self._in_caption != first_sentence(caption):
            others = r"\((?!" + self._lettered[0] + r")[A-Za-z]\) .+?(?=\([A-Za-z]\)|\.( |$)|$)"
            caption = re.sub(others, "", caption)  # what it says of the other panels
        if self._caption:  # a note under the figure goes on where a heading above it stopped
            notes = (p for p in self._panel.sheet.paragraphs if _is_note(p, self._panel))
            caption = " ".join([caption, *(note.text for note in notes if not note.figure)])
        printed = " ".join([own, *(phrase.text for phrase in self._panel.phrases)])
        return own, printed, caption

    @property
    def tells_of_competing(self) -> bool:
        return any(map(_COMPETING.search, self._texts()))

    def cautions(self) -> Iterator[str]:
        own, printed, caption = self._texts()
        for where, text in (("The figure", printed), ("The caption", caption)):
            if found := _COMPETING.search(text):
                yield (
                    f"{where} says {quoted(found[0])}. If these curves allow for competing events, they "
                    "aren't Kaplan-Meier curves: the rebuilt patients include none who had a competing "
                    "event, their events are somewhat too few, and the hazard ratio is only near the "
                    "article's where competing events are rare."
                )
                break
        for where, text in (("The figure", own), ("The caption", caption)):
            if (found := _ADJUSTED.search(text)) and not re.search("unadjusted", own, re.I):
                yield (
                    f"{where} says {quoted(found[0])}. If these curves are adjusted or weighted, no "
                    "real patients gave them: the rebuilt ones only mimic the curves, so their counts, "
                    "intervals and p-values don't hold. Use an unadjusted panel if there is one."
                )
                break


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
