"""A piecewise constant hazard that follows a control arm's Kaplan-Meier curve."""

import numpy as np

from ..arrays import Array, from_zero, spread
from ..standard.kaplan_meier import KaplanMeier

_MOST_ADDED = 7
_CLOSE_ENOUGH = 0.025  # of the curve's whole fall
_PRICE = 1.07  # by which each further period must cut the squared distance
_LAST_EVENTS = 5  # the last hazard goes on for ever, so it must rest on a few events
_FEW_AT_RISK = 10


def rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


class ControlCurve:
    def __init__(self, curve: KaplanMeier) -> None:
        self._curve = curve
        self._rates: dict[float, float] = {}
        # Where everyone left fails, the logarithm gives way to Nelson and Aalen's step.
        fall = curve.events / curve.at_risk
        self._cumulative = from_zero(np.where(fall < 1, -np.log1p(-fall * (fall < 1)), 1))

    def hazards(self, starts: Array) -> Array:
        """Those whose survival meets the curve just before each start.

        The period in which follow-up ends has events over time at risk, and later ones keep that.
        """
        curve = self._curve
        seen = max(1, int(np.searchsorted(starts, curve.follow_up)))
        before = self._cumulative[np.searchsorted(curve.time, starts[:seen])]
        rates = np.full(len(starts), self._rate_from(float(starts[seen - 1])))
        rates[: seen - 1] = (before[1:] - before[:-1]) / (starts[1:seen] - starts[: seen - 1])
        return rates

    def _rate_from(self, start: float) -> float:
        if start not in self._rates:  # the search asks again and again, and each reads every row
            curve, exposure = self._curve, self.exposure(start, np.inf)
            events = curve.events[curve.time >= start].sum()
            self._rates[start] = events / exposure if exposure else 0.0
        return self._rates[start]

    def exposure(self, start: float, end: float) -> float:
        exits, entries = self._curve.exits, self._curve.entries
        return float(np.sum(np.clip(exits, start, end) - np.clip(entries, start, end)))

    def refined(self, starts: Array) -> Array:
        """`starts`, and further ones until the survival is close to the curve.

        Each is the round time that most lowers the squared distance between the two.
        """
        curve = self._curve
        later = curve.events[::-1].cumsum()[::-1]
        times = curve.time[later > _LAST_EVENTS]
        if not len(times):
            return starts
        even = np.linspace(0, times[-1], 20)
        candidates = np.unique([rounded(t, 2) for t in (*times[spread(len(times), 25)], *even)])
        candidates = candidates[candidates <= times[-1]]
        # The curve is judged evenly over its events and over its time, while it is well known.
        known = curve.time[curve.at_risk >= _FEW_AT_RISK]
        end = max(known.max(initial=0), curve.exits[-_FEW_AT_RISK:][0])
        at = np.append(known[spread(len(known), 60)], np.linspace(0, end, 60))
        sides = (np.searchsorted(curve.time, at, side=side) for side in ("left", "right"))
        observed = np.mean([np.exp(-self._cumulative[side]) for side in sides], axis=0)

        def gaps(trial: Array) -> Array:
            rates = self.hazards(trial)
            changes = rates - np.append(0, rates[:-1])
            return np.asarray(np.exp(-np.maximum(at[:, None] - trial, 0) @ changes) - observed)

        def distance(trial: Array) -> float:
            return float(np.sum(gaps(trial) ** 2) * _PRICE ** len(trial))

        # The steep drop at a scan needs two starts, and the first alone gains nothing. So go on.
        tried = [starts]
        for _ in range(_MOST_ADDED):
            last = tried[-1]
            free = candidates[np.abs(candidates[:, None] - last).min(axis=1) > 0.1 * candidates]
            if not len(free) or np.abs(gaps(last)).max() <= _CLOSE_ENOUGH * (1 - observed.min()):
                break
            tried.append(min((np.sort(np.append(last, t)) for t in free), key=distance))
        return min(tried, key=distance)
