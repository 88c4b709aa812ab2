"""Which line a click means, and what that line looks like. Places are pixels, and the line falls."""

from dataclasses import dataclass, replace
from itertools import combinations, product

import numpy as np
from scipy import ndimage

from nph2ph_core.arrays import Array

from ..geometry import Box
from .ink import Ink
from .walk import Pixel, Walk, best_walk

_HIDDEN, _BLANK = -0.5, -3.0  # a pixel on the way back to the origin without the pen's own ink
# Added to the mean over that way. Marks and guides are mostly black, so a hue is trusted more.
_AT_THE_CLICK, _OWN_HUE, _SHARED_COLOUR = 0.15, 0.2, -0.3
_NARROWER = 1.25  # by this factor, before the way back overrules the width at the click


@dataclass(frozen=True, eq=False)
class Pen:
    """What a line looks like near its click."""

    at: Pixel
    colour: Array
    width: float
    duty: float  # the share of its length that has ink


def _reach(depth: Array) -> int:
    """How far a click may be off."""
    return max(6, round(0.012 * len(depth)))


def snapped(depth: Array, click: Pixel) -> Pixel | None:
    """The nearest pixel of a line. Level ink counts most, since a censoring mark is upright."""
    reach = _reach(depth)
    left, top = (max(place - 4 * reach, 0) for place in click)
    near = depth[left : max(click[0] + 4 * reach, 0), top : max(click[1] + 4 * reach, 0)]
    if not near.size or near.max() < 25:
        return None
    level = ndimage.gaussian_filter(near, (2.5, 0.7))
    ridge = (
        (level >= ndimage.maximum_filter1d(level, 5, axis=1)) & (near > 0.5 * level) & (level > 10)
    )
    x, y = np.nonzero(ridge)
    if not len(x):
        return None
    away = np.hypot(x + left - click[0], y + top - click[1]) / reach
    best = np.argmax(np.minimum(level[x, y] / 80, 1) + near[x, y] / 2000 - away)
    return int(x[best] + left), int(y[best] + top)


def leaves_a_rule(ink: Ink, click: Pixel, snap: Pixel) -> bool:
    """Whether a click on an axis or a grid line, which a curve may lie on, would go far from it."""
    on_rule = ink.cover[click] > 0 and ink.depth[click] == 0
    return bool(on_rule and np.hypot(*np.subtract(snap, click)) > _reach(ink.depth))


def reach_from(ink: Ink, origin: Pixel, click: Pixel) -> float:
    """The share of the best way from `origin` down to `click` that has ink."""
    if origin[0] >= click[0] or not 0 <= origin[1] <= click[1] + 2:
        return 0.0
    part = np.minimum(ink.depth[: click[0] + 1, : click[1] + 3] / 80, 1)
    gain = ndimage.uniform_filter(part, 2) - 1
    walk = best_walk(
        gain, (origin[0], min(origin[1], click[1])), [click], range(click[0], len(part))
    )
    return float(np.mean(gain[walk.x, walk.y] + 1))


def pens_at(ink: Ink, clicks: list[tuple[Pixel, Pixel]], origin: Pixel) -> list[Pen]:
    """A pen for each click, which comes with the place that it snapped to.

    The ink there may be a mark's, a median's line or the other curve's. So the plot's colours
    compete: a curve's own leads back to the origin, and two curves seldom share one.
    """
    firsts = [_pen_at(ink, under, origin) for _, under in clicks]
    choices = []
    for (click, _), (first, share) in zip(clicks, firsts, strict=True):
        score, thickness = _way_back(ink, share, first.at, origin)
        is_shared = sum(alike(ink, first.colour, pen.colour) for pen, _ in firsts) > 1
        has_hue = ink.compare(first.colour, np.zeros(3))[0] > 0.15
        score += _AT_THE_CLICK + _OWN_HUE * (has_hue and not is_shared)
        # Crowded marks make a line look broad, and there are fewest near the origin.
        width = min(first.width, _NARROWER * _measured(thickness, 0.15)[0])
        others = _others(ink, click, first, origin) if is_shared or score < 1 else []
        choices.append([(replace(first, width=width), score), *others])

    def merit(chosen: tuple[tuple[Pen, float], ...]) -> float:
        pairs = combinations((pen.colour for pen, _ in chosen), 2)
        shared = sum(alike(ink, *pair) for pair in pairs)
        return sum(score for _, score in chosen) + _SHARED_COLOUR * shared

    return [pen for pen, _ in max(product(*choices), key=merit)]


def alike(ink: Ink, colour: Array, other: Array) -> bool:
    apart, darker = ink.compare(colour, other)
    return apart < 0.28 and 1 / 1.9 < darker < 1.9


def _others(ink: Ink, click: Pixel, first: Pen, origin: Pixel) -> list[tuple[Pen, float]]:
    found: list[tuple[Pen, float]] = []
    reach = _reach(ink.depth)
    for colour in ink.colours_in(Box(*origin, *first.at).grown(2 * reach)):
        if any(alike(ink, colour, pen.colour) for pen in (first, *(pen for pen, _ in found))):
            continue
        share = ink.share_of(colour, [])
        at = snapped(255 * share, click)
        if not at or at[0] <= origin[0] or np.hypot(*np.subtract(at, click)) > reach:
            at = first.at
        score, thickness = _way_back(ink, share, at, origin)
        # Ink that is seldom half a pixel thick is the soft edge of a darker line.
        if np.mean(thickness > 0.5) > 0.25:
            found.append((Pen(at, colour, *_measured(thickness, 0.35)), score))
    return found


def _way_back(ink: Ink, share: Array, at: Pixel, origin: Pixel) -> tuple[float, Array]:
    """How well this ink leads from `origin` to `at`, up to 1, and its thickness along the way."""
    part = (slice(at[0] + 1), slice(max(at[1], origin[1]) + 3))
    span = _reach(share) | 1  # bridges dashes
    own, other = (ndimage.maximum_filter(kind[part] > 0.55, span) for kind in (share, ink.cover))
    gain = np.where(own, 0, np.where(other, _HIDDEN, _BLANK)).astype(np.float32)
    centred = gain + ndimage.gaussian_filter(share[part], 0.8) - 1
    walk = best_walk(centred, origin, [at], range(at[0], len(gain)))
    # Further on, marks may hide the line, but paper counts against it anywhere.
    early, along = np.linspace(1, 0.1, len(walk.x)) ** 2, gain[walk.x, walk.y]
    weights = np.where(along == _BLANK, 1, early / early.mean())
    return 1 + float(np.mean(along * weights)), _thicknesses(share, *walk.level)


def _pen_at(ink: Ink, click: Pixel, origin: Pixel) -> tuple[Pen, Array]:
    """From the ink near the click, and each pixel's share of that ink."""
    reach = max(30, round(0.08 * len(ink.depth)))
    left, right = max(click[0] - reach, origin[0]), min(click[0] + reach, len(ink.depth))
    gain = ndimage.gaussian_filter(np.minimum(ink.depth[left:right] / ink.depth[click], 1), 0.8)
    stop = (click[0] - left, click[1])
    for _ in range(2):  # the click may be on a mark of another colour
        last = range(len(gain) - 1, len(gain))
        x, y = best_walk(gain - 0.6 * gain.max(), (0, None), [stop], last).level
        colour = ink.colour_along(x + left, y)
        share = ink.share_of(colour, [])
        gain = ndimage.gaussian_filter(share[left:right], 0.8)
    return Pen(click, colour, *_measured(_thicknesses(share, x + left, y), 0.35)), share


def pen_along(walk: Walk, colour: Array, share: Array) -> Pen:
    start = int(walk.x[0]), int(walk.y[0])
    return Pen(start, colour, *_measured(_thicknesses(share, *walk.level), 0.25))


def _measured(thickness: Array, quantile: float) -> tuple[float, float]:
    """A pen's width and duty."""
    inked = thickness > 0.35
    width = float(np.quantile(thickness[inked], quantile)) if inked.any() else 1.0
    # Only as far as the line goes, if that is not to the window's edge.
    drawn = thickness[: np.flatnonzero(inked)[-1] + 1] if inked.any() else thickness
    return float(np.clip(width, 0.8, 14)), max(float(np.mean(drawn > 0.4 * width)), 0.25)


def _thicknesses(share: Array, x: Array, y: Array) -> Array:
    return np.array([_thickness(share[column], row) for column, row in zip(x, y, strict=True)])


def _thickness(column: Array, row: int) -> float:
    """The ink of the unbroken stretch at this row."""
    gaps = np.flatnonzero(np.append(column, 0) < 0.15)
    after = int(np.searchsorted(gaps, row + 1))
    before = np.searchsorted(gaps, row - 1, side="right") - 1
    return float(
        column[gaps[before] + 1 if before >= 0 else 0 : gaps[min(after, len(gaps) - 1)]].sum()
    )
