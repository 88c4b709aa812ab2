"""Kaplan-Meier curves with log-log bands, and medians as R's survfit prints them."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, step_value
from ..cox import Z95
from ..risk_sets import RiskSets
from ..trial import TIE_TOLERANCE, Trial

FEW_AT_RISK = 10  # in an arm; with fewer, a curve's normal approximation fails


@dataclass(frozen=True, eq=False)
class KaplanMeier:
    """One arm's curve at its event times. The band is NaN once the curve is 0."""

    label: str
    patients: int
    time: Array
    at_risk: Array
    events: Array
    survival: Array
    lower: Array
    upper: Array
    censored: Array  # distinct times
    entries: Array  # sorted
    exits: Array  # sorted

    @property
    def follow_up(self) -> float:
        return float(self.exits[-1])

    @property
    def greenwood(self) -> Array:
        """d/(n(n-d)) at each event time, and 0 where everyone fails."""
        left = self.at_risk - self.events
        return np.asarray(self.events / (self.at_risk * np.where(left > 0, left, np.inf)))

    def survival_at(self, time: Array | float) -> Array:
        return step_value(self.time, self.survival, time, 1.0)

    def at_risk_at(self, time: Array) -> Array:
        """Rows with start < t ≤ stop. Those that start at 0 count at 0 too."""
        entered = np.searchsorted(self.entries, np.maximum(time, np.finfo(float).tiny))
        slack = TIE_TOLERANCE * np.maximum(time, 1)
        return np.asarray(entered - np.searchsorted(self.exits, time - slack))

    @property
    def median(self) -> tuple[float, float, float]:
        """The median and its 95% limits; NaN for not reached."""
        middle, low, high = (
            _halfway(self.time, values) for values in (self.survival, self.lower, self.upper)
        )
        return middle, low, high


def _halfway(time: Array, survival: Array) -> float:
    """When a curve first reaches 1/2. If it rests exactly there, the middle of that stretch."""
    reached = np.flatnonzero(survival < 0.5 + TIE_TOLERANCE)
    if not len(reached):
        return np.nan
    first = reached[0]
    below = reached[survival[reached] < survival[first]]
    if abs(survival[first] - 0.5) < TIE_TOLERANCE and len(below):
        return float(time[first] + time[below[0]]) / 2
    return float(time[first])


def kaplan_meier(trial: Trial, sets: RiskSets) -> tuple[KaplanMeier, KaplanMeier]:
    """The control arm's curve and the treated arm's. `sets` has all event times and no strata."""

    def of_arm(label: str, rows: Array, at_risk: Array, events: Array) -> KaplanMeier:
        keep = events > 0
        entries = np.zeros(rows.sum()) if trial.start is None else np.sort(trial.start[rows])
        survival, lower, upper = _product_limit(at_risk[keep], events[keep])
        return KaplanMeier(
            label=label,
            patients=trial.count_patients(rows),
            time=sets.time[keep],
            at_risk=at_risk[keep],
            events=events[keep],
            survival=survival,
            lower=lower,
            upper=upper,
            censored=np.unique(trial.time[rows & ~trial.event & ~trial.continues]),
            entries=entries,
            exits=np.sort(trial.time[rows]),
        )

    return (
        of_arm(trial.control, ~trial.arm, sets.n0, sets.d - sets.d1),
        of_arm(trial.treated, trial.arm, sets.n1, sets.d1),
    )


@dataclass(frozen=True)
class FollowUp:
    patients: int
    censored: int
    median: tuple[float, float, float]  # with its 95% limits; NaN for not reached
    longest: float


def follow_up(trial: Trial, rows: Array) -> FollowUp:
    """By reverse Kaplan-Meier: a patient's censoring is the event, and any event censors it."""
    last = np.ones(len(rows), dtype=bool)
    if trial.patient is not None:
        order = np.lexsort((trial.time, trial.patient))
        last[order[:-1]] = np.diff(trial.patient[order]) != 0
    ended = trial.event if trial.competing is None else trial.event | trial.competing
    time, censored = np.unique(trial.time[rows & last & ~ended], return_counts=True)
    entered = (
        rows.sum() if trial.start is None else np.searchsorted(np.sort(trial.start[rows]), time)
    )
    at_risk = entered - np.searchsorted(np.sort(trial.time[rows]), time)
    middle, low, high = (_halfway(time, values) for values in _product_limit(at_risk, censored))
    longest = float(trial.time[rows].max())
    return FollowUp(trial.count_patients(rows), int(censored.sum()), (middle, low, high), longest)


def _product_limit(at_risk: Array, events: Array) -> tuple[Array, Array, Array]:
    """The estimate S, and its band S^exp(±z·√V/log S), with V = Σ d/(n(n-d))."""
    survival = np.cumprod(1 - events / at_risk)
    with np.errstate(divide="ignore", invalid="ignore"):  # no band once the curve is 0
        margin = (
            Z95 * np.sqrt(np.cumsum(events / (at_risk * (at_risk - events)))) / np.log(survival)
        )
    margin = np.where(survival > 0, margin, np.nan)
    return survival, survival ** np.exp(-margin), survival ** np.exp(margin)
