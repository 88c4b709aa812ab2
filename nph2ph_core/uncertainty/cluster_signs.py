"""The effect process by chance, when clusters and not patients are independent."""

from collections.abc import Callable

import numpy as np
from scipy.special import expit

from ..arrays import Array, from_zero
from ..risk_sets import RiskSets
from ..runs import runs_of
from ..trial import Trial

_CELLS = 2_000_000


def signed_clusters(
    trial: Trial,
    sets: RiskSets,
    beta: Array,
    level: Array,
    nodes: Array,
    rng: np.random.Generator,
    raw: bool = False,
) -> Callable[[int], Array]:
    """Each cluster's scores get a random sign. `sets` are rows of the trial's table, each with its β.

    The paths are those of the effect process, or with `raw` the running sums of the scores.
    """
    assert trial.cluster is not None
    names, cluster = np.unique(trial.cluster, return_inverse=True)
    runs, count = runs_of(trial), len(names)
    rows = places_of(sets, runs.stratum, runs.time)
    risk = np.ones(len(cluster)) if trial.risk is None else np.exp(trial.risk)
    p = expit(beta + sets.log_odds)[:, None]
    weight = sets.d[:, None] * p * (1 - p)
    scale = 1 if raw else np.sqrt(np.maximum(p * (1 - p), 1e-300) * sets.k)
    arms = [(side, risk * side) for side in (~trial.arm, trial.arm)]
    totals = [np.maximum(runs.at_risk(w)[rows, None], risk.min() / 2) for _, w in arms]

    def processes(signs: Array) -> Array:
        """With a column of `signs` for each."""
        score, signs = np.zeros((len(rows), signs.shape[1])), signs[cluster]
        for arm, ((side, w), total) in enumerate(zip(arms, totals, strict=True)):
            failed = np.zeros((len(runs.time), signs.shape[1]))
            np.add.at(failed, runs.leaves[trial.event & side] - 1, signs[trial.event & side])
            mean = runs.at_risk(w[:, None] * signs)[rows] / total
            score += (arm - p) * failed[rows] - (2 * arm - 1) * weight * mean
        for each in np.unique(level):  # what refitting its β takes out
            own = level == each
            score[own] -= weight[own] * score[own].sum(axis=0) / weight[own].sum()
        steps = sets.by_time((score / scale).T)
        return np.asarray(from_zero(steps)[:, nodes] * np.sqrt(count / max(count - 2, 1)))

    def in_parts(signs: Array) -> Array:
        parts = np.array_split(signs, 1 + signs.shape[1] * len(cluster) // _CELLS, axis=1)
        return np.vstack([processes(part) for part in parts if part.shape[1]])

    # The process is linear in the signs, so few clusters need only be followed once each.
    basis = in_parts(np.eye(count)) if count <= 1000 else None

    def simulate(size: int) -> Array:
        signs = rng.choice([-1.0, 1.0], (size, count))
        return in_parts(signs.T) if basis is None else np.asarray(signs @ basis)

    return simulate


def places_of(sets: RiskSets, stratum: Array, time: Array) -> Array:
    """Where each row of `sets` is among those pairs, which must hold it."""
    times = np.unique(time)
    keys, wanted = (
        s * len(times) + np.searchsorted(times, t)
        for s, t in ((stratum, time), (sets.stratum, sets.time))
    )
    order = np.argsort(keys)
    return np.asarray(order[np.searchsorted(keys[order], wanted)])
