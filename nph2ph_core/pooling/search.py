"""The search for a time at which the trials' effects change, while each keeps its own β.

Stacked, trials with different constant ratios and different follow-up would look like a change.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, from_zero, spread
from ..uncertainty.bridge_test import SIMULATIONS
from ..uncertainty.cluster_signs import signed_clusters
from .member import Member, Steps

MARGIN = 0.05  # the share of events at either end in which no cut is tried
_GRID = 1000


@dataclass(frozen=True, eq=False, repr=False)
class Search:
    members: Sequence[Member]
    seed: int

    @cached_property
    def _trials(self) -> list[tuple[Member, Steps]]:
        """By size, so that the order of the list doesn't change a simulated p."""
        known = [(member, steps) for member in self.members if (steps := member.steps)]
        return sorted(known, key=lambda pair: pair[1].information.sum())

    @cached_property
    def _profile(self) -> tuple[Array, Array, Array]:
        if len(self._trials) < 2:
            return np.zeros(0), np.zeros(0), np.zeros(0)
        times, index = np.unique(
            np.concatenate([steps.sets.time for _, steps in self._trials]), return_inverse=True
        )
        so_far = from_zero(np.bincount(index, np.concatenate([s.sets.d for _, s in self._trials])))
        share = so_far[:-1] / so_far[-1]
        cuts = times[(share >= MARGIN) & (share <= 1 - MARGIN)]
        score, variance = np.zeros((2, len(cuts)))
        for _, steps in self._trials:
            at, total = np.searchsorted(steps.sets.time, cuts), steps.information.sum()
            early, before = from_zero(steps.information), from_zero(steps.score)
            score += before[-1] - before[at]
            variance += early[at] * (early[-1] - early[at]) / total
        known = variance > 0
        sd = np.sqrt(variance[known])
        return cuts[known], score[known] / sd, sd

    @property
    def cuts(self) -> Array:
        """The candidates. There are none unless two trials have a β."""
        return self._profile[0]

    @property
    def z(self) -> Array:
        """At each cut. Below 0 the hazard ratio is lower from it on than before."""
        return self._profile[1]

    @property
    def best(self) -> int:
        """The earliest of the largest |z|, which rounding noise must not decide."""
        return int(np.argmax(np.abs(self.z) >= np.abs(self.z).max() - 1e-10))

    @cached_property
    def p(self) -> float:
        """Counts the observed largest |z| among the simulated ones, so it is never 0."""
        grid = spread(len(self.cuts), _GRID)
        cuts, rng = self.cuts[grid], np.random.default_rng(self.seed)
        early = np.zeros((SIMULATIONS, len(cuts)))  # a trial's scores add up to 0, so this will do
        independent = []
        for member, steps in self._trials:
            trial, sets = member.unheaped.scored, steps.sets
            if trial.cluster is None:
                sums = from_zero(steps.information)
                independent.append(sums[np.searchsorted(sets.time, np.append(cuts, np.inf))])
                continue
            beta, level = np.full(len(sets.d), steps.beta), np.zeros(len(sets.d), dtype=int)
            nodes = np.searchsorted(sets.times, cuts)
            early += signed_clusters(trial, sets, beta, level, nodes, rng, raw=True)(SIMULATIONS)
        if independent:
            early += _summed_bridges(np.array(independent), rng)
        largest = (np.abs(early, out=early) / self._profile[2][grid]).max(axis=1)
        return (1 + int(np.sum(largest >= np.abs(self.z[grid]).max() - 1e-9))) / (1 + SIMULATIONS)


def _summed_bridges(so_far: Array, rng: np.random.Generator) -> Array:
    """Each trial's Gaussian steps, less their total in proportion to the information, summed.

    `so_far` has a row a trial: its information before each cut, and then in all. Only the trials'
    sum and their totals matter, so those are drawn and the cost hardly grows with the trials.
    """
    own = np.diff(so_far, prepend=0)
    both = own.sum(axis=0)
    shares = own / np.where(both > 0, both, 1)
    steps = rng.standard_normal((SIMULATIONS, len(both))) * np.sqrt(both)
    # Given the summed steps, the totals keep this covariance.
    values, vectors = np.linalg.eigh(np.diag(so_far[:, -1]) - shares @ own.T)
    root = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T
    totals = steps @ shares.T + rng.standard_normal((SIMULATIONS, len(own))) @ root
    return np.asarray(np.cumsum(steps[:, :-1], axis=1) - totals @ (so_far[:, :-1] / so_far[:, -1:]))
