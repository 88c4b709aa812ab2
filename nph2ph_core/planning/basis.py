"""What a completed trial gives the next: its effect, and its control arm's hazard."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .. import cox
from ..analysis import Analysis
from ..arrays import Array
from ..fits import Fits
from ..risk_sets import RiskSets
from ..round_times import round_times
from ..transform.models import Model
from .control_curve import ControlCurve, arms_of, rounded
from .design import MOST_RATIO, Hazards

SMOOTH_STEPS = 20
PRINTED = 0.005  # how far a number may move by being printed and typed again
# The analysis's options that can change what a plan takes from it.
FITTING = (
    "model",
    "criterion",
    "changepoint",
    "legendre_order",
    "curvature_bound",
    "epsilon",
    "visits",
)


@dataclass(frozen=True, eq=False)
class Steps:
    """A hazard ratio from each of `starts`."""

    starts: Array
    ratio: Array
    steadied: tuple[int, ...] = ()  # not estimable, so half an event was added to each arm
    control: Array | None = None  # the hazards that go with a resample's ratios

    def period_of(self, time: Array) -> Array:
        return np.searchsorted(self.starts[1:], time, side="right")

    def at(self, time: Array) -> Array:
        return np.asarray(self.ratio[self.period_of(time)])

    def is_effect_of(self, hazards: Hazards) -> bool:
        """Whether they have these hazard ratios, but for the rounding of printed numbers."""
        edges = np.union1d(hazards.starts, self.starts)
        apart = np.append(np.diff(edges) > 1e-3 * edges[1:], True)
        theirs = hazards.ratio[hazards.period_of(edges)]
        return bool(np.allclose(theirs[apart], self.at(edges[apart]), rtol=PRINTED, atol=0))


@dataclass(frozen=True, eq=False)
class Basis:
    answered: Analysis

    @cached_property
    def analysis(self) -> Analysis:
        """The next trial follows patients to their first event, so later ones are left out."""
        whole = self.answered.plain
        return (
            replace(whole, trial=whole.standard.event_free, bootstrap=None)
            if whole.standard.recurs
            else whole
        )

    @cached_property
    def unadjusted(self) -> Analysis:
        """What the answer would be without covariates. Whether the effect changes is its to say."""
        trial = self.answered.trial
        if trial.covariates is None:
            return self.answered
        bare = replace(trial, covariates=None, subgroups=())
        return replace(self.answered, trial=bare, bootstrap=None)

    @cached_property
    def overall(self) -> cox.Effect:
        """For first events, and with the robust interval if there are clusters."""
        if self.answered.trial.cluster is None:
            return self.analysis.overall
        return Fits(self.unadjusted.standard.event_free, self.answered.options).overall

    @property
    def unit(self) -> str | None:
        return self.answered.trial.unit

    @property
    def name(self) -> str:
        """The model that the unadjusted answer describes, unless the user picked another."""
        picked, fitted = self.answered.options.model, self.analysis.models
        name = picked if picked in fitted else self.unadjusted.answer_model
        return name if name in fitted else "ph"

    @property
    def model(self) -> Model | None:
        return self.analysis.models.get(self.name)

    @cached_property
    def effect(self) -> Steps:
        analysis, model = self.analysis, self.model
        if model is not None and model.curve is not None:
            shares = np.arange(1, SMOOTH_STEPS) / SMOOTH_STEPS
            starts = np.unique([0, *(rounded(t, 3) for t in analysis.sets.real_time(shares))])
            starts = starts[(starts == 0) | (starts > model.times[0]) & (starts <= model.times[-1])]
            return Steps(starts, ratios_of(self.averaged(starts, model.beta0 * model.shape)))
        starts, effects = np.zeros(1), (analysis.overall,)
        if model is not None and model.pieces:
            starts, effects = np.append(0, model.changepoints), analysis.periods(model).effects  # type: ignore[assignment]
        period = np.searchsorted(starts[1:], analysis.sets.time, side="right")
        betas = [
            effect.beta if effect.estimable else _steadied(analysis.sets.rows(period == index))
            for index, effect in enumerate(effects)
        ]
        steadied = tuple(index for index, effect in enumerate(effects) if not effect.estimable)
        return Steps(starts, ratios_of(np.array(betas)), steadied)

    def averaged(self, starts: Array, beta: Array) -> Array:
        """In each period, the mean over its events of `beta`, which is given at the event times."""
        sets = self.analysis.sets
        period, events = np.searchsorted(starts[1:], sets.times, side="right"), sets.by_time(sets.d)
        sums, counts = (np.bincount(period, w, len(starts)) for w in (events * beta, events))
        held = beta[np.maximum(np.searchsorted(sets.times, starts, side="right") - 1, 0)]
        return np.where(counts > 0, sums / np.maximum(counts, 1), held)

    @cached_property
    def _control(self) -> ControlCurve:
        return ControlCurve(*arms_of(self.analysis.trial))

    @cached_property
    def hazards(self) -> Hazards:
        return self.over(self._control.refined(self.effect.starts))

    def over(self, starts: Array) -> Hazards:
        """The fit, in these periods."""
        effect = self.effect
        if np.isin(effect.starts, starts).all():
            ratio = effect.at(starts)
        else:
            ratio = np.exp(self.averaged(starts, np.log(effect.at(self.analysis.sets.times))))
        return Hazards(starts, self._control.hazards(starts, ratio), ratio, control_is_fitted=True)

    @property
    def like_this_trial(self) -> dict[str, float]:
        analysis = self.analysis
        trial = analysis.trial
        return design_like(trial.patients, analysis.standard.common_follow_up, trial.unit)


def design_like(patients: int, follow_up: float, unit: str | None) -> dict[str, float]:
    """A design to start from: as many patients, accrued over about a third of the follow-up."""
    duration = float(round_times(follow_up or 1.0, unit, 12)[-1])
    accrual = float(round_times(duration / 2.5, unit, 4)[-1])
    return {"patients": patients, "accrual": accrual, "duration": duration}


def ratios_of(beta: Array) -> Array:
    return np.asarray(np.exp(np.clip(beta, -np.log(MOST_RATIO), np.log(MOST_RATIO))))


def _steadied(sets: RiskSets) -> float:
    """β with half an event added to each arm, which is about Firth's correction."""
    weights = sets.d * (1 + 1 / sets.d.sum())
    return float(cox.solve_score(sets.log_odds, weights, np.ones(1), sets.d1.sum() + 0.5))
