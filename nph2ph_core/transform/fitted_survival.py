"""What a model implies: each arm's conditional survival, and the concordance."""

import numpy as np
from scipy.special import expit

from ..arrays import Array, from_zero
from ..risk_sets import RiskSets
from .models import Model


def _hazards(pooled: RiskSets, beta: Array) -> Array:
    """Steps of Λ(t; arm) = Σ d·e^(β·arm)/(n0 + n1·e^β): a row for control, a row for treated."""
    ratio = np.exp(np.clip(beta, -300, 300))
    control = pooled.d / (pooled.n0 + pooled.n1 * ratio)
    return np.array([control, control * ratio])


def fitted_survival(pooled: RiskSets, model: Model) -> Array:
    """S = exp(-Λ) at all event times, informative or not: a row for control, a row for treated."""
    hazards = _hazards(pooled, model.log_hazard_ratio(pooled.time))
    return np.asarray(np.exp(-np.cumsum(hazards, axis=-1)))


def concordance(pooled: RiskSets, model: Model) -> float:
    """κ = P(treated outlives control) = Σ (A_{j-1} - A_j)/(1 + h_j), with A = P(both alive).

    The last A is 0, which assumes that the last hazard ratio goes on for ever. Every event time is
    a piece here; within a period of constant effect the sum telescopes.
    """
    beta = model.log_hazard_ratio(pooled.time)
    both_alive = np.exp(-from_zero(_hazards(pooled, beta).sum(axis=0)))
    both_alive[-1] = 0
    return float(-np.diff(both_alive) @ expit(-beta))
