"""One value from the estimates of several trials, with common and with random effects."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from scipy.special import chdtrc, stdtr, stdtrit

from ..arrays import Array
from ..cox import Z95, Effect, two_sided_p

FEWEST_FOR_RANDOM = 5  # with fewer trials the random interval is too wide to be of use


@dataclass(frozen=True)
class Term:
    """What one trial gives a pooled estimate."""

    value: float
    variance: float
    by_score: bool = False  # one arm has all its events, so it is Peto's U/V

    @property
    def effect(self) -> Effect:
        return _effect(self.value, self.variance**0.5, Z95)


@dataclass(frozen=True, eq=False)
class Pooled:
    """`terms` has two trials or more, by name. The others are in `left_out`."""

    terms: Mapping[str, Term]
    left_out: tuple[str, ...] = ()
    widening: tuple[float, float] = (1, 1)  # of the quoted limits, for a search

    @property
    def trials(self) -> int:
        return len(self.terms)

    @cached_property
    def _y(self) -> Array:
        return np.array([term.value for term in self.terms.values()])

    @cached_property
    def _v(self) -> Array:
        return np.array([term.variance for term in self.terms.values()])

    @cached_property
    def common(self) -> Effect:
        w = 1 / self._v
        return _effect(w @ self._y / w.sum(), w.sum() ** -0.5, Z95)

    @cached_property
    def tau2(self) -> float:
        return _reml(self._y, self._v)

    @property
    def _t95(self) -> float:
        return float(stdtrit(self.trials - 1, 0.975))

    @cached_property
    def random(self) -> Effect:
        """Hartung and Knapp's interval, never narrower than the weights alone would make it."""
        w = 1 / (self._v + self.tau2)
        mean = w @ self._y / w.sum()
        scatter = max(1, w @ (self._y - mean) ** 2 / (self.trials - 1))
        return _effect(mean, np.sqrt(scatter / w.sum()), self._t95)

    @property
    def quoted(self) -> str:
        return "random" if self.trials >= FEWEST_FOR_RANDOM else "common"

    @property
    def effect(self) -> Effect:
        """The one that is quoted. Its p-value is `p`."""
        own = self.random if self.quoted == "random" else self.common
        low, high = own.beta + np.array([own.low - own.beta, own.high - own.beta]) * self.widening
        return Effect(own.beta, own.se, float(low), float(high))

    @property
    def p(self) -> float:
        """Of the quoted estimate. NaN after a search, for which only the interval allows."""
        if self.widening != (1, 1):
            return np.nan
        z = self.effect.beta / self.effect.se
        return (
            float(2 * stdtr(self.trials - 1, -abs(z)))
            if self.quoted == "random"
            else two_sided_p(z)
        )

    @property
    def new_trial_variance(self) -> float:
        """Of a new trial's true value. The common estimate ignores differences between trials."""
        return self.effect.se**2 + (self.tau2 if self.quoted == "random" else 0)

    @property
    def prediction(self) -> tuple[float, float] | None:
        if self.quoted != "random":
            return None
        reach = self._t95 * self.new_trial_variance**0.5
        return self.random.beta - reach, self.random.beta + reach

    @property
    def i2(self) -> float:
        w = 1 / self._v
        return float(self.tau2 / (self.tau2 + (self.trials - 1) / (w.sum() - w @ w / w.sum())))

    @property
    def heterogeneity_p(self) -> float:
        """Of Cochran's Q."""
        return float(chdtrc(self.trials - 1, np.sum((self._y - self.common.beta) ** 2 / self._v)))

    @property
    def weights(self) -> dict[str, float]:
        """Each trial's share of the quoted estimate."""
        w = 1 / (self._v + (self.tau2 if self.quoted == "random" else 0))
        return dict(zip(self.terms, (w / w.sum()).tolist(), strict=True))

    def without(self, name: str) -> "Pooled | None":
        terms = {other: term for other, term in self.terms.items() if other != name}
        return pooled(terms | dict.fromkeys(self.left_out), self.widening)


def pooled(
    terms: Mapping[str, Term | None], widening: tuple[float, float] = (1, 1)
) -> Pooled | None:
    """None unless two trials have a term."""
    known = {name: term for name, term in terms.items() if term is not None}
    left_out = tuple(name for name in terms if name not in known)
    return Pooled(known, left_out, widening) if len(known) > 1 else None


def _effect(value: float, se: float, point: float) -> Effect:
    return Effect(float(value), float(se), float(value - point * se), float(value + point * se))


def _reml(y: Array, v: Array) -> float:
    """The τ² of the highest restricted likelihood, which can have more than one peak."""

    def parts(tau2: Array | float) -> tuple[Array, Array, Array]:
        w = 1 / np.add.outer(tau2, v)
        total = w.sum(axis=-1)
        return w, total, (y - np.asarray(w @ y / total)[..., None]) ** 2

    def score(tau2: Array | float) -> Array:
        w, total, squares = parts(tau2)
        return np.asarray(np.vecdot(w * w, squares) - total + np.vecdot(w, w) / total)

    def likelihood(tau2: float) -> float:
        w, total, squares = parts(tau2)
        return float(np.log(w).sum() - np.log(total) - w @ squares)

    # The score is negative from the top of this grid on.
    grid = np.append(0, np.geomspace(v.min() / 1e3, 2 * (np.ptp(y) ** 2 + v.max()), 60))
    slopes = score(grid)
    peaks = [
        float(scipy.optimize.brentq(score, grid[i], grid[i + 1], xtol=1e-13 * v.min()))
        for i in np.flatnonzero((slopes[:-1] > 0) & (slopes[1:] <= 0))
    ]
    return max([0.0, *peaks], key=likelihood)
