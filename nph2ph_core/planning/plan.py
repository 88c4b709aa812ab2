"""The whole plan of a trial. Each part is computed once, when first asked for."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Self

import numpy as np

from ..arrays import Array
from .assembly import design_of, hazards_of
from .assurance import Assurance, average, draw_effects, effect_batches, powers_under
from .basis import Basis
from .design import TESTS, Design, Hazards
from .expected import expected_risk_sets, most_events, timed
from .inputs import MOST_PATIENTS, Inputs
from .pooled import PoolBasis
from .power import FEWEST_PATIENTS, Formula
from .sequential import Sequential, Stopping, stopping_of
from .simulation import Tally

_CURVE_POINTS = 36
_EVENTS_TRIED = 6
_MOST_WAITED_FOR = 0.95  # of the events that can ever come; the last take too long


@dataclass(frozen=True, eq=False)
class Curves:
    """Each test's power at each of `at`, and the log-rank's were one hazard ratio true."""

    at: Array
    power: dict[str, Array]
    one_ratio: Array


@dataclass(frozen=True)
class OneRatio:
    """The usual design: a log-rank test, sized as if one hazard ratio held throughout."""

    hazard_ratio: float
    reported: bool  # it is the completed trial's or the pool's, and not this design's average
    patients: float  # that it asks for; inf if no size reaches the power
    power: float  # that they really give


@dataclass(frozen=True)
class Waiting:
    """The same patients, followed to another number of events."""

    events: int
    duration: float
    power: float


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    inputs: Inputs
    basis: Basis | None = None
    unit: str | None = None
    assurance: Assurance | None = None
    simulation: Tally | None = None
    notes: tuple[str, ...] = ()  # what became of inputs that were typed and aren't used
    pool: PoolBasis | None = None  # in place of `basis`

    def __post_init__(self) -> None:
        if self.pool:
            object.__setattr__(self, "pool", self.pool.with_control_from(self.inputs.control_from))
        _ = self.design  # refuses impossible inputs now

    def __repr__(self) -> str:
        return f"<Plan for {self.design.patients:,} patients>"

    def having(self, assurance: Assurance | None, simulation: Tally | None) -> Self:
        """A copy that keeps all that has been computed."""
        copy = object.__new__(type(self))
        vars(copy).update(vars(self), assurance=assurance, simulation=simulation)
        return copy

    @property
    def source(self) -> Basis | PoolBasis | None:
        return self.basis or self.pool

    @cached_property
    def hazards(self) -> Hazards:
        """Before the effect is scaled down."""
        return hazards_of(self.inputs, self.source)

    @property
    def follow_up(self) -> float:
        """How long both arms of the completed trial were followed; inf without one."""
        if self.pool:
            return self.pool.follow_up
        return self.basis.analysis.standard.common_follow_up if self.basis else np.inf

    @cached_property
    def design(self) -> Design:
        return design_of(self.inputs, self.hazards, self.unit, self.follow_up)

    @cached_property
    def formula(self) -> Formula:
        return Formula(self.design)

    @cached_property
    def looks(self) -> Sequential | None:
        """The analyses, if the plan has interim looks or ends at a number of events."""
        return Sequential(self.design) if self.design.schedule else None

    @property
    def _powers(self) -> Formula | Sequential:
        return self.looks if self.looks and self.design.has_looks else self.formula

    @cached_property
    def stopping(self) -> Stopping | None:
        return stopping_of(self.looks, self.inputs.test) if self.looks else None

    @cached_property
    def stopping_without_effect(self) -> Stopping | None:
        if self.looks is None:
            return None
        return stopping_of(self.looks.under(np.zeros(1), np.ones(1)), self.inputs.test)

    @property
    def simulated_stopping(self) -> Stopping | None:
        return self.simulation.stopping if self.simulation else None

    @cached_property
    def futility_bars_size(self) -> bool:
        """Whether no size reaches the power, though one would without the futility rule."""
        test = self.inputs.test
        if self.looks is None or not np.isinf(self.patients_needed[test]):
            return False
        return bool(np.isfinite(self.looks.size(test, self.inputs.power, futility=False)))

    @cached_property
    def ratio_over_time(self) -> tuple[Array, Array]:
        """Times since the first entry, and the hazard ratio that a very large trial would see."""
        design = self.design
        times = design.duration * np.linspace(0, 1.15, 2 * _CURVE_POINTS + 1)[1:]
        times = np.union1d(times, self.looks.times if self.looks else [])
        cut = [expected_risk_sets(replace(design, duration=t, horizon=0.0)) for t in times]
        seen = [sets.event_shares.sum() > 0 for sets in cut]
        return times[seen], np.array([sets.average_ratio for sets in compress(cut, seen)])

    @property
    def has_fitted_effect(self) -> bool:
        return self.source is not None and self.source.effect.is_effect_of(self.hazards)

    @property
    def can_be_assured(self) -> bool:
        """Resamples of a period that isn't estimable are all infinite, and so say nothing."""
        return (
            self.source is not None and self.has_fitted_effect and not self.source.effect.steadied
        )

    def assure(
        self, resamples: int, progress: Callable[[int], object] = lambda count: None
    ) -> Assurance | None:
        if self.pool and self.can_be_assured:  # it needs no resamples
            effects = self.pool.new_trials
            powers = powers_under(self.design, effects, self.inputs.effect_scale)
            return average(len(effects), [powers])
        if self.basis is None or not self.can_be_assured or not resamples:
            return None
        batches = []
        for index, size in enumerate(effect_batches(self.basis, resamples)):
            effects = draw_effects(self.basis, self.inputs.seed, index, size)
            batches.append(powers_under(self.design, effects, self.inputs.effect_scale))
            progress(size)
        return average(resamples, batches)

    @property
    def entered(self) -> float:
        """The patients who are in the trial by the analysis."""
        return float(self.design.patients * self.design.accrual.entered(self.design.duration))

    @property
    def arm_events(self) -> Array:
        return np.asarray(self.design.patients * self.formula.sets.event_shares)

    @property
    def events(self) -> float:
        return float(self.arm_events.sum())

    @cached_property
    def power(self) -> dict[str, float]:
        return {name: float(p) for name, p in self._powers.power(self.design.patients).items()}

    @cached_property
    def patients_needed(self) -> dict[str, float]:
        return self._powers.patients_for(self.inputs.power)

    def _waiting_for(self, events: int) -> Waiting:
        plan = Plan(replace(self.inputs, events=events), self.basis, self.unit, pool=self.pool)
        if plan.stopping and plan.design.has_looks:
            power = plan.stopping.power
        else:
            power = plan.power[self.inputs.test]
        return Waiting(events, plan.design.duration, float(np.nan_to_num(power)))

    @cached_property
    def more_events(self) -> Waiting | None:
        """If the planned events fall short: the fewest that don't, or else the best that were tried.

        Power falls again where an effect fades, so the search walks up before it halves.
        """
        planned, wanted = self.inputs.events, self.inputs.power
        if planned is None or not self.power[self.inputs.test] < wanted:
            return None
        most = max(planned, int(_MOST_WAITED_FOR * most_events(self.design)))
        tried = [Waiting(planned, self.design.duration, self.power[self.inputs.test])]
        for events in np.unique(np.linspace(planned, most, _EVENTS_TRIED + 1).astype(int))[1:]:
            if (enough := self._waiting_for(int(events))).power >= wanted:
                short = tried[-1].events
                while enough.events - short > 1:
                    middle = self._waiting_for((short + enough.events) // 2)
                    if middle.power >= wanted:
                        enough = middle
                    else:
                        short = middle.events
                return enough
            tried.append(enough)
        return max(tried, key=lambda each: each.power)

    @property
    def events_needed(self) -> dict[str, float]:
        return {k: n * self.formula.events_per_patient for k, n in self.patients_needed.items()}

    @property
    def simulated_power(self) -> dict[str, float] | None:
        return self.simulation.power(self.design) if self.simulation else None

    @cached_property
    def share_beyond_follow_up(self) -> float:
        """Of the expected events, those later after entry than the completed trial saw."""
        if self.design.duration <= self.follow_up:
            return 0.0
        sets = expected_risk_sets(self.design, also_at=self.follow_up)
        late = sets.total(sets.events * (sets.time > self.follow_up))
        return float(late.sum() / sets.event_shares.sum())

    @property
    def is_proportional(self) -> bool:
        return bool(np.ptp(self.design.hazards.ratio[self.design.periods_reached]) == 0)

    @property
    def is_never_better(self) -> bool:
        """Whether the treated curve stays at or below the control's up to the analysis."""
        design = self.design
        corners = np.minimum(np.append(design.hazards.starts, np.inf), design.duration)
        control, treated = design.hazards.cumulative(corners)
        return bool(np.all(treated >= control * (1 - 1e-12)))

    @property
    def can_favour_never_better(self) -> tuple[str, ...]:
        """The tests whose weight rises faster than the risk set shrinks.

        Harm at one time leaves fewer to fail at another, and such a weight counts that as benefit.
        The shape's weight moves in steps, so any rise is too fast.
        """
        weights = self.design.shape[self.design.hazards.starts < self.design.duration]
        always = ("fh01", "fh11", "maxcombo")
        return (*always, "shape") if (np.diff(weights) > 0).any() else always

    @cached_property
    def one_ratio(self) -> OneRatio:
        ratio, reported = self.formula.sets.average_ratio, False
        overall = self.basis.analysis.overall if self.basis else None
        overall = self.pool.overall.effect if self.pool else overall
        if overall and self.has_fitted_effect and overall.estimable:
            ratio, reported = np.exp(overall.beta * self.inputs.effect_scale), True
        elif self.is_proportional:
            ratio = self.design.hazards.ratio[self.design.periods_reached][0]
        usual, wanted = self._usual(ratio), self.inputs.power
        if isinstance(usual, Sequential):
            patients = usual.size("logrank", wanted)
        else:
            patients = usual.patients_for(wanted)["logrank"]
        power = self._powers.logrank_power(patients) if np.isfinite(patients) else np.nan
        return OneRatio(float(ratio), reported, patients, float(power))

    def _usual(self, ratio: float) -> Formula | Sequential:
        design = self._with_one_ratio(self.design, ratio)
        return Sequential(design) if design.has_looks else Formula(timed(design))

    @staticmethod
    def _with_one_ratio(design: Design, ratio: float) -> Design:
        """For the log-rank alone, so the work of the tests at a horizon is spared."""
        return replace(design.under(np.zeros(1), np.array([ratio])), horizon=np.inf)

    @cached_property
    def over_time(self) -> Curves:
        """Were the analysis held at another time. Before accrual ends, it has fewer patients."""
        design, seen = self.design, self.follow_up if self.source else 0
        end = max(1.5 * design.duration, min(max(seen, design.accrual.end), 4 * design.duration))
        even = end * np.linspace(0, 1, _CURVE_POINTS + 1)[1:] ** 1.5  # power moves fastest early
        times = np.union1d(even, [design.duration, min(design.accrual.end, end)])
        usual = self._with_one_ratio(design, self.one_ratio.hazard_ratio)
        powers = [Formula(replace(design, duration=t)).power(design.patients) for t in times]
        one = [Formula(replace(usual, duration=t)).logrank_power(design.patients) for t in times]
        return Curves(times, {k: np.array([p[k] for p in powers]) for k in TESTS}, np.array(one))

    @cached_property
    def over_size(self) -> Curves:
        """Were there more or fewer patients, accrued over the same time."""
        planned = self.design.patients
        needed = [self.patients_needed[name] for name in ("logrank", self.inputs.test)]
        shown = [1.25 * n for n in needed if n <= min(20 * planned, MOST_PATIENTS)]
        end = max([1.5 * planned, *shown])
        even = np.linspace(FEWEST_PATIENTS**0.5, end**0.5, 2 * _CURVE_POINTS) ** 2
        sizes = np.union1d(even.round(), [planned])
        powers = self._powers.power(sizes)
        for name, power in powers.items():  # many sizes at once may be computed more roughly
            power[sizes == planned] = self.power[name]
        return Curves(sizes, powers, self._usual(self.one_ratio.hazard_ratio).logrank_power(sizes))
