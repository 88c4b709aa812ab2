"""Contrasts of the two Kaplan-Meier curves: restricted mean survival time, and milestones."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, from_zero
from ..cox import Z95, two_sided_p
from .kaplan_meier import KaplanMeier

Curves = tuple[KaplanMeier, KaplanMeier]


@dataclass(frozen=True)
class Estimate:
    """A value with its standard error and Wald 95% interval, which is NaN if the error is 0."""

    value: float
    se: float

    @property
    def interval(self) -> tuple[float, float]:
        margin = Z95 * self.se if self.se > 0 else np.nan
        return self.value - margin, self.value + margin

    @property
    def p(self) -> float:
        return two_sided_p(self.value / self.se) if self.se > 0 else np.nan


@dataclass(frozen=True)
class Contrast:
    """A summary of each arm at one time: the area under its curve, or its height."""

    time: float
    control: Estimate
    treated: Estimate

    @property
    def difference(self) -> Estimate:
        se = float(np.hypot(self.control.se, self.treated.se))
        return Estimate(self.treated.value - self.control.value, se)

    @property
    def log_ratio(self) -> Estimate:
        control, treated = self.control, self.treated
        if min(control.value, treated.value) <= 0:
            return Estimate(np.nan, np.nan)
        se = float(np.hypot(control.se / control.value, treated.se / treated.value))
        return Estimate(float(np.log(treated.value / control.value)), se)


def _contrasts(times: Array, arms: list[tuple[Array, Array]]) -> list[Contrast]:
    control, treated = (map(Estimate, value.tolist(), np.sqrt(v).tolist()) for value, v in arms)
    return list(map(Contrast, times.tolist(), control, treated))


def restricted_means(curves: Curves, horizons: Array) -> list[Contrast]:
    """The area A(h) under each curve, with variance Σ (A(h) - A(t))²·d/(n(n-d)) over t ≤ h."""
    arms = []
    for curve in curves:
        time, survival = np.append(0, curve.time), np.append(1, curve.survival)
        area = from_zero(np.diff(time) * survival[:-1])
        last = np.searchsorted(curve.time, horizons, side="right")
        mean = area[last] + (horizons - time[last]) * survival[last]
        s0, s1, s2 = (from_zero(curve.greenwood * area[1:] ** n)[last] for n in range(3))
        arms.append((mean, np.maximum(mean**2 * s0 - 2 * mean * s1 + s2, 0)))
    return _contrasts(horizons, arms)


def milestone_survival(curves: Curves, times: Array) -> list[Contrast]:
    """Each curve's height, with Greenwood's variance."""
    arms = []
    for curve in curves:
        survival = curve.survival_at(times)
        sums = from_zero(curve.greenwood)[np.searchsorted(curve.time, times, side="right")]
        arms.append((survival, survival**2 * sums))
    return _contrasts(times, arms)
