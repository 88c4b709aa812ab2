"""The whole analysis of one trial. Each part is computed once, when first asked for."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

from .arrays import Array
from .columns import check_design
from .covariates.standardised import Standardiser
from .errors import Nph2phError, SeparatedError
from .fits import Fits, or_reason
from .histories import first_events
from .named_periods import NamedPeriod, named_periods
from .options import MODELS, PIECEWISE, piecewise_of
from .risk_sets import count_risk_sets
from .standard.landmark import Landmark, landmark_analysis
from .standard.results import Standard
from .style import Style
from .transform.fitted_survival import Concordance, concordance, fitted_survival
from .transform.models import Model
from .uncertainty.bootstrap import Bootstrap, Resampling
from .why.adjustment import Adjustment
from .why.subgroups import Subgroups, subgroups_of


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(Fits):
    style: Style = field(default_factory=Style)
    bootstrap: Bootstrap | None = None

    def __post_init__(self) -> None:
        check_design(self.trial.covariates, int(self.trial.event.sum()), self.trial.clusters)
        object.__setattr__(self, "trial", self.style.named(self.trial))
        super().__post_init__()
        self.standard.check()

    def __repr__(self) -> str:
        return f"<Analysis of {self.trial.treated!r} against {self.trial.control!r}>"

    def with_bootstrap(self, bootstrap: Bootstrap) -> Self:
        """A copy that keeps all that has been computed."""
        copy = object.__new__(type(self))
        vars(copy).update(vars(self), bootstrap=bootstrap)
        return copy

    def with_split(self, times: tuple[float, ...] | None) -> Self:
        """With other named periods, on which nothing else depends."""
        if times is None or times == self.options.split:
            return self
        copy = object.__new__(type(self))
        vars(copy).update(vars(self), options=replace(self.options, split=times))
        for name in ("split", "plain", "_competing"):
            vars(copy).pop(name, None)
        return copy

    @property
    def unfitted(self) -> dict[str, str]:
        """Why each of the others, and the landmark analysis, could not."""
        parts = {**self._fits, "landmark": self._landmark}
        return {name: part for name, part in parts.items() if isinstance(part, str)}

    @property
    def answer_model(self) -> str:
        """The model that the answer describes. "ph" stands for the overall hazard ratio alone."""
        fallback = "changepoint" if "changepoint" in self.models else "ph"
        if self.options.changepoint is not None:
            return fallback
        return (self.first_adequate(MODELS[1:]) or fallback) if self.change.claimed else "ph"

    @property
    def model_in_view(self) -> str:
        """The "after" of before-and-after views: the user's pick, or else the answer's model."""
        if self.options.model is not None:
            return self.options.model
        return self.answer_model if self.options.changepoint is None else "changepoint"

    @cached_property
    def standard(self) -> Standard:
        return Standard(self.trial, self.options, self.all_sets, self.pooled_sets)

    @cached_property
    def concordances(self) -> dict[str, Concordance]:
        """Of each model; NaN unless survival depends on the arm alone."""
        known = self.standard.has_survival and not self.trial.covariates
        return {
            name: concordance(self.standard.curve_sets, model) if known else Concordance()
            for name, model in self.models.items()
        }

    @cached_property
    def _standardiser(self) -> Standardiser | None:
        return Standardiser(first_events(self.scored)) if self.trial.covariates else None

    def fitted_survival(self, model: Model) -> Array:
        """At the times of `curve_sets`: a row for control, and a row for treated."""
        if self._standardiser is None:
            return fitted_survival(self.standard.curve_sets, model)
        return self._standardiser.fitted(model.log_hazard_ratio(self.standard.curve_sets.time))

    @cached_property
    def plain(self) -> Self:
        """Of the times, events, arms and strata alone."""
        if self.trial.is_plain:
            return self
        trial = replace(self.trial, covariates=None, subgroups=(), cluster=None, competing=None)
        return replace(self, trial=trial, bootstrap=None)

    @cached_property
    def split(self) -> tuple[NamedPeriod, ...]:
        return named_periods(self, self.options.split) if self.options.split else ()

    @cached_property
    def adjustment(self) -> Adjustment | None:
        if self.trial.covariates is None:
            return None
        standardiser = self._standardiser if self.standard.has_survival else None
        return Adjustment(self, standardiser, self.standard.milestone_times)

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
        time, name = self.options.landmark, piecewise_of(self.model_in_view)
        if time is None:
            if name not in self.models:
                return None
            time = self.models[name].changepoints[0]
        snapped, trial = self.trial.snap(time), self.standard.event_free
        sets = count_risk_sets(trial).informative() if self.standard.recurs else self.sets
        return or_reason(lambda: landmark_analysis(trial, sets, self.standard.curve_sets, snapped))

    @property
    def any_landmark(self) -> Landmark | None:
        """At the user's landmark or else the changepoint, even one that means nothing."""
        return self._landmark if isinstance(self._landmark, Landmark) else None

    @property
    def landmark(self) -> Landmark | None:
        """The one to show: none by default where the answer reports no change."""
        asked = self.options.landmark is not None or self.model_in_view in PIECEWISE
        return self.any_landmark if asked or self.change.claimed else None

    @property
    def resampling(self) -> Resampling:
        """The search over pairs of cuts is slow, so it is only repeated when that model matters."""
        wanted = ["ph", "changepoint", "legendre", self.options.model, self.first_adequate()]
        if self.first_adequate(MODELS[1:]) == "two_changepoints":  # else spare the bridge test
            wanted.append(self.answer_model)
        models = {name: model for name, model in self.models.items() if name in wanted}
        periods = {name: self.periods(model) for name, model in models.items()}
        fit = self.multivariable
        dfbeta = fit.breslow.dfbeta[:, 1:] if fit and self.trial.covariates else None
        tables = self.all_sets, self.sets
        return Resampling(
            self.scored, *tables, models, self.options, periods, dfbeta, self.trial.few_clusters
        )
