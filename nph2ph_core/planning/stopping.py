"""How a trial with interim looks ends, for its primary test."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .sequential import Sequential


@dataclass(frozen=True, eq=False)
class Stopping:
    """By formula or by simulation. The arrays have a value for each analysis."""

    time: Array
    efficacy: Array  # the chance of stopping there for benefit
    futility: Array
    power_ignoring_futility: float
    expected_duration: float
    expected_events: float
    expected_patients: float

    @property
    def power(self) -> float:
        return min(float(self.efficacy.sum()), 1.0)


def stopping_of(looks: Sequential, test: str) -> Stopping:
    patients = looks.design.patients
    chances, ignoring = (looks.chances(test, patients, futility) for futility in (True, False))
    means = (float(chances.ending @ v) for v in (looks.times, looks.events, looks.patients))
    return Stopping(looks.times, chances.efficacy, chances.futility, float(ignoring.power), *means)


def ratios_if_stopped(looks: Sequential, test: str) -> Array:
    """The hazard ratio seen by the trials that stop at each look for benefit. NaN but for the log-rank."""
    mean_z = looks.chances(test, looks.design.patients).mean_z
    return np.asarray(looks.hazard_ratios * np.exp(-mean_z / looks.z_per_beta))


def bounds_as_ratios(looks: Sequential, test: str) -> Array:
    """NaN where there is no bound, or it isn't on a log-rank z."""
    z = looks.bounds(test)
    on_logrank = (test == "logrank") | ((test == "maxcombo") & (np.arange(len(z)) < len(z) - 1))
    return np.where(on_logrank & np.isfinite(z), np.exp(-z / looks.z_per_beta), np.nan)
