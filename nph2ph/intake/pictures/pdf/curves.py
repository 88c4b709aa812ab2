"""Which of a plot's lines are arms that a reader sees, and the censoring marks on them."""

from dataclasses import replace

import numpy as np

from nph2ph_core.arrays import Array

from ..picture import Picture
from .lines import StepLine
from .page import Page
from .paths import same_colour

_CONTRAST = 18  # of 255
_COVERED = 10.0  # points without ink at a line's end, which no dash leaves


def inked(picture: Picture, places: Array, reach: int = 2) -> Array:
    """Whether there is ink within `reach` pixels of each place."""
    pixels = np.asarray(picture.image.convert("L"))
    x, y = ((places - picture.box[:2]) * picture.zoom).astype(np.intp).T
    near = np.arange(-reach, reach + 1)
    rows = np.clip(y[:, None, None] + near[:, None], 0, pixels.shape[0] - 1)
    columns = np.clip(x[:, None, None] + near, 0, pixels.shape[1] - 1)
    around = pixels[rows, columns].reshape(len(places), len(near) ** 2)
    return np.asarray((np.ptp(around, axis=1) > _CONTRAST) | (around.min(axis=1) < 170))


def as_seen(page: Page, line: StepLine) -> StepLine | None:
    """Checked against the rendered page: a mask or a shape on top may hide its end, or all of it."""
    x = np.linspace(line.box.left, line.box.right, 300)
    seen = inked(page.glance, np.column_stack([x, line.height_at(x)]))
    if not seen.any() or (
        seen.mean() < 0.98 and not page.shows([part.item for part in line.parts])
    ):
        return None
    end = x[np.flatnonzero(seen)[-1]]
    return line if line.box.right - end < _COVERED else line.until(end)


def arms_among(lines: list[StepLine], rows: int) -> list[StepLine]:
    """Without what goes with an arm: its fitted curve, or its confidence limits."""
    if len(lines) <= rows:
        return lines
    stepped = [line for line in lines if line.is_stepped]
    if len(stepped) > 1:
        lines = [line for line in lines if line.is_stepped or not _is_fitted(line, stepped)]
    if len(lines) < max(4, rows + 1):
        return lines
    ink = sorted(map(_ink, lines), reverse=True)
    if rows > 1 and ink[rows - 1] > 1.5 * ink[rows]:
        return [line for line in lines if _ink(line) > ink[rows]]
    families = [
        [other for other in lines if same_colour(line.style.colour, other.style.colour)]
        for line in lines
    ]
    solid = [line for line in lines if not line.dashed]
    single = [line for line in lines if sum(line.style == o.style for o in lines) == 1]
    for kept in (single, solid):
        if len(kept) > 1 and len(lines) == 3 * len(kept):
            return kept
    if all(len(family) == 2 == 2 * len(set(family) & set(solid)) for family in families):
        return solid
    if all(len(family) == 3 for family in families):
        x = np.linspace(lines[0].box.left, min(line.box.right for line in lines), 20)
        middles = [sorted(f, key=lambda line: line.height_at(x).sum())[1] for f in families]
        return [line for line in lines if line in middles]
    return lines


def _ink(line: StepLine) -> float:
    """Limits are drawn thinner, paler or in dashes."""
    return line.style.width * (255 - min(line.style.colour)) / (2 if line.dashed else 1)


def _is_fitted(line: StepLine, stepped: list[StepLine]) -> bool:
    """A smooth line in an arm's colour, or one that hugs an arm and is no bolder."""
    return any(
        same_colour(line.style.colour, arm.style.colour)
        or (line.apart_from(arm) < 0.06 * arm.box.height and _ink(line) <= _ink(arm))
        for arm in stepped
    )


_LARGEST_MARK = 14.0
_MARK_LETTERS = frozenset("+|Ilx×*ǀ∣❘│●○•")


def with_marks(page: Page, curves: list[StepLine], lines: list[StepLine]) -> list[StepLine]:
    """Each small shape or letter that sits on a curve is its mark, unless it is part of a line."""
    parts = frozenset().union(*(line.parts for line in lines))
    shapes = [
        (stroke.box, stroke.style.colour)
        for stroke in page.strokes
        if stroke not in parts
        and 0.8 < stroke.box.height < _LARGEST_MARK
        and stroke.box.width < 1.5 * stroke.box.height
    ]
    shapes += [(c.box, page.colour_of(c.position)) for c in page.letters if c.text in _MARK_LETTERS]
    if not shapes or not curves:
        return curves
    left, top, right, bottom = np.array([box for box, _ in shapes]).T
    x, y = (left + right) / 2, (top + bottom) / 2
    colours = [[same_colour(colour, c.style.colour) for _, colour in shapes] for c in curves]
    eligible = np.array(colours) | ~np.any(colours, axis=0)
    misses = []
    for curve in curves:
        slack = 0.1 + 0.05 * (right - left)
        sides = np.sort([curve.height_at(x - slack), curve.height_at(x + slack)], axis=0)
        inside = (x > curve.points[0, 0] - 0.3) & (x < curve.points[-1, 0] + 0.3)
        # A tick may stand on the line instead of crossing it.
        off = [np.abs(np.clip(at, *sides) - at) for at in (y, bottom)]
        limit = (0.2 * (bottom - top) + 0.1, curve.style.width / 2 + 0.1)
        miss = np.minimum(off[0] / limit[0], 0.5 + off[1] / limit[1] / 2)
        misses.append(np.where(inside, miss, np.inf))
    missed = np.where(eligible, misses, np.inf)
    own = (missed.argmin(axis=0) == np.arange(len(curves))[:, None]) & (missed <= 1)
    return [
        replace(curve, marks=_distinct(x[on], right[on] - left[on], curve))
        for curve, on in zip(curves, own, strict=True)
    ]


def _distinct(x: Array, widths: Array, curve: StepLine) -> Array:
    """One for each place. A letter's middle is a little off its place, which the last mark shows."""
    if not len(x):
        return x
    late = x.max() - curve.points[-1, 0]
    if abs(late) < 0.05 * widths.max():
        x = x - late
    return np.unique(x.round(3))
