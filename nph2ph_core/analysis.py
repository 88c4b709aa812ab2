"""The whole analysis of one trial. Each part is computed once, when first asked for."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from .errors import Nph2phError
from .fits import Fits, or_reason
from .options import MODELS, Options
from .round_times import round_times
from .standard.contrasts import Contrast, Curves, milestone_survival, restricted_means
from .standard.kaplan_meier import kaplan_meier
from .standard.landmark import Landmark, landmark_analysis
from .standard.logrank import ChiSquare, MaxCombo, logrank, maxcombo
from .standard.schoenfeld import Residuals, scaled_residuals, schoenfeld_test
from .transform.fitted_survival import concordance
from .uncertainty.bootstrap import Bootstrap, Resampling
from .uncertainty.bridge_test import BridgeTest, bridge_test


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

    @property
    def change(self) -> str:
        """The evidence that the effect changes: "none", "possible", "clear" or "timing"."""
        p = self.bridge_test.p if self.bridge_test else 1
        return "clear" if p < 0.01 else "possible" if p < 0.1 else "none"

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
    def concordances(self) -> dict[str, float]:
        """κ of each model; NaN if patients switch arms."""
        return {
            name: np.nan if self.trial.switches_arms else concordance(self.pooled_sets, model)
            for name, model in self.models.items()
        }

    @cached_property
    def curves(self) -> Curves:
        return kaplan_meier(self.trial, self.pooled_sets)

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
        snapped = self.trial.snap(time)
        return or_reason(
            lambda: landmark_analysis(self.trial, self.sets, self.pooled_sets, snapped)
        )

    @property
    def any_landmark(self) -> Landmark | None:
        """At the user's landmark or else the changepoint, even one that means nothing."""
        return self._landmark if isinstance(self._landmark, Landmark) else None

    @property
    def landmark(self) -> Landmark | None:
        """The one to show: none by default where the answer reports no change."""
        o = self.options
        asked = (o.landmark, o.changepoint, o.model) != (None, None, None)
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
        time, arm = self.trial.time, self.trial.arm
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
        return Resampling(self.trial, self.all_sets, self.sets, models, self.options)
