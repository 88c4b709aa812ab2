"""A piecewise constant hazard that follows a control arm's Kaplan-Meier curve."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, from_zero, spread
from ..trial import Trial

_MOST_ADDED = 7
_CLOSE_ENOUGH = 0.025  # of the curve's whole fall
_PRICE = 1.07  # by which each further period must cut the squared distance
_LAST_EVENTS = 5  # the last hazard goes on for ever, so it must rest on a few events
_FEW_AT_RISK = 10


def rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


@dataclass(frozen=True, eq=False)
class Arm:
    """When one arm's rows enter and leave the risk set, and its events at each of `time`."""

    entries: Array  # sorted
    exits: Array  # sorted
    time: Array
    events: Array

    @property
    def follow_up(self) -> float:
        return float(self.exits[-1])

    @cached_property
    def at_risk(self) -> Array:
        entered = np.searchsorted(self.entries, np.maximum(self.time, np.finfo(float).tiny))
        return np.asarray(entered - np.searchsorted(self.exits, self.time))

    def events_in(self, starts: Array) -> Array:
        period = np.searchsorted(starts[1:], self.time, side="right")
        return np.bincount(period, self.events, len(starts))

    def exposure_from(self, starts: Array) -> Array:
        """The time at risk from each start on."""

        def beyond(times: Array) -> Array:
            passed, sums = np.searchsorted(times, starts), from_zero(times[::-1])
            return np.asarray(sums[len(times) - passed] - (len(times) - passed) * starts)

        return np.asarray(np.maximum(beyond(self.exits) - beyond(self.entries), 0))

    def exposure_in(self, starts: Array) -> Array:
        return -np.diff(self.exposure_from(starts), append=0)


def arms_of(trial: Trial, drawn: Array | None = None) -> tuple[Arm, Arm]:
    """Control, then treated. `drawn` is how often a resample holds each row."""
    rows = np.repeat(np.arange(len(trial.time)), 1 if drawn is None else drawn.astype(np.intp))

    def arm(rows: Array) -> Arm:
        entries = np.zeros(len(rows)) if trial.start is None else np.sort(trial.start[rows])
        time, events = np.unique(trial.time[rows[trial.event[rows]]], return_counts=True)
        return Arm(entries, np.sort(trial.time[rows]), time, events)

    return arm(rows[~trial.arm[rows]]), arm(rows[trial.arm[rows]])


class ControlCurve:
    def __init__(self, control: Arm, treated: Arm) -> None:
        self._curve, self._treated = control, treated
        # Where everyone left fails, the logarithm gives way to Nelson and Aalen's step.
        fall = control.events / control.at_risk
        self._cumulative = from_zero(np.where(fall < 1, -np.log1p(-fall * (fall < 1)), 1))

    @property
    def survival(self) -> tuple[Array, Array]:
        """The control arm's event times, and its Kaplan-Meier curve just after each."""
        curve = self._curve
        return curve.time, np.cumprod(1 - curve.events / curve.at_risk)

    def hazards(self, starts: Array, ratio: Array) -> Array:
        """Those whose survival meets the curve just before each start.

        The period in which follow-up ends has events over time at risk, and later ones keep that.
        A hazard of 0 would erase the treated arm's events too, whatever the ratio. So a period
        without a control event has the estimate from both arms, given its hazard ratio, and all
        are scaled so that the control arm gains no events by it.
        """
        curve, treated = self._curve, self._treated
        seen = max(1, int(np.searchsorted(starts, curve.follow_up)))
        before = self._cumulative[np.searchsorted(curve.time, starts[:seen])]
        rates = np.diff(before) / np.diff(starts[:seen])
        rates = np.append(rates, self._rates_from(starts[seen - 1 : seen]))
        period = np.minimum(np.arange(len(starts)), seen - 1)
        if not rates.all():
            own = np.bincount(period, curve.exposure_in(starts))
            other = np.bincount(period, ratio * treated.exposure_in(starts))
            events = rates @ own
            rates = np.where(rates > 0, rates, _per(treated.events_in(starts[:seen]), own + other))
            if events:
                rates *= events / (rates @ own)
        return np.asarray(rates[period])

    def _rates_from(self, starts: Array) -> Array:
        curve = self._curve
        events = curve.events.sum() - from_zero(curve.events)[np.searchsorted(curve.time, starts)]
        return _per(events, curve.exposure_from(starts))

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
        rates = np.column_stack([rates, self._rates_from(nodes)])
        since = (at - nodes[:, None])[:, None]
        fitted = np.exp(-before[:, None, None] - rates[:, :, None] * np.maximum(since, 0))
        return np.where(
            (since >= 0) & (at < np.append(nodes, np.inf)[:, None]), fitted - observed, 0
        )


def _per(events: Array, exposure: Array) -> Array:
    return np.asarray(events / np.where(exposure > 0, exposure, np.inf))


def _may_follow(nodes: Array, given: Array) -> Array:
    """By start and end: a period skips no given start, and is no sliver unless both were given."""
    ends = np.append(nodes, np.inf)
    next_given = np.append(nodes[given], np.inf)[np.searchsorted(nodes[given], nodes, "right")]
    wide = nodes[:, None] < 0.9 * ends
    both = given[:, None] & np.append(given, True) & (nodes[:, None] < ends)
    return np.asarray((wide | both) & (ends <= next_given[:, None]))
