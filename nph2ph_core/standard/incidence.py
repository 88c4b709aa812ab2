"""Aalen and Johansen's cumulative incidence of one cause among competing ones."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, step_value
from ..cox import Z95
from ..risk_sets import RiskSets, count_risk_sets
from ..trial import Trial
from .contrasts import Curves, Milestone, milestones_of
from .kaplan_meier import KaplanMeier, kaplan_meier


@dataclass(frozen=True, eq=False)
class AalenJohansen(KaplanMeier):
    """`survival` and its band are of 1 - F, the share that hasn't had this cause."""

    variance: Array


def curves_of(trial: Trial, sets: RiskSets) -> Curves:
    """Kaplan-Meier's, or with competing events Aalen-Johansen's. `sets` has no strata."""
    if trial.competing is None:
        return kaplan_meier(trial, sets)
    any_cause = replace(trial, event=trial.event | trial.competing, risk=None)
    whole = kaplan_meier(any_cause, count_risk_sets(any_cause, stratified=False))
    control, treated = (
        _of_cause(curve, trial.time[trial.event & rows])
        for curve, rows in zip(whole, (~trial.arm, trial.arm), strict=True)
    )
    return control, treated


def _of_cause(whole: KaplanMeier, times: Array) -> AalenJohansen:
    """F = Σ S₋·c/n. With G = F(t) - F, its variance is Σ G²d/(n(n-d)) + S₋²c(n-c)/n³ - 2G·S₋c/n²."""
    n, before = whole.at_risk, np.append(1, whole.survival)[:-1]
    c = np.bincount(np.searchsorted(whole.time, times), minlength=len(n))
    f, g, cross = np.cumsum(before * c / n), whole.greenwood, before * c / n**2
    variance = f**2 * np.cumsum(g) - 2 * f * np.cumsum(g * f) + np.cumsum(g * f**2)
    variance += np.cumsum(before * cross * (n - c) / n)
    variance -= 2 * (f * np.cumsum(cross) - np.cumsum(cross * f))
    own = c > 0
    f, variance = np.minimum(f[own], 1), np.maximum(variance[own], 0)
    inner = np.where((f > 0) & (f < 1 - 1e-12), f, np.nan)  # late entry can leave F at 0
    margin = Z95 * np.sqrt(variance) / (inner * np.log(inner))
    band = {"lower": 1 - f ** np.exp(margin), "upper": 1 - f ** np.exp(-margin)}
    steps = {"time": whole.time[own], "at_risk": n[own], "events": c[own], "survival": 1 - f}
    return AalenJohansen(**vars(whole) | steps | band, variance=variance)


def incidence_at(curves: Curves, times: Array) -> list[Milestone]:
    arms = []
    for curve in curves:
        assert isinstance(curve, AalenJohansen)
        variance = step_value(curve.time, curve.variance, times, 0.0)
        arms.append((1 - curve.survival_at(times), variance))
    return milestones_of(curves, times, arms)
