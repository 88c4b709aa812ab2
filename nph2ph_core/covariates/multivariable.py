"""Cox's model in many terms, by Breslow's or Efron's ties, with the sandwich for clusters."""

from dataclasses import dataclass, replace
from functools import cached_property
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


class _Point(NamedTuple):
    likelihood: float
    score: Array
    information: Array
    risk: Array
    means: Array  # of the terms, in the risk set of each event
    totals: Array  # of the risk there


class _Likelihood:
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

    def at(self, x: Array, beta: Array) -> _Point:
        predictor = x @ beta
        risk = np.exp(predictor)
        weighted = np.column_stack([risk, risk[:, None] * x])
        sums = self.runs.at_risk(weighted)[self.row]
        if self.gone.any():
            sums -= self.gone[:, None] * self.by_row(weighted[self.events])[self.row]
        totals = np.maximum(sums[:, 0], risk[self.events] / self.tied[self.row])
        means = sums[:, 1:] / totals[:, None]
        information = (weighted[:, 1:].T * self.exposure(1 / totals)) @ x - means.T @ means
        likelihood = float(predictor[self.events].sum() - np.log(totals).sum())
        score = x[self.events].sum(axis=0) - means.sum(axis=0)
        return _Point(likelihood, score, information, risk, means, totals)

    def residuals(self, x: Array, point: _Point) -> Array:
        """Each row's share of the score."""
        expected = x * self.exposure(1 / point.totals)[:, None]
        expected -= self.exposure(point.means / point.totals[:, None])
        residuals = -point.risk[:, None] * expected
        middle = self.by_row(point.means) / self.tied[:, None]
        residuals[self.events] += x[self.events] - middle[self.row]
        return np.asarray(residuals)


class CoxFit:
    """`design` has a column for each term. One that adds nothing to those before it is left out.

    The terms marked in `few` rest on too few clusters for the sandwich to be trusted alone.
    """

    def __init__(
        self, trial: Trial, design: Array, efron: bool = False, few: Array | None = None
    ) -> None:
        self._few = np.zeros(design.shape[1], dtype=bool) if few is None else few
        self.ran_off = False  # the search was given up, so no term has an estimate
        self._cluster, self._likelihood = trial.cluster, _Likelihood(trial, efron)
        spread = design.std(axis=0)
        scale = np.where(spread > 1e-12 * np.abs(design).max(axis=0), spread, np.inf)
        x = (design - design.mean(axis=0)) / scale
        start = self._likelihood.at(x, np.zeros(x.shape[1]))
        self.kept = _independent(start.information, int(trial.event.sum()))
        self._x, self._scale = x[:, self.kept], scale[self.kept]
        kept = np.ix_(self.kept, self.kept)
        start = start._replace(score=start.score[self.kept], information=start.information[kept])
        beta, self._point = self._maximum(start)
        self.beta = self._spread(beta / self._scale)  # 0 if left out, and large if it is infinite
        # Rounding can leave no information in a direction, which must not read as no variance.
        values, vectors = np.linalg.eigh(self._point.information)
        values = np.maximum(np.abs(values), 1e-15 * values.max(initial=1))
        self._inverse = vectors / values @ vectors.T
        # At a true maximum the next step is nothing. Towards infinity it is as long as ever.
        span = np.ptp(self._x, axis=0)
        moving = np.abs(self._inverse @ self._point.score) * span > 0.01
        level = np.sqrt(np.diag(self._inverse)) * span > _BOUNDLESS
        self.infinite = self._spread(moving | level | self.ran_off).astype(bool)

    def _spread(self, values: Array) -> Array:
        whole = np.zeros((*values.shape[:-1], len(self.kept)))
        whole[..., self.kept] = values
        return whole

    def _maximum(self, point: _Point) -> tuple[Array, _Point]:
        x, beta = self._x, np.zeros(self._x.shape[1])
        for _ in range(_MOST_STEPS if len(beta) else 0):
            step = np.linalg.lstsq(point.information, point.score, rcond=1e-15)[0]
            gain = float(point.score @ step)
            step *= min(1, _LONGEST_STEP / max(float(np.ptp(x @ step)), 1e-300))
            for _ in range(_MOST_HALVINGS):
                if np.ptp(x @ (beta + step)) > 2 * WIDEST_SPAN:
                    self.ran_off = True
                    return beta, point
                trial = self._likelihood.at(x, beta + step)
                if trial.likelihood >= point.likelihood - 1e-9 * (1 + abs(point.likelihood)):
                    break
                step /= 2
            beta, point = beta + step, trial
            if gain < _LEAST_GAIN:
                break
        else:
            point = self._likelihood.at(x, beta)
        return beta, point

    @cached_property
    def dfbeta(self) -> Array:
        """How much each row moves each finite term."""
        residuals = self._likelihood.residuals(self._x, self._point)
        return np.asarray(self._spread(residuals @ self._inverse / self._scale) * ~self.infinite)

    @cached_property
    def ordinary(self) -> Array:
        """The covariance that takes all rows as independent."""
        inverse = self._inverse / np.outer(self._scale, self._scale)
        return self._spread(self._spread(inverse).T)

    @cached_property
    def covariance(self) -> Array:
        """The sandwich, if there are clusters."""
        if self._cluster is None:
            return self.ordinary
        codes = np.unique(self._cluster, return_inverse=True)[1]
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


def _independent(information: Array, events: int) -> Array:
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
        design = (trial.arm[:, None] & self._members).astype(float)
        if trial.covariates:
            design = np.hstack([design, trial.covariates.values])
        if trial.cluster is not None:  # a covariate's term rests on all rows
            rows = [*self._members.T, slice(None)]
            fewest = np.array([min(clusters_by_arm(trial.cluster[r], trial.arm[r])) for r in rows])
            few = fewest[np.minimum(np.arange(design.shape[1]), self.groups)] < FEWEST_CLUSTERS
        return CoxFit(trial, design, efron, few)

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
