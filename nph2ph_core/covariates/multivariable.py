"""Cox's model in many terms, by Breslow's or Efron's ties, with the sandwich for clusters."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import scipy

from ..arrays import Array
from ..columns import FEWEST_CLUSTERS, clusters_by_arm
from ..cox import Z95, Effect, no_effect
from ..errors import SeparatedError
from ..runs import DirectRuns, runs_of
from ..trial import Trial

WIDEST_SPAN = 100  # of γ'x
_MOST_STEPS, _MOST_HALVINGS = 60, 20
_LONGEST_STEP = 10.0  # in the span of the linear predictor
_DIRECT_UP_TO = 100_000  # rows × event times: small trials are the ones that nearly separate
_LEAST_GAIN = 1e-10  # of the log likelihood
_REDUNDANT = 1e-9  # of the information that a term would have alone
_BOUNDLESS = 1000  # a standard error over a term's whole range: the likelihood is level there
_FLAT = 0.02  # a robust error below this share of the ordinary one: the clusters' scores cancel
_VAGUE, _EXTREME = 5.0, float(np.log(1000))  # of the arm's standard error, and of its |β|


class Point(NamedTuple):
    likelihood: float
    score: Array
    information: Array

    def of(self, terms: Array) -> "Point":
        information = self.information[np.ix_(terms, terms)]
        return Point(self.likelihood, self.score[terms], information)


class Likelihood:
    def __init__(self, trial: Trial, efron: bool) -> None:
        self.runs, self.events = runs_of(trial), np.flatnonzero(trial.event)
        if len(trial.time) * len(self.runs.time) <= _DIRECT_UP_TO:
            self.runs = DirectRuns(**vars(self.runs))
        self.events = self.events[np.argsort(self.runs.leaves[self.events], kind="stable")]
        self.row = self.runs.leaves[self.events] - 1
        self.first = np.flatnonzero(np.diff(self.row, prepend=-1))
        self.tied = np.diff(self.first, append=len(self.row))
        # By Efron's method, tied events leave their risk set in equal shares.
        before = np.arange(len(self.row)) - self.first[self.row]
        self.gone = before / self.tied[self.row] if efron else np.zeros(len(self.row))

    def by_row(self, values: Array) -> Array:
        return np.asarray(np.add.reduceat(values, self.first, axis=0))

    def exposure(self, values: Array) -> Array:
        """For each row of the trial, the sum of `values` over the events at which it is at risk."""
        sums = self.runs.over_run(self.by_row(values))
        sums[self.events] -= self.by_row((values.T * self.gone).T)[self.row]
        return sums

    def _at_events(self, x: Array, risk: Array) -> tuple[Array, Array]:
        """The means of the terms in the risk set of each event, and the total risk there."""
        weighted = np.empty((len(x), 1 + x.shape[1]))
        weighted[:, 0] = risk
        np.multiply(x, risk[:, None], out=weighted[:, 1:])
        sums = self.runs.at_risk(weighted)[self.row]
        if self.gone.any():
            tied = np.flatnonzero(self.gone)
            leaving = self.by_row(weighted[self.events])[self.row[tied]]
            sums[tied] -= self.gone[tied, None] * leaving
        totals = np.maximum(sums[:, 0], risk[self.events] / self.tied[self.row])
        return sums[:, 1:] / totals[:, None], totals

    def at(self, x: Array, beta: Array) -> Point:
        predictor = x @ beta
        risk = np.exp(predictor)
        means, totals = self._at_events(x, risk)
        information = (x.T * (risk * self.exposure(1 / totals))) @ x - means.T @ means
        likelihood = float(predictor[self.events].sum() - np.log(totals).sum())
        return Point(likelihood, x[self.events].sum(axis=0) - means.sum(axis=0), information)

    def residuals(self, x: Array, beta: Array) -> Array:
        """Each row's share of the score."""
        risk = np.exp(x @ beta)
        means, totals = self._at_events(x, risk)
        residuals = self.exposure(means / totals[:, None])
        residuals -= x * self.exposure(1 / totals)[:, None]
        residuals *= risk[:, None]
        middle = self.by_row(means) / self.tied[:, None]
        residuals[self.events] += x[self.events] - middle[self.row]
        return residuals


class CoxFit:
    """`design` makes a column for each term. One that adds nothing to those before it is left out.

    The terms marked in `few` rest on too few clusters for the sandwich to be trusted alone.
    An analysis holds many fits, so each makes its design anew rather than keep it.
    """

    def __init__(
        self, trial: Trial, design: Callable[[], Array], efron: bool, few: Array | None = None
    ) -> None:
        self._trial, self._design, self._efron = trial, design, efron
        likelihood, (x, scale) = Likelihood(trial, efron), _standardised(design())
        self._few = np.zeros(len(scale), dtype=bool) if few is None else few
        start = likelihood.at(x, np.zeros(len(scale)))
        self.kept = independent(start.information, int(trial.event.sum()))
        x, self._scale = x.compress(self.kept, axis=1), scale[self.kept]
        # If it ran off, the search was given up, so no term has an estimate.
        beta, point, self.ran_off = maximum(partial(likelihood.at, x), x.dot, start.of(self.kept))
        self.beta = self._spread(beta / self._scale)  # 0 if left out, and large if it is infinite
        self._inverse, infinite = limits_of(point, np.ptp(x, axis=0))
        self.infinite = self._spread(infinite | self.ran_off).astype(bool)

    def _spread(self, values: Array) -> Array:
        whole = np.zeros((*values.shape[:-1], len(self.kept)))
        whole[..., self.kept] = values
        return whole

    @property
    def dfbeta(self) -> Array:
        """How much each row moves each finite term."""
        x = _standardised(self._design())[0].compress(self.kept, axis=1)
        beta = self.beta[self.kept] * self._scale
        residuals = Likelihood(self._trial, self._efron).residuals(x, beta)
        return np.asarray(self._spread(residuals @ self._inverse / self._scale) * ~self.infinite)

    @cached_property
    def ordinary(self) -> Array:
        """The covariance that takes all rows as independent."""
        inverse = self._inverse / np.outer(self._scale, self._scale)
        return self._spread(self._spread(inverse).T)

    @cached_property
    def covariance(self) -> Array:
        """The sandwich, if there are clusters."""
        if self._trial.cluster is None:
            return self.ordinary
        codes = np.unique(self._trial.cluster, return_inverse=True)[1]
        sums = np.array([np.bincount(codes, column) for column in self.dfbeta.T])
        return np.asarray(sums @ sums.T)

    def variance(self, terms: list[int], weights: tuple[float, ...] = (1,)) -> float:
        """Of a weighted sum of terms. On few clusters, the larger of the robust and the ordinary."""
        robust, ordinary = (
            float(np.dot(weights, matrix[np.ix_(terms, terms)] @ weights))
            for matrix in (self.covariance, self.ordinary)
        )
        doubtful = self._few[terms].any() or robust < _FLAT**2 * ordinary
        return max(robust, ordinary) if doubtful else robust

    def effect(self, term: int) -> Effect:
        """NaN for a term that is left out, or runs to infinity."""
        if not self.kept[term]:
            return no_effect()
        if self.infinite[term]:
            return no_effect("separated")
        beta, se = float(self.beta[term]), self.variance([term]) ** 0.5
        return Effect(beta, se, beta - Z95 * se, beta + Z95 * se)

    def equality_p(self, terms: Array) -> float:
        """Wald's test that these terms are equal. On few clusters, the more cautious of two."""
        if len(terms) < 2:
            return np.nan
        contrast, own = np.diff(np.eye(len(terms)), axis=0), np.ix_(terms, terms)
        gaps, quoted = contrast @ self.beta[terms], self.covariance[own]
        np.fill_diagonal(quoted, [self.variance([term]) for term in terms])
        robust, ordinary = (contrast @ each @ contrast.T for each in (quoted, self.ordinary[own]))
        flat = np.linalg.eigvals(np.linalg.solve(ordinary, robust)).real.min() < _FLAT**2
        variances = [ordinary] if flat else [robust, ordinary][: 1 + self._few[terms].any()]
        chisq = min(gaps @ np.linalg.solve(variance, gaps) for variance in variances)
        return float(scipy.special.chdtrc(len(gaps), chisq))


def _design(trial: Trial, members: Array) -> Array:
    arms = (trial.arm[:, None] & members).astype(float)
    return np.hstack([arms, trial.covariates.values]) if trial.covariates else arms


def _standardised(design: Array) -> tuple[Array, Array]:
    """In place; and each column's scale."""
    spread = design.std(axis=0)
    scale = np.where(spread > 1e-12 * np.abs(design).max(axis=0), spread, np.inf)
    design -= design.mean(axis=0)
    design /= scale
    return design, scale


def maximum(
    at: Callable[[Array], Point], predictor: Callable[[Array], Array], point: Point
) -> tuple[Array, Point, bool]:
    """Newton's steps from `point`, which is at 0; and whether they ran off."""
    beta = np.zeros(len(point.score))
    for _ in range(_MOST_STEPS if len(beta) else 0):
        step = np.linalg.lstsq(point.information, point.score, rcond=1e-15)[0]
        gain = float(point.score @ step)
        step *= min(1, _LONGEST_STEP / max(float(np.ptp(predictor(step))), 1e-300))
        for _ in range(_MOST_HALVINGS):
            if np.ptp(predictor(beta + step)) > 2 * WIDEST_SPAN:
                return beta, point, True
            trial = at(beta + step)
            if trial.likelihood >= point.likelihood - 1e-9 * (1 + abs(point.likelihood)):
                break
            step /= 2
        beta, point = beta + step, trial
        if gain < _LEAST_GAIN:
            break
    else:
        point = at(beta)
    return beta, point, False


def limits_of(point: Point, span: Array) -> tuple[Array, Array]:
    """The inverse information where the search ended, and the terms that are infinite."""
    # Rounding can leave no information in a direction, which must not read as no variance.
    values, vectors = np.linalg.eigh(point.information)
    values = np.maximum(np.abs(values), 1e-15 * values.max(initial=1))
    inverse = vectors / values @ vectors.T
    # At a true maximum the next step is nothing. Towards infinity it is as long as ever.
    moving = np.abs(inverse @ point.score) * span > 0.01
    return inverse, moving | (np.sqrt(np.diag(inverse)) * span > _BOUNDLESS)


def independent(information: Array, events: int) -> Array:
    """In their order, the terms that add to those before them."""
    left, kept = information.copy(), np.zeros(len(information), dtype=bool)
    for term in range(len(left)):
        if left[term, term] > _REDUNDANT * events:
            kept[term] = True
            left -= np.outer(left[term], left[term]) / left[term, term]
    return kept


@dataclass(frozen=True, eq=False)
class ArmFit:
    """A β for the arm in each group of rows, and one γ for the trial's covariates."""

    trial: Trial
    group: Array | None = None
    groups: int = 1

    @cached_property
    def _members(self) -> Array:
        """A column for each group, which marks its rows."""
        group = np.zeros(len(self.trial.time), dtype=int) if self.group is None else self.group
        return np.asarray(group[:, None] == np.arange(self.groups))

    @cached_property
    def _limiting(self) -> Trial:
        """Where a group's events are all in one arm, β = ±∞ amounts to a stratum for each arm.

        Taking that limit exactly keeps huge risks, and their rounding, from the other terms.
        """
        trial, runs = self.trial, runs_of(self.trial)
        arms = np.column_stack([~trial.arm, trial.arm]).astype(float)
        compares = trial.event & (runs.at_risk(arms).min(axis=1) > 0)[runs.leaves - 1]
        one_sided = ~(self._members[compares].T @ arms[compares]).all(axis=1)
        if not one_sided.any():
            return trial
        apart = trial.arm & self._members[:, one_sided].any(axis=1)
        return replace(trial, stratum=apart + 2 * (0 if trial.stratum is None else trial.stratum))

    def _fit(self, efron: bool) -> CoxFit:
        trial, few = self._limiting, None
        terms = self.groups + (trial.covariates.values.shape[1] if trial.covariates else 0)
        if trial.cluster is not None:  # a covariate's term rests on all rows
            rows = [*self._members.T, slice(None)]
            fewest = np.array([min(clusters_by_arm(trial.cluster[r], trial.arm[r])) for r in rows])
            few = fewest[np.minimum(np.arange(terms), self.groups)] < FEWEST_CLUSTERS
        return CoxFit(trial, partial(_design, trial, self._members), efron, few)

    @cached_property
    def breslow(self) -> CoxFit:
        return self._fit(efron=False)

    @cached_property
    def efron(self) -> CoxFit:
        times = self.trial.time[self.trial.event]
        if len(np.unique(times)) == len(times):
            return self.breslow
        return self._fit(efron=True)

    def effects(self, group: int, table: tuple[Effect, Effect]) -> tuple[Effect, Effect]:
        """The arm's in a group, by Breslow's ties and by Efron's. Both are estimable, or neither.

        `table` has the same from the group's risk sets, whose profile likelihood gives a limit
        where all events are in one arm.
        """
        if np.isinf(table[0].beta):
            limit = table[0].low if table[0].beta > 0 else table[0].high
            if self.trial.covariates is None:
                return table
            # Beside an infinite γ, the limit would depend on where the search stopped.
            if abs(limit) < _EXTREME and not self.breslow.infinite.any():
                return table
            return no_effect("separated"), no_effect("separated")
        breslow, efron = (_of_the_arm(fit, group) for fit in (self.breslow, self.efron))
        lost = next((effect for effect in (breslow, efron) if not effect.estimable), None)
        return (lost, lost) if lost else (breslow, efron)

    @cached_property
    def risk(self) -> Array | None:
        """γ'x by Breslow's ties, with the covariates centred."""
        if self.trial.covariates is None:
            return None
        values = self.trial.covariates.values
        risk = (values - values.mean(axis=0)) @ self.breslow.beta[self.groups :]
        if self.breslow.ran_off or np.ptp(risk) > WIDEST_SPAN:
            raise SeparatedError(
                "The covariates all but decide who has the event when, so the model can't be "
                "fitted. Leave out any that is derived from the outcome or has extreme values, or "
                "adjust for fewer."
            )
        return np.asarray(risk)


def multivariable_fit(trial: Trial) -> ArmFit | None:
    """None where the table's own fit is the whole model."""
    return ArmFit(trial) if trial.covariates or trial.cluster is not None else None


def _of_the_arm(fit: CoxFit, term: int) -> Effect:
    """A nearly separated fit is finite, but says nothing or rests on about one event."""
    effect, se = fit.effect(term), fit.ordinary[term, term] ** 0.5
    if effect.estimable and (se > _VAGUE or (abs(effect.beta) > _EXTREME and se > 1)):
        return no_effect("separated")
    if effect.estimable and fit.covariance[term, term] < (_FLAT * se) ** 2:
        return no_effect("flat")
    return effect
