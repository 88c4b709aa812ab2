"""The objects that a PDF page is made of, through PDFium's raw interface."""

import ctypes
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from pypdfium2 import raw

from nph2ph_core.arrays import Array

from ..geometry import Box

PATH, IMAGE, TEXT = raw.FPDF_PAGEOBJ_PATH, raw.FPDF_PAGEOBJ_IMAGE, raw.FPDF_PAGEOBJ_TEXT
_CLIP_POINTS = 400  # a longer outline of a clip is left to the rendered page


@dataclass(frozen=True, eq=False)
class Item:
    kind: int
    handle: Any
    outer: Array  # from the form that holds it to the page as it is shown
    window: Box  # what the clips of the forms around it let through
    layer: str | None

    @property
    def matrix(self) -> Array:
        m = raw.FS_MATRIX()
        raw.FPDFPageObj_GetMatrix(self.handle, m)
        return np.asarray(np.array([[m.a, m.b, 0], [m.c, m.d, 0], [m.e, m.f, 1]]) @ self.outer)

    @property
    def bounds(self) -> Box:
        corners = written(raw.FPDFPageObj_GetBounds, ctypes.c_float, 4, self.handle)
        return Box.of(moved(np.reshape(corners, (2, 2)), self.outer))

    @property
    def clip(self) -> Box:
        """The box around all that its clip paths let through."""
        box, clip = self.window, raw.FPDFPageObj_GetClipPath(self.handle)
        for path in range(raw.FPDFClipPath_CountPaths(clip) if clip else 0):
            if 0 < (count := raw.FPDFClipPath_CountPathSegments(clip, path)) <= _CLIP_POINTS:
                segments = (raw.FPDFClipPath_GetPathSegment(clip, path, i) for i in range(count))
                box = box.within(Box.of(moved(points_of(segments), self.outer)))
        return box


def written(function: Any, kind: Any, count: int, *arguments: Any) -> list[Any]:
    """The values that a PDFium function writes to its last `count` arguments."""
    values = [kind() for _ in range(count)]
    function(*arguments, *values)
    return [value.value for value in values]


def moved(points: Array, matrix: Array) -> Array:
    return np.asarray(points @ matrix[:2, :2] + matrix[2, :2])


def points_of(segments: Any) -> Array:
    x, y, points = ctypes.c_float(), ctypes.c_float(), []
    for segment in segments:
        raw.FPDFPathSegment_GetPoint(segment, x, y)
        points.append((x.value, y.value))
    return np.reshape(points, (-1, 2))


def items_on(page: Any, shown: Array, box: Box, spend: Callable[[int], None]) -> Iterator[Item]:
    """Paths, images and text, taken out of their forms. `spend` is told how many are to come."""

    def walk(
        parent: Any, count: int, get: Any, outer: Array, window: Box, layer: str | None
    ) -> Iterator[Item]:
        spend(count)
        for index in range(count):
            handle = get(parent, index)
            kind = raw.FPDFPageObj_GetType(handle)
            item = Item(kind, handle, outer, window, _layer(handle) or layer)
            if kind == raw.FPDF_PAGEOBJ_FORM:
                inside = handle, raw.FPDFFormObj_CountObjects(handle), raw.FPDFFormObj_GetObject
                yield from walk(*inside, item.matrix, item.clip, item.layer)
            elif kind in (PATH, IMAGE, TEXT):
                yield item

    return walk(page, raw.FPDFPage_CountObjects(page), raw.FPDFPage_GetObject, shown, box, None)


def _layer(handle: Any) -> str | None:
    for index in range(raw.FPDFPageObj_CountMarks(handle)):
        mark = raw.FPDFPageObj_GetMark(handle, index)
        if _text(raw.FPDFPageObjMark_GetName, mark) == "OC":
            return _text(raw.FPDFPageObjMark_GetParamStringValue, mark, b"Name") or "OC"
    return None


def _text(function: Any, *arguments: Any) -> str:
    buffer = (ctypes.c_ushort * 200)()
    function(*arguments, buffer, ctypes.sizeof(buffer), ctypes.c_ulong())
    return bytes(buffer).decode("utf-16-le", errors="replace").partition("\0")[0]
