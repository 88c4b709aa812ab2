"""A trial to come: its hazards, who enters when, and how it will be tested."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ..arrays import Array, from_zero

COMBINED = ("logrank", "fh01", "fh10", "fh11")  # in the order of FLEMING_HARRINGTON
WEIGHTED = (*COMBINED, "modest", "shape")
AT_HORIZON = ("rmst", "milestone")
STATISTICS = (*WEIGHTED, *AT_HORIZON)  # each has one z; MaxCombo is the largest of COMBINED
TESTS = (*COMBINED, "maxcombo", "modest", *AT_HORIZON, "shape")
MOST_RATIO = 1000.0
SPENDINGS = ("obrien-fleming", "pocock")


def _passed(edges: Array, values: Array | float) -> Array:
    """How many of the sorted edges each value has reached. With a few, counting beats a search."""
    if len(edges) > 4:
        return np.asarray(np.searchsorted(edges, values, side="right"))
    count = np.zeros(np.shape(values), dtype=np.intp)
    for edge in edges:
        count += values >= edge
    return count


@dataclass(frozen=True, eq=False)
class Hazards:
    """The control hazard and the hazard ratio from each of `starts`. The last go on for ever."""

    starts: Array
    control: Array
    ratio: Array
    control_is_fitted: bool = False

    @cached_property
    def rates(self) -> Array:
        """A row for control, and a row for treated."""
        return np.array([self.control, self.control * self.ratio])

    @cached_property
    def _at_starts(self) -> Array:
        return from_zero(self.rates[:, :-1] * np.diff(self.starts))

    def period_of(self, time: Array | float) -> Array:
        return _passed(self.starts[1:], time)

    def cumulative(self, time: Array | float) -> Array:
        """Λ(t), with a leading axis of the two arms."""
        period = self.period_of(time)
        passed = time - self.starts[period]
        return np.asarray(self._at_starts[:, period] + self.rates[:, period] * passed)

    def survival(self, time: Array | float) -> Array:
        return np.asarray(np.exp(-self.cumulative(time)))

    def time_of(self, arm: int, cumulative: Array | float, dropout: float = 0) -> Array:
        """When Λ(t) + dropout·t passes `cumulative` in one arm; inf if it never does."""
        reached = self._at_starts[arm] + dropout * self.starts
        period = _passed(reached[1:], cumulative)
        rate = (self.rates[arm] + dropout)[period]
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            waited = (cumulative - reached[period]) / rate
        return np.where(rate > 0, self.starts[period] + waited, np.inf)

    @property
    def medians(self) -> tuple[float, float]:
        control, treated = (float(self.time_of(arm, np.log(2))) for arm in (0, 1))
        return control, treated


@dataclass(frozen=True)
class Accrual:
    """Entry is uniform within each (length, relative rate)."""

    pairs: tuple[tuple[float, float], ...]

    @cached_property
    def edges(self) -> Array:
        return from_zero(np.array(self.pairs)[:, 0])

    @cached_property
    def _shares(self) -> Array:
        sums = from_zero(np.prod(self.pairs, axis=1))
        return np.asarray(sums / sums[-1])

    @property
    def end(self) -> float:
        return float(self.time_of(1.0))

    def entered(self, time: Array | float) -> Array:
        """The share of the patients who have entered by `time`."""
        return np.asarray(np.interp(time, self.edges, self._shares))

    def time_of(self, share: Array | float) -> Array:
        """The inverse."""
        size = np.searchsorted(self._shares, 1.0) + 1  # without a last stretch that enrols nobody
        return np.asarray(np.interp(share, self._shares[:size], self.edges[:size]))


@dataclass(frozen=True)
class Schedule:
    """The analyses, the final one included, and the rules of the interim ones."""

    at: tuple[float, ...]  # times, or counts of events
    by_events: bool = False
    spending: str | float = SPENDINGS[0]
    efficacy: tuple[bool, ...] = ()  # whether each interim look may stop for benefit
    futility: tuple[float | None, ...] = ()  # it stops at a hazard ratio above this
    test: str = TESTS[0]  # the primary one


@dataclass(frozen=True, eq=False)
class Design:
    hazards: Hazards
    shape: Array  # the shape test's weight in each period
    patients: int
    allocation: float  # treated per control patient
    accrual: Accrual
    dropout: float  # a hazard
    duration: float  # from the first entry to the analysis
    horizon: float
    modest_time: float
    alpha: float  # one-sided
    schedule: Schedule | None = None  # None for one analysis, at `duration`

    @property
    def has_looks(self) -> bool:
        return self.schedule is not None and len(self.schedule.at) > 1

    @property
    def shares(self) -> Array:
        return np.asarray(np.array([1, self.allocation]) / (1 + self.allocation))

    @property
    def arm_sizes(self) -> tuple[int, int]:
        treated = round(self.patients * float(self.shares[1]))
        return self.patients - treated, treated

    @property
    def reaches_horizon(self) -> bool:
        """Whether both arms can have anyone at risk there."""
        if self.horizon >= self.duration:
            return False
        return bool(self.hazards.cumulative(self.horizon).max() + self.dropout * self.horizon < 20)

    @property
    def periods_reached(self) -> Array:
        """Whether each period can hold an event before the analysis."""
        return np.asarray((self.hazards.starts < self.duration) & (self.hazards.control > 0))

    def followed(self, time: Array | float) -> Array:
        """The share of the patients who, but for an event, are still seen `time` after entry."""
        return np.asarray(self.accrual.entered(self.duration - time) * np.exp(-self.dropout * time))

    def at_risk(self, time: float) -> Array:
        """The patients expected in each arm's risk set."""
        seen = self.hazards.survival(time) * self.followed(time)
        return np.asarray(self.patients * self.shares * seen)

    def under(self, starts: Array, ratio: Array, control: Array | None = None) -> Self:
        """The same trial and the same tests, were these the true ratios and control hazards."""
        old = self.hazards
        joint = np.union1d(old.starts, starts)
        period, new = old.period_of(joint), np.searchsorted(starts[1:], joint, side="right")
        hazards = Hazards(
            joint, old.control[period] if control is None else control[new], ratio[new]
        )
        return replace(self, hazards=hazards, shape=self.shape[period])


def shape_of(ratio: Array) -> Array:
    """The weight -log(hazard ratio), the best there is against that effect.

    A period of harm gets 0, since a negative weight would count the harm as benefit. Without any
    benefit there is no shape, and the weight is the log-rank's.
    """
    weight = np.log(1 / np.clip(ratio, 1 / MOST_RATIO, 1))
    return np.asarray(weight) if weight.any() else np.ones(len(ratio))
