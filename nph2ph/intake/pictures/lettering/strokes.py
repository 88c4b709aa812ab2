"""The small strokes that give words their meaning: ticks at numbers, and keys before names."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from nph2ph_core.arrays import Array

from ..geometry import Box
from .blots import FAINT, Blots

# In heights of a letter:
_TICK_REACH = 3.0  # from a label to its axis
_TICK_ASIDE = 0.8  # from a label's middle to its tick
_TICK_WIDTH = 0.55
_KEY_REACH = 9.0  # from a name to the far end of its key


class Mark(NamedTuple):
    box: Box  # a tick's has no width
    colour: tuple[int, ...] = (0, 0, 0)


Placed = list[tuple[Box, float]]  # words, each with the height of its letters


def ticks_at(blots: Blots, lettered: list[int], numbers: Placed) -> Iterator[Mark]:
    """Above each number, and to its right."""
    is_letter = np.zeros(len(blots.boxes) + 1, dtype=bool)
    is_letter[np.array(lettered, dtype=np.intp) + 1] = True
    depth = blots.depth * ~ndimage.maximum_filter(is_letter[blots.labels], 3)
    for box, height in numbers:
        reach, top, right = round(_TICK_REACH * height), int(box.top), int(box.right)
        if tick := _tick(depth[max(top - reach, 0) : top][::-1], box.x, height):
            yield Mark(Box(tick[0], top - tick[1] - height / 2, tick[0], top - tick[1]))
        if tick := _tick(depth[:, right : right + reach].T, box.y, height):
            yield Mark(Box(right + tick[1], tick[0], right + tick[1] + height / 2, tick[0]))


def _tick(rows: Array, middle: float, height: float) -> tuple[float, int] | None:
    """The middle of the first narrow stroke in rows that lead away from a label, and its row."""
    start = max(round(middle - _TICK_ASIDE * height), 0)
    rows = rows[:, start : round(middle + _TICK_ASIDE * height) + 1].astype(float)
    if not rows.size:
        return None
    ink = (rows > FAINT) & (rows > rows.max(axis=1, keepdims=True) / 2)
    width = ink.sum(axis=1)
    span = ink.shape[1] - ink[:, ::-1].argmax(axis=1) - ink.argmax(axis=1)
    narrow = (width > 0) & (span <= _TICK_WIDTH * height) & ~ink[:, 0] & ~ink[:, -1]
    for row in np.flatnonzero(narrow[:-1] & narrow[1:] & (ink[:-1] & ink[1:]).any(axis=1))[:1]:
        profile = rows[row : row + 2].sum(axis=0) * ndimage.maximum_filter1d(ink[row], 3)
        return start + 0.5 + float(np.average(np.arange(len(profile)), weights=profile)), int(row)
    return None


def keys_beside(blots: Blots, lettered: list[int], words: Placed) -> Iterator[Mark]:
    left, top, right, bottom = blots.boxes.T
    is_key = np.zeros(len(left), dtype=bool)
    for box, height in words:
        level = (np.abs((top + bottom) / 2 - box.y) < 0.7 * height) & (bottom - top < 3 * height)
        is_key |= level & (right <= box.left) & (left > box.left - _KEY_REACH * height)
    is_key[lettered] = False
    for blot in np.flatnonzero(is_key & (right - left > 2)):  # less is a speck
        yield Mark(Box(*blots.boxes[blot].tolist()), tuple(map(round, blots.colours[blot])))
