"""The trials that are still going after a look, for a z with independent increments.

Given its z at a look, a trial has some chance of having passed all the earlier ones. That chance is
flat but for a step near each earlier bound, which is the steeper the closer the looks are. It is
held as a polynomial on each of some panels, and those are narrow only at the steps. So the work
hardly grows as looks come together.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.special import ndtr

from ..arrays import Array

_NODES, _WEIGHTS = leggauss(8)
_TO_POWERS = np.linalg.inv(np.vander(_NODES, increasing=True))
_FAR = 8.0  # standard deviations
_WIDEST = 2.0  # panel
_SPAN = 4.0  # the standard deviations of a normal curve that one panel's nodes can follow
_COARSE = np.arange(-_FAR, _FAR + 1, _WIDEST)
_AROUND = np.arange(-3, 4)

Step = tuple[Array, float]  # another look's bound, and that look's correlation with this one


def _density(z: Array) -> Array:
    return np.asarray(np.exp(-0.5 * z * z) / np.sqrt(2 * np.pi))


def _spread(correlation: float) -> float:
    return float(np.sqrt(1 - correlation**2))


def _edges(low: Array, high: Array, steps: Sequence[Step]) -> Array:
    """Widths are powers of two, so steps that overlap share their edges. Spare ones lie at `high`."""
    low, high = (np.clip(bound, -_FAR, _FAR)[..., None] for bound in (low, high))
    parts = [np.broadcast_to(_COARSE, (*high.shape[:-1], len(_COARSE)))]
    for bound, correlation in steps:
        if _SPAN * _spread(correlation) < _WIDEST * correlation:
            width = 2 ** np.floor(np.log2(_SPAN * _spread(correlation) / correlation))
            parts.append(width * (np.round(bound / correlation / width)[..., None] + _AROUND))
    edges = np.sort(np.clip(np.concatenate(parts, axis=-1), low, high))
    edges[..., 1:] = np.where(edges[..., 1:] > edges[..., :-1], edges[..., 1:], high)
    panels = max(1, int(np.count_nonzero(edges < high, axis=-1).max()))
    return np.sort(edges)[..., : panels + 1]


@dataclass(frozen=True, eq=False)
class Unstopped:
    """The last two axes are the panels and their nodes. Any before them are separate designs."""

    middle: Array
    half: Array  # of each panel's width
    passed: Array  # the chance of having come this far, given z
    correlation: float  # with the next look
    steps: tuple[Step, ...]  # as the next look sees them

    @classmethod
    def at_first(cls) -> "Unstopped":
        """Before any look, there is no information."""
        return cls(np.zeros((1, 1)), np.zeros((1, 1)), np.zeros((1, len(_NODES))), 0.0, ())

    def between(
        self, low: Array, high: Array, correlation: float, coming: Sequence[Array]
    ) -> "Unstopped":
        """After one more look. `coming` are the bounds that the look after it will be asked about."""
        edges = _edges(low, high, [*self.steps, *((bound, correlation) for bound in coming)])
        half = np.diff(edges)[..., None] / 2
        middle = edges[..., :-1, None] + half
        z = middle + half * _NODES
        passed = np.ones_like(z)
        if self.steps:
            passed = self._passed(z.reshape(*z.shape[:-2], -1)).reshape(z.shape)
        steps = (*self.steps, (low, 1.0), (high, 1.0))
        seen = tuple((bound, so_far * correlation) for bound, so_far in steps)
        return Unstopped(middle, half, passed, correlation, seen)

    def _passed(self, next_z: Array) -> Array:
        """Given the next z, this one is normal. A panel too wide for that curve is integrated exactly."""
        sd, count = _spread(self.correlation), next_z.shape[-1]
        middle, half = (each.reshape(-1, each.shape[-2]) for each in (self.middle, self.half))
        passed = self.passed.reshape(*half.shape, -1)
        offset = self.correlation * next_z.reshape(-1, count, 1) - middle[:, None, :]
        near = (np.abs(offset) < half[:, None, :] + _FAR * sd) & (half[:, None, :] > 0)
        wide = 2 * half[:, None, :] > _SPAN * sd
        parts = np.zeros(offset.shape)
        for pairs, integral in ((near & ~wide, _by_nodes), (near & wide, _by_moments)):
            if pairs.any():
                design, _, panel = np.nonzero(pairs)
                scale = half[design, panel]
                parts[pairs] = integral(passed[design, panel], offset[pairs] / scale, sd / scale)
        return np.asarray(parts.sum(axis=-1))

    @cached_property
    def _mixture(self) -> tuple[Array, Array]:
        """The next z is a mixture of normals. These are their centres and masses."""
        if not self.steps:
            return np.zeros(1), np.ones(1)
        z = self.middle + self.half * _NODES
        mass = _density(z) * self.passed * self.half * _WEIGHTS
        return self.correlation * z.reshape(*z.shape[:-2], -1), mass.reshape(*z.shape[:-2], -1)

    def above(self, bound: Array | float) -> Array:
        """The chance of going on to the next look, and being above the bound there."""
        return np.asarray(np.vecdot(self._mixture[1], ndtr(self._margin(bound))))

    def below(self, bound: Array) -> Array:
        return np.asarray(np.vecdot(self._mixture[1], ndtr(-self._margin(bound))))

    def sum_above(self, bound: Array) -> Array:
        """Of z itself, over the trials above the bound."""
        (centre, mass), margin = self._mixture, self._margin(bound)
        sums = centre * ndtr(margin) + _spread(self.correlation) * _density(margin)
        return np.asarray(np.vecdot(mass, sums))

    def _margin(self, bound: Array | float) -> Array:
        distance = self._mixture[0] - np.asarray(bound)[..., None]
        return np.asarray(distance / _spread(self.correlation))

    def resolves(self, asked: float, bound: float) -> bool:
        """Whether panels that were laid for the bound `asked` serve for this one too."""
        sd = _spread(self.correlation)
        return _SPAN * sd >= _WIDEST * self.correlation or abs(bound - asked) < sd / 2


def _by_nodes(values: Array, mean: Array, sd: Array) -> Array:
    """The integral from -1 to 1 of each row's polynomial, times a normal density."""
    return np.asarray((values * _density((_NODES - mean[:, None]) / sd[:, None])) @ _WEIGHTS / sd)


def _by_moments(values: Array, mean: Array, sd: Array) -> Array:
    """The same, from the recurrence of a truncated normal's moments."""
    low, high = (-1 - mean) / sd, (1 - mean) / sd
    at_low, at_high, variance = sd * _density(low), sd * _density(high), sd**2
    ends = at_high - at_low, at_high + at_low
    coefficients = _TO_POWERS @ values.T
    before, moment = np.zeros_like(mean), ndtr(high) - ndtr(low)
    total = coefficients[0] * moment
    for power, coefficient in enumerate(coefficients[1:]):
        before, moment = moment, mean * moment + power * variance * before - ends[power % 2]
        total += coefficient * moment
    return np.asarray(total)
