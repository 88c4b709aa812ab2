"""The landmark analysis: the comparison among those still at risk at a given time."""

from dataclasses import dataclass
from functools import cached_property

from ..covariates.multivariable import multivariable_fit
from ..cox import Effect, fit_both, ties_matter
from ..errors import CannotFitError
from ..histories import arms_fixed_at
from ..risk_sets import RiskSets, count_risk_sets
from ..trial import Trial
from .contrasts import Curves
from .incidence import curves_of
from .logrank import ChiSquare, logrank


@dataclass(frozen=True, eq=False)
class Landmark:
    time: float
    trial: Trial  # those still at risk
    pooled: RiskSets
    effect: Effect
    efron: Effect
    logrank: ChiSquare | None

    @cached_property
    def curves(self) -> Curves:
        return curves_of(self.trial, self.pooled)

    @property
    def patients(self) -> list[int]:
        """On control and on treatment."""
        return [patients for patients, _ in self.trial.arm_counts]

    @property
    def quoted(self) -> Effect:
        return self.efron if ties_matter(self.effect, self.efron) else self.effect


def landmark_analysis(trial: Trial, sets: RiskSets, pooled: RiskSets, time: float) -> Landmark:
    """Curves, hazard ratio and log-rank test among those with a time ≥ `time`.

    Their risk sets are those of the whole trial from `time` on, unless patients switch arms: then
    each stays in the arm that they are in at the landmark.
    """
    if trial.switches_arms:
        trial = arms_fixed_at(trial, time)
        sets, pooled = (
            count_risk_sets(trial).informative(),
            count_risk_sets(trial, stratified=False),
        )
    sets, pooled = (table.rows(table.time >= time) for table in (sets, pooled))
    if not len(sets.time):
        raise CannotFitError(
            f"from {time:g} on there is no event with both arms at risk. Choose an earlier landmark"
        )
    effects, trial = fit_both(sets), trial.subset(trial.time >= time)
    if multivariable := multivariable_fit(trial):
        effects = multivariable.effects(0, effects)
    return Landmark(time, trial, pooled, *effects, logrank(sets))
