"""A design with interim looks: its bounds, its size, and how it ends."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import scipy
from scipy.special import ndtri

from ..arrays import Array
from .correlated_scores import POINTS, Score, information_of, standard_scores
from .design import AT_HORIZON, COMBINED, STATISTICS, TESTS, WEIGHTED, Design, Schedule
from .expected import analysis_times
from .power import FEWEST_PATIENTS, Formula
from .spending import alpha_spent, crossings, efficacy_bounds

_SIZES = np.geomspace(FEWEST_PATIENTS, 1e8, 70)  # searched upwards, since futility can lower power
_ROUGH = 2**12  # points, for many sizes at once


@dataclass(frozen=True, eq=False)
class Chances:
    """Of stopping at each analysis, which is the last axis."""

    efficacy: Array
    futility: Array
    mean_z: Array  # less its expectation, among those that stop for benefit; the log-rank's only

    @property
    def power(self) -> Array:
        return np.asarray(np.minimum(self.efficacy.sum(axis=-1), 1))  # the sum may round above 1

    @property
    def ending(self) -> Array:
        early = (self.efficacy + self.futility)[:-1]
        return np.append(early, 1 - early.sum())


@dataclass(frozen=True, eq=False)
class Sequential:
    """More patients enter faster, and every count of events grows with them.

    `planned` is the design as it was planned, if these hazards are other ones. Its alpha is kept.
    """

    design: Design
    planned: "Sequential | None" = None
    _bounds: dict[str, Array] = field(default_factory=dict, repr=False)
    _points: dict[str, Array] = field(default_factory=dict, repr=False)

    @property
    def schedule(self) -> Schedule:
        return self.design.schedule or Schedule((self.design.duration,))

    @cached_property
    def times(self) -> Array:
        return analysis_times(self.design)

    @cached_property
    def looks(self) -> list[Formula]:
        """Each analysis as if it were the only one. The tests at a horizon wait for the last."""
        horizons = [np.inf] * (len(self.times) - 1) + [self.design.horizon]
        return [
            Formula(replace(self.design, duration=time, horizon=horizon))
            for time, horizon in zip(self.times.tolist(), horizons, strict=True)
        ]

    @cached_property
    def events(self) -> Array:
        return np.array([self.design.patients * look.events_per_patient for look in self.looks])

    @property
    def patients(self) -> Array:
        return np.asarray(self.design.patients * self.design.accrual.entered(self.times))

    @cached_property
    def hazard_ratios(self) -> Array:
        """What Cox's model would find in a very large trial cut at each look."""
        return np.array([look.sets.average_ratio for look in self.looks])

    @property
    def z_per_beta(self) -> Array:
        """A log-rank z is -log(hazard ratio) times this."""
        allocation = self.design.allocation
        return np.asarray(np.sqrt(self.events * allocation) / (1 + allocation))

    @property
    def futility_z(self) -> Array:
        """-inf where there is no rule."""
        ratios = [np.inf if ratio is None else ratio for ratio in (*self.schedule.futility, None)]
        return np.asarray(-np.log(ratios) * self.z_per_beta)

    @cached_property
    def _weighted_information(self) -> Array:
        return np.array([information_of(look) for look in self.looks]).T

    def _information(self, test: str) -> Array:
        if test in WEIGHTED[1:]:
            return np.asarray(self._weighted_information[WEIGHTED.index(test)])
        return self.events

    def spent(self, test: str) -> Array:
        """The alpha spent by each analysis. A look that can't stop leaves it to the next."""
        if self.planned:
            return self.planned.spent(test)
        schedule, information = self.schedule, self._information(test)
        spent = alpha_spent(schedule.spending, self.design.alpha, self.events / self.events[-1])
        stops = np.array(schedule.efficacy, dtype=bool) & (test not in AT_HORIZON)
        stops &= information[:-1] > 1e-12 * information[-1]
        return np.maximum.accumulate(np.append(spent[:-1] * stops, self.design.alpha))

    def bounds(self, test: str) -> Array:
        """Of z for efficacy, infinite where there is none. They ignore futility."""
        if test not in self._bounds:
            bounds = efficacy_bounds(self.spent(test), self._information(test))
            if test == "maxcombo":
                bounds[-1] = self._last_of_maxcombo(bounds[:-1])
            self._bounds[test] = bounds
        return self._bounds[test]

    def _last_of_maxcombo(self, early: Array) -> float:
        if np.isinf(early).all() or np.isnan(self.looks[-1].maxcombo_bound):
            return self.looks[-1].maxcombo_bound
        points, spent = self._standard("maxcombo"), self.spent("maxcombo")
        goes_on = np.all(points[: len(early)] <= early[:, None], axis=0)
        largest = np.where(goes_on, points[len(early) :].max(axis=0), -_SIZES[-1])
        return float(np.quantile(largest, 1 - (spent[-1] - spent[-2])))

    def _scores(self, test: str) -> list[Score]:
        """The log-rank at each interim look, and then the test's own."""
        last = len(self.times) - 1
        if test == "maxcombo":
            own = [(name, last) for name in COMBINED]
        else:
            own = [(test, look) for look in range(last * (test in AT_HORIZON), last + 1)]
        return [*(("logrank", look) for look in range(last)), *own]

    def _standard(self, test: str) -> Array:
        if test not in self._points:
            self._points[test] = standard_scores(self.looks, self._scores(test))
        return self._points[test]

    def _moments(self, scores: Iterable[Score]) -> tuple[Array, Array]:
        """Each z's mean for one patient, and its spread. One without information stays at 0."""
        found = [
            (self.looks[k].moments.drift[i], self.looks[k].spread[i])
            for i, k in ((STATISTICS.index(name), k) for name, k in scores)
        ]
        drift, sd = np.transpose(found)
        return np.nan_to_num(drift), np.nan_to_num(sd, nan=1.0)

    def can_make(self, test: str) -> bool:
        names = COMBINED if test == "maxcombo" else (test,)
        drift = self.looks[-1].moments.drift
        return not np.isnan([drift[STATISTICS.index(name)] for name in names]).any()

    def chances(
        self, test: str, patients: Array | float, futility: bool = True, points: int = POINTS
    ) -> Chances:
        root, count = np.sqrt(np.asarray(patients, dtype=float))[..., None], len(self.times)
        low = self.futility_z * root / np.sqrt(self.design.patients)
        low = low if futility else np.full_like(low, -np.inf)
        if not self.can_make(test):
            return Chances(*np.full((3, *low.shape), np.nan))
        high = self.bounds(test)
        if test == "logrank" or (test != "maxcombo" and np.isinf(low).all()):
            own = "logrank" if test in AT_HORIZON else test
            drift, sd = self._moments([*((own, k) for k in range(count - 1)), (test, count - 1)])
            lower, upper = ((bound - root * drift) / sd for bound in (low, high))
            above, below, sums = crossings(lower, upper, self._information(test))
            mean = sd * sums / np.where(above > 1e-9, above, np.nan)
            return Chances(above, below, mean if test == "logrank" else np.nan * mean)
        if count == 1:
            power = self.looks[0].power(root[..., 0] ** 2)[test][..., None]
            return Chances(power, 0 * power, np.nan * power)
        return self._by_points(test, root, low, high, points)

    def _by_points(self, test: str, root: Array, low: Array, high: Array, points: int) -> Chances:
        scores, last = self._scores(test), len(self.times) - 1
        standard, (drift, sd) = self._standard(test)[:, :points], self._moments(scores)

        def exceeds(index: int, bound: Array | float) -> Array:
            limit = (bound - root * drift[index]) / sd[index]
            return np.asarray(standard[index] > limit.astype(np.float32))

        going = np.ones((*root.shape[:-1], points), dtype=bool)
        efficacy, futility = np.zeros((2, *low.shape))
        for look in range(last + 1):
            own = [i for i in range(last, len(scores)) if scores[i][1] == look] or [look]
            wins = going & np.any([exceeds(index, high[look]) for index in own], axis=0)
            going &= ~wins
            efficacy[..., look] = np.count_nonzero(wins, axis=-1) / points
            if look < last:
                stays = exceeds(look, low[..., look, None])
                futility[..., look] = np.count_nonzero(going & ~stays, axis=-1) / points
                going &= stays
        return Chances(efficacy, futility, np.nan * efficacy)

    def power(self, patients: Array | float, tests: Iterable[str] = TESTS) -> dict[str, Array]:
        points = _ROUGH if np.size(patients) > 1 else POINTS
        return {test: self.chances(test, patients, points=points).power for test in tests}

    def logrank_power(self, patients: Array | float) -> Array:
        return self.chances("logrank", patients).power

    def patients_for(self, power: float, tests: Iterable[str] = TESTS) -> dict[str, float]:
        """The fewest that give `power`: inf if no size reaches it, NaN if the test can't be made."""
        return {test: self.size(test, power) for test in tests}

    def size(self, test: str, power: float, futility: bool = True) -> float:
        if not self.can_make(test):
            return np.nan

        def spare(patients: float) -> float:
            reached = float(self.chances(test, patients, futility).power)
            return float(ndtri(np.clip(reached, 1e-9, 1 - 1e-9)) - ndtri(power))

        rough = self.chances(test, _SIZES, futility, _ROUGH).power
        likely = np.flatnonzero(rough > power - 0.01).tolist()
        index = next((i for i in likely if spare(_SIZES[i]) >= 0), None)
        if index is None:
            return np.inf
        while index and spare(_SIZES[index - 1]) >= 0:
            index -= 1
        if not index:
            return float(FEWEST_PATIENTS)
        found = scipy.optimize.brentq(spare, *_SIZES[index - 1 : index + 1], xtol=0.2, rtol=1e-7)
        fewest = float(np.floor(found - 0.2))
        return next((n for n in (fewest, fewest + 1) if spare(n) >= 0), fewest + 2)

    def under(self, starts: Array, ratio: Array) -> "Sequential":
        """The same trial and rules, were these the true hazard ratios."""
        return Sequential(self.design.under(starts, ratio), self.planned or self)


@dataclass(frozen=True, eq=False)
class Stopping:
    """By formula or by simulation. The arrays have a value for each analysis."""

    time: Array
    efficacy: Array  # the chance of stopping there for benefit
    futility: Array
    power_ignoring_futility: float
    expected_duration: float
    expected_events: float
    expected_patients: float

    @property
    def power(self) -> float:
        return min(float(self.efficacy.sum()), 1.0)


def stopping_of(looks: Sequential, test: str) -> Stopping:
    patients = looks.design.patients
    chances, ignoring = (looks.chances(test, patients, futility) for futility in (True, False))
    means = (float(chances.ending @ v) for v in (looks.times, looks.events, looks.patients))
    return Stopping(looks.times, chances.efficacy, chances.futility, float(ignoring.power), *means)


def ratios_if_stopped(looks: Sequential, test: str) -> Array:
    """The hazard ratio seen by the trials that stop at each look for benefit. NaN but for the log-rank."""
    mean_z = looks.chances(test, looks.design.patients).mean_z
    return np.asarray(looks.hazard_ratios * np.exp(-mean_z / looks.z_per_beta))


def bounds_as_ratios(looks: Sequential, test: str) -> Array:
    """NaN where there is no bound, or it isn't on a log-rank z."""
    z = looks.bounds(test)
    on_logrank = (test == "logrank") | ((test == "maxcombo") & (np.arange(len(z)) < len(z) - 1))
    return np.where(on_logrank & np.isfinite(z), np.exp(-z / looks.z_per_beta), np.nan)
