"""A path as the strokes and shapes that can be seen of it."""

import ctypes
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from pypdfium2 import raw

from nph2ph_core.arrays import Array

from ..geometry import Box
from .objects import Item, moved, points_of, written

Colour = tuple[int, ...]
_LONG_ARC = 4.0  # points; a shorter Bézier curve is stood for by its end
_SHARES = np.linspace(0, 1, 7)[1:, None]
_BERNSTEIN = np.hstack([math.comb(3, k) * _SHARES**k * (1 - _SHARES) ** (3 - k) for k in range(4)])


class LineStyle(NamedTuple):
    colour: Colour
    width: float  # 0 for a shape that is only filled
    dashes: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Stroke:
    """One unbroken part of a path."""

    points: Array
    style: LineStyle
    box: Box
    item: Item
    is_cut: bool = False  # a clip hides its right end

    @property
    def encloses(self) -> bool:
        """As a mark or a box does, and not a path that comes back on itself."""
        x, y = (self.points - self.points[0]).T
        area = abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2
        return bool(max(abs(x[-1]), abs(y[-1])) < 0.01 and area > 0.01 * self.box.area > 0)


def colour_distance(one: Colour, other: Colour) -> int:
    return max(abs(a - b) for a, b in zip(one, other, strict=True))


def same_colour(one: Colour, other: Colour) -> bool:
    return colour_distance(one, other) < 20


def strokes_of(item: Item) -> Iterator[Stroke]:
    matrix, path = item.matrix, item.handle
    style = _style(path, math.sqrt(abs(matrix[0, 0] * matrix[1, 1] - matrix[0, 1] * matrix[1, 0])))
    if style is None:
        return
    count = raw.FPDFPath_CountSegments(path)
    segments = [raw.FPDFPath_GetPathSegment(path, index) for index in range(count)]
    kinds = [raw.FPDFPathSegment_GetType(segment) for segment in segments]
    points, clip = moved(points_of(segments), matrix), item.clip
    if not np.isfinite(points).all():
        return
    starts = [0, *(i for i in range(1, count) if kinds[i] == raw.FPDF_SEGMENT_MOVETO)]
    for start, stop in zip(starts, [*starts[1:], count], strict=True):
        part = _flattened(points[start:stop], kinds[start:stop])
        if len(part) < 2:
            continue
        if (box := Box.of(part)).within(clip.grown(style.width / 2 + 0.01)) == box:
            yield Stroke(part, style, box, item)
        elif min(box.within(clip).width, box.within(clip).height) >= 0:
            # A shape's outline runs along the clip, where a line would stop.
            seen = _cut(part, clip) if style.width else [np.clip(part, clip[:2], clip[2:])]
            yield from (
                Stroke(each, style, Box.of(each), item, box.right > clip.right) for each in seen
            )


def _style(path: Any, scale: float) -> LineStyle | None:
    """None for a path that can't be seen."""
    fills, strokes = written(raw.FPDFPath_GetDrawMode, ctypes.c_int, 2, path)
    *colour, alpha = written(raw.FPDFPageObj_GetStrokeColor, ctypes.c_uint, 4, path)
    if strokes and alpha:
        (width,) = written(raw.FPDFPageObj_GetStrokeWidth, ctypes.c_float, 1, path)
        dashes = (ctypes.c_float * max(raw.FPDFPageObj_GetDashCount(path), 0))()
        raw.FPDFPageObj_GetDashArray(path, dashes, len(dashes))
        pattern = tuple(round(length * scale, 1) for length in dashes)
        return LineStyle(tuple(colour), max(round(width * scale, 2), 0.01), pattern)
    *colour, alpha = written(raw.FPDFPageObj_GetFillColor, ctypes.c_uint, 4, path)
    on_white = tuple(round(255 - (255 - level) * alpha / 255) for level in colour)
    return LineStyle(on_white, 0, ()) if fills and alpha else None


def _flattened(points: Array, kinds: list[int]) -> Array:
    if raw.FPDF_SEGMENT_BEZIERTO not in kinds:
        return points
    parts, index = [points[:1]], 1
    while index < len(points):
        is_arc = kinds[index] == raw.FPDF_SEGMENT_BEZIERTO and index + 2 < len(points)
        arc = points[index - 1 : index + (3 if is_arc else 1)]
        is_long = is_arc and math.dist(arc[0], arc[-1]) > _LONG_ARC
        parts.append(_BERNSTEIN @ arc if is_long else arc[-1:])
        index += len(arc) - 1
    return np.concatenate(parts)


def _cut(points: Array, box: Box) -> list[Array]:
    """The stretches of a line that lie in a box (Liang and Barsky)."""
    start, along = points[:-1], np.diff(points, axis=0)
    step = np.where(along == 0, 1e-12, along)
    edges = np.sort([(box[:2] - start) / step, (box[2:] - start) / step], axis=0)
    enters, leaves = np.maximum(edges[0].max(axis=1), 0), np.minimum(edges[1].min(axis=1), 1)
    seen = np.flatnonzero(enters <= leaves)
    first, last = (start + share[:, None] * along for share in (enters, leaves))
    breaks = np.flatnonzero((np.diff(seen) > 1) | (enters[seen[1:]] > 0)) + 1
    return [np.vstack([first[run[0]], last[run]]) for run in np.split(seen, breaks) if len(run)]
