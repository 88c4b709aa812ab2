"""The lines that lead from a plot's origin, however their paths are cut up."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from nph2ph_core.arrays import Array

from ..geometry import Box
from .axes import Plot
from .chains import chains_of
from .outlines import middle_line
from .paths import LineStyle, Stroke, same_colour

_DOT = 1.5  # points
_JITTER = 0.35  # points by which a redrawn curve may run backwards
_NEAR_ORIGIN = 0.12  # of the plot: a path may leave out its first dashes, or start at an event
_AT_ONCE = 0.02  # of the time axis: the first days, whose events look like one drop
_SAME_PLACE = 0.3  # points: what a program's rounding may leave between equal places


@dataclass(frozen=True, eq=False)
class StepLine:
    """A line that runs to the right, and only down or only up."""

    points: Array
    style: LineStyle
    parts: frozenset[Stroke] = frozenset()
    dashed: bool = False  # by its style, or piece by piece
    error: float = 0.0  # in points, where more is known than the places' rounding
    marks: Array = field(default_factory=lambda: np.empty(0))  # their x

    @cached_property
    def box(self) -> Box:
        return Box.of(self.points)

    @property
    def is_stepped(self) -> bool:
        """Whether most of its length is level or upright, as no fitted curve's is."""
        moves = np.sort(np.abs(np.diff(self.points, axis=0)), axis=1)
        return bool(moves[moves[:, 0] < 0.005 + moves[:, 1] / 200, 1].sum() > 0.5 * moves.sum())

    def height_at(self, x: Array) -> Array:
        return np.asarray(np.interp(x, *self.points.T))

    def until(self, end: float) -> "StepLine":
        kept = self.points[self.points[:, 0] < end]
        return replace(self, points=np.vstack([kept, (end, np.interp(end, *self.points.T))]))

    def apart_from(self, other: "StepLine") -> float:
        """The vertical distance that nine tenths of their common length keep within."""
        x = np.linspace(self.box.left, min(self.box.right, other.box.right), 103)[1:-1]
        return float(np.quantile(np.abs(self.height_at(x) - other.height_at(x)), 0.9))


def find_lines(strokes: Sequence[Stroke], plot: Plot) -> list[StepLine]:
    """Every line from the plot's origin that could be a Kaplan-Meier curve."""
    frame = plot.frame
    top = (
        -np.inf
        if plot.y.ticks[0] == 0 and plot.y.ticks[-1] > plot.y.full
        else plot.y.place(plot.y.full)
    )
    top = max(top, frame.top - 0.5 * frame.height)
    bottom = min(plot.y.place(0.0), frame.bottom + 0.5 * frame.height)
    room = Box(frame.left - 0.03 * frame.width, top, np.inf, bottom).grown(2 if plot.exact else 4)
    by_pen = defaultdict(list)
    for stroke in strokes:
        if stroke.box.within(room) == stroke.box:
            colour, width, _ = stroke.style
            is_dot = max(stroke.box.size) < _DOT and len(stroke.points) > 6
            by_pen[colour, None if is_dot else (round(width, 1), not width)].append(stroke)
    found: list[StepLine] = []
    for down, level in ((1, plot.y.full), (-1, 0.0)):
        origin = np.array([frame.left, plot.y.place(level)])
        for (_, pen), same in by_pen.items():
            found += _lines_of_pen(same, pen is None, origin, down, frame)
    return _once_each(found)


def common_start(lines: list[StepLine]) -> tuple[float, float] | None:
    """The leftmost place at which two lines start, which only the origin is."""
    for one, other in combinations(sorted(lines, key=lambda line: line.points[0, 0]), 2):
        caps = max(one.style.width, other.style.width, _SAME_PLACE)  # an outline includes its own
        if math.dist(one.points[0], other.points[0]) < caps:
            return float(one.points[0, 0]), float(one.points[0, 1])
    return None


def _lines_of_pen(
    strokes: list[Stroke], dots: bool, origin: Array, down: int, frame: Box
) -> list[StepLine]:
    """Those from the origin, and then those whose path starts beyond their first drop."""
    reach = _NEAR_ORIGIN * np.array(frame.size)

    def near_origin(starts: Array) -> Array:
        return np.asarray(np.all(np.abs(starts - origin) < reach, axis=1))

    def at_once(starts: Array) -> Array:
        return np.asarray(np.abs(starts[:, 0] - origin[0]) < _AT_ONCE * frame.width)

    corners = np.array([(s.box.left, s.box.top if down > 0 else s.box.bottom) for s in strokes])
    if not np.any(near_origin(corners) | at_once(corners)):
        return []
    if dots:
        pieces = list(_dotted(strokes, down))
    else:
        pieces = [piece for stroke in strokes for piece in _pieces(stroke, down, frame)]
    chains = _chains(pieces, origin, near_origin, down)
    lines = [chain for chain in chains if _is_curve(chain, frame)]
    # Confidence limits have no value before the first event, so they start at their curve's step.
    steps = np.array([x for line in lines for x in _falls(line)[:2]])

    def after_a_drop(starts: Array) -> Array:
        at_a_step = np.any(np.abs(starts[:, :1] - steps) < _SAME_PLACE, axis=1)
        return np.asarray((at_once(starts) | at_a_step) & ~near_origin(starts))

    taken = frozenset().union(*(line.parts for line in lines))
    rest = [piece for piece in pieces if taken.isdisjoint(piece.parts)]
    lines += [
        chain
        for chain in _chains(rest, origin, after_a_drop, down)
        if _is_curve(chain, frame) and _is_staircase(chain, frame)
    ]
    return [_within(line, frame) for line in lines]


def _is_staircase(line: StepLine, frame: Box) -> bool:
    """More than the guide to two medians, which falls twice, or a few early marks in a row."""
    return line.is_stepped and len(_falls(line)) > 2 and line.box.width > frame.width / 3


def _falls(line: StepLine) -> Array:
    """The distinct places along the time axis at which its level changes."""
    x = line.points[1:, 0][np.abs(np.diff(line.points[:, 1])) > _SAME_PLACE / 10]
    return np.asarray(x[np.diff(x, prepend=-np.inf) > _SAME_PLACE])


def _dotted(dots: list[Stroke], down: int) -> Iterator[StepLine]:
    """Some programs draw a line as thousands of specks, one after the other."""
    middles = np.array([(dot.box.x, down * dot.box.y) for dot in dots])
    breaks = np.flatnonzero(np.abs(np.diff(middles, axis=0)).max(axis=1) > 4 * _DOT) + 1
    for run in np.split(np.arange(len(dots)), breaks):
        points = middles[run][np.argsort(middles[run].sum(axis=1), kind="stable")]
        if len(run) > 3 and np.all(np.maximum.accumulate(points) - points < _DOT):
            style = dots[run[0]].style._replace(width=_DOT / 2)
            parts = frozenset(dots[index] for index in run)
            yield StepLine(points * (1, down), style, parts, error=0.15)


def _pieces(stroke: Stroke, down: int, frame: Box) -> Iterator[StepLine]:
    """What of a stroke runs forwards in time."""
    parts, style = frozenset([stroke]), stroke.style
    if not style.width:
        if line := middle_line(stroke, down):
            points = np.maximum.accumulate(line[0] * (1, down)) * (1, down)
            if np.abs(points - line[0]).max() < line[1] + _JITTER:
                yield StepLine(points, style._replace(width=line[1]), parts, error=0.02)
        return
    if stroke.encloses:
        return
    points = _without_ticks(stroke.points) * (1, down)
    # In this order it doesn't matter where the path starts, or that it doubles back on itself.
    run = points[np.argsort(points.sum(axis=1), kind="stable")]
    if not _is_forwards(run) and stroke.box.width > 0.1 * frame.width:
        run = _without_turns(points if points[0].sum() < points[-1].sum() else points[::-1])
    if _is_forwards(run):
        yield StepLine(run * (1, down), style, parts, bool(style.dashes))


def _is_forwards(points: Array) -> bool:
    return len(points) > 1 and bool(np.all(np.maximum.accumulate(points) - points <= _JITTER))


def _without_turns(points: Array) -> Array:
    """Without the few points that lie behind an earlier one. Nothing, if they are many."""
    kept = np.all(np.maximum.accumulate(points) - points <= _JITTER, axis=1)
    return points[kept] if kept.mean() > 0.9 and kept[-3:].any() else points[:0]


def _without_ticks(points: Array) -> Array:
    """Of an upright stretch only the ends count, unless the path turns round there."""
    if len(points) < 5:
        return points
    ahead = np.sign(np.diff(points[:, 0]).round(3))
    inner = np.flatnonzero((ahead[1:] == 0) & (ahead[:-1] == 0)) + 1
    return np.delete(points, inner[points[inner, 0] < points[:, 0].max() - 1e-3], axis=0)


def _chains(
    pieces: list[StepLine], origin: Array, opens: Callable[[Array], Array], down: int
) -> Iterator[StepLine]:
    """Pieces of one pen, joined end to end from those at whose start a line may open."""
    if not pieces or not (first := opens(np.array([piece.points[0] for piece in pieces]))).any():
        return
    starts, ends = (np.array([p.points[at] for p in pieces]) * (1, down) for at in (0, -1))
    touch = np.array([max(p.style.width * (1.6 if p.error else 0.75), 0.1) for p in pieces])
    off = np.abs(starts - origin * (1, down))
    away = np.where(first, 0.5 * off.sum(axis=1), np.inf)
    upright = np.where(ends[:, 0] - starts[:, 0] < 0.01, ends[:, 1] - starts[:, 1], np.nan)
    for chain in chains_of(starts, ends, touch, away):
        like_the_last = np.abs(upright - upright[chain[-1]]) < 0.02
        if len(chain) > 1 and np.delete(like_the_last, chain).sum() > 2:
            chain.pop()  # a censoring mark that hangs from the line
        gaps = np.abs(starts[chain[1:]] - ends[chain[:-1]]).max(axis=1) > touch[chain[1:]]
        yield _joined([pieces[index] for index in chain], int(gaps.sum()), down)


def _joined(pieces: list[StepLine], gaps: int, down: int) -> StepLine:
    longest = max(pieces, key=lambda piece: piece.box.width)
    points = np.concatenate([piece.points for piece in pieces]) * (1, down)
    points = np.maximum.accumulate(points) * (1, down)
    patterned = sum(piece.box.width for piece in pieces if piece.dashed)
    return replace(
        longest,
        points=points,
        error=max(piece.error for piece in pieces),
        parts=frozenset().union(*(piece.parts for piece in pieces)),
        dashed=gaps > 4 or patterned > 0.3 * float(np.ptp(points[:, 0])),
    )


def _is_curve(line: StepLine, frame: Box) -> bool:
    """As opposed to an axis, a frame, a grid line or a row of marks."""
    points, box = line.points, line.box
    levels = len(np.unique(points[:, 1].round(1)))
    at_once = np.ptp(points[points[:, 0] < max(box.left, frame.left) + 0.5, 1]) > 0.7 * box.height
    drawn = sum(part.box.width for part in line.parts) > 0.2 * box.width
    at_once |= levels < 6 and np.abs(np.diff(points[:, 1])).max() > 0.8 * frame.height
    return bool(levels > 2 and box.width > 0.1 * frame.width and drawn and not at_once)


def _within(line: StepLine, frame: Box) -> StepLine:
    """A plot that is cut at its last tick lets its curves run on into its padding."""
    is_cut = any(part.is_cut for part in line.parts)
    padding = (line.box.right - frame.right) / frame.width
    return line.until(frame.right) if is_cut and 0 < padding < 0.06 else line


def _once_each(lines: list[StepLine]) -> list[StepLine]:
    """One line of ink may be drawn twice, over a halo, or again by its crowded marks."""

    def merit(line: StepLine) -> tuple[int, bool, float, int]:
        length = round(12 * line.box.width / max(other.box.width for other in lines))
        inked = sum(part.box.width for part in line.parts) / line.box.width
        return length, len(line.parts) == 1, round(min(inked, 1), 1), -sum(line.style.colour)

    kept: list[StepLine] = []
    for line in sorted(lines, key=merit, reverse=True):
        if not any(_coincide(line, other) for other in kept):
            kept.append(line)
    return sorted(kept, key=lambda line: (line.points[-1, 1], line.points[-1, 0]))


def _coincide(line: StepLine, better: StepLine) -> bool:
    if not same_colour(line.style.colour, better.style.colour):
        return line.apart_from(better) < 0.05
    if len(line.parts) > 1 and (line.dashed or line.box.width < 0.97 * better.box.width):
        return line.apart_from(better) < 2
    width = line.style.width if line.dashed == better.dashed else 0
    return line.apart_from(better) < max(width / 2, 3 * line.error, 3 * better.error, 0.05)
