"""The curves that a plot's paths draw, and their censoring marks."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.spatial import KDTree

from nph2ph_core.arrays import Array

from ..geometry import Box
from .axes import Plot
from .page import Colour, Page, Stroke, Style

_JITTER = 0.35  # points by which a redrawn curve may run backwards
_DASH_GAP = 8.0
_LARGEST_MARK = 14.0
_MARK_LETTERS = frozenset("+|Ilx×*ǀ∣❘│●○•")


@dataclass(frozen=True, eq=False)
class Drawn:
    """A line that runs to the right, and only down or only up."""

    points: Array
    style: Style
    parts: frozenset[Stroke]
    marks: Array = field(default_factory=lambda: np.empty(0))  # their x

    def height_at(self, x: Array) -> Array:
        return np.asarray(np.interp(x, *self.points.T))


def same_colour(one: Colour, other: Colour) -> bool:
    return max(abs(a - b) for a, b in zip(one, other, strict=True)) < 20


def find_curves(page: Page, plot: Plot) -> list[Drawn]:
    """Every line from the plot's origin that could be a Kaplan-Meier curve."""
    frame = plot.frame
    by_style = defaultdict(list)
    for stroke in page.strokes:
        if stroke.style.width and stroke.box.left > frame.left - 0.03 * frame.width:
            by_style[stroke.style].append(stroke)
    found: list[Drawn] = []
    for down, level in ((1, plot.y.full), (-1, 0.0)):
        origin = np.array([frame.left, plot.y.place(level)])
        for strokes in by_style.values():
            for curve in _chains(strokes, origin, down, frame):
                twice = any(_coincide(curve, other) for other in found)
                if _is_curve(curve.points, frame) and not twice:
                    found.append(curve)
    return found


def _forwards(points: Array, down: int) -> Array | None:
    """The points in the order of time, without ticks that go out and back; None if they turn back."""
    if len(points) > 4:
        points = points[np.append(True, np.any(np.diff(points, axis=0) != 0, axis=1))]
        back = np.all(np.abs(points[2:] - points[:-2]) < 1e-3, axis=1)
        points = np.delete(points, np.flatnonzero(back) + 1, axis=0)
    turned = points * (1, down)
    if turned[-1].sum() < turned[0].sum():
        points, turned = points[::-1], turned[::-1]
    return points if np.all(np.maximum.accumulate(turned) - turned <= _JITTER) else None


def _chains(strokes: list[Stroke], origin: Array, down: int, frame: Box) -> list[Drawn]:
    """Strokes of one style, joined end to end from those that start at the origin."""
    reach = np.array([0.12 * frame.width, 0.12 * frame.height])
    corners = np.array([(s.box.left, s.box.top if down > 0 else s.box.bottom) for s in strokes])
    if not np.all(np.abs(corners - origin) < reach, axis=1).any():
        return []
    pieces = [(s, points) for s in strokes if (points := _forwards(s.points, down)) is not None]
    if not pieces:
        return []
    starts = np.array([points[0] for _, points in pieces])
    tree, touch = KDTree(starts), max(0.75 * strokes[0].style.width, 0.1)
    used: set[int] = set()

    def following(index: int) -> int | None:
        end = pieces[index][1][-1]
        neighbours = [i for i in (index + 1, index - 1) if 0 <= i < len(pieces) and i not in used]
        gaps = {i: ((starts[i] - end) * (1, down)).tolist() for i in neighbours}
        for i, gap in gaps.items():
            if max(map(abs, gap)) <= touch:
                return i
        if touching := set(tree.query_ball_point(end, touch)) - used:
            return int(max(touching, key=lambda i: (len(pieces[i][1]), -abs(i - index))))
        # Dashes may be drawn one by one.
        return next((i for i, g in gaps.items() if min(g) > -0.02 and sum(g) < _DASH_GAP), None)

    chains = []
    away = np.abs(starts - origin) / reach
    first = np.flatnonzero(away.max(axis=1) < 1).tolist()
    for start in sorted(first, key=lambda i: (round(away[i].sum(), 1), -len(pieces[i][1]))):
        chain = []
        index: int | None = None if start in used else start
        while index is not None:
            used.add(index)
            chain.append(index)
            index = following(index)
        if chain:
            points = np.concatenate([pieces[i][1] for i in chain]) * (1, down)
            points = np.maximum.accumulate(points) * (1, down)
            chains.append(Drawn(points, strokes[0].style, frozenset(pieces[i][0] for i in chain)))
    return chains


def _is_curve(points: Array, frame: Box) -> bool:
    """As opposed to an axis, a frame or a grid line."""
    box = Box.of(points)
    levels = len(np.unique(points[:, 1].round(1)))
    at_once = np.ptp(points[points[:, 0] < box.left + 0.5, 1]) > 0.7 * box.height
    return bool(levels > 2 and box.width > 0.1 * frame.width and not at_once)


def _coincide(one: Drawn, other: Drawn) -> bool:
    x = np.linspace(one.points[0, 0], one.points[-1, 0], 53)[1:-1]
    return bool(np.quantile(np.abs(one.height_at(x) - other.height_at(x)), 0.9) < 0.05)


def without_limits(curves: list[Drawn]) -> list[Drawn]:
    """Without the confidence limits, which come in pairs of one style around a curve."""
    if len(curves) < 4:
        return curves
    styles = Counter(curve.style for curve in curves)
    single = [curve for curve in curves if styles[curve.style] == 1]
    solid = [curve for curve in curves if not curve.style.dashes]
    for kept in (single, solid):
        if len(kept) > 1 and len(curves) == 3 * len(kept):
            return kept
    if set(styles.values()) != {3}:
        return curves
    x = np.linspace(curves[0].points[0, 0], min(c.points[-1, 0] for c in curves), 20)
    ordered = sorted(curves, key=lambda curve: curve.height_at(x).sum())
    return [[curve for curve in ordered if curve.style == style][1] for style in styles]


def with_marks(page: Page, curves: list[Drawn]) -> list[Drawn]:
    """Each small shape or letter that sits on a curve is a mark of that curve."""
    parts = frozenset().union(*(curve.parts for curve in curves))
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


def _distinct(x: Array, widths: Array, curve: Drawn) -> Array:
    """One for each place. A letter's middle is a little off its place, which the last mark shows."""
    if not len(x):
        return x
    late = x.max() - curve.points[-1, 0]
    if abs(late) < 0.05 * widths.max():
        x = x - late
    return np.unique(x.round(3))
