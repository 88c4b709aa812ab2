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
        """`starts`, and the round times that bring the survival closest to the curve.

        The steep drop at a scan needs two starts, and either alone gains nothing. So they are
        chosen together, by dynamic programming: each period begins on the curve, and costs add up.
        """
        seen = starts[: max(1, int(np.searchsorted(starts, self._curve.follow_up)))]
        nodes = np.union1d(seen, self._round_times())
        if len(nodes) == len(seen):
            return starts
        given = np.isin(nodes, seen)
        at, observed = self._checkpoints()
        gaps = self._gaps(nodes, at, observed)
        cost = np.where(_may_follow(nodes, given), np.sum(gaps**2, axis=2), np.inf)
        # Column -1 is the period that never ends.
        reach, paths = np.where(nodes == nodes[0], 0, np.inf), [[0]] * len(nodes)
        best, least = starts, np.inf
        for periods in range(1, len(seen) + _MOST_ADDED + 1):
            distance = (reach + cost[:, -1]) * _PRICE**periods
            path = paths[int(distance.argmin())]
            if distance.min() < least:
                best, least = np.union1d(starts, nodes[path]), distance.min()
                if np.abs(gaps[path, [*path[1:], -1]]).max() <= _CLOSE_ENOUGH * (
                    1 - observed.min()
                ):
                    break
            onward = reach[:, None] + cost[:, :-1]
            reach = onward.min(axis=0)
            paths = [[*paths[before], node] for node, before in enumerate(onward.argmin(axis=0))]
        return best

    def _round_times(self) -> Array:
        curve = self._curve
        later = curve.events[::-1].cumsum()[::-1]
        times = curve.time[later > _LAST_EVENTS]
        if not len(times):
            return times
        even = np.linspace(0, times[-1], 20)
        found = np.unique([rounded(t, 2) for t in (*times[spread(len(times), 25)], *even)])
        return np.asarray(found[found <= times[-1]])

    def _checkpoints(self) -> tuple[Array, Array]:
        """Times and levels, spread evenly over events and over time while the curve is well known."""
        curve = self._curve
        known = curve.time[curve.at_risk >= _FEW_AT_RISK]
        end = max(known.max(initial=0), curve.exits[-_FEW_AT_RISK:][0])
        at = np.append(known[spread(len(known), 60)], np.linspace(0, end, 60))
        sides = (np.searchsorted(curve.time, at, side=side) for side in ("left", "right"))
        return at, np.mean([np.exp(-self._cumulative[side]) for side in sides], axis=0)

    def _gaps(self, nodes: Array, at: Array, observed: Array) -> Array:
        """Fitted less observed survival, by a period's start, its end and the checkpoints in it."""
        before = self._cumulative[np.searchsorted(self._curve.time, nodes)]
        width = nodes - nodes[:, None]
        rates = np.where(width > 0, (before - before[:, None]) / np.where(width > 0, width, 1), 0)
        rates = np.column_stack([rates, [self._rate_from(float(node)) for node in nodes]])
        since = (at - nodes[:, None])[:, None]
        fitted = np.exp(-before[:, None, None] - rates[:, :, None] * np.maximum(since, 0))
        return np.where(
            (since >= 0) & (at < np.append(nodes, np.inf)[:, None]), fitted - observed, 0
        )


def _may_follow(nodes: Array, given: Array) -> Array:
    """By start and end: a period skips no given start, and is no sliver unless both were given."""
    ends = np.append(nodes, np.inf)
    next_given = np.append(nodes[given], np.inf)[np.searchsorted(nodes[given], nodes, "right")]
    wide = nodes[:, None] < 0.9 * ends
    both = given[:, None] & np.append(given, True) & (nodes[:, None] < ends)
    return np.asarray((wide | both) & (ends <= next_given[:, None]))
