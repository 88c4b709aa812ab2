"""What adjusting gives beside the adjusted hazard ratios."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Array, step_value
from ..columns import Term
from ..covariates.periods import split_before
from ..covariates.standardised import Standardiser
from ..covariates.varying import varying_fit
from ..cox import Effect, no_effect
from ..fits import Fits
from ..risk_sets import count_risk_sets
from ..standard.contrasts import Contrast, Estimate
from ..uncertainty.bridge_test import bridge_test
from .explanation import Explanation, explanation_of


@dataclass(frozen=True)
class TermEffect:
    term: Term
    effect: Effect
    efron: Effect
    quoted: Effect  # by the answer's method for ties
    reason: str | None  # why there is none: "redundant" or "infinite"


@dataclass(frozen=True, eq=False)
class Adjustment:
    adjusted: Fits
    standardiser: Standardiser | None  # None where no curve describes a group of patients
    milestone_times: Array

    @cached_property
    def terms(self) -> tuple[TermEffect, ...]:
        fit, covariates, found = self.adjusted.multivariable, self.adjusted.trial.covariates, []
        assert fit and covariates
        for index, term in enumerate(covariates.terms, start=1):
            effects = fit.breslow.effect(index), fit.efron.effect(index)
            reason = None
            if not all(effect.estimable for effect in effects):
                reason = "infinite" if fit.breslow.kept[index] else "redundant"
                effects = no_effect(), no_effect()
            quoted = effects[self.adjusted.ties == "efron"]
            found.append(TermEffect(term, *effects, quoted, reason))
        return tuple(found)

    @cached_property
    def _base(self) -> Fits:
        trial = replace(self.adjusted.trial, covariates=None, risk=None)
        return Fits(trial, replace(self.adjusted.options, visits=None))

    @property
    def unadjusted(self) -> Effect:
        return self._base.breslow

    @property
    def unadjusted_efron(self) -> Effect:
        return self._base.efron

    @property
    def unadjusted_quoted(self) -> Effect:
        return self.unadjusted_efron if self.adjusted.ties == "efron" else self.unadjusted

    @property
    def times(self) -> Array | None:
        return self.standardiser.times if self.standardiser else None

    @cached_property
    def survival(self) -> Array | None:
        return self.standardiser.free() if self.standardiser else None

    @cached_property
    def milestones(self) -> list[Contrast]:
        if self.times is None or self.survival is None:
            return []
        at = (step_value(self.times, arm, self.milestone_times, 1.0) for arm in self.survival)
        return [
            Contrast(time, Estimate(control, np.nan), Estimate(treated, np.nan))
            for time, control, treated in zip(self.milestone_times, *at, strict=True)
        ]

    @cached_property
    def explanation(self) -> Explanation | None:
        """Whether the covariates account for the unadjusted change."""
        fits, test = self.adjusted, self.adjusted.change.test
        return explanation_of(self._base, fits.sets, fits.breslow.beta, test.p) if test else None

    @cached_property
    def varying(self) -> Explanation | None:
        """Whether effects of the covariates that change by quarter account for the adjusted change."""
        fits, covariates = self.adjusted, self.adjusted.trial.covariates
        if not (fits.change.claimed and covariates):
            return None
        ends = np.unique(fits.sets.real_time(np.array([0.25, 0.5, 0.75])))
        trial, quarter = split_before(fits.trial, np.nextafter(ends, np.inf).tolist())
        if (fit := varying_fit(trial, quarter)) is None:
            return None
        beta, trial = fit[0], replace(trial, risk=fit[1])
        sets, options = count_risk_sets(trial).informative(), fits.options
        efron = beta + fits.efron.beta - fits.breslow.beta
        test = bridge_test(sets, beta, efron, options.epsilon, options.seed, trial=trial)
        return explanation_of(fits, sets, beta, test.p)
