"""The whole analysis of one trial. Each part is computed once, when first asked for."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from .errors import Nph2phError
from .fits import Fits, or_reason
from .histories import first_events
from .options import MODELS, Options
from .risk_sets import RiskSets, count_risk_sets
from .round_times import round_times
from .standard.contrasts import Contrast, Curves, milestone_survival, restricted_means
from .standard.kaplan_meier import kaplan_meier
from .standard.landmark import Landmark, landmark_analysis
from .standard.logrank import ChiSquare, MaxCombo, logrank, maxcombo
from .standard.schoenfeld import Residuals, scaled_residuals, schoenfeld_test
from .transform.fitted_survival import Concordance, concordance
from .trial import Trial
from .uncertainty.bootstrap import Bootstrap, Resampling
from .uncertainty.bridge_test import BridgeTest, bridge_test
from .uncertainty.heaps import HeapCheck, check_heaps, without_heaps

CLEAR, POSSIBLE = 0.01, 0.1  # the bridge test's p is below these


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(Fits):
    bootstrap: Bootstrap | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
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

    @cached_property
    def heap_checks(self) -> tuple[HeapCheck, ...]:
        """Made only when there is an apparent change to explain."""
        if self.bridge_test is None or self.bridge_test.p >= POSSIBLE:
            return ()
        tables = without_heaps(self.trial, self.sets)
        return tuple(check_heaps(t, self.options.epsilon, self.options.seed) for t in tables)

    @property
    def change(self) -> str:
        """The evidence that the effect changes: "none", "possible", "clear" or "timing".

        It is only as strong as the weakest of the bridge test and its checks for heaped times.
        """
        if self.bridge_test is None or self.bridge_test.p >= POSSIBLE:
            return "none"
        p = max([self.bridge_test.p, *(check.p for check in self.heap_checks)])
        return "clear" if p < CLEAR else "possible" if p < POSSIBLE else "timing"

    @property
    def weakening_checks(self) -> list[HeapCheck]:
        """Those that lower the grade that the bridge test alone would give."""
        level = CLEAR if self.bridge_test and self.bridge_test.p < CLEAR else POSSIBLE
        return [check for check in self.heap_checks if check.p >= level]

    @property
    def changes(self) -> bool:
        return self.change in ("possible", "clear")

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
        """Of each model; NaN if patients switch arms."""
        return {
            name: Concordance() if self.trial.switches_arms else concordance(self.curve_sets, model)
            for name, model in self.models.items()
        }

    @cached_property
    def curves(self) -> Curves:
        return kaplan_meier(self.event_free, self.curve_sets)

    @property
    def medians(self) -> list[tuple[float, float, float]] | None:
        return None if self.trial.switches_arms else [curve.median for curve in self.curves]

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

    @cached_property
    def schoenfeld(self) -> ChiSquare | None:
        if not self.breslow.estimable:
            return None
        return schoenfeld_test(self.all_sets, self.pooled_sets, self.breslow.beta)

    @cached_property
    def residuals(self) -> Residuals | None:
        if self.schoenfeld is None:
            return None
        return scaled_residuals(self.all_sets, self.pooled_sets, self.breslow.beta)

    @cached_property
    def bridge_test(self) -> BridgeTest | None:
        if not self.breslow.estimable or len(self.sets.times) < 2:
            return None
        options = self.options
        return bridge_test(
            self.sets, self.breslow.beta, self.efron.beta, options.epsilon, options.seed
        )

    @cached_property
    def common_follow_up(self) -> float:
        """The smaller of the arms' longest follow-up."""
        time, arm = self.event_free.time, self.event_free.arm
        return float(min(time[arm].max(), time[~arm].max()))

    @cached_property
    def rmst(self) -> Contrast | None:
        if self.trial.switches_arms:
            return None
        horizon = self.trial.snap(self.options.horizon or self.common_follow_up)
        return restricted_means(self.curves, np.array([horizon]))[0]

    @cached_property
    def rmst_over_horizons(self) -> list[Contrast]:
        if self.trial.switches_arms:
            return []
        return restricted_means(self.curves, np.linspace(0, self.common_follow_up, 201))

    @cached_property
    def milestones(self) -> list[Contrast]:
        if self.trial.switches_arms:
            return []
        times = self.options.milestones
        if times is None:
            times = tuple(round_times(self.common_follow_up, self.trial.unit, 3)[1:].tolist())
        return milestone_survival(self.curves, np.unique([self.trial.snap(t) for t in times]))

    @property
    def resampling(self) -> Resampling:
        """The search over pairs of cuts is slow, so it is only repeated when that model matters."""
        wanted = ["ph", "changepoint", "legendre", self.options.model, self.recommended]
        if self.first_adequate(MODELS[1:]) == "two_changepoints":  # else spare the bridge test
            wanted.append(self.described)
        models = {name: model for name, model in self.models.items() if name in wanted}
        periods = {name: self.periods(model) for name, model in models.items()}
        return Resampling(self.trial, self.all_sets, self.sets, models, self.options, periods)
