"""Numbers at risk from the large late steps of a curve, which tell where the censoring lies."""

import numpy as np

from ..arrays import Array
from .at_risk import AtRisk
from .curve import Curve
from .spreading import Exits

_HEAP = 2.5  # events in one step, beyond the chance meeting of two in a pixel
_CLEAR = 5  # times the error of a level: a step so high gives its number at risk within a fifth


def with_lone_steps(curve: Curve, table: AtRisk, guess: Exits) -> AtRisk:
    """The table, with a column at each step that is likelier one event than the guess's heap.

    That is so if no step of the curve is known to be such a heap, and the table leaves room.
    """
    time, top, bottom = _drops(curve)
    share = 1 - bottom / top
    column = np.searchsorted(table.time, time, side="right") - 1
    fewest = np.append(table.count, 0)[column + 1]
    exits = np.sort(np.append(guess.events, guess.censored))
    guessed = len(exits) - np.searchsorted(exits, time - curve.time_error)
    known_heap = max(_HEAP, 2 * np.max(share * fewest, initial=0))
    clear = (top - bottom > _CLEAR * curve.survival_error) & (bottom > 0)
    times, counts = table.time, table.count
    for step in np.flatnonzero(clear & (share * guessed > known_heap))[::-1]:
        at, count = time[step] - 2 * curve.time_error - 1e-4 * curve.end, round(1 / share[step])
        place = int(np.searchsorted(times, at))
        later = np.append(counts, 0)[place]
        # Fewer at risk make larger steps, so a smaller one before the next column rules this out.
        after = (time > time[step]) & (column == column[step])
        is_least = np.all(share[after] >= share[step] - 2 * curve.survival_error / top[after])
        has_room = max(later, fewest[step] + after.sum()) < count < counts[place - 1]
        if at > table.time[column[step]] and is_least and has_room:
            times, counts = np.insert(times, place, at), np.insert(counts, place, count)
    return AtRisk(times, counts)


def _drops(curve: Curve) -> tuple[Array, Array, Array]:
    """The time and the two levels of each stretch that is upright, within the curve's error."""
    upright = np.diff(curve.time) <= 2 * curve.time_error
    edges = np.flatnonzero(np.diff(np.concatenate([[False], upright, [False]])))
    first, last = edges[::2], edges[1::2]
    falls = curve.survival[first] > curve.survival[last]
    return curve.time[first[falls]], curve.survival[first[falls]], curve.survival[last[falls]]
