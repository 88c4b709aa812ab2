"""The censoring marks on drawn curves."""

from dataclasses import replace

import numpy as np

from nph2ph_core.arrays import Array

from .lines import StepLine
from .page import Page
from .paths import same_colour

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
