"""The one table that carries the method: who is at risk, and who fails, at each event time."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .arrays import Array, from_zero
from .runs import runs_of
from .trial import Trial


@dataclass(frozen=True, eq=False)
class RiskSets:
    """A row per stratum and event time, in order of time.

    The counts may have a leading axis of resamples. A row that a resample lacks has d = 0.
    """

    time: Array
    stratum: Array
    n0: Array  # at risk on control
    n1: Array  # at risk on treatment
    d: Array  # events
    d1: Array  # events on treatment
    offset: Array | None = None  # with covariates: log(mean exp(γ'x) on treatment / on control)

    @cached_property
    def _first_rows(self) -> Array:
        return np.flatnonzero(np.diff(self.time, prepend=-np.inf) > 0)

    @cached_property
    def times(self) -> Array:
        """The distinct event times."""
        return np.asarray(self.time[self._first_rows])

    def by_time(self, values: Array) -> Array:
        """Sum the rows of each distinct time."""
        if len(self.times) == len(self.time):
            return values
        return np.add.reduceat(values, self._first_rows, axis=-1)

    def by_row(self, values: Array) -> Array:
        """Repeat the value of each distinct time for its rows."""
        if len(self.times) == len(self.time):
            return values
        return np.repeat(values, np.diff(self._first_rows, append=len(self.time)), axis=-1)

    @cached_property
    def events_so_far(self) -> Array:
        """0, then the events up to and including each distinct time."""
        return from_zero(self.by_time(self.d))

    @cached_property
    def k(self) -> Array:
        """All events, as an axis of length one. At least 1, so that it can divide."""
        return np.maximum(self.events_so_far[..., -1:], 1)

    @cached_property
    def u(self) -> Array:
        """Transformed time: 0, then the share of events so far at each distinct time."""
        return np.asarray(self.events_so_far / self.k)

    @cached_property
    def log_odds(self) -> Array:
        """log(n1/n0) and the offset, so that p(β) = expit(β + log_odds)."""
        return self.with_offset(np.log(self.n1) - np.log(self.n0))

    def with_offset(self, values: Array | float) -> Array:
        return np.asarray(values if self.offset is None else values + self.offset)

    @cached_property
    def tie_correction(self) -> Array:
        """(n - d)/(n - 1): tied events are drawn from the risk set without replacement."""
        at_risk = self.n0 + self.n1
        return np.asarray((at_risk - self.d) / np.maximum(at_risk - 1, 1))

    @property
    def has_ties(self) -> bool:
        return bool((self.d > 1).any())

    @property
    def has_both_arms(self) -> Array:
        return np.asarray((self.n0 > 0) & (self.n1 > 0))

    @property
    def _columns(self) -> list[Array]:
        counts = [self.n0, self.n1, self.d, self.d1]
        return counts if self.offset is None else [*counts, self.offset]

    def rows(self, keep: Array) -> "RiskSets":
        return RiskSets(self.time[keep], self.stratum[keep], *(c[..., keep] for c in self._columns))

    def resample(self, index: int) -> "RiskSets":
        return RiskSets(self.time, self.stratum, *(c[index] for c in self._columns))

    def informative(self) -> "RiskSets":
        """The rows where both arms have someone at risk: only those compare the arms."""
        return self.rows(self.has_both_arms)

    def silenced(self) -> "RiskSets":
        """`informative` for a batch, whose rows must stay in place: the others lose their events."""
        both = self.has_both_arms
        n0, n1 = np.maximum(self.n0, 1), np.maximum(self.n1, 1)
        return replace(self, n0=n0, n1=n1, d=self.d * both, d1=self.d1 * both)

    def transformed_time(self, time: Array) -> Array:
        """The share of events up to and including `time`."""
        return np.asarray(self.u[np.searchsorted(self.times, time, side="right")])

    def real_time(self, u: Array) -> Array:
        """The inverse: the first event time by which a share `u` of the events has happened."""
        index = np.searchsorted(self.u[1:], u - 1e-12)
        return np.asarray(self.times[np.minimum(index, len(self.times) - 1)])


def count_risk_sets(
    trial: Trial,
    *,
    stratified: bool = True,
    weights: Array | None = None,
    risks: Array | None = None,
) -> RiskSets:
    """Count the table at every event time.

    `weights` (resamples by rows) gives a batch of them, and `risks` each resample's own γ'x.
    """
    runs = runs_of(trial, stratified)
    enters, leaves, size = runs.enters, runs.leaves, len(runs.time) + 1

    def tally(index: Array, rows: Array) -> Array:
        if weights is None:
            return np.bincount(index[rows], minlength=size)[:-1].astype(float)
        cells = index[rows] + size * np.arange(len(weights))[:, None]
        sums = np.bincount(cells.ravel(), weights[:, rows].ravel(), size * len(weights))
        return sums.reshape(-1, size)[:, :-1]

    n0, n1 = (
        np.cumsum(tally(enters, rows) - tally(leaves, rows), axis=-1)
        for rows in (~trial.arm, trial.arm)
    )
    d, d1 = tally(leaves - 1, trial.event), tally(leaves - 1, trial.event & trial.arm)
    offset, risks = None, trial.risk if risks is None else risks
    if risks is not None:
        w = np.exp(np.clip(risks, -300, 300))
        drawn = w if weights is None else w * weights
        control, treated = (
            np.maximum(runs.at_risk((drawn * rows).T).T / np.maximum(n, 1), w.min())
            for rows, n in ((~trial.arm, n0), (trial.arm, n1))
        )
        offset = np.where((n0 > 0) & (n1 > 0), np.log(treated / control), 0)
    return RiskSets(runs.time, runs.stratum, n0, n1, d, d1, offset).rows(runs.in_time)


def survival_before(sets: RiskSets) -> Array:
    """The Kaplan-Meier estimate of both arms together just before each row, within its stratum."""
    factors = 1 - sets.d / (sets.n0 + sets.n1)
    before = np.ones(len(factors))
    order = np.argsort(sets.stratum, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(sets.stratum[order])) + 1):
        before[rows[1:]] = np.cumprod(factors[rows[:-1]])
    return before
