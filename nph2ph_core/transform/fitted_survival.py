"""What a model implies: each arm's conditional survival, and the concordance."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from ..arrays import Array, from_zero
from ..risk_sets import RiskSets
from .models import Model


@dataclass(frozen=True)
class Concordance:
    """P(a treated patient outlives a control)."""

    kappa: float = np.nan  # the paper's: the last hazard ratio goes on for ever
    within: float = np.nan  # among pairs with an event while the arms are still compared
    extrapolated: float = np.nan  # the share of pairs without one


def _hazards(pooled: RiskSets, beta: Array) -> Array:
    """Steps of Λ(t; arm) = Σ d·e^(β·arm)/(n0 + n1·e^β): a row for control, a row for treated."""
    ratio = np.exp(np.clip(beta, -300, 300))
    control = pooled.d / (pooled.n0 + pooled.n1 * ratio)
    return np.array([control, control * ratio])


def fitted_survival(pooled: RiskSets, model: Model) -> Array:
    """S = exp(-Λ) at all event times, informative or not: a row for control, a row for treated."""
    hazards = _hazards(pooled, model.log_hazard_ratio(pooled.time))
    return np.asarray(np.exp(-np.cumsum(hazards, axis=-1)))


def concordance(pooled: RiskSets, model: Model) -> Concordance:
    """κ = Σ (A_{j-1} - A_j)/(1 + h_j), with A = P(both alive).

    Every event time is a piece here; within a period of constant effect the sum telescopes.
    """
    beta = model.log_hazard_ratio(pooled.time)
    both_alive = np.exp(-from_zero(_hazards(pooled, beta).sum(axis=0)))
    wins = expit(-beta)
    compared = int(np.searchsorted(pooled.time, model.times[-1], side="right"))
    undecided = float(both_alive[compared])
    seen = float(-np.diff(both_alive[: compared + 1]) @ wins[:compared])
    last = float(expit(-model.beta0 * model.shape[-1]))
    within = seen / (1 - undecided) if undecided < 1 else np.nan
    return Concordance(seen + undecided * last, within, undecided)
