"""A picture's separate blots of ink, and the lines of lettering that they make. Places are pixels."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from PIL import Image
from scipy import ndimage, sparse

from nph2ph_core.arrays import Array

from ..geometry import Box

FAINT = 40  # of 255: paler ink is a grid, a band or JPEG's noise
_LEAST_LETTER = 4  # pixels high; lower blots are dots and dashes
_MOST_BLOTS = 6000  # a page of prose has about as many, and a photograph more
COLOURED = 60  # of 255, between a colour's channels: black type's fringes have less
_OTHER_HUE = 70  # the same, between two blots that aren't of one text
_PALER = 150  # of 255: a key's tinted patch is, beside black type, and a thin letter isn't
# In heights of a letter:
_PHRASE_GAP = 0.95  # two spaces
LETTER_GAP = 0.36  # more than parts two digits, and less than a space
_DIGIT_WIDTH = 0.62  # the room that a narrow 1 takes too
_SOLID = 0.9  # of its box: what a bar or a patch fills, and no letter but I and l
_THICKEST_TICK = 0.35
_RULE = (4, 9)  # down and across: no letter or legend's key has a stroke so long
_TOUCHING = np.ones((3, 3), dtype=bool)


@dataclass(frozen=True, eq=False)
class Line:
    """Blots side by side. If it is `upright`, it reads upwards, and `boxes` are turned level."""

    blots: Array
    boxes: Array  # left, top, right, bottom; from the left
    upright: bool = False

    @cached_property
    def box(self) -> Box:
        return Box.of(self.boxes.reshape(-1, 2))

    @cached_property
    def is_tall(self) -> Array:
        """Of each blot: whether it is a letter, and no dot or dash."""
        heights = self.boxes[:, 3] - self.boxes[:, 1]
        return np.asarray(heights > 0.5 * heights.max())

    @cached_property
    def base(self) -> float:
        """Most letters stand on it, while brackets and tails hang below."""
        left, _, right, bottom = self.boxes[self.is_tall].T
        off = np.abs(bottom - bottom[:, None])
        return float(bottom[np.argmax(np.maximum(2 - off, 0) @ (right - left))])

    @cached_property
    def height(self) -> float:
        """Of its digits and capitals."""
        standing = self.is_tall & (np.abs(self.boxes[:, 3] - self.base) <= 1)
        return self.base - float(np.quantile(self.boxes[standing, 1], 0.1, method="lower"))

    def gaps(self, height: float) -> Array:
        """Before each blot but the first, in letters' heights."""
        left, right = self.boxes[:, 0], self.boxes[:, 2]
        room = self.is_tall * np.maximum(_DIGIT_WIDTH * height - (right - left), 0) / 2
        return np.asarray(((left - room)[1:] - np.maximum.accumulate(right + room)[:-1]) / height)

    def cut(self, before: Array | list[int]) -> list["Line"]:
        parts = zip(np.split(self.blots, before), np.split(self.boxes, before), strict=True)
        return [Line(blots, boxes, self.upright) for blots, boxes in parts]

    def without_dashes(self) -> "Line":
        """At its ends, where a tick may be close enough to pass for one."""
        width, height = (self.boxes[:, 2:] - self.boxes[:, :2]).T
        kept = np.flatnonzero(self.is_tall | (width <= 1.5 * height))
        return self.cut([kept[0], kept[-1] + 1])[1]

    def raised_dots(self, height: float) -> int:
        """Such as some journals print for a decimal point."""
        width, high = (self.boxes[:, 2:] - self.boxes[:, :2]).T
        middle = np.abs(self.base - self.boxes[:, 3] - 0.4 * height) < 0.2 * height
        return int(np.sum(~self.is_tall & middle & (width <= high + 1)))

    def numbers(self, height: float) -> list["Line"]:
        """Cut wherever digits stand too far apart to be one number."""
        between_letters = self.is_tall[1:] & self.is_tall[:-1]
        wide = self.gaps(height) > np.where(between_letters, 1, 1.4) * LETTER_GAP
        return self.cut(np.flatnonzero(wide) + 1)


class Blots:
    def __init__(self, image: Image.Image) -> None:
        pixels = np.asarray(image)
        self._pixels = pixels
        if np.median(pixels[::7, ::7]) < 100:  # light on dark
            pixels = 255 - pixels
        # Yellow is nearly as light as paper, but for its blue.
        darkest = np.minimum(np.minimum(pixels[..., 0], pixels[..., 1]), pixels[..., 2])
        grey = pixels[..., 1] // 2 + darkest // 2
        self._largest = max(30, min(image.size) // 9)  # of a letter
        self.depth: Array = ndimage.grey_closing(grey, size=self._largest // 2 | 1) - grey
        # An edge lies at half the depth of the stroke beside it.
        ink = (self.depth > FAINT) & (self.depth > ndimage.maximum_filter(self.depth, 3) // 2)
        self._label(ink)
        heights = self._sizes[self._is_letter, 1]
        usual = float(np.median(heights)) if len(heights) else _LEAST_LETTER
        # A label may touch a rule, a tick or a coloured curve.
        large = np.append(False, (self._sizes > np.multiply(_RULE[::-1], usual)).any(axis=1))[
            self.labels
        ]
        ruled = _rules(large, usual, 0) | _rules(large, usual, 1)
        ruled[large] |= np.ptp(pixels[large], axis=1) > COLOURED
        self._label(ink & ~ruled)

    def _label(self, ink: Array) -> None:
        self.labels, count = ndimage.label(ink, _TOUCHING)
        found = ndimage.find_objects(self.labels)
        self.boxes = np.reshape([(x.start, y.start, x.stop, y.stop) for y, x in found], (-1, 4))
        self._sizes = self.boxes[:, 2:] - self.boxes[:, :2]
        of, depth = self.labels[ink] - 1, self.depth[ink].astype(float)
        self._fill = np.bincount(of, minlength=count) / self._sizes.prod(axis=1)
        weight = depth**6  # the core of a stroke has its true colour
        sums = [np.bincount(of, weight * channel, count) for channel in self._pixels[ink].T]
        self.colours = np.transpose(sums) / np.bincount(of, weight, count)[:, None]

    @property
    def _is_letter(self) -> Array:
        return np.asarray(
            (self._sizes[:, 1] >= _LEAST_LETTER) & (self._sizes[:, 1] < self._largest)
        )

    def _is_key(self, blot: int) -> bool:
        """A patch, or a line with a mark on it."""
        (left, top, right, bottom), (width, height) = self.boxes[blot], self._sizes[blot]
        if width > 0.7 * height and self._fill[blot] > _SOLID:
            return True
        if width < 1.5 * height:
            return False
        own = self.labels[top:bottom, left:right] == blot + 1
        barred = own[height // 4 : height - height // 4].mean(axis=1).max() > 0.95
        return bool(barred and np.median(own.mean(axis=0)) < 0.4)

    def lines(self) -> list[Line]:
        small = np.arange(len(self.boxes))
        if not 0 < len(small) <= _MOST_BLOTS:
            return []
        turned = self.boxes[:, [3, 0, 1, 2]] * (-1, 1, -1, 1)
        is_key = np.array([self._is_key(blot) for blot in range(len(self.boxes))])
        across, beside = _chained(small, self.boxes, self.colours, is_key, self._largest)
        upwards, above = _chained(small, turned, self.colours, np.zeros_like(is_key), self._largest)
        # A letter's nearest neighbour is in its own line.
        upright = [
            Line(blots, turned[blots], upright=True)
            for blots in upwards
            if np.mean(above[blots] < beside[blots]) > 0.6
            and np.median(above[blots]) < LETTER_GAP * self._sizes[blots, 0].max()
        ]
        taken = np.zeros(len(self.boxes), dtype=bool)
        for line in upright:
            taken[line.blots] = True
        rest = (blots for blots in across if not taken[blots].any())
        return [*upright, *(Line(blots, self.boxes[blots]) for blots in rest)]

    def are_bars(self, line: Line) -> bool:
        """Dashes or censoring marks, which would be read as ones."""
        return bool(self._fill[line.blots].min() > _SOLID)

    def place_of(self, line: Line) -> Box:
        return Box.of(self.boxes[line.blots].reshape(-1, 2))

    def alone(self, line: Line) -> Array:
        """Its ink and no other, from 0 to 1, level, with a margin of one pixel."""
        left, top, right, bottom = map(int, self.place_of(line))
        part = slice(max(top - 1, 0), bottom + 1), slice(max(left - 1, 0), right + 1)
        own = np.isin(self.labels[part], line.blots + 1)
        depth = self.depth[part] * ndimage.binary_dilation(own, _TOUCHING)
        ink = np.minimum(depth / np.quantile(depth[own], 0.9), 1)
        edges = (top == 0, bottom == len(self.labels)), (left == 0, right == self.labels.shape[1])
        ink = np.pad(ink, np.array(edges, dtype=int))
        return np.rot90(ink, -1) if line.upright else ink

    def colour_of(self, line: Line) -> tuple[int, ...]:
        """Thin black type looks grey, so grey counts as black."""
        colour = np.median(self.colours[line.blots], axis=0)
        return tuple(map(round, colour)) if np.ptp(colour) > COLOURED / 2 else (0, 0, 0)


def _runs(ink: Array, length: float, axis: int) -> Array:
    """The ink that is unbroken for so long, down (0) or across (1)."""
    size = round(length) | 1
    core = ndimage.minimum_filter1d(ink, size, axis=axis, mode="constant")
    return np.asarray(ndimage.maximum_filter1d(core, size, axis=axis))


def _rules(ink: Array, height: float, axis: int) -> Array:
    """The long lines in one direction, with the thin ticks that stand on them."""
    rules = _runs(ink, _RULE[axis] * height, axis)
    stubs, count = ndimage.label(ink & ~_runs(ink, _THICKEST_TICK * height + 1, axis))
    touching = stubs[ndimage.maximum_filter1d(rules, 3, axis=1 - axis)]
    is_tick = np.bincount(touching, minlength=count + 1) > 0
    return np.asarray(rules | (is_tick[stubs] & (stubs > 0)))


def _chained(
    blots: Array, boxes: Array, colours: Array, is_key: Array, largest: int
) -> tuple[list[Array], Array]:
    """The runs of letters with their dots and dashes, and each blot's gap to its nearest."""
    blots = blots[boxes[blots, 3] - boxes[blots, 1] < largest]
    blots = blots[np.argsort(boxes[blots, 0], kind="stable")]
    left, top, right, bottom = boxes[blots].T
    height, nearest = bottom - top, np.full(len(boxes), np.inf)
    pairs = [np.empty((2, 0), dtype=np.intp)]
    for one, stop in enumerate(np.searchsorted(left, right + largest)):
        near = np.arange(one + 1, stop)
        near = near[
            (top[near] < bottom[one] + largest / 4) & (bottom[near] > top[one] - largest / 4)
        ]
        pairs.append(np.stack([np.full(len(near), one), near]))
    a, b = np.concatenate(pairs, axis=1)
    gap, shared = left[b] - right[a], np.minimum(bottom[a], bottom[b]) - np.maximum(top[a], top[b])
    low, high = np.sort([height[a], height[b]], axis=0)
    letters = (low >= _LEAST_LETTER) & (low > 0.45 * high) & (shared > 0.55 * low)
    letters &= (gap < _PHRASE_GAP * high) & ~is_key[blots[a]] & ~is_key[blots[b]]
    # A dot, a comma or a hyphen is close to its letter, and an i has its dot above it.
    lesser = np.where(height[a] < height[b], a, b)
    marks = (high >= _LEAST_LETTER) & (low <= 0.5 * high) & (gap < 0.55 * high)
    marks &= (right - left)[lesser] < 1.2 * high
    is_dot = (gap < 0) & (shared > -0.3 * high) & (top[lesser] == np.minimum(top[a], top[b]))
    marks &= (shared > 0) | (is_dot & ((right - left)[lesser] < 0.5 * high))
    unlike = colours[blots[a]] - colours[blots[b]]
    is_paler = (np.abs(unlike.mean(axis=1)) > _PALER) & (low >= _LEAST_LETTER)
    joined = (letters | marks) & (np.ptp(unlike, axis=1) < _OTHER_HUE) & ~is_paler
    for ends in (a, b):
        np.minimum.at(nearest, blots[ends[joined & (gap >= 0)]], gap[joined & (gap >= 0)])
    links = sparse.coo_array((np.ones(joined.sum()), (a[joined], b[joined])), (len(blots),) * 2)
    of = sparse.csgraph.connected_components(links, directed=False)[1]
    order, runs = np.argsort(of, kind="stable"), []
    for run in np.split(order, np.flatnonzero(np.diff(of[order])) + 1) if len(blots) else ():
        if (tallest := height[run].max()) > _LEAST_LETTER:
            # What is flat and leads a name is the end of its key.
            is_dash = (height[run] < 0.4 * tallest) & ((right - left)[run] > 1.5 * height[run])
            runs.append(blots[run[int(is_dash.argmin()) :]])
    return runs, nearest
