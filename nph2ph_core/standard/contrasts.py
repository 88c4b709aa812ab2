"""Contrasts of the two Kaplan-Meier curves: restricted mean survival time, and milestones."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, from_zero
from ..cox import Z95, two_sided_p
from .kaplan_meier import FEW_AT_RISK, KaplanMeier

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


class Share(Estimate):
    """A curve's height, with the log-log interval of its band. That is NaN at 0 and at 1."""

    @property
    def interval(self) -> tuple[float, float]:
        if not (0 < self.value < 1 - 1e-12 and self.se > 0):
            return np.nan, np.nan
        margin = Z95 * self.se / (self.value * np.log(self.value))
        return float(self.value ** np.exp(-margin)), float(self.value ** np.exp(margin))


class ShareDifference(Estimate):
    """Its interval ends at -1 and 1, as two shares can't be further apart."""

    @property
    def interval(self) -> tuple[float, float]:
        low, high = np.clip(super().interval, -1, 1).tolist()
        return low, high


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


@dataclass(frozen=True)
class Milestone(Contrast):
    """The height of each arm's curve at one time."""

    at_risk: tuple[int, int]  # control, treated

    @property
    def difference(self) -> Estimate:
        plain = super().difference
        return ShareDifference(plain.value, plain.se)

    @property
    def thin(self) -> bool:
        """Whether an arm has too few left for a test."""
        return min(self.at_risk) < FEW_AT_RISK


def milestones_of(curves: Curves, times: Array, arms: list[tuple[Array, Array]]) -> list[Milestone]:
    """`arms` has each curve's heights and their variances."""
    control, treated = (map(Share, value.tolist(), np.sqrt(v).tolist()) for value, v in arms)
    at_risk = zip(*(curve.at_risk_at(times).tolist() for curve in curves), strict=True)
    return list(map(Milestone, times.tolist(), control, treated, at_risk))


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
    control, treated = (map(Estimate, value.tolist(), np.sqrt(v).tolist()) for value, v in arms)
    return list(map(Contrast, horizons.tolist(), control, treated))


def milestone_survival(curves: Curves, times: Array) -> list[Milestone]:
    """Each curve's height, with Greenwood's variance."""
    arms = []
    for curve in curves:
        survival = curve.survival_at(times)
        sums = from_zero(curve.greenwood)[np.searchsorted(curve.time, times, side="right")]
        arms.append((survival, survival**2 * sums))
    return milestones_of(curves, times, arms)
