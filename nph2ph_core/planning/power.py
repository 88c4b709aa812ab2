"""Power and size by formula, for every test."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from scipy.special import ndtr, ndtri

from ..arrays import Array
from .design import COMBINED, STATISTICS, TESTS, Design
from .expected import Expected, expected_risk_sets
from .largest import Largest
from .moments import Moments, moments_of

FEWEST_PATIENTS = 4
_NO_DRIFT = 1e-10  # below this it is rounding noise
_USUAL_WITHIN = 0.07  # a spread this far from 1 moves a power by 1.7 points at most


@dataclass(frozen=True, eq=False)
class Formula:
    """A design's large-sample behaviour. More patients enter faster, over the same time."""

    design: Design

    @cached_property
    def sets(self) -> Expected:
        return expected_risk_sets(self.design)

    @cached_property
    def moments(self) -> Moments:
        return moments_of(self.design, self.sets)

    @cached_property
    def spread(self) -> Array:
        """The standard deviation of each z.

        Schoenfeld's formula and npsurvSS take the log-rank's to be 1. So does this, to give the size
        that a reviewer will reproduce, unless that would be far off.
        """
        sd = self.moments.sd.copy()
        if abs(sd[0] - 1) <= _USUAL_WITHIN:
            sd[0] = 1
            weights = self.design.shape[self.design.periods_reached]
            if len(weights) and weights.min() == weights.max() > 0:  # that is the log-rank too
                sd[STATISTICS.index("shape")] = 1
        return sd

    @property
    def events_per_patient(self) -> float:
        return float(self.sets.event_shares.sum())

    @cached_property
    def _maxcombo(self) -> tuple[Largest, float] | None:
        moments = self.moments
        if np.isnan(moments.correlation).any():
            return None
        critical = Largest(moments.correlation).critical_value(self.design.alpha)
        return Largest(moments.covariance), critical

    @property
    def maxcombo_bound(self) -> float:
        return self._maxcombo[1] if self._maxcombo else np.nan

    def _maxcombo_power(self, root: Array) -> Array:
        if self._maxcombo is None:
            return np.full(root.shape, np.nan)
        largest, critical = self._maxcombo
        return largest.above(critical - root[..., None] * self.moments.drift[: len(COMBINED)])

    def power(self, patients: Array | float) -> dict[str, Array]:
        """Of each of TESTS; NaN where it can't be made."""
        each = np.moveaxis(self._single_powers(patients), -1, 0)
        found = dict(zip(STATISTICS, each, strict=True))
        found["maxcombo"] = self._maxcombo_power(np.asarray(np.sqrt(patients)))
        return {name: found[name] for name in TESTS}

    def logrank_power(self, patients: Array | float) -> Array:
        return self._single_powers(patients)[..., 0]

    def _single_powers(self, patients: Array | float) -> Array:
        mean = np.multiply.outer(np.sqrt(patients), self.moments.drift)
        return np.asarray(ndtr((mean + ndtri(self.design.alpha)) / self.spread))

    def patients_for(self, power: float) -> dict[str, float]:
        """The fewest that give `power`: inf if no size reaches it, NaN if the test can't be made."""
        roots = self._roots(power, -ndtri(self.design.alpha), self.spread)
        found = dict(zip(STATISTICS, roots.tolist(), strict=True))
        found["maxcombo"] = self._maxcombo_root(power)
        return {name: _whole(found[name]) for name in TESTS}

    def logrank_patients_in_full(self, power: float) -> float:
        """With the log-rank's own spread, even where `spread` takes it to be 1."""
        return _whole(self._roots(power, -ndtri(self.design.alpha), self.moments.sd)[0])

    def _roots(self, power: float, critical: float, sd: Array) -> Array:
        """The √n at which each statistic exceeds `critical` with probability `power`."""
        drift = self.moments.drift
        roots = (critical + sd * ndtri(power)) / np.maximum(drift, _NO_DRIFT)
        return np.where(drift <= _NO_DRIFT, np.inf, roots)

    def _maxcombo_root(self, power: float) -> float:
        if self._maxcombo is None:
            return np.nan
        enough = float(
            self._roots(power, self._maxcombo[1], self.moments.sd)[: len(COMBINED)].min()
        )
        if np.isinf(enough):
            return np.inf

        def spare(root: float) -> float:
            return float(self._maxcombo_power(np.asarray(root))) - power

        return (
            0.0
            if spare(0) >= 0
            else float(scipy.optimize.brentq(spare, 0, 1.5 * enough, rtol=1e-9))
        )


def _whole(root: float) -> float:
    return float(np.maximum(np.ceil(root**2), FEWEST_PATIENTS))
