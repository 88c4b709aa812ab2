"""The effect in each level of a column, from joint fits that are stratified by it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..columns import Grouping
from ..covariates.multivariable import ArmFit
from ..covariates.periods import split_before
from ..cox import Effect, fit_both, no_effect
from ..errors import Nph2phError, SeparatedError
from ..fits import Fits
from ..histories import first_events
from ..risk_sets import RiskSets, count_risk_sets
from ..standard.contrasts import Curves
from ..standard.incidence import curves_of
from ..transform.process import effect_process
from ..trial import Trial
from ..uncertainty.bridge_test import bridge_test
from .explanation import Explanation, explanation_of

_INTERACTION_LEVEL = 0.05  # shared among the columns


@dataclass(frozen=True, eq=False)
class Level:
    name: str
    arm_counts: list[tuple[int, int]]  # the patients and events of the control, and of the treated
    effect: Effect
    efron: Effect
    pieces: tuple[Effect, ...]  # before and after the main analysis' changepoint
    efron_pieces: tuple[Effect, ...]
    ties: str
    piece_ties: str
    trial: Trial | None  # None if it has one arm, or no event

    @property
    def events(self) -> int:
        return sum(events for _, events in self.arm_counts)

    @property
    def quoted(self) -> Effect:
        return self.efron if self.ties == "efron" else self.effect

    @property
    def quoted_pieces(self) -> tuple[Effect, ...]:
        return self.efron_pieces if self.piece_ties == "efron" else self.pieces

    @cached_property
    def sets(self) -> RiskSets:
        assert self.trial
        return count_risk_sets(self.trial).informative()

    @cached_property
    def process(self) -> Array:
        return effect_process(self.sets)

    @cached_property
    def curves(self) -> Curves:
        assert self.trial
        trial = first_events(self.trial)
        return curves_of(trial, count_risk_sets(trial, stratified=False))


@dataclass(frozen=True, eq=False)
class Subgroups:
    column: str
    missing: int  # patients without a value
    levels: tuple[Level, ...]
    interaction_p: float
    changepoint: float | None
    explanation: Explanation | None
    separated: bool = False  # there are no levels because the covariates can't be fitted with them


def subgroups_of(main: Fits, grouping: Grouping) -> Subgroups:
    """Without levels if they can't be fitted: the rest of the analysis doesn't depend on them."""
    missing = main.trial.patients - main.trial.count_patients(grouping.level >= 0)
    model = main.models.get("changepoint")
    cut = model.changepoints[0] if model else None
    try:
        levels, p, explanation = _fitted(main, grouping, cut)
    except Nph2phError as error:
        separated = isinstance(error, SeparatedError)
        return Subgroups(grouping.column, missing, (), np.nan, cut, None, separated)
    return Subgroups(grouping.column, missing, levels, p, cut, explanation)


def _fitted(
    main: Fits, grouping: Grouping, cut: float | None
) -> tuple[tuple[Level, ...], float, Explanation | None]:
    """The levels, the interaction p and the explanation."""
    known, count = grouping.level >= 0, len(grouping.levels)
    model, options = main.models.get("changepoint"), replace(main.options, visits=None)
    base = main if known.all() else Fits(main.trial.subset(known), options)
    level = grouping.level[known]
    strata = np.zeros(len(level), dtype=int)
    if base.trial.stratum is not None:
        strata = np.unique(base.trial.stratum, return_inverse=True)[1]
    codes, stratum = np.unique(strata * count + level, return_inverse=True)
    fit = ArmFit(replace(base.trial, stratum=stratum), level, count)
    trial = replace(fit.trial, risk=fit.risk)
    sets = count_risk_sets(trial).informative()
    sets_strata, sets_level = np.divmod(codes[sets.stratum], count)
    by_period = None
    if cut is not None:
        rows, period = split_before(fit.trial, [cut])
        assert rows.stratum is not None
        by_period = ArmFit(rows, 2 * (codes[rows.stratum] % count) + period, 2 * count)

    def one(index: int, name: str) -> Level:
        own, ours = sets_level == index, level == index
        parts = []
        if by_period and cut is not None:
            periods = enumerate((sets.time < cut, sets.time >= cut))
            parts = [_both(by_period, 2 * index + p, sets.rows(own & when)) for p, when in periods]
        arms = [ours & (trial.arm == arm) for arm in (False, True)]
        counts = [(trial.count_patients(rows), int(trial.event[rows].sum())) for rows in arms]
        return Level(
            name,
            counts,
            *_both(fit, index, sets.rows(own)),
            tuple(part[0] for part in parts),
            tuple(part[1] for part in parts),
            main.ties,
            main.periods(model).ties if model else main.ties,
            _comparable(trial, ours),
        )

    levels = tuple(one(index, name) for index, name in enumerate(grouping.levels))
    beta, efron = np.array([(each.effect.beta, each.efron.beta) for each in levels]).T
    estimable = np.isfinite(beta) & np.isfinite(efron)
    p = (fit.efron if main.ties == "efron" else fit.breslow).equality_p(np.flatnonzero(estimable))
    used = estimable[sets_level]
    table, own, explanation = sets.rows(used), sets_level[used], None
    if estimable.sum() > 1 and len(table.times) > 1:
        test = bridge_test(
            table, beta[own], efron[own], options.epsilon, options.seed, trial=trial, level=own
        )
        differs = p < _INTERACTION_LEVEL / len(main.trial.subgroups)
        richer = replace(table, stratum=sets_strata[used])
        explanation = explanation_of(base, richer, beta[own], test.p, main.change.claimed, differs)
    return levels, p, explanation


def _comparable(trial: Trial, rows: Array) -> Trial | None:
    """Those rows, if they hold both arms and an event that the curves can show."""
    try:
        first_events(own := trial.subset(rows))
    except Nph2phError:
        return None
    return own


def _both(fit: ArmFit, term: int, sets: RiskSets) -> tuple[Effect, Effect]:
    """By Breslow's ties and by Efron's. `sets` are the rows that bear on it."""
    return fit.effects(term, fit_both(sets)) if len(sets.time) else (no_effect(), no_effect())
