"""What a PDF page draws: paths, letters and images, in points from the top left as it is shown."""

import ctypes
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pypdfium2
from PIL import Image
from pypdfium2 import raw

from nph2ph_core.arrays import Array
from nph2ph_core.errors import Nph2phError

from .. import limits
from ..geometry import Box

Colour = tuple[int, ...]


class Style(NamedTuple):
    colour: Colour
    width: float  # 0 for a shape that is only filled
    dashes: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Stroke:
    """One unbroken part of a path. A Bézier curve is stood for by its end."""

    points: Array
    style: Style
    box: Box


class Letter(NamedTuple):
    text: str
    box: Box  # of its ink
    cell: Box  # of its advance and the font's height
    turn: int  # quarter turns from upright
    position: int  # in the page's text


@contextmanager
def opened(data: bytes) -> Iterator[Any]:
    try:
        document = pypdfium2.PdfDocument(data)
        try:
            limits.PAGES.check(len(document))
            yield document
        finally:
            document.close()
    except pypdfium2.PdfiumError as error:
        raise Nph2phError(
            "The PDF can't be opened: it is damaged, or locked by a password. Save it again, or "
            "take a screenshot of the figure and use that."
        ) from error


def _filled(function: Any, kind: Any, count: int, *arguments: Any) -> list[Any]:
    """The values that a PDFium function writes to its last `count` arguments."""
    values = [kind() for _ in range(count)]
    function(*arguments, *values)
    return [value.value for value in values]


def _matrix(item: Any) -> Array:
    m = raw.FS_MATRIX()
    raw.FPDFPageObj_GetMatrix(item, m)
    return np.array([[m.a, m.b, 0], [m.c, m.d, 0], [m.e, m.f, 1]])


class Page:
    def __init__(self, document: Any, number: int) -> None:
        self.number, self._page = number, document[number - 1]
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
    def _items(self) -> list[tuple[int, Any, Array]]:
        """Each path and image with its kind, and the matrix of the forms around it."""
        found = []

        def walk(parent: Any, count: Any, get: Any, outer: Array) -> None:
            self._spend(count(parent))
            for index in range(count(parent)):
                item = get(parent, index)
                kind = raw.FPDFPageObj_GetType(item)
                if kind == raw.FPDF_PAGEOBJ_FORM:
                    inner = _matrix(item) @ outer
                    walk(item, raw.FPDFFormObj_CountObjects, raw.FPDFFormObj_GetObject, inner)
                elif kind in (raw.FPDF_PAGEOBJ_PATH, raw.FPDF_PAGEOBJ_IMAGE):
                    found.append((kind, item, outer))

        walk(self._page.raw, raw.FPDFPage_CountObjects, raw.FPDFPage_GetObject, self._shown)
        self._spend(sum(max(raw.FPDFPath_CountSegments(item) - 1, 0) for _, item, _ in found))
        return found

    @cached_property
    def strokes(self) -> list[Stroke]:
        """In the order of drawing."""
        paths = (item[1:] for item in self._items if item[0] == raw.FPDF_PAGEOBJ_PATH)
        return [stroke for path, outer in paths for stroke in _strokes(path, _matrix(path) @ outer)]

    @cached_property
    def _text(self) -> Any:
        return self._page.get_textpage()

    @cached_property
    def letters(self) -> list[Letter]:
        """Without the spaces, which programs write or leave out as they please."""
        text, cell = self._text.raw, raw.FS_RECTF()
        count = raw.FPDFText_CountChars(text)
        self._spend(count)
        found, corners = [], []
        for index in range(count):
            code = raw.FPDFText_GetUnicode(text, index)
            letter = "-" if code in (2, 0x2212) else chr(code) if code < 0x110000 else " "
            if letter.isspace():
                continue
            left, right, bottom, top = _filled(
                raw.FPDFText_GetCharBox, ctypes.c_double, 4, text, index
            )
            raw.FPDFText_GetLooseCharBox(text, index, cell)
            corners.append([left, bottom, right, top, cell.left, cell.bottom, cell.right, cell.top])
            turn = round(raw.FPDFText_GetCharAngle(text, index) / (math.pi / 2)) + self._turn
            found.append((letter, turn % 4, index))
        shown = _moved(np.reshape(corners, (-1, 2)), self._shown).reshape(-1, 2, 2, 2)
        boxes = np.sort(shown, axis=2).reshape(-1, 2, 4).tolist()
        return [
            Letter(letter, Box(*ink), Box(*around), turn, index)
            for (letter, turn, index), (ink, around) in zip(found, boxes, strict=True)
        ]

    def colour_of(self, letter: int) -> Colour:
        return tuple(
            _filled(raw.FPDFText_GetFillColor, ctypes.c_uint, 4, self._text.raw, letter)[:3]
        )

    @cached_property
    def images(self) -> list[tuple[Box, int, int]]:
        """Where each image is, and its width and height in pixels."""
        found = []
        for kind, item, outer in self._items:
            if kind == raw.FPDF_PAGEOBJ_IMAGE:
                width, height = _filled(raw.FPDFImageObj_GetImagePixelSize, ctypes.c_uint, 2, item)
                corners = _moved(np.array([[0, 0], [1, 0], [0, 1], [1, 1]]), _matrix(item) @ outer)
                if abs(corners[1, 0] - corners[0, 0]) < abs(corners[1, 1] - corners[0, 1]):
                    width, height = height, width
                found.append((Box.of(corners), width, height))
        return found

    def render(self, box: Box, width: int, height: int) -> Image.Image:
        """This part of the page, in so many pixels."""
        for _, columns, rows in self.images:
            limits.PIXELS.check(columns * rows)
        bitmap = pypdfium2.PdfBitmap.new_native(width, height, raw.FPDFBitmap_BGR)
        bitmap.fill_rect((255, 255, 255, 255), 0, 0, width, height)
        across, down = width / box.width, height / box.height
        matrix = raw.FS_MATRIX(across, 0, 0, down, -box.left * across, -box.top * down)
        clip = raw.FS_RECTF(0, 0, width, height)
        raw.FPDF_RenderPageBitmapWithMatrix(bitmap, self._page, matrix, clip, 0)
        image: Image.Image = bitmap.to_pil().convert("RGB")
        return image


def _moved(points: Array, matrix: Array) -> Array:
    return np.asarray(points @ matrix[:2, :2] + matrix[2, :2])


def _style(path: Any, scale: float) -> Style | None:
    """None for a path that can't be seen."""
    fills, strokes = _filled(raw.FPDFPath_GetDrawMode, ctypes.c_int, 2, path)
    *colour, alpha = _filled(raw.FPDFPageObj_GetStrokeColor, ctypes.c_uint, 4, path)
    if strokes and alpha:
        (width,) = _filled(raw.FPDFPageObj_GetStrokeWidth, ctypes.c_float, 1, path)
        dashes = (ctypes.c_float * max(raw.FPDFPageObj_GetDashCount(path), 0))()
        raw.FPDFPageObj_GetDashArray(path, dashes, len(dashes))
        pattern = tuple(round(length * scale, 1) for length in dashes)
        return Style(tuple(colour), max(round(width * scale, 2), 0.01), pattern)
    *colour, alpha = _filled(raw.FPDFPageObj_GetFillColor, ctypes.c_uint, 4, path)
    return Style(tuple(colour), 0, ()) if fills and alpha else None


def _strokes(path: Any, matrix: Array) -> Iterator[Stroke]:
    style = _style(path, math.sqrt(abs(matrix[0, 0] * matrix[1, 1] - matrix[0, 1] * matrix[1, 0])))
    if style is None:
        return
    x, y = ctypes.c_float(), ctypes.c_float()
    parts: list[list[tuple[float, float]]] = []
    curved = 0
    for index in range(raw.FPDFPath_CountSegments(path)):
        segment = raw.FPDFPath_GetPathSegment(path, index)
        kind = raw.FPDFPathSegment_GetType(segment)
        curved = (curved + 1) % 3 if kind == raw.FPDF_SEGMENT_BEZIERTO else 0
        if kind == raw.FPDF_SEGMENT_MOVETO or not parts:
            parts.append([])
        if not curved:
            raw.FPDFPathSegment_GetPoint(segment, x, y)
            parts[-1].append((x.value, y.value))
    for part in parts:
        if len(part) > 1 and np.isfinite(points := _moved(np.array(part), matrix)).all():
            yield Stroke(points, style, Box.of(points))
