"""Cox's model in many terms, by Breslow's or Efron's ties, with the sandwich for clusters."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..cox import Z95, Effect
from ..errors import Nph2phError
from ..runs import runs_of
from ..trial import Trial

WIDEST_SPAN = 100  # of γ'x
_MOST_STEPS, _MOST_HALVINGS = 60, 20
_LONGEST_STEP = 10.0  # in the span of the linear predictor
_LEAST_GAIN = 1e-10  # of the log likelihood
_REDUNDANT = 1e-9  # of the information that a term would have alone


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


class JointFit:
    """`design` has a column for each term. One that adds nothing to those before it is left out."""

    def __init__(self, trial: Trial, design: Array, efron: bool = False) -> None:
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
        self._inverse = np.linalg.pinv(self._point.information, rcond=1e-15, hermitian=True)
        # At a true maximum the next step is nothing. Towards infinity it is as long as ever.
        step = np.abs(self._inverse @ self._point.score) * np.ptp(self._x, axis=0)
        self.infinite = self._spread(step > 0.01).astype(bool)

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
                    raise too_wide()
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
    def covariance(self) -> Array:
        if self._cluster is None:
            inverse = self._inverse / np.outer(self._scale, self._scale)
            return self._spread(self._spread(inverse).T)
        codes = np.unique(self._cluster, return_inverse=True)[1]
        sums = np.array([np.bincount(codes, column) for column in self.dfbeta.T])
        return np.asarray(sums @ sums.T)

    def effect(self, term: int) -> Effect:
        """NaN for a term that is left out. An infinite one has no limits here."""
        if not self.kept[term]:
            return Effect(np.nan, np.nan, np.nan, np.nan)
        if self.infinite[term]:
            return Effect(float(np.copysign(np.inf, self.beta[term])), np.nan, -np.inf, np.inf)
        beta, se = float(self.beta[term]), float(np.sqrt(max(self.covariance[term, term], 0)))
        return Effect(beta, se, beta - Z95 * se, beta + Z95 * se)


def too_wide() -> Nph2phError:
    return Nph2phError(
        "The covariates all but decide who has the event when, so the model can't be fitted. Leave "
        "out any that is derived from the outcome or has extreme values, or adjust for fewer."
    )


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
    def _design(self) -> Array:
        trial = self.trial
        group = np.zeros(len(trial.time), dtype=int) if self.group is None else self.group
        arms = trial.arm[:, None] & (group[:, None] == np.arange(self.groups))
        return (
            np.hstack([arms, trial.covariates.values]) if trial.covariates else arms.astype(float)
        )

    @cached_property
    def breslow(self) -> JointFit:
        return JointFit(self.trial, self._design)

    @cached_property
    def efron(self) -> JointFit:
        times = self.trial.time[self.trial.event]
        if len(np.unique(times)) == len(times):
            return self.breslow
        return JointFit(self.trial, self._design, efron=True)

    @cached_property
    def risk(self) -> Array | None:
        """γ'x by Breslow's ties, with the covariates centred."""
        if self.trial.covariates is None:
            return None
        values = self.trial.covariates.values
        risk = (values - values.mean(axis=0)) @ self.breslow.beta[self.groups :]
        if np.ptp(risk) > WIDEST_SPAN:
            raise too_wide()
        return np.asarray(risk)


def joint_fit(trial: Trial) -> ArmFit | None:
    """None where the table's own fit is the whole model."""
    return ArmFit(trial) if trial.covariates or trial.cluster is not None else None


def with_limit(joint: Effect, table: Effect) -> Effect:
    """The joint estimate. Where there is none, the table's profile likelihood has a limit."""
    return table if not joint.estimable and not table.estimable else joint
