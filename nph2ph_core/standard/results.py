"""The usual analyses of one trial. None of them allows for covariates or clusters."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..cox import Effect, fit_constant
from ..errors import Nph2phError
from ..histories import first_events
from ..options import Options
from ..risk_sets import RiskSets, count_risk_sets
from ..round_times import round_times
from ..trial import Trial
from .contrasts import Contrast, Curves, Milestone, milestone_survival, restricted_means
from .incidence import curves_of, incidence_at
from .kaplan_meier import FollowUp, follow_up
from .logrank import ChiSquare, MaxCombo, logrank, maxcombo, modest_z
from .schoenfeld import Residuals, scaled_residuals, schoenfeld_test


@dataclass(frozen=True, eq=False, repr=False)
class Standard:
    trial: Trial
    options: Options
    all_sets: RiskSets
    pooled_sets: RiskSets  # ignoring strata

    def check(self) -> None:
        """Raises Nph2phError if there are no curves, or a chosen time is beyond them."""
        try:
            _ = self.event_free
        except Nph2phError:
            raise Nph2phError(
                "Every event comes after a competing one. Check which status values compete."
            ) from None
        for name, times in (
            ("horizon", [self.options.horizon]),
            ("milestone", self.options.milestones or ()),
        ):
            for time in times:
                if time is not None and self.trial.snap(time) > self.common_follow_up:
                    raise Nph2phError(
                        f"The {name} {time:g} is beyond the follow-up of one arm. "
                        f"Choose {self.common_follow_up:.10g} or less."
                    )

    @cached_property
    def event_free(self) -> Trial:
        """The trial up to each patient's first event, which is what survival curves describe."""
        return first_events(self.trial)

    @property
    def recurs(self) -> bool:
        """Whether patients are followed beyond an event."""
        return self.event_free is not self.trial

    @cached_property
    def curve_sets(self) -> RiskSets:
        """The risk sets behind the curves: all times of a first event, ignoring strata."""
        if self.recurs:
            return count_risk_sets(self.event_free, stratified=False)
        return self.pooled_sets

    @property
    def has_survival(self) -> bool:
        """Whether each arm is a fixed group of patients with one cause of failure."""
        return not self.trial.switches_arms and self.trial.competing is None

    @cached_property
    def curves(self) -> Curves:
        return curves_of(self.event_free, self.curve_sets)

    @property
    def medians(self) -> list[tuple[float, float, float]] | None:
        return [curve.median for curve in self.curves] if self.has_survival else None

    @cached_property
    def logrank(self) -> ChiSquare | None:
        return logrank(self.all_sets.informative())

    @cached_property
    def maxcombo(self) -> MaxCombo | None:
        return maxcombo(self.all_sets)

    @cached_property
    def modest_z(self) -> float:
        time = self.options.modest_time
        return modest_z(self.all_sets, None if time is None else self.trial.snap(time))

    @cached_property
    def follow_up(self) -> list[FollowUp]:
        """Of the control arm, the treated, and both."""
        arm = self.trial.arm
        return [follow_up(self.trial, rows) for rows in (~arm, arm, arm | ~arm)]

    @cached_property
    def _unadjusted(self) -> Effect:
        return fit_constant(replace(self.all_sets.informative(), offset=None))

    @cached_property
    def schoenfeld(self) -> ChiSquare | None:
        if not self._unadjusted.estimable:
            return None
        return schoenfeld_test(self.all_sets, self.pooled_sets, self._unadjusted.beta)

    @cached_property
    def residuals(self) -> Residuals | None:
        if self.schoenfeld is None:
            return None
        return scaled_residuals(self.all_sets, self.pooled_sets, self._unadjusted.beta)

    @cached_property
    def common_follow_up(self) -> float:
        """The smaller of the arms' longest follow-up."""
        time, arm = self.event_free.time, self.event_free.arm
        return float(min(time[arm].max(), time[~arm].max()))

    @cached_property
    def rmst(self) -> Contrast | None:
        if not self.has_survival:
            return None
        horizon = self.trial.snap(self.options.horizon or self.common_follow_up)
        return restricted_means(self.curves, np.array([horizon]))[0]

    @cached_property
    def rmst_over_horizons(self) -> list[Contrast]:
        if not self.has_survival:
            return []
        return restricted_means(self.curves, np.linspace(0, self.common_follow_up, 201))

    @property
    def milestone_times(self) -> Array:
        times = self.options.milestones
        if times is None:
            times = tuple(round_times(self.common_follow_up, self.trial.unit, 3)[1:].tolist())
        return np.unique([self.trial.snap(time) for time in times])

    @cached_property
    def milestones(self) -> list[Milestone]:
        return milestone_survival(self.curves, self.milestone_times) if self.has_survival else []

    @cached_property
    def incidence(self) -> list[Milestone]:
        """In place of the milestones, where events compete."""
        if self.trial.competing is None or self.trial.switches_arms:
            return []
        return incidence_at(self.curves, self.milestone_times)
