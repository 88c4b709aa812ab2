"""Pages whose words were recognised, for the code that reads a page's own text."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np
from PIL import Image, ImageDraw

from ...geometry import Axis, Box
from ...lettering.blots import COLOURED
from ...lettering.recognising import Recognised, lettering_of
from ...picture import Picture
from ..axes import Plot
from ..objects import Item
from ..page import Letter, Page
from ..paths import Colour, LineStyle, Stroke
from ..words import Word

_MOST_PIXELS = 2600  # a side: on a whole page, type of 6 points then has digits of 13 pixels
_USUAL_DIGIT = 5.5  # points high, in the figures whose text the reader's distances were made for
_FONT = 1.5  # from one line's tails to its tallest letters, in heights of a digit
_FIRST = 10**8  # the position of the first recognised word, past any page's own text


@dataclass(frozen=True)
class Move:
    """From one kind of place to another."""

    start: Box
    end: Box

    def box(self, box: Box) -> Box:
        return Box(self.x(box.left), self.y(box.top), self.x(box.right), self.y(box.bottom))

    def x(self, x: float) -> float:
        return self.end.left + (x - self.start.left) * self.end.width / self.start.width

    def y(self, y: float) -> float:
        return self.end.top + (y - self.start.top) * self.end.height / self.start.height

    def across(self, axis: Axis) -> Axis:
        return Axis.through([self.x(axis.place(tick)) for tick in axis.ticks], axis.ticks)

    def down(self, axis: Axis) -> Axis:
        return Axis.through([self.y(axis.place(tick)) for tick in axis.ticks], axis.ticks)

    def letter(self, letter: Letter) -> Letter:
        base = self.x(letter.base) if letter.turn % 2 else self.y(letter.base)
        return letter._replace(box=self.box(letter.box), cell=self.box(letter.cell), base=base)

    @property
    def back(self) -> "Move":
        return Move(self.end, self.start)


class Lettered(Page):
    """A page with the words of `picture`, which lies at `place`, beside its own `letters`."""

    to_marks: Move  # to the places that the user gives

    def _take(self, picture: Picture, place: Box, letters: list[Letter]) -> None:
        self.place, self.lettering = place, lettering_of(picture.image)
        self.from_pixels = move = Move(Box(0, 0, *picture.image.size), place)
        x, y = np.reshape([(c.box.x, c.box.y) for c in letters], (-1, 2)).T
        self.recognised = {
            _FIRST + 2 * number: word
            for number, word in enumerate(self.lettering.words)
            if not move.box(word.box).holds_each(x, y).any()
        }
        self._lettered = Picture(picture.image, place)
        self.letters = [
            *letters,
            *(
                move.letter(_letter(word, at, self.lettering.usual))
                for at, word in self.recognised.items()
            ),
        ]

    def behind(self, word: Word) -> Recognised | None:
        return self.recognised.get(word.index)

    def leave_out(self, positions: set[int]) -> None:
        self.letters = [letter for letter in self.letters if letter.position not in positions]

    def respell(self, texts: dict[int, str]) -> None:
        self.letters = [c._replace(text=texts.get(c.position, c.text)) for c in self.letters]

    def left_over(self, line: Box, used: list[Word]) -> Iterator[tuple[Box, str]]:
        """The ink on a line that is none of these words, with its text if it has one."""
        words = [(word.box, word.text) for word in self.recognised.values()]
        for pixels, text in [*words, *((box, "") for box in self.lettering.unread)]:
            box = self.from_pixels.box(pixels)
            if line.holds(box.x, box.y) and not any(w.box.holds(box.x, box.y) for w in used):
                yield box, text

    def start_of_colour(self, plot: Plot) -> float | None:
        """Where coloured curves begin, which tells time 0 on an axis without tick marks."""
        image, to_pixels = self._lettered.image, self.from_pixels.back
        for y in (plot.y.place(plot.y.full), plot.y.place(0.0)):
            near = to_pixels.box(Box(plot.frame.left, y, plot.frame.left, y).grown(2 * plot.size))
            left, top, right, bottom = map(round, near)
            chroma = np.ptp(np.asarray(image.crop((left, top, right, bottom))), axis=2)
            if len(columns := np.flatnonzero(chroma.max(axis=0) > COLOURED)):
                return self.from_pixels.x(left + float(columns[0]) + 1)
        return None

    @property
    def _surely_words(self) -> list[Box]:
        """A short one may be a curve's dashes or marks."""
        long = (w for w in self.recognised.values() if sum(map(str.isalnum, w.text)) > 2)
        return [self.from_pixels.box(word.box) for word in long]

    def _blanked(self, picture: Picture) -> Picture:
        image, move = picture.image.copy(), Move(picture.box, Box(0, 0, *picture.image.size))
        paper = np.median(np.asarray(image)[::7, ::7].reshape(-1, 3), axis=0)
        for box in self._surely_words:
            ImageDraw.Draw(image).rectangle(move.box(box), tuple(map(round, paper)))
        return Picture(image, picture.box)


class Outlined(Lettered):
    """A PDF page whose letters are shapes. Its axes and curves are still its own paths."""

    def __init__(self, page: Page, region: Box) -> None:
        vars(self).update(vars(page))
        self._plain, self.to_marks = page, Move(page.box, page.box)
        picture = page.drawing(region, min(_MOST_PIXELS, round(5 * max(region.size))))
        self._take(picture, region, page.letters)
        words = [box.grown(0.5) for box in self._surely_words]
        corners = np.reshape([stroke.box for stroke in page.strokes], (-1, 4)).T
        is_letter = np.zeros(len(page.strokes), dtype=bool)
        for word in words:
            is_letter |= word.holds_each(*corners[:2]) & word.holds_each(*corners[2:])
        self.strokes = [s for s, letter in zip(page.strokes, is_letter, strict=True) if not letter]

    def colour_of(self, letter: int) -> Colour:
        word = self.recognised.get(letter)
        return word.colour if word else self._plain.colour_of(letter)

    def drawing(self, box: Box, pixels: int) -> Picture:
        return self._blanked(super().drawing(box, pixels))


class Scan(Lettered):
    """An image as a page, at the scale that gives its lettering a usual size.

    `around` is the PDF page that holds it, with the move from there to the image's places.
    """

    def __init__(self, picture: Picture, around: tuple[Page, Move] | None = None) -> None:
        picture = picture.part(picture.box, _MOST_PIXELS)
        scale = _USUAL_DIGIT / lettering_of(picture.image).usual * picture.zoom[0]
        self.box = place = Box(*(scale * edge for edge in picture.box))
        self.to_marks, self.number, self._around = Move(place, picture.box), 0, None
        letters = []
        if around:
            page, to_image = around
            self.box, self.number = self.to_marks.back.box(to_image.box(page.box)), page.number
            letters = list(map(Move(page.box, self.box).letter, page.letters))
            self._around = page
        self._take(picture, place, letters)
        self.images = [(place, *picture.image.size)]
        marks = self.lettering.marks
        self.strokes = [_stroke(self.from_pixels.box(box), colour) for box, colour in marks]

    def colour_of(self, letter: int) -> Colour:
        word = self.recognised.get(letter)
        return word.colour if word else cast(Page, self._around).colour_of(letter)

    @cached_property
    def glance(self) -> Picture:
        return Picture(self._around.glance.image, self.box) if self._around else self._lettered

    def render(self, box: Box, width: int, height: int) -> Image.Image:
        return self._lettered.part(box, _MOST_PIXELS).image.resize((width, height))

    def drawing(self, box: Box, pixels: int) -> Picture:
        return self._blanked(self._lettered.part(box, pixels))

    def shows(self, items: list[Item]) -> bool:
        return bool(items)


def _letter(word: Recognised, position: int, usual: float) -> Letter:
    """A whole word as one letter, in a cell such as a font would give it."""
    # A height in pixels depends on which letters a line has, so it is drawn to the usual one.
    box, size = word.box, _FONT * math.sqrt(word.height * usual)
    above, below = word.base - 0.8 * size, word.base + 0.2 * size
    cell = (
        Box(above, box.top, below, box.bottom)
        if word.upright
        else Box(box.left, above, box.right, below)
    )
    return Letter(word.text, box, cell, word.base, 3 * word.upright, position)


def _stroke(box: Box, colour: Colour) -> Stroke:
    """A tick is a line, and a key a filled shape. Neither is an object of a PDF."""
    style = LineStyle(colour, 0 if box.area else 0.5, ())
    return Stroke(np.reshape(box, (2, 2)), style, box, cast(Item, None))
