"""A simulated p-value for the bridge under proportional hazards."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from ..arrays import Array, from_zero, spread
from ..cox import solve_score
from ..risk_sets import RiskSets
from ..transform.process import bridge_of, effect_process, standardized_max
from ..trial import Trial
from .cluster_signs import signed_clusters

SIMULATIONS = 1999
REDRAW_UP_TO = 2000  # events; beyond, the limiting process is simulated
_GRID = 1000
_BATCH = 250
_PATHS = 20


@dataclass(frozen=True, eq=False)
class BridgeTest:
    """`p` counts the observed bridge among the simulated ones, so it is never 0."""

    p: float
    simulations: int
    method: str
    u: Array
    paths: Array  # a few of the simulated bridges, at `u`


def bridge_test(
    sets: RiskSets,
    beta: Array | float,
    efron: Array | float,
    epsilon: float,
    seed: int,
    hurried: bool = False,
    at: Array | None = None,
    trial: Trial | None = None,
    level: Array | None = None,
) -> BridgeTest:
    """How often chance gives a standardized maximum as large as that of the PH fit `beta`.

    A `hurried` test stops after 500 simulations if none was as large. With `at`, all bridges are
    judged at those times alone. `trial` brings any clusters. With `level`, each row has its level's β.
    """
    clustered = trial if trial and trial.cluster is not None else None
    sign, ones = 1, np.ones(len(sets.d))
    level = np.zeros(len(ones), dtype=int) if level is None else level
    if np.mean(beta) > 0 and not clustered:  # the same random numbers whichever arm is the control
        offset = None if sets.offset is None else -sets.offset
        sets = replace(sets, n0=sets.n1, n1=sets.n0, d1=sets.d - sets.d1, offset=offset)
        sign, beta, efron = -1, -beta, -efron
    rng = np.random.default_rng(seed)
    nodes = np.arange(len(sets.u))
    if at is not None:
        nodes = np.union1d(nodes[[0, -1]], np.searchsorted(sets.times, at, side="right"))
    if clustered:
        method, nodes = "signs of clusters", nodes[spread(len(nodes), _GRID + 1)]
        simulate = signed_clusters(clustered, sets, beta * ones, level, nodes, rng)
    elif sets.k[0] <= REDRAW_UP_TO:
        method, simulate = "redrawn events", _redrawn_events(sets, efron * ones, level, nodes, rng)
    else:
        method, nodes = "limiting process", nodes[spread(len(nodes), _GRID + 1)]
        simulate = _limiting_process(sets, beta * ones, level, nodes, rng)
    u = sets.u[nodes]
    observed = standardized_max(bridge_of(effect_process(sets, beta)[nodes], u), u, epsilon)
    total = as_large = 0
    for done in range(0, SIMULATIONS, _BATCH):
        bridges = bridge_of(simulate(min(_BATCH, SIMULATIONS - done)), u)
        total += len(bridges)
        as_large += int(np.sum(standardized_max(bridges, u, epsilon) >= observed - 1e-9))
        if hurried and total >= 500 and not as_large:
            break
    return BridgeTest((as_large + 1) / (total + 1), total, method, u, sign * bridges[:_PATHS])


def _redrawn_events(
    sets: RiskSets, efron: Array, level: Array, nodes: Array, rng: np.random.Generator
) -> Callable[[int], Array]:
    """Redraw the arm of every event from its risk set, refit β, and give the processes.

    Tied events are drawn one by one without replacement, which is the model that Efron's β fits.
    Drawing them independently would make the test too cautious under heavy ties.
    """
    ratio = np.exp(sets.with_offset(efron))
    levels = [level == each for each in np.unique(level)]
    rounds = [np.flatnonzero(sets.d > tied) for tied in range(1, int(sets.d.max()))]

    def simulate(count: int) -> Array:
        d1 = (rng.random((count, len(sets.d))) < expit(efron + sets.log_odds)).astype(float)
        for drawn, rows in enumerate(rounds, start=1):
            taken = d1[:, rows]
            treated, control = (
                ratio[rows] * (sets.n1[rows] - taken),
                sets.n0[rows] - (drawn - taken),
            )
            d1[:, rows] = taken + (rng.random(taken.shape) * (treated + control) < treated)
        # The observed trial had a finite β, so it is compared with simulated ones that do.
        totals = np.array([d1 @ own for own in levels])
        finite = np.all((totals > 0) & (totals < (levels @ sets.d)[:, None]), axis=0)
        d1, refitted = d1[finite], []
        for own, total in zip(levels, totals[:, finite], strict=True):
            distinct, index = np.unique(total, return_inverse=True)  # β depends on no more
            refitted.append(
                solve_score(sets.log_odds[own], sets.d[own], np.ones(1), distinct)[index]
            )
        beta = refitted[0][:, None] if len(levels) == 1 else np.transpose(refitted) @ levels
        processes = effect_process(replace(sets, d1=d1), beta)
        return processes if len(nodes) == len(sets.u) else processes[:, nodes]

    return simulate


def _limiting_process(
    sets: RiskSets, beta: Array, level: Array, nodes: Array, rng: np.random.Generator
) -> Callable[[int], Array]:
    """Gaussian steps between the nodes, less what refitting each level's β takes out of them."""
    p = expit(beta + sets.log_odds)
    sums = [
        [
            np.diff(from_zero(sets.by_time(sets.d * factor * (level == each)))[nodes]) / sets.k
            for factor in (1, sets.tie_correction, np.sqrt(p * (1 - p)))
        ]
        for each in np.unique(level)
    ]

    def of_level(count: int, events: Array, variance: Array, drift: Array) -> Array:
        sd = drift / np.where(events > 0, events, 1)
        steps = rng.standard_normal((count, len(events))) * np.sqrt(variance)
        return from_zero(steps - np.outer(steps @ sd / (drift @ sd), drift))

    return lambda count: np.sum([of_level(count, *own) for own in sums], axis=0)
