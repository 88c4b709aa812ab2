"""The patients of a curve whose every step is known, as in a drawn figure.

A step takes the share d/n of the curve's height, so it tells how many were at risk. The likeliest
n at every step is found by dynamic programming, given the table and the censoring marks.
"""

import numpy as np

from ..arrays import Array
from .at_risk import AtRisk
from .curve import Curve
from .spreading import Exits

_MOST_CELLS = 12_000_000  # steps × patients; past this a step is too small to tell n
_MISSED_MARK, _UNMARKED, _SHARED_MARK, _TIE = 4.0, 3.0, 0.3, 0.05  # costs, in log-likelihood


def count_steps(curve: Curve, table: AtRisk, guess: Exits) -> Exits | None:
    """None if no patients fit. `guess` decides what the steps leave open."""
    time, top, bottom = _steps(curve, table)
    stop = min(curve.end, table.empty_from - 1e-5 * curve.end)
    table = table.occupied
    if not len(time) or time[-1] > stop + curve.time_error:
        return None
    time = np.minimum(time, stop)
    marks = _snapped(curve.marks, np.union1d(time, table.time), curve.time_error)
    guessed = np.sort(np.append(guess.events, guess.censored))
    counts, edges = np.append(table.count, 0), np.append(table.time, np.inf)
    error = max(curve.survival_error, 1e-6)
    events, censored = [], []
    for index, start in enumerate(table.time):
        here = (time >= start) & (time < edges[index + 1])
        last = index == len(table.time) - 1
        ends = np.concatenate([[start], time[here], [stop if last else edges[index + 1]]])
        if here.sum() * (counts[index] - counts[index + 1]) > _MOST_CELLS:
            return None
        at_risk = np.arange(counts[index + 1], counts[index] + 1)
        cuts = np.searchsorted(marks, ends)
        found = _likeliest(
            at_risk,
            top[here],
            bottom[here],
            error,
            np.diff(cuts) if len(marks) else None,
            len(guessed) - np.searchsorted(guessed, time[here]),
            last,
        )
        if found is None:
            return None
        died, left = found
        events.append(np.repeat(time[here], died))
        for gap in np.flatnonzero(left):
            closes = last and gap == len(left) - 1
            on = marks[cuts[gap] : cuts[gap + 1]]
            censored.append(_within(ends[gap], ends[gap + 1], on, left[gap], closes, guess))
    return Exits(np.concatenate(events), np.concatenate([np.empty(0), *censored]))


def _steps(curve: Curve, table: AtRisk) -> tuple[Array, Array, Array]:
    """Each drop's time and its two levels. A drop at a time of the table comes after the count."""
    falls = np.flatnonzero(np.diff(curve.survival) < 0)
    time = _snapped(curve.time[falls], table.time, curve.time_error)
    first = np.append(True, np.diff(time) > 0)[: len(time)]
    last = np.roll(first, -1)
    return time[first], curve.survival[falls][first], curve.survival[falls + 1][last]


def _snapped(times: Array, to: Array, reach: float) -> Array:
    above = np.minimum(np.searchsorted(to, times - reach), len(to) - 1)
    return np.asarray(np.where(np.abs(to[above] - times) <= reach, to[above], times))


def _likeliest(
    at_risk: Array,
    top: Array,
    bottom: Array,
    error: float,
    marks: Array | None,
    guess: Array,
    last: bool,
) -> tuple[Array, Array] | None:
    """The events at each step, and the censored before, between and after the steps.

    A state is an index into `at_risk`: it starts at the highest and must end at 0.
    """
    states = np.arange(len(at_risk))
    n = np.maximum(at_risk, 1)
    cost = np.where(states == states[-1], 0.0, np.inf)
    history = []
    for step, (high, low) in enumerate(zip(top, bottom, strict=True)):
        cost, came_from = _censor(cost, None if marks is None else int(marks[step]))
        died = np.maximum(np.rint(n * (1 - low / high)), 1).astype(np.intp)
        cost = cost + 2 * np.log1p(((high * died / n - (high - low)) / error) ** 2 / 3)
        cost += _TIE * (died - 1) + (at_risk - guess[step]) ** 2 / (len(at_risk) * len(top))
        after = states - died
        possible = np.flatnonzero((after >= 0) & ((at_risk > died) == (low > 0)) & (cost < np.inf))
        possible = possible[np.argsort(cost[possible], kind="stable")]
        reached, cheapest = np.unique(after[possible], return_index=True)
        before = np.zeros(len(states), dtype=np.int32)
        before[reached] = possible[cheapest]
        cost, previous = np.full(len(states), np.inf), cost
        cost[reached] = previous[before[reached]]
        history.append((came_from, before))
    # Any number may be followed to the end, since the axis may stop before they do.
    cost, came_from = _censor(cost, None if marks is None or last else int(marks[-1]))
    if cost[0] == np.inf:
        return None
    state = int(came_from[0])
    events, censored = [], [state]
    for came_from, before in reversed(history):
        events.append(before[state] - state)
        censored.append(came_from[before[state]] - before[state])
        state = int(came_from[before[state]])
    return np.array(events[::-1], dtype=np.intp), np.array(censored[::-1], dtype=np.intp)


def _censor(cost: Array, marks: int | None) -> tuple[Array, Array]:
    """The least cost of each state once some are censored, and the state that it comes from."""
    size = len(cost)
    states = np.arange(size)
    each = 0.0 if marks is None else _SHARED_MARK if marks else _UNMARKED
    sloped = (cost + each * states)[::-1]
    least = np.minimum.accumulate(sloped)
    source = (size - 1 - np.maximum.accumulate(np.where(sloped <= least, states, 0)))[::-1]
    beyond = least[::-1] - each * states
    marks = min(marks or 0, size - 1)
    best, came_from = np.full(size, np.inf), np.zeros(size, dtype=np.int32)
    best[: size - marks], came_from[: size - marks] = beyond[marks:], source[marks:]
    for fewer in {*range(min(marks, 3)), *range(max(marks - 8, 0), marks)}:
        tried = cost[fewer:] + _MISSED_MARK * (marks - fewer)
        better = np.flatnonzero(tried < best[: size - fewer])
        best[better], came_from[better] = tried[better], better + fewer
    return best, came_from


def _within(
    start: float, stop: float, marks: Array, count: int, closes: bool, guess: Exits
) -> Array:
    """Censoring times between two steps: on the marks, or else as the guess has them."""
    inner = min(count - 1, len(marks) or count) if closes else count
    middles = (np.arange(inner) + 0.5) / max(inner, 1)
    guessed = guess.censored[(guess.censored >= start) & (guess.censored < stop + closes)]
    if len(marks):
        times = marks[(middles * len(marks)).astype(np.intp)]
    elif len(guessed) > 2 and inner:
        times = np.minimum(np.quantile(guessed, middles), stop)
    else:
        times = start + middles * (stop - start)
    return np.append(times, np.full(count - inner, stop))
