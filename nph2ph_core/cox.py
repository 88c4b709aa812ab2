"""The Cox model β(t) = β₀·b(t), by Breslow's partial likelihood. One routine fits every shape."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy
from scipy.special import expit, ndtr, ndtri

from .arrays import Array, take
from .risk_sets import RiskSets

Z95 = float(ndtri(0.975))


@dataclass(frozen=True)
class Effect:
    """A log hazard ratio of treated over control, with its 95% interval.

    Under a monotone likelihood `beta` is infinite, and the finite limit is the profile likelihood's.
    It is NaN where nothing compares the arms, and where a `reason` is given.
    """

    beta: float
    se: float
    low: float
    high: float
    reason: str | None = None  # "separated", or "flat" for a robust error near 0

    @property
    def estimable(self) -> bool:
        return bool(np.isfinite(self.beta))

    @property
    def p(self) -> float:
        return two_sided_p(self.beta / self.se)


def no_effect(reason: str | None = None) -> Effect:
    return Effect(np.nan, np.nan, np.nan, np.nan, reason)


def two_sided_p(z: float) -> float:
    return float(2 * ndtr(-abs(z)))


def solve_score(log_odds: Array, d: Array, shape: Array, target: Array) -> Array:
    """The β that makes Σ d·b·expit(β·b + log_odds) equal `target`, which must be reachable."""
    first, second = d * shape, d * shape**2
    odds_against, against = np.exp(-log_odds), -shape

    def derivatives(beta: Array) -> tuple[Array, Array]:
        with np.errstate(over="ignore"):  # an infinite denominator rightly gives p = 0
            p = 1 / (1 + odds_against * np.exp(beta[..., None] * against))
        return target - np.vecdot(first, p), np.vecdot(second, p * (1 - p))

    return find_maximum(derivatives, np.zeros(np.shape(target)))


def fit_shape(sets: RiskSets, shape: Array) -> Array:
    """β₀ for the shape b at each row: ±inf under a monotone likelihood, NaN without information."""
    scale = np.abs(shape * (sets.d > 0)).max(axis=-1, keepdims=True)
    scale = np.where(scale > 0, scale, 1)
    b = shape / scale
    b = np.where(np.abs(b) < 1e-12, 0, b)  # rounding noise must not pass for information
    d0 = sets.d - sets.d1
    pulls_up = np.vecdot(sets.d1, b > 0) + np.vecdot(d0, b < 0) > 0
    pulls_down = np.vecdot(d0, b > 0) + np.vecdot(sets.d1, b < 0) > 0
    finite = pulls_up & pulls_down
    beta = solve_score(sets.log_odds, sets.d * finite[..., None], b, np.vecdot(sets.d1, b) * finite)
    unbounded = np.where(pulls_up, np.inf, np.where(pulls_down, -np.inf, np.nan))
    return np.where(finite, beta / scale[..., 0], unbounded)


def standard_error(sets: RiskSets, shape: Array, beta0: float) -> float:
    """1/sqrt(Σ d·b²·p(1-p))."""
    eta = beta0 * shape + sets.log_odds
    return float(np.sum(sets.d * shape**2 * expit(eta) * expit(-eta)) ** -0.5)


def fit_constant(sets: RiskSets) -> Effect:
    """One hazard ratio for these rows, of which there must be at least one."""
    ones = np.ones(len(sets.time))
    beta = float(fit_shape(sets, ones))
    if np.isfinite(beta):
        se = standard_error(sets, ones, beta)
        return Effect(beta, se, beta - Z95 * se, beta + Z95 * se)

    def past_limit(value: float) -> float:
        deviance = 2 * sets.d @ np.logaddexp(0, -np.sign(beta) * (value + sets.log_odds))
        return float(deviance - Z95**2)

    reach = 60 + np.abs(sets.log_odds).max()
    low, high = sorted((beta, float(scipy.optimize.brentq(past_limit, -reach, reach))))
    return Effect(beta, np.nan, low, high)


def fit_efron(sets: RiskSets) -> Effect:
    """One hazard ratio with Efron's ties."""
    row, log_odds, d, d1 = efron_terms(sets)
    return fit_constant(RiskSets(sets.time[row], sets.stratum[row], d, np.exp(log_odds), d, d1))


def fit_both(sets: RiskSets) -> tuple[Effect, Effect]:
    """By Breslow's ties and by Efron's."""
    breslow = fit_constant(sets)
    return breslow, fit_efron(sets) if sets.has_ties else breslow


def efron_terms(sets: RiskSets) -> tuple[Array, Array, Array, Array]:
    """A term for each event: its row, log(n1/n0), d and d1. Tied events leave in equal shares.

    Resamples differ in their number of events, so the shorter ones are padded with d = 0.
    """
    counts = np.atleast_2d(sets.d).astype(np.intp)
    so_far = np.cumsum(counts, axis=-1)
    event = np.arange(so_far[:, -1].max())
    real = event < so_far[:, -1:]
    row = np.zeros(real.shape, dtype=np.intp)
    row[real] = np.repeat(np.tile(np.arange(counts.shape[1]), len(counts)), counts.ravel())
    n0, n1, d, d1, first = (
        take(np.atleast_2d(values), row)
        for values in (sets.n0, sets.n1, np.maximum(counts, 1), sets.d1, so_far - counts)
    )
    gone = real * (event - first) / d
    log_odds = np.log((n1 - gone * d1) / (n0 - gone * (d - d1)))
    if sets.offset is not None:
        log_odds += take(np.atleast_2d(sets.offset), row)
    shape = (*sets.d.shape[:-1], -1)
    return (
        row.reshape(shape),
        log_odds.reshape(shape),
        real.reshape(shape) * 1.0,
        (real * d1 / d).reshape(shape),
    )


def ties_matter(breslow: Effect, efron: Effect) -> bool:
    """Whether the two are more than a quarter of a standard error apart."""
    return breslow.estimable and abs(efron.beta - breslow.beta) > breslow.se / 4


def explained_variation(sets: RiskSets, beta: Array) -> Array:
    """R² = 1 - Q(β)/Q(0), with Q(β) = Σ d1·(1-p)² + (d-d1)·p² and β given at each row."""

    def squared_residuals(p: Array) -> Array:
        return np.asarray(np.vecdot(sets.d1, (1 - p) ** 2) + np.vecdot(sets.d - sets.d1, p**2))

    share = sets.n1 / (sets.n0 + sets.n1) if sets.offset is None else expit(sets.log_odds)
    null = squared_residuals(share)
    fitted = squared_residuals(expit(beta + sets.log_odds))
    return np.asarray(1 - fitted / np.where(null > 0, null, np.nan))


_MOST_STEPS = 200
_TOLERANCE = 1e-7  # on the last step; convergence is quadratic, so the error is about its square


def find_maximum(derivatives: Callable[[Array], tuple[Array, Array]], start: Array) -> Array:
    """Newton's method for a batch, given `derivatives(x)` = (score, information). NaN if it fails.

    Each score narrows a bracket around the root. A step that would leave it halves it instead.
    """
    x = np.array(start, dtype=float)
    low, high = np.full_like(x, -np.inf), np.full_like(x, np.inf)
    done = np.zeros(x.shape, dtype=bool)
    for _ in range(_MOST_STEPS):
        score, information = derivatives(x)
        low, high = np.where(score > 0, x, low), np.where(score < 0, x, high)
        reach = 2 + np.abs(x)
        step = np.clip(score / np.maximum(information, 1e-200), -reach, reach)
        done = np.abs(step) <= _TOLERANCE
        x = x + step
        strayed = ~done & ((x <= low) | (x >= high))
        if strayed.any():
            x = np.where(strayed, (np.where(strayed, low, 0) + np.where(strayed, high, 0)) / 2, x)
        if done.all():
            break
    return np.where(done, x, np.nan)
