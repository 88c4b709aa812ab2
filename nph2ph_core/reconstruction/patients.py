"""One arm's patients, from its curve, its numbers at risk and perhaps its total of events."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import Nph2phError
from .at_risk import AtRisk, agreement, on_the_tables_clock
from .curve import Curve, as_meant
from .lone_steps import with_lone_steps
from .spreading import Exits, Spreader
from .steps import count_steps


class TotalError(Nph2phError):
    """The curve and the table hold from `low` to `high` events, and the stated total is outside."""

    def __init__(self, total: int, low: int, high: int) -> None:
        super().__init__(total, low, high)
        self.total, self.low, self.high = total, low, high


@dataclass(frozen=True, eq=False)
class RebuiltArm:
    published: Curve
    table: AtRisk
    total: int | None  # of events, if it was stated
    curve: Curve  # the published one, as it was understood
    exits: Exits
    unforced_events: int  # had no total been stated
    counted: bool  # every step was matched, which gives each number at risk

    @property
    def gap(self) -> tuple[float, float]:
        """The largest difference in survival from the published curve, and its time."""
        times, gaps = _gaps(self.curve, self.exits)
        return float(gaps.max()), float(times[gaps.argmax()])


def rebuild_arm(published: Curve, table: AtRisk, total: int | None = None) -> RebuiltArm:
    """Patients that meet `table` and `total` exactly. A curve that stops too soon goes on flat."""
    curve = _emptied(published.until(float(table.occupied.time[-1])).upright(), table.occupied)
    agreed = agreement(curve, table)
    curve = as_meant(curve, np.interp(curve.time, agreed.time, agreed.uncensored))
    curve = on_the_tables_clock(curve, table)
    spreader = Spreader(curve, table)
    exits, counted = spreader.exits(spreader.events()), False
    finer = with_lone_steps(curve, table, exits)
    if len(finer.time) > len(table.time):
        spreader = Spreader(curve, finer)
        exits = spreader.exits(spreader.events())
    if curve.is_staircase:
        exits, counted = _by_steps(curve, table, exits)
    unforced = len(exits.events)
    if total is not None and total != unforced:
        size = int(table.count[0])
        slack = 2 + round(size * max(0.005, curve.survival_error))
        forced = Spreader(curve, table, free=True).with_total(total, slack)
        if isinstance(forced, tuple):
            raise TotalError(total, min(*forced, unforced), max(*forced, unforced))
        exits, counted = forced, False
    rounded = Exits(*(_rounded(t, table, curve.end) for t in (exits.events, exits.censored)))
    return RebuiltArm(published, table, total, curve, rounded, unforced, counted)


def _emptied(curve: Curve, table: AtRisk) -> Curve:
    """Down to 0, if it ends nearer to that than to one patient's share: an axis hides the rest."""
    one_patient = float(curve.at(table.time[-1] + 3 * curve.time_error)) / table.count[-1]
    if not 0 < curve.survival[-1] < one_patient / 2 - curve.survival_error:
        return curve
    last = int(curve.survival.argmin())
    return curve.with_points(curve.time[: last + 1], np.append(curve.survival[:last], 0.0))


def misfit(curve: Curve, exits: Exits) -> float:
    """The mean difference in survival, for telling which of two rebuildings is closer."""
    return float(_gaps(curve, exits)[1].mean())


def _by_steps(curve: Curve, table: AtRisk, guess: Exits) -> tuple[Exits, bool]:
    """The patients that the steps' heights give, if they follow the curve better than the guess."""
    enough = 3 * max(curve.survival_error, 1e-6)
    best, least = guess, np.inf
    # Programs differ on whether those who leave at a time of the table still count at it.
    early = AtRisk(table.time + (table.time > 0) * (2.5 * curve.time_error + 1e-9), table.count)
    for counted_at in (table, early):
        exits = count_steps(curve, counted_at, guess)
        if exits is None:
            continue
        if counted_at is early:
            exits = Exits(*(_moved(t, table, early, curve) for t in (exits.events, exits.censored)))
        if (gap := misfit(curve, exits)) < least:
            best, least = exits, gap
        if least <= enough:
            return best, bool(enough < 0.1 / table.count[0])
    return (best if least <= misfit(curve, guess) else guess), False


def _moved(times: Array, table: AtRisk, early: AtRisk, curve: Curve) -> Array:
    """Times just short of `early`'s go to just short of the table's own."""
    next_time = np.append(table.time, np.inf)[np.searchsorted(early.time, times, side="right")]
    return np.asarray(np.minimum(times, next_time - 1e-5 * curve.end))


def _gaps(curve: Curve, exits: Exits) -> tuple[Array, Array]:
    """Vertical distances, which don't count a drop that is only a hair early or late."""
    times = np.union1d(curve.time, exits.events)
    reach = max(3 * curve.time_error, 1e-4 * curve.end)
    earlier, later = times - reach, times + reach
    above = exits.survival_at(times) - curve.before(earlier)
    below = curve.at(later) - exits.survival_at(times)
    flat = (times[1:] + times[:-1]) / 2
    between = exits.survival_at(flat)
    off = np.maximum(between - curve.before(flat - reach), curve.at(flat + reach) - between)
    return np.append(times, flat), np.maximum(np.append(np.maximum(above, below), off), 0)


def _rounded(times: Array, table: AtRisk, end: float) -> Array:
    """To about seven digits, unless that crosses a time of the table."""
    short = np.round(times, 6 - int(np.floor(np.log10(end))))
    same = np.searchsorted(table.time, short, "right") == np.searchsorted(
        table.time, times, "right"
    )
    return np.sort(np.where(same, short, times))
