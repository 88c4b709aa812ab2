"""The whole analysis of one trial. Each part is computed once, when first asked for."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from .arrays import Array
from .change import CLEAR, POSSIBLE, Tested
from .columns import FEWEST_CLUSTERS, check_design, clusters_by_arm
from .covariates.standardised import Standardiser
from .cox import Effect
from .errors import Nph2phError, SeparatedError
from .fits import or_reason
from .histories import first_events
from .options import MODELS, Options
from .risk_sets import RiskSets, count_risk_sets
from .round_times import round_times
from .standard.contrasts import Contrast, Curves, Milestone, milestone_survival, restricted_means
from .standard.incidence import curves_of, incidence_at
from .standard.landmark import Landmark, landmark_analysis
from .standard.logrank import ChiSquare, MaxCombo, logrank, maxcombo
from .standard.schoenfeld import Residuals, scaled_residuals, schoenfeld_test
from .transform.fitted_survival import Concordance, concordance, fitted_survival
from .transform.models import Model
from .trial import Trial
from .uncertainty.bootstrap import Bootstrap, Resampling
from .why.adjustment import Adjustment
from .why.subgroups import Subgroups, subgroups_of

__all__ = ["CLEAR", "POSSIBLE", "Analysis"]


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(Tested):
    bootstrap: Bootstrap | None = None

    def __post_init__(self) -> None:
        check_design(self.trial.covariates, int(self.trial.event.sum()), self.trial.clusters)
        super().__post_init__()
        try:
            first_events(self.trial)  # the curves need some events that come first
        except Nph2phError:
            raise Nph2phError(
                "Every event comes after a competing one. Check which status values compete."
            ) from None
        self.check_follow_up(self.options)

    def check_follow_up(self, options: Options) -> None:
        for name, times in (
            ("horizon", [options.horizon]),
            ("milestone", options.milestones or ()),
        ):
            for time in times:
                if time is not None and self.trial.snap(time) > self.common_follow_up:
                    raise Nph2phError(
                        f"The {name} {time:g} is beyond the follow-up of one arm. "
                        f"Choose {self.common_follow_up:.10g} or less."
                    )

    def __repr__(self) -> str:
        return f"<Analysis of {self.trial.treated!r} against {self.trial.control!r}>"

    def with_bootstrap(self, bootstrap: Bootstrap) -> Self:
        """A copy that keeps all that has been computed."""
        copy = object.__new__(type(self))
        vars(copy).update(vars(self), bootstrap=bootstrap)
        return copy

    @property
    def unfitted(self) -> dict[str, str]:
        """Why each of the others, and the landmark analysis, could not."""
        parts = {**self._fits, "landmark": self._landmark}
        return {name: part for name, part in parts.items() if isinstance(part, str)}

    @property
    def arm_clusters(self) -> tuple[int, int] | None:
        """How many clusters the control arm lies in, and how many the treated."""
        trial = self.trial
        return None if trial.cluster is None else clusters_by_arm(trial.cluster, trial.arm)

    @property
    def few_clusters(self) -> bool:
        """Whether an arm has so few that the wider of the robust and the ordinary error is quoted."""
        return self.arm_clusters is not None and min(self.arm_clusters) < FEWEST_CLUSTERS

    @property
    def described(self) -> str:
        """The model that the answer describes. "ph" stands for the overall hazard ratio alone."""
        fallback = "changepoint" if "changepoint" in self.models else "ph"
        if self.options.changepoint is not None:
            return fallback
        return (self.first_adequate(MODELS[1:]) or fallback) if self.changes else "ph"

    @property
    def shown(self) -> str:
        """The "after" of before-and-after views: the user's pick, or else the answer's model."""
        if self.options.model is not None:
            return self.options.model
        return self.described if self.options.changepoint is None else "changepoint"

    @property
    def piecewise(self) -> str:
        """The changepoint model that panels C and D and the landmark follow."""
        return "two_changepoints" if self.shown == "two_changepoints" else "changepoint"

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

    @cached_property
    def concordances(self) -> dict[str, Concordance]:
        """Of each model; NaN unless survival depends on the arm alone."""
        known = self.has_survival and not self.trial.covariates
        return {
            name: concordance(self.curve_sets, model) if known else Concordance()
            for name, model in self.models.items()
        }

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
    def _standardiser(self) -> Standardiser | None:
        return Standardiser(first_events(self.scored)) if self.trial.covariates else None

    def fitted_survival(self, model: Model) -> Array:
        """At the times of `curve_sets`: a row for control, and a row for treated."""
        if self._standardiser is None:
            return fitted_survival(self.curve_sets, model)
        return self._standardiser.fitted(model.log_hazard_ratio(self.curve_sets.time))

    @property
    def is_plain(self) -> bool:
        return not (self.joint or self.trial.subgroups or self.trial.competing is not None)

    @cached_property
    def plain(self) -> Self:
        """Of the times, events, arms and strata alone."""
        if self.is_plain:
            return self
        trial = replace(self.trial, covariates=None, subgroups=(), cluster=None, competing=None)
        return replace(self, trial=trial, bootstrap=None)

    @cached_property
    def adjustment(self) -> Adjustment | None:
        if self.trial.covariates is None:
            return None
        standardiser = self._standardiser if self.has_survival else None
        return Adjustment(self, standardiser, self._milestone_times)

    @cached_property
    def subgroups(self) -> tuple[Subgroups, ...]:
        return tuple(subgroups_of(self, grouping) for grouping in self.trial.subgroups)

    @cached_property
    def _competing(self) -> Self | Nph2phError | None:
        trial = self.trial
        if trial.competing is None:
            return None
        # The times are grouped already.
        options = replace(self.options, changepoint=None, landmark=None, model=None, visits=None)
        try:
            other = replace(trial, event=trial.competing, competing=trial.event, subgroups=())
            return replace(self, trial=other, options=options, bootstrap=None)
        except Nph2phError as error:  # there are too few, or the covariates decide them
            return error.with_traceback(None)

    @property
    def competing(self) -> Self | None:
        """The analysis of the competing events, all as one cause."""
        return None if isinstance(self._competing, Nph2phError) else self._competing

    @property
    def competing_is_separated(self) -> bool:
        """Whether they have none because the covariates all but decide them."""
        return isinstance(self._competing, SeparatedError)

    @cached_property
    def _landmark(self) -> Landmark | str | None:
        time = self.options.landmark
        if time is None:
            if self.piecewise not in self.models:
                return None
            time = self.models[self.piecewise].changepoints[0]
        snapped, trial = self.trial.snap(time), self.event_free
        sets = count_risk_sets(trial).informative() if self.recurs else self.sets
        return or_reason(lambda: landmark_analysis(trial, sets, self.curve_sets, snapped))

    @property
    def any_landmark(self) -> Landmark | None:
        """At the user's landmark or else the changepoint, even one that means nothing."""
        return self._landmark if isinstance(self._landmark, Landmark) else None

    @property
    def landmark(self) -> Landmark | None:
        """The one to show: none by default where the answer reports no change."""
        asked = self.options.landmark is not None or self.shown == self.piecewise
        return self.any_landmark if asked or self.changes else None

    @cached_property
    def logrank(self) -> ChiSquare | None:
        return logrank(self.sets)

    @cached_property
    def maxcombo(self) -> MaxCombo | None:
        return maxcombo(self.all_sets)

    @property
    def _unadjusted(self) -> Effect:
        return self.adjustment.unadjusted if self.adjustment else self.breslow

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
    def _milestone_times(self) -> Array:
        times = self.options.milestones
        if times is None:
            times = tuple(round_times(self.common_follow_up, self.trial.unit, 3)[1:].tolist())
        return np.unique([self.trial.snap(time) for time in times])

    @cached_property
    def milestones(self) -> list[Milestone]:
        return milestone_survival(self.curves, self._milestone_times) if self.has_survival else []

    @cached_property
    def incidence(self) -> list[Milestone]:
        """In place of the milestones, where events compete."""
        if self.trial.competing is None or self.trial.switches_arms:
            return []
        return incidence_at(self.curves, self._milestone_times)

    @property
    def resampling(self) -> Resampling:
        """The search over pairs of cuts is slow, so it is only repeated when that model matters."""
        wanted = ["ph", "changepoint", "legendre", self.options.model, self.recommended]
        if self.first_adequate(MODELS[1:]) == "two_changepoints":  # else spare the bridge test
            wanted.append(self.described)
        models = {name: model for name, model in self.models.items() if name in wanted}
        periods = {name: self.periods(model) for name, model in models.items()}
        dfbeta = self.joint.breslow.dfbeta[:, 1:] if self.joint and self.trial.covariates else None
        tables = self.all_sets, self.sets
        return Resampling(
            self.scored, *tables, models, self.options, periods, dfbeta, self.few_clusters
        )
