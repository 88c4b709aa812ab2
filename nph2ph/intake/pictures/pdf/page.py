"""What a PDF page shows: paths, letters and images, in points from its top left."""

import ctypes
import math
import threading
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np
import pypdfium2
from PIL import Image
from pypdfium2 import raw

from nph2ph.intake import limits
from nph2ph_core.errors import Nph2phError

from ..geometry import Box
from ..picture import Picture
from .masks import Size, mask_pixels
from .objects import IMAGE, PATH, TEXT, Item, items_on, moved, written
from .paths import Colour, Stroke, strokes_of

_GLANCE_PIXELS = 1700  # a side: enough to tell ink from paper
_MOST_LAYERS = 12
_LEAST_POINTS = 20  # of two axes and two curves
_BOX_POINTS = 5  # of a table's rule or shaded cell
_RULE_WIDTH = 2  # points
_FEW_COLUMNS = 12  # the ticks and steps of two curves in such pieces start at more places
INCH = 72  # points; no plot is printed smaller, but logos are
_PDFIUM = threading.RLock()


class Letter(NamedTuple):
    text: str
    box: Box  # of its ink
    cell: Box  # of its advance and the font's height
    base: float  # the place of its baseline, across the line
    turn: int  # quarter turns from upright
    position: int  # in the page's text, where spaces count too


@dataclass(frozen=True)
class Document:
    pdfium: Any
    masks: dict[Size, int]
    quarters: int = 0  # by which the user turns its pages, clockwise
    turned: set[int] = field(default_factory=set)  # PDFium keeps a turn once it is made

    def __len__(self) -> int:
        return len(self.pdfium)


@contextmanager
def opened(data: bytes, quarters: int = 0) -> Iterator[Document]:
    """PDFium isn't thread-safe, even between documents, so all its use stays inside this."""
    try:
        with _PDFIUM, closing(pypdfium2.PdfDocument(data)) as document:
            limits.PAGES.check(len(document))
            yield Document(document, mask_pixels(data), quarters)
    except pypdfium2.PdfiumError as error:
        raise Nph2phError(
            "The PDF can't be opened: it is damaged, or locked by a password. Save it again, or "
            "take a screenshot of the figure and use that."
        ) from error


class Page:
    def __init__(self, document: Document, number: int) -> None:
        self.number, self._page, self._masks = number, document.pdfium[number - 1], document.masks
        if document.quarters and number not in document.turned:
            document.turned.add(number)
            self._page.set_rotation((self._page.get_rotation() + 90 * document.quarters) % 360)
        self.box = Box(0, 0, *self._page.get_size())
        left, bottom, right, top = self._page.get_bbox()
        self._turn = self._page.get_rotation() // 90
        self._shown = np.array(
            [
                [[1, 0, 0], [0, -1, 0], [-left, top, 1]],
                [[0, 1, 0], [1, 0, 0], [-bottom, -left, 1]],
                [[-1, 0, 0], [0, 1, 0], [right, -bottom, 1]],
                [[0, -1, 0], [-1, 0, 0], [top, right, 1]],
            ][self._turn],
            dtype=float,
        )
        self._spent = 0

    def _spend(self, points: int) -> None:
        self._spent += points
        limits.PATH_POINTS.check(self._spent)

    @cached_property
    def _all_items(self) -> list[Item]:
        return list(items_on(self._page.raw, self._shown, self.box, self._spend))

    @cached_property
    def _items(self) -> list[Item]:
        """Without the layers that are switched off. PDFium tells that only by not drawing them."""
        layers = defaultdict(list)
        for item in self._all_items:
            if item.layer:
                layers[item.layer].append(item)
        tried = list(layers)[:_MOST_LAYERS]
        hidden = {name for name in tried if not self.shows(layers[name])}
        return [item for item in self._all_items if item.layer not in hidden]

    @cached_property
    def strokes(self) -> list[Stroke]:
        """In the order of drawing. Past the limit, those that spend most points on least are left out."""
        paths = [item for item in self._items if item.kind == PATH]
        costs = np.array([max(raw.FPDFPath_CountSegments(item.handle), 1) for item in paths])
        if costs.sum() > (left := limits.PATH_POINTS.most - self._spent):
            sizes = np.array([math.hypot(*item.bounds.size) for item in paths])
            order = np.argsort(-sizes / costs, kind="stable")
            paths = [paths[index] for index in np.sort(order[costs[order].cumsum() <= left / 2])]
        return [stroke for path in paths for stroke in strokes_of(path)]

    @property
    def is_only_text(self) -> bool:
        """But for rules and logos. It is far quicker to tell than to read the letters."""
        if (
            sum(box.height for box, *_ in self.images if box.width > INCH) > INCH
        ):  # it may be in strips
            return False
        paths = [item for item in self._all_items if item.kind == PATH]
        points = [raw.FPDFPath_CountSegments(item.handle) for item in paths]
        if sum(points) < _LEAST_POINTS:
            return True
        columns = (round(item.bounds.left / _RULE_WIDTH) for item in paths)
        return max(points) <= _BOX_POINTS and len(set(columns)) <= _FEW_COLUMNS

    @cached_property
    def _text(self) -> Any:
        return self._page.get_textpage()

    @cached_property
    def letters(self) -> list[Letter]:
        """Without the spaces."""
        text, cell = self._text.raw, raw.FS_RECTF()
        left, right, bottom, top, x, y = (ctypes.c_double() for _ in range(6))
        count = raw.FPDFText_CountChars(text)
        self._spend(count)
        hidden = {_address(item.handle) for item in set(self._all_items) - set(self._items)}
        found, corners = [], []
        for index in range(count):
            code = raw.FPDFText_GetUnicode(text, index)
            letter = "-" if code in (2, 0x2212) else chr(code) if code < 0x110000 else " "
            if letter.isspace() or (
                hidden and _address(raw.FPDFText_GetTextObject(text, index)) in hidden
            ):
                continue
            raw.FPDFText_GetCharBox(text, index, left, right, bottom, top)
            raw.FPDFText_GetLooseCharBox(text, index, cell)
            raw.FPDFText_GetCharOrigin(text, index, x, y)
            corners += [left.value, bottom.value, right.value, top.value]
            corners += [cell.left, cell.bottom, cell.right, cell.top, x.value, y.value]
            turn = round(raw.FPDFText_GetCharAngle(text, index) / (math.pi / 2)) + self._turn
            found.append((letter, turn % 4, index))
        shown = moved(np.reshape(corners, (-1, 2)), self._shown).reshape(-1, 5, 2)
        boxes = np.sort(shown[:, :4].reshape(-1, 2, 2, 2), axis=2).reshape(-1, 2, 4).tolist()
        return [
            Letter(letter, Box(*ink), Box(*around), origin[1 - turn % 2], turn, index)
            for (letter, turn, index), (ink, around), origin in zip(
                found, boxes, shown[:, 4].tolist(), strict=True
            )
        ]

    def colour_of(self, letter: int) -> Colour:
        return tuple(
            written(raw.FPDFText_GetFillColor, ctypes.c_uint, 4, self._text.raw, letter)[:3]
        )

    @cached_property
    def images(self) -> list[tuple[Box, int, int]]:
        """Where each image is, and its width and height in pixels."""
        found = []
        for item in self._all_items:
            if item.kind == IMAGE:
                size = written(raw.FPDFImageObj_GetImagePixelSize, ctypes.c_uint, 2, item.handle)
                corners = moved(np.array([[0, 0], [1, 0], [0, 1], [1, 1]]), item.matrix)
                if abs(corners[1, 0] - corners[0, 0]) < abs(corners[1, 1] - corners[0, 1]):
                    size.reverse()
                found.append((Box.of(corners), size[0], size[1]))
        return found

    def render(self, box: Box, width: int, height: int) -> Image.Image:
        """This part of the page, in so many pixels."""
        limits.PIXELS.check(width * height)
        limits.PIXELS.check(
            sum(
                columns * rows
                + self._masks.get((columns, rows), self._masks.get((rows, columns), 0))
                for place, columns, rows in self.images
                if place.within(box).area
            )
        )
        bitmap = pypdfium2.PdfBitmap.new_native(width, height, raw.FPDFBitmap_BGR)
        bitmap.fill_rect((255, 255, 255, 255), 0, 0, width, height)
        across, down = width / box.width, height / box.height
        matrix = raw.FS_MATRIX(across, 0, 0, down, -box.left * across, -box.top * down)
        clip = raw.FS_RECTF(0, 0, width, height)
        raw.FPDF_RenderPageBitmapWithMatrix(bitmap, self._page, matrix, clip, 0)
        image: Image.Image = bitmap.to_pil().convert("RGB")
        bitmap.close()  # now, and not when another thread collects it
        return image

    def picture(self, box: Box, pixels: int) -> Picture:
        """This part of the page, with so many pixels on its longer side."""
        width, height = (max(round(pixels * side / max(*box.size, 1)), 1) for side in box.size)
        return Picture(self.render(box, width, height), box)

    @cached_property
    def glance(self) -> Picture:
        return self.picture(self.box, _GLANCE_PIXELS)

    def drawing(self, box: Box, pixels: int) -> Picture:
        """The same without its text."""
        with _left_out(item for item in self._all_items if item.kind == TEXT):
            return self.picture(box, pixels)

    def shows(self, items: list[Item]) -> bool:
        """Whether the page would look different without these."""
        box = reduce(Box.joined, (item.bounds for item in items)).grown(1).within(self.box)
        if min(box.size) <= 0:
            return False
        with _left_out(items):
            without = self.picture(box, 700).image
        return without.tobytes() != self.picture(box, 700).image.tobytes()


def _address(handle: Any) -> int | None:
    return ctypes.cast(handle, ctypes.c_void_p).value


@contextmanager
def _left_out(items: Iterable[Item]) -> Iterator[None]:
    handles = [item.handle for item in items]
    for handle in handles:
        raw.FPDFPageObj_SetIsActive(handle, False)
    try:
        yield
    finally:
        for handle in handles:
            raw.FPDFPageObj_SetIsActive(handle, True)
