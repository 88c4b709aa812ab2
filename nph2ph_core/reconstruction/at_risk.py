"""The numbers at risk under a curve, and how far the two agree.

With n at risk and survival S, n/S is the arm's size times the share not yet censored. It can only
fall, and that is all that a table asks of a curve.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from ..arrays import Array
from ..errors import Nph2phError
from .curve import Curve

_DRIFT = 365.25 / 360 - 1  # a month has 30 days in some programs, and 30.44 in others


@dataclass(frozen=True, eq=False)
class AtRisk:
    """Patients whose time is at least each of `time`, which rises from 0."""

    time: Array
    count: Array
    unfilled: tuple[float, ...] = ()  # later times of the table, under which this row has nothing

    def __post_init__(self) -> None:
        ordered = np.all(np.diff(self.time) > 0) and np.all(np.diff(self.count) <= 0)
        if not (len(self.time) and self.time[0] == 0 and self.count[0] > 0 and ordered):
            raise Nph2phError(
                "Numbers at risk must start at time 0 with the arm's size, and never rise. "
                "Check them against the figure."
            )

    @property
    def occupied(self) -> "AtRisk":
        """Without the times at which nobody is left."""
        return AtRisk(self.time[self.count > 0], self.count[self.count > 0])

    @property
    def empty_from(self) -> float:
        return float(np.append(self.time[self.count == 0], np.inf)[0])


@dataclass(frozen=True, eq=False)
class Agreement:
    """Survival at each time of a table that has someone at risk."""

    time: Array
    read: Array  # on the curve, within its error in time
    needed: Array  # the closest values that the table allows
    uncensored: Array  # n/S

    @property
    def conflict(self) -> float:
        return float(np.abs(self.needed - self.read).max())


def agreement(curve: Curve, table: AtRisk, reach: Array | float = 0.0) -> Agreement:
    """The curve's times may be off by their own error, or by `reach` if that is more."""
    table = table.occupied
    reach = np.maximum(reach, max(curve.time_error, 0.002 * curve.end * (not curve.is_staircase)))
    high, low = curve.before(table.time - reach), curve.at(table.time + reach)
    level = np.maximum(curve.before(table.time), 0.1 / table.count[0])
    level[0] = high[0] = low[0] = 1
    # A level read on a steep stretch is the first to give way.
    weight = (level / (high - low + curve.survival_error + 1e-4)) ** 2
    weight[0] = 1e6 * weight.max()
    fitted = scipy.optimize.isotonic_regression(
        np.log(table.count / level), weights=weight, increasing=False
    ).x
    uncensored = table.count[0] * np.exp(fitted - fitted[0])
    needed = np.minimum.accumulate(np.minimum(table.count / uncensored, 1))
    read = np.minimum.accumulate(np.clip(needed, low, high))
    return Agreement(table.time, read, needed, uncensored)


def on_the_tables_clock(curve: Curve, table: AtRisk) -> Curve:
    """With each step that is close to a time of the table on the side that has its patient."""
    table = table.occupied
    reach = curve.slack + _DRIFT * table.time
    agreed, time = agreement(curve, table, reach), curve.time.copy()
    fall, middle = -np.diff(curve.survival), (curve.survival[1:] + curve.survival[:-1]) / 2
    hair = curve.time_error + 1e-5 * curve.end  # nearer, a step counts as at the time itself
    for column, level, count, near in zip(table.time, agreed.read, table.count, reach, strict=True):
        one_patient = level / count
        if column == 0 or one_patient < 2 * curve.survival_error:
            continue
        starts, stops = time[:-1] - column, time[1:] - column
        steps = (fall > one_patient / 2) & (starts >= -near) & (stops <= near)
        if len(late := np.flatnonzero(steps[:-1] & (middle > level)[:-1] & (starts > hair)[:-1])):
            time[: late[-1] + 2] = np.minimum(time[: late[-1] + 2], max(column - 2 * hair, 0))
        elif len(early := np.flatnonzero(steps & (middle < level) & (stops < -hair))):
            time[early[0] :] = np.maximum(time[early[0] :], column)
    return curve.with_points(time, curve.survival)


def excess(curve: Curve, table: AtRisk) -> tuple[float, int, int]:
    """The most by which the curve is below what the table allows, and between which two entries."""
    table = table.occupied
    reach = max(curve.time_error, 0.005 * curve.end * (not curve.is_staircase))
    high, low = curve.before(table.time - reach), curve.at(table.time + reach)
    high[0] = low[0] = 1
    least = np.triu(low[:, None] * table.count / table.count[:, None] - high, 1)
    first, last = np.unravel_index(least.argmax(), least.shape)
    return float(least[first, last]), int(first), int(last)


def censored_between(curve: Curve, table: AtRisk) -> Array:
    """The cumulative hazard of censoring in each interval of a table without zeros."""
    return np.asarray(-np.diff(np.log(table.count / _level(curve, table.time))))


def _level(curve: Curve, times: Array) -> Array:
    return np.asarray(np.maximum(curve.before(times), 1e-3))


def unlike_by_interval(
    curves: tuple[Curve, Curve], tables: tuple[AtRisk, AtRisk]
) -> tuple[Array, Array, Array]:
    """The times that two tables share, each arm's censoring between them, and their chi-squares."""
    times = np.intersect1d(tables[0].occupied.time, tables[1].occupied.time)
    counts = np.array([table.count[np.isin(table.time, times)] for table in tables])
    levels = np.array([_level(curve, times) for curve in curves])
    lost = -np.diff(np.log(counts / levels))
    pooled = np.maximum(lost.mean(axis=0), 0)
    reading = np.sum((0.005 / levels[:, 1:]) ** 2, axis=0)
    variance = np.sum((pooled + 1 / counts[:, 1:]) / counts[:, 1:], axis=0) + reading
    return times, lost, (lost[0] - lost[1]) ** 2 / variance


def unlike_censoring(curves: tuple[Curve, Curve], tables: tuple[AtRisk, AtRisk]) -> float:
    """A chi-square for the two arms being censored alike, as randomised arms mostly are."""
    return float(unlike_by_interval(curves, tables)[2].sum())
