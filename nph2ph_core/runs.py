"""Where a trial's rows are at risk. With the strata end to end, each covers one run of event times."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from .arrays import Array
from .trial import Trial


@dataclass(frozen=True, eq=False)
class Runs:
    """Row i is at risk from `enters[i]` up to, but not including, `leaves[i]`."""

    time: Array  # of each stratum's event times in turn
    stratum: Array
    enters: Array
    leaves: Array

    @cached_property
    def in_time(self) -> Array:
        """The order that makes those event times the rows of the risk-set table."""
        return np.argsort(self.time, kind="stable")

    @cached_property
    def _ends(self) -> list[Any]:
        rows, size = np.arange(len(self.enters)), len(self.time) + 1
        shape = (size, len(rows))
        return [
            scipy.sparse.csr_array((np.ones(len(rows)), (end, rows)), shape)
            for end in (self.leaves, self.enters)
        ]

    def at_risk(self, values: Array) -> Array:
        """The sum of `values` (a row for each of the trial's) over each risk set.

        Summed from the end, so that the few who are left aren't a difference of large sums.
        """
        leaving, entering = self._ends
        steps = np.asarray(leaving @ values)[::-1]
        steps -= np.asarray(entering @ values)[::-1]
        return np.asarray(np.cumsum(steps, axis=0, out=steps)[-2::-1])

    def over_run(self, values: Array) -> Array:
        """The sum of `values` (a row for each event time) over each row's run."""
        sums = np.concatenate([np.zeros((1, *values.shape[1:])), np.cumsum(values, axis=0)])
        return np.asarray(sums[self.leaves] - sums[self.enters])


class DirectRuns(Runs):
    """The same sums, without running totals, in which risks of very unlike size drown each other."""

    @cached_property
    def _covers(self) -> Array:
        times = np.arange(len(self.time))
        return np.asarray((self.enters[:, None] <= times) & (times < self.leaves[:, None]), float)

    def at_risk(self, values: Array) -> Array:
        return np.asarray(self._covers.T @ values)

    def over_run(self, values: Array) -> Array:
        return np.asarray(self._covers @ values)


def runs_of(trial: Trial, stratified: bool = True) -> Runs:
    times = np.unique(trial.time[trial.event])
    span = len(times) + 1
    origin = np.zeros(len(trial.time), dtype=np.int64)
    if stratified and trial.stratum is not None:
        origin = np.unique(trial.stratum, return_inverse=True)[1] * span
    last = origin + np.searchsorted(times, trial.time, side="right")
    first = origin
    if trial.start is not None:
        first = origin + np.searchsorted(times, trial.start, side="right")
    keys = np.unique(last[trial.event])
    enters, leaves = (np.searchsorted(keys, end, side="right") for end in (first, last))
    return Runs(times[keys % span - 1], keys // span, enters, leaves)
