"""Survival averaged over all patients' covariates, as if each were in one arm. Strata are ignored."""

import numpy as np
import scipy

from ..arrays import Array
from ..runs import runs_of
from ..trial import Trial

_KNOTS = 300


class Standardiser:
    """`trial` has its `risk`. Results are at all its event times, control first."""

    def __init__(self, trial: Trial) -> None:
        assert trial.risk is not None
        runs, risk = runs_of(trial, stratified=False), np.exp(trial.risk)
        arms = np.column_stack([~trial.arm, trial.arm])
        self.times = runs.time
        self._at_risk = np.maximum(runs.at_risk(arms * risk[:, None]).T, risk.min() / 2)
        self._at_risk *= runs.at_risk(arms.astype(float)).T > 0
        self._events = np.array(
            [
                np.bincount(runs.leaves[trial.event & arm] - 1, None, len(runs.time))
                for arm in arms.T
            ]
        )
        if trial.patient is not None:  # each counts once, as at their entry
            order = np.argsort(trial.time, kind="stable")
            risk = risk[order[np.unique(trial.patient[order], return_index=True)[1]]]
        self._risks, counts = np.unique(risk, return_counts=True)
        self._shares = counts / counts.sum()

    def free(self) -> Array:
        """With no assumption on the effect: Λₐ = Σ events in arm a / Σ w at risk in it."""
        return self._averaged(self._events / np.where(self._at_risk > 0, self._at_risk, 1))

    def fitted(self, beta: Array) -> Array:
        """Under a model, whose β(t) is given at those times."""
        ratio = np.exp(np.clip(beta, -300, 300))
        control = self._events.sum(axis=0) / (self._at_risk[0] + self._at_risk[1] * ratio)
        return self._averaged(np.array([control, control * ratio]))

    def _averaged(self, steps: Array) -> Array:
        """The mean of exp(-w·Λ). It is smooth in log Λ, so many times need only a spline."""
        hazards, index = np.unique(np.cumsum(steps, axis=-1), return_inverse=True)
        knots, positive = hazards, hazards[hazards > 0]
        if len(hazards) > 4 * _KNOTS:
            knots = np.geomspace(positive[0], positive[-1], _KNOTS)
        means = np.array([self._shares @ np.exp(-self._risks * knot) for knot in knots])
        if knots is not hazards:
            means = scipy.interpolate.CubicSpline(np.log(knots), means)(np.log(positive))
            means = np.append(np.ones(len(hazards) - len(positive)), means)
        return np.asarray(means[index].reshape(steps.shape))
