"""A trial's risk sets, and the four models fitted to them."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from . import cox
from .arrays import Array
from .change import Change, change_in
from .covariates.multivariable import ArmFit, multivariable_fit
from .covariates.periods import with_multivariable_periods
from .errors import CannotFitError, Nph2phError
from .histories import group_to_visits
from .options import MODELS, Options
from .risk_sets import RiskSets, count_risk_sets
from .transform.models import Fitter, Model
from .transform.periods import Periods, quoted_periods
from .transform.process import Bands, bands_for, effect_process
from .trial import Trial

T = TypeVar("T")


@dataclass(frozen=True, eq=False, repr=False)
class Fits:
    trial: Trial
    options: Options = field(default_factory=Options)

    def __post_init__(self) -> None:
        if (spacing := self.options.visits) is not None:
            object.__setattr__(self, "trial", _grouped(self.trial, spacing))
        if not len(self.sets.time):
            raise Nph2phError(
                "No event happens while both arms have someone at risk, so the arms can't be "
                "compared. Check the time and arm columns, and the strata if there are any."
            )

    @cached_property
    def multivariable(self) -> ArmFit | None:
        return multivariable_fit(self.trial)

    @cached_property
    def scored(self) -> Trial:
        """With γ'x, which gives its tables their offset. γ is fitted once, under one hazard ratio."""
        if self.multivariable and self.trial.covariates:
            return replace(self.trial, risk=self.multivariable.risk)
        return self.trial

    @cached_property
    def all_sets(self) -> RiskSets:
        return count_risk_sets(self.scored)

    @cached_property
    def sets(self) -> RiskSets:
        return self.all_sets.informative()

    @cached_property
    def pooled_sets(self) -> RiskSets:
        """All event times, ignoring strata."""
        if self.trial.stratum is None:
            return self.all_sets
        return count_risk_sets(self.scored, stratified=False)

    @cached_property
    def process(self) -> Array:
        return effect_process(self.sets)

    @cached_property
    def bands(self) -> Bands:
        return bands_for(self.options.epsilon)

    @cached_property
    def _effects(self) -> tuple[cox.Effect, cox.Effect]:
        table = cox.fit_both(self.sets)
        return self.multivariable.effects(0, table) if self.multivariable else table

    @property
    def breslow(self) -> cox.Effect:
        return self._effects[0]

    @property
    def efron(self) -> cox.Effect:
        return self._effects[1]

    @property
    def ties(self) -> str:
        """Whose method is quoted: "breslow", or "efron" where ties set the two apart."""
        return "efron" if cox.ties_matter(self.breslow, self.efron) else "breslow"

    @property
    def overall(self) -> cox.Effect:
        """The one hazard ratio that is quoted."""
        return self.efron if self.ties == "efron" else self.breslow

    def periods(self, model: Model) -> Periods:
        """The quoted effects of a model's periods. Any model of these risk sets will do."""
        return quoted_periods(model, self.ties)

    @cached_property
    def _fits(self) -> dict[str, Model | str]:
        """Each model, or why it can't be fitted."""
        if not self.breslow.estimable:
            reason = "all events that compare the arms are in one of them"
            if np.isnan(self.breslow.beta):
                reason = "the overall hazard ratio is not estimable"
            return dict.fromkeys(MODELS, reason)
        fitter, options = Fitter(self.sets, self.process, self.bands), self.options
        chosen = None if options.changepoint is None else self.trial.snap(options.changepoint)
        recipes: dict[str, Callable[[], Model]] = {
            "ph": fitter.proportional,
            "changepoint": lambda: fitter.one_changepoint(options.criterion, chosen),
            "two_changepoints": fitter.two_changepoints,
            "legendre": lambda: fitter.smooth(options.legendre_order, options.curvature_bound),
        }
        fits = {name: or_reason(recipe) for name, recipe in recipes.items()}
        if isinstance(curve := fits["legendre"], Model) and isinstance(ph := fits["ph"], Model):
            fits["legendre"] = replace(curve, usable=curve.beta0 > 0 and curve.r2 >= ph.r2 - 1e-12)
        return (
            {name: self._with_multivariable_errors(fit) for name, fit in fits.items()}
            if self.multivariable
            else fits
        )

    def _with_multivariable_errors(self, model: Model | str) -> Model | str:
        """The table takes γ as known and patients as independent, so its errors are replaced."""
        if isinstance(model, str):
            return model
        ones = np.ones(len(self.sets.d))
        widening = self.breslow.se / cox.standard_error(self.sets, ones, self.breslow.beta)
        model = replace(model, se=model.se * widening)
        return with_multivariable_periods(self.trial, model) if model.pieces else model

    @property
    def models(self) -> dict[str, Model]:
        """The models that could be fitted."""
        return {name: fit for name, fit in self._fits.items() if isinstance(fit, Model)}

    def first_adequate(self, names: tuple[str, ...] = MODELS) -> str | None:
        """The simplest of these models that is usable, and stays within the bands."""
        fitted = (self.models[name] for name in names if name in self.models)
        return next((model.name for model in fitted if model.verdict == "adequate"), None)

    @cached_property
    def change(self) -> Change:
        return change_in(self.scored, self.sets, self.breslow, self.efron, self.options)


def _grouped(trial: Trial, spacing: float) -> Trial:
    last = float(trial.time[trial.event].max())
    if not last / 1e6 <= spacing <= last:
        raise Nph2phError(
            f"The spacing of visits can't be {spacing:g}, since the last event is at {last:g}. "
            "Give the time between two scans, in the unit of the trial's times."
        )
    return group_to_visits(trial, spacing)


def or_reason(fit: Callable[[], T]) -> T | str:
    try:
        return fit()
    except CannotFitError as error:
        return str(error)
