"""One comparison among several, and what it gives a pool. Whatever is fitted is kept."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.special import expit

from ..analysis import Analysis
from ..arrays import Array
from ..cox import Effect, efron_terms, fit_constant
from ..fits import Fits
from ..histories import group_to_visits
from ..named_periods import NamedPeriod, named_periods
from ..risk_sets import RiskSets, count_risk_sets
from ..standard.contrasts import restricted_means
from ..uncertainty.heaps import find_schedule, has_one_arm_heaps, spread_heaps
from .estimate import Term

_MOST_KEPT = 64  # sets of periods; a drag makes a new one at every step


@dataclass(frozen=True, eq=False)
class Steps:
    """A trial's score and information at its own β, row by row."""

    sets: RiskSets
    beta: float
    score: Array
    information: Array


@dataclass(frozen=True, eq=False, repr=False)
class Member:
    analysis: Analysis
    _periods: dict[tuple[object, ...], tuple[NamedPeriod, ...]] = field(default_factory=dict)

    @cached_property
    def _without_heaps(self) -> tuple[str | None, Fits]:
        # Clicks along a curve can pass for a schedule, and grouping to that leaves an arm's heap
        # in one interval or the next. So those heaps go first, and scans are sought in the rest.
        kind, trial, sets = None, self.analysis.scored, self.analysis.sets
        if has_one_arm_heaps(sets):
            kind, trial = "digitizing", spread_heaps(trial)
            sets = count_risk_sets(trial).informative()
        lag = 0.0
        if schedule := find_schedule(sets):
            kind, lag = "scans", schedule.lag
            trial = group_to_visits(trial, schedule.spacing, lag)
        if kind is None or not len(count_risk_sets(trial).informative().time):
            return None, self.analysis
        trial = replace(trial, risk=None)
        if lag:  # back on the clock that the trials share

            def shifted(time: Array) -> Array:
                return np.where(time > 0, np.maximum(time + lag, time / 2), max(lag, 0))

            start = trial.start
            start = None if start is None else np.where(start > 0, shifted(start), 0)
            trial = replace(trial, time=shifted(trial.time), start=start)
        return kind, Fits(trial)

    @property
    def heaps(self) -> str | None:
        """The kind that is removed last before a change is sought: "scans" or "digitizing"."""
        return self._without_heaps[0]

    @property
    def unheaped(self) -> Fits:
        return self._without_heaps[1]

    @cached_property
    def steps(self) -> Steps | None:
        """None if the trial has no β of its own."""
        sets = self.unheaped.sets
        if not (effect := fit_constant(sets)).estimable:
            return None
        p = expit(effect.beta + sets.log_odds)
        return Steps(sets, effect.beta, sets.d1 - sets.d * p, sets.d * p * (1 - p))

    def overall(self, ties: str) -> Term | None:
        fits = self.analysis
        return _term(fits.efron if ties == "efron" else fits.breslow, fits.sets, ties)

    def terms(
        self, cuts: tuple[float, ...], ties: str, unheaped: bool = False
    ) -> list[Term | None]:
        """One for each period between the rising `cuts`."""
        fits = self.unheaped if unheaped else self.analysis
        if (key := (fits is self.analysis, *cuts)) not in self._periods:
            if len(self._periods) >= _MOST_KEPT:
                del self._periods[next(iter(self._periods))]
            self._periods[key] = named_periods(fits, cuts)
        time = fits.sets.time
        by_start = {
            period.start: _term(
                period.efron if ties == "efron" else period.breslow,
                fits.sets.rows((period.start <= time) & (time < period.stop)),
                ties,
            )
            for period in self._periods[key]
        }
        starts = [0.0, *map(fits.trial.snap, cuts)]
        ends = [*starts[1:], np.inf]  # two cuts may tie with one time
        return [by_start[a] if a < b else None for a, b in zip(starts, ends, strict=True)]

    def restricted_mean(self, horizon: float) -> Term | None:
        """The difference, treated less control."""
        standard = self.analysis.standard
        if not standard.has_survival:
            return None
        difference = restricted_means(standard.curves, np.array([horizon]))[0].difference
        return Term(difference.value, difference.se**2) if difference.se > 0 else None


def _term(effect: Effect, sets: RiskSets, ties: str) -> Term | None:
    if effect.estimable:
        return Term(effect.beta, effect.se**2) if 0 < effect.se < np.inf else None
    if np.isnan(effect.beta):
        return None
    log_odds, d, d1 = efron_terms(sets)[1:] if ties == "efron" else (sets.log_odds, sets.d, sets.d1)
    p = expit(log_odds)
    information = float(d @ (p * (1 - p)))
    return Term(float(np.sum(d1 - d * p)) / information, 1 / information, by_score=True)
