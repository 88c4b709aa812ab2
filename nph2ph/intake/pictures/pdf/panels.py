"""A page divided into panels, each with the text that is its own."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from nph2ph_core.errors import Nph2phError

from ..geometry import Box
from ..image.ticks import propose_ticks
from .axes import Plot, find_plots
from .curves import inked
from .lines import StepLine, common_start, find_lines
from .page import Page
from .prose import Paragraph, paragraphs_of
from .rows import Row, find_rows, named_rows
from .words import Word, around, joined, phrases_of, words_in

_TICK_PIXELS = 1200  # across a plot: a tick mark is then several pixels long


@dataclass(eq=False)
class Panel:
    sheet: "Sheet" = field(repr=False)
    plot: Plot
    insets: list[Plot] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    phrases: list[Word] = field(default_factory=list)  # but for its ticks' labels and its counts

    @cached_property
    def lines(self) -> list[StepLine]:
        frames = [inset.frame.grown(inset.size) for inset in self.insets]
        # A curve may pass behind an inset, but it doesn't start there.
        strokes = [
            stroke
            for stroke in self.sheet.page.strokes
            if not any(stroke.box.within(frame) == stroke.box for frame in frames)
            or stroke.box.gap_to(self.plot.frame._replace(right=self.plot.frame.left)) < 1
        ]
        return find_lines(strokes if frames else self.sheet.page.strokes, self.plot)

    @cached_property
    def inset_lines(self) -> list[list[StepLine]]:
        return [find_lines(self.sheet.page.strokes, inset) for inset in self.insets]

    @property
    def core(self) -> Box:
        """The plot with its labels and its counts."""
        labels = (*self.plot.x_labels, *self.plot.y_labels)
        cells = (cell for row in self.rows for cell in row.cells)
        return around([self.plot.frame, *(word.box for word in (*labels, *cells))])

    @property
    def extent(self) -> Box:
        """What is worth showing of the page."""
        frame = self.plot.frame  # a curve may run on past the last tick of either axis
        plot = frame._replace(
            top=frame.top - 0.05 * frame.height, right=frame.right + 0.05 * frame.width
        )
        texts = (phrase.box for phrase in self.phrases if phrase.is_worded)
        return around([self.core, plot, *texts]).grown(6).within(self.sheet.page.box)


class Sheet:
    """What is where on a page. `given` is a plot whose axes the user marked."""

    def __init__(self, page: Page, given: Plot | None = None) -> None:
        self.page, self.words = page, words_in(page.letters)
        given = given and replace(given, ticked=(True, True))
        plots = [given] if given else find_plots(page, self.words)
        if plots and len(seen := self._seen(self.words)) < len(self.words):
            self.words = seen
            plots = [given] if given else find_plots(page, seen)
        self._plots = plots
        self.panels = self._panels(plots)
        if self.panels:
            self._share_out()

    def _seen(self, words: list[Word]) -> list[Word]:
        """Text may be clipped away, white, or under a white box."""
        try:
            picture = self.page.glance
        except Nph2phError:  # an image is too large to draw
            return words
        places = [(w.box.left + s * w.box.width, w.box.y) for w in words for s in (0.25, 0.5, 0.75)]
        seen = inked(picture, np.reshape(places, (-1, 2)), 3).reshape(-1, 3).sum(axis=1)
        return (
            [
                word
                for word, shown in zip(words, seen, strict=True)
                if shown and self.page.box.holds(word.box.x, word.box.y)
            ]
            if words
            else words
        )

    def _panels(self, plots: list[Plot]) -> list[Panel]:
        outer = [plot for plot in plots if not any(plot.is_inset_of(other) for other in plots)]
        outer.sort(key=lambda plot: (round(plot.frame.bottom / 40), plot.frame.left))
        panels = [Panel(self, p, [i for i in plots if i.is_inset_of(p)]) for p in outer]
        for panel in panels:
            if not all(panel.plot.ticked):
                self._place_axes(panel)
            panel.rows = find_rows(
                panel.plot, self._unlabelled, self._table_room(panel.plot, outer)
            )
        return panels

    def _place_axes(self, panel: Panel) -> None:
        """Without drawn tick marks: by the curves' start, or by the marks in an image under them."""
        plot = panel.plot
        if start := common_start(panel.lines):
            panel.plot = plot.starting_at(*start)
        elif any(box.within(plot.frame).area for box, *_ in self.page.images):
            with suppress(Nph2phError):  # the image is too large to draw
                view = panel.core.grown(plot.size).within(self.page.box)
                panel.plot = plot.on_marks(*propose_ticks(self.page.drawing(view, _TICK_PIXELS)))
        if panel.plot is not plot:
            del panel.lines

    def _table_room(self, plot: Plot, others: list[Plot]) -> Box:
        frame = plot.frame
        left, right = frame.left - 4 * plot.size, frame.right + 0.25 * frame.width
        bottom = frame.bottom + max(frame.height, 170)
        for other in (other.frame for other in others if other is not plot):
            if other.top > frame.y and other.left < frame.right and other.right > frame.left:
                bottom = min(bottom, other.top)
            elif other.top < frame.bottom and other.bottom > frame.top and other.left > frame.right:
                right = min(
                    right, max(other.left - 1.5 * plot.size, (other.left + frame.right) / 2)
                )
        return Box(left, frame.y, right, bottom)

    @cached_property
    def _unlabelled(self) -> list[Word]:
        """The words that label no tick."""
        labels = {word for plot in self._plots for word in (*plot.x_labels, *plot.y_labels)}
        return [word for word in self.words if word not in labels]

    @cached_property
    def _free(self) -> list[Word]:
        """Nor are they counts."""
        rows = [joined(row.cells).box for panel in self.panels for row in panel.rows]
        return [
            word
            for word in self._unlabelled
            if word.is_worded or not any(row.holds(word.box.x, word.box.y) for row in rows)
        ]

    @cached_property
    def _all_phrases(self) -> list[Word]:
        return phrases_of(self._free)

    @cached_property
    def paragraphs(self) -> list[Paragraph]:
        frames = [panel.plot.frame for panel in self.panels]
        return paragraphs_of(
            [p for p in self._all_phrases if not any(f.holds(p.box.x, p.box.y) for f in frames)]
        )

    def is_prose(self, word: Word) -> bool:
        return any(
            paragraph.box.holds(word.box.x, word.box.y)
            and any(word.is_level_with(line) for line in paragraph.lines)
            for paragraph in self.paragraphs
        )

    @cached_property
    def phrases(self) -> list[Word]:
        """All that isn't prose."""
        return [phrase for phrase in self._all_phrases if not self.is_prose(phrase)]

    def _share_out(self) -> None:
        words = [word for word in self._free if not self.is_prose(word)]
        for panel in sorted(self.panels, key=lambda panel: panel.plot.frame.left):
            left = self._left_of(panel)
            edge = max((row.cells[-1].box.right for row in left.rows), default=0) if left else 0
            panel.rows = named_rows(panel.rows, [word for word in words if word.box.left > edge])
            if left and not any(row.label for row in panel.rows):
                panel.rows = [
                    replace(row, label=theirs.label)
                    for row, theirs in zip(panel.rows, left.rows, strict=True)
                ]
        for phrase in self.phrases:
            distances = [_distance(phrase, panel) for panel in self.panels]
            if min(distances) < np.inf:
                self.panels[int(np.argmin(distances))].phrases.append(phrase)

    def _left_of(self, panel: Panel) -> Panel | None:
        """The nearest panel whose table stands on the same lines."""
        level = [
            other
            for other in self.panels
            if other.plot.frame.right < panel.plot.frame.left
            and len(other.rows) == len(panel.rows) > 0
            and all(
                ours.cells[0].is_level_with(theirs.cells[0])
                for ours, theirs in zip(panel.rows, other.rows, strict=True)
            )
        ]
        return max(level, key=lambda other: other.plot.frame.left, default=None)


def _distance(phrase: Word, panel: Panel) -> float:
    """Titles stand above and to the left of their plot, so those sides count as nearer."""
    core, box, size = panel.core, phrase.box, panel.plot.size
    labels = (row.label.box for row in panel.rows if row.label)
    if core.holds(box.x, box.y) or any(box.within(label).area for label in labels):
        return 0 if panel.plot.frame.holds(box.x, box.y) else 0.1
    left, above = max(core.left - box.x, 0), max(core.top - box.y, 0)
    right, below = max(box.left - core.right, 0), max(box.top - core.bottom, 0)
    if left > 12 * size or above > 6 * size or right > max(0.75 * core.width, 12 * size):
        return np.inf
    return 0.2 + 0.3 * left + 0.5 * above + right + 1.5 * below if below < 5 * size else np.inf
