"""A place on each coloured curve of a plot whose axes are known, as a user's click would give."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from nph2ph_core.arrays import Array
from nph2ph_core.errors import Nph2phError

from ..geometry import Axis, Box
from ..picture import Picture
from .following import follow
from .ink import Ink
from .panel import Plot
from .pens import alike, pen_along
from .walk import Pixel, Walk, best_walk

Found = tuple[tuple[float, float], tuple[int, int, int]]


@dataclass(frozen=True, eq=False)
class _Line:
    colour: Array
    width: float
    walk: Walk
    own: Array  # how much of each of its pixels has its colour


def find_seeds(picture: Picture, x: Axis, y: Axis) -> list[Found]:
    """A place where it runs alone and its RGB, for each colour that leads from the plot's origin.

    Lines of one colour count as one, and nothing is proposed if a line is nowhere alone.
    """
    try:
        panel = Plot(picture, x, y)
    except Nph2phError:
        return []
    falling = _seeds(panel)
    panel.turn_over()
    rising = _seeds(panel)
    # Only one way can be the plot's: several lines each way are an inset's, or no curves at all.
    fewer, more = sorted([falling, rising], key=len)
    return more if len(fewer) < 2 else []


def _seeds(panel: Plot) -> list[Found]:
    lines = _lines(panel.ink, panel.origin) if panel.shows_start else []
    found = []
    for line in lines:
        room = _room(line, [other for other in lines if other is not line])
        # Far from the others, on a level stretch, and clear of the line's two ends.
        level = np.append(np.diff(line.walk.x) > 0, False)
        span = round(4 * line.width) | 1
        clear = ndimage.uniform_filter1d(line.own * level, span, mode="constant")
        best = int(np.argmax(np.minimum(room, 10 * line.width) * clear * line.own))
        if room[best] < line.width + 2:
            return []
        across, down = panel.places(np.array([line.walk.x[best], line.walk.y[best]]) + 0.5)
        red, green, blue = (round(part) for part in panel.ink.as_printed(line.colour))
        found.append(((float(across), float(down)), (red, green, blue)))
    return found


def _lines(ink: Ink, origin: Pixel) -> list[_Line]:
    colours: list[Array] = []
    for colour in ink.colours_in(Box(*origin, *ink.depth.shape), most=8):
        if not any(alike(ink, colour, other) for other in colours):
            colours.append(colour)
    tried = (_line(ink, c, [other for other in colours if other is not c], origin) for c in colours)
    lines: list[_Line] = []
    for line in sorted(filter(None, tried), key=lambda line: -line.own.sum()):
        # Marks, and a line's tint under a band, are other colours on the same line.
        if np.mean(_room(line, lines)[line.own > 0.5] > line.width + 2) > 0.25:
            lines.append(line)
    return [line for line in lines if not _is_band(ink, line, lines)]


def _is_band(ink: Ink, line: _Line, lines: list[_Line]) -> bool:
    """A narrow band passes for a pale line, but no paper parts it from a darker one."""
    if not ink.is_pale(line.colour):
        return False
    paper_above = np.cumsum(ink.is_paper, axis=1)
    x, y = line.walk.x[line.own > 0.5], line.walk.y[line.own > 0.5]
    joined = np.zeros(len(x), dtype=bool)
    for other in lines:
        if not ink.is_pale(other.colour):
            rows = np.interp(x, *other.walk.level).astype(int)
            joined |= paper_above[x, y] == paper_above[x, rows]
    return bool(joined.mean() > 0.7)


def _line(ink: Ink, colour: Array, rivals: list[Array], origin: Pixel) -> _Line | None:
    share, ends = ink.share_of(colour, rivals), range(origin[0], len(ink.depth))
    rough = best_walk(ndimage.gaussian_filter(share, 0.8) - 0.2, origin, [], ends)
    pen = pen_along(rough, colour, share)
    walk, inked = follow(share, ink.cover, np.zeros_like(share), pen, origin, [origin], ends)
    own = ndimage.maximum_filter(share, 3)[walk.x, walk.y]
    dash = round(4 * pen.width + 5)
    seen = ndimage.maximum_filter1d(own > 0.5, dash)
    unbroken = ndimage.maximum_filter1d(inked, dash).mean() > 0.97
    # A guide to the median, or a label, is reached down the axis and has no steps.
    drops = np.diff(np.append(walk.level[1], walk.y[-1]))
    steps = np.sum(drops[dash:] > 1) + np.sum(drops[dash:] == 1) / 4
    from_origin = drops[:3].sum() < 0.25 * drops.sum()
    long = np.ptp(walk.x) > 0.2 * len(ends)
    if long and unbroken and from_origin and steps >= 3 and seen.mean() > 0.5:
        return _Line(colour, pen.width, walk, own)
    return None


def _room(line: _Line, others: list[_Line]) -> Array:
    """From each of its pixels to the nearest of the others."""
    room = np.full(len(line.walk.x), np.inf)
    for other in others:
        room = np.minimum(room, other.walk.distance_from(line.walk.x, line.walk.y))
    return room
