"""What a pool of trials gives the next: its effect, and the control hazard of one that is named.

It is plain data, which can go to another process and is equal while the pool is the same.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from hashlib import sha256
from typing import Self

import numpy as np
from scipy.special import ndtri

from ..arrays import Array
from ..cox import Effect
from ..pooling.comparisons import Comparisons
from ..pooling.estimate import Pooled
from ..pooling.member import Member
from ..pooling.overlap import same_sizes
from ..style import Style
from ..trial import Trial
from .basis import Steps, design_like, ratios_of
from .control_curve import Arm, ControlCurve, arms_of
from .design import Hazards
from .inputs import InputError

POINTS = 377  # a Fibonacci number, so that the points make an even lattice
_MOST_CORRELATION = 0.95


@dataclass(frozen=True)
class Estimate:
    """A pooled log hazard ratio."""

    effect: Effect
    trials: int
    variance: float  # of a new trial's true value
    prediction: tuple[float, float] | None  # None if differences between trials are ignored

    @classmethod
    def of(cls, pooled: Pooled) -> Self:
        return cls(pooled.effect, pooled.trials, pooled.new_trial_variance, pooled.prediction)


@dataclass(frozen=True)
class PooledTrial:
    name: str
    control: str
    patients: int
    events: int
    follow_up: float  # of both arms
    traits: frozenset[str]  # what a plan can't allow for, or should doubt
    digest: str  # stands for `arms`, which have its first events
    arms: tuple[Arm, Arm] = field(compare=False, repr=False)

    @classmethod
    def of(cls, name: str, member: Member) -> Self:
        trial, standard = member.analysis.trial, member.analysis.standard
        arms = arms_of(standard.event_free)
        digest = sha256(b"".join(part.tobytes() for arm in arms for part in vars(arm).values()))
        traits = {
            "guessed": trial.source.control_is_guessed,
            "adjusted": trial.covariates is not None,
            "clusters": trial.cluster is not None,
            "competing": trial.competing is not None,
            "recurrent": standard.recurs,
            "switching": trial.switches_arms,
        }
        counts = trial.patients, int(trial.event.sum()), standard.common_follow_up
        held = frozenset(trait for trait, holds in traits.items() if holds)
        return cls(name, trial.control, *counts, held, digest.hexdigest(), arms)

    @cached_property
    def curve(self) -> ControlCurve:
        return ControlCurve(*self.arms)


@dataclass(frozen=True)
class PoolBasis:
    trials: tuple[PooledTrial, ...]
    overall: Estimate
    starts: tuple[float, ...]
    estimates: tuple[Estimate, ...]  # early and late if the change is shared, or else the overall
    difference: Estimate | None  # late less early, if the change is shared
    verdict: str  # on whether the effect changes
    chosen: bool  # the changepoint is the user's
    unit: str | None
    is_converted: bool  # some trial's times aren't those of its file
    seed: int
    style: Style
    failed: tuple[str, ...]  # the comparisons that couldn't be analysed
    without_ratio: tuple[str, ...]
    same_sizes: tuple[tuple[str, ...], ...]
    control_from: str | None = None

    @classmethod
    def of(cls, comparisons: Comparisons) -> Self:
        pool = comparisons.pooled
        assert pool is not None and pool.overall is not None
        change, overall, trials = pool.change, Estimate.of(pool.overall), comparisons.trials
        starts, estimates, difference = [0.0], [overall], None
        if change and change.shared:
            assert change.early and change.late and change.ratio
            starts.append(change.time)
            *estimates, difference = map(Estimate.of, (change.early, change.late, change.ratio))
        return cls(
            trials=tuple(PooledTrial.of(*item) for item in pool.members.items()),
            overall=overall,
            starts=tuple(starts),
            estimates=tuple(estimates),
            difference=difference,
            verdict=change.verdict if change else "none",
            chosen=bool(change and change.chosen),
            unit=comparisons.unit,
            is_converted=bool(comparisons.converted) or any(map(_is_converted, trials.values())),
            seed=pool.seed,
            style=comparisons.style,
            failed=tuple(comparisons.failed),
            without_ratio=pool.overall.left_out,
            same_sizes=tuple(map(tuple, same_sizes(trials))),
        )

    @property
    def names(self) -> list[str]:
        return [trial.name for trial in self.trials]

    def with_control_from(self, name: str | None) -> Self:
        if name is not None and name not in self.names:
            known = ", ".join(f"“{each}”" for each in self.names)
            raise InputError(
                f"The pool has no trial “{name[:80]}”. Name one of {known}.", "control_from"
            )
        return self if name == self.control_from else replace(self, control_from=name)

    @property
    def control_trial(self) -> PooledTrial | None:
        return next((trial for trial in self.trials if trial.name == self.control_from), None)

    @property
    def effect_follow_up(self) -> float:
        """How long two trials followed both arms, since one alone is no pool."""
        return sorted(trial.follow_up for trial in self.trials)[-2]

    @property
    def follow_up(self) -> float:
        own = self.control_trial
        return min(self.effect_follow_up, own.follow_up if own else np.inf)

    @property
    def _beta(self) -> Array:
        return np.array([estimate.effect.beta for estimate in self.estimates])

    @cached_property
    def effect(self) -> Steps:
        return Steps(np.array(self.starts), ratios_of(self._beta))

    @cached_property
    def hazards(self) -> Hazards:
        own, starts = self.control_trial, self.effect.starts
        return self.over(own.curve.refined(starts) if own else starts)

    def over(self, starts: Array) -> Hazards:
        """In these periods. The control's hazard is NaN unless a trial is named."""
        ratio = self.effect.at(starts)
        if not np.isin(self.starts, starts).all():  # a period that spans the change has its mean
            cuts = np.union1d(starts, self.starts)
            events = np.sum([arm.events_in(cuts) for own in self.trials for arm in own.arms], 0)
            period = Steps(starts, ratio).period_of(cuts)
            sums = np.bincount(period, events * np.log(self.effect.at(cuts)))
            counts = np.bincount(period, events)
            ratio = np.where(counts > 0, np.exp(sums / np.maximum(counts, 1)), ratio)
        if (own := self.control_trial) is None:
            return Hazards(starts, np.full(len(starts), np.nan), ratio)
        return Hazards(starts, own.curve.hazards(starts, ratio), ratio, control_is_fitted=True)

    @property
    def allows_for_differences(self) -> bool:
        return all(estimate.prediction for estimate in self.estimates)

    @property
    def correlation(self) -> float | None:
        """Of a new trial's early and late log ratios."""
        if self.difference is None:
            return None
        early, late = (estimate.variance for estimate in self.estimates)
        found = (early + late - self.difference.variance) / 2 / np.sqrt(early * late)
        return float(np.clip(found, -_MOST_CORRELATION, _MOST_CORRELATION))

    @property
    def new_trials(self) -> list[Steps]:
        """Fixed, evenly spread points of the normal distribution of a new trial's true effect."""
        index = np.arange(POINTS)
        z = [ndtri((index + 0.5) / POINTS)]
        if (rho := self.correlation) is not None:
            other = ndtri(((233 * index + 116) % POINTS + 0.5) / POINTS)  # symmetric about 0
            z.insert(0, rho * z[0] + np.sqrt(1 - rho**2) * other)
        sd = np.sqrt([estimate.variance for estimate in self.estimates])
        return [Steps(self.effect.starts, r) for r in ratios_of(self._beta + np.transpose(z) * sd)]

    @property
    def like_these_trials(self) -> dict[str, float]:
        """A design to start from, of their median size and follow-up."""
        patients, follow_up = np.median([(t.patients, t.follow_up) for t in self.trials], axis=0)
        return design_like(round(patients), float(follow_up), self.unit)


def _is_converted(trial: Trial) -> bool:
    flags = dict(trial.source.flags)
    return "--origin" in flags or flags.get("--file-unit", trial.unit) != trial.unit
