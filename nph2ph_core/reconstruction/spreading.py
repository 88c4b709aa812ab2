"""Events at the times where the curve passes their levels, one interval of the table at a time."""

from bisect import bisect_left
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..arrays import Array
from .at_risk import AtRisk, agreement
from .censoring import Censoring, patterns
from .curve import Curve


@dataclass(frozen=True, eq=False)
class Exits:
    """The times of one arm's events, and of its censored patients."""

    events: Array
    censored: Array

    def survival_at(self, time: Array) -> Array:
        events = np.sort(self.events)
        size = len(events) + len(self.censored)
        levels = _levels(events, np.sort(self.censored), size)
        return np.asarray(levels[np.searchsorted(events, time, side="right")])


def _levels(events: Array, censored: Array, at_risk: int) -> Array:
    """Kaplan-Meier from 1, after each event. At a tie the event comes first."""
    left = at_risk - np.arange(len(events)) - np.searchsorted(censored, events)
    return np.append(1.0, np.cumprod(1 - 1 / left))


@dataclass(frozen=True, eq=False)
class _Interval:
    curve: Curve
    censoring: Censoring
    at_risk: int
    leaving: int
    top: float  # the stretch of the curve that belongs here
    bottom: float
    target: float  # survival at its end
    latest: float  # anyone later would count at the table's next time

    @property
    def most_events(self) -> int:
        return 0 if self.top - self.bottom < 1e-9 else self.leaving - self.censoring.closes

    def place(self, events: int, tilt: float) -> tuple[Exits, float]:
        """The exits with this many events, and the factor by which survival falls."""
        censored = np.minimum(self.censoring.times(self.leaving - events, tilt), self.latest)
        levels = np.linspace(1, 0, events + 1)
        times = np.empty(0)
        # Levels depend on who was censored before each event, and times on levels.
        for _ in range(0 if not events else 4 if len(censored) else 1):
            share = (1 - (levels[1:] + levels[:-1]) / 2) / (1 - levels[-1])
            times = self.curve.passes(self.top - share * (self.top - self.bottom))
            times = np.clip(times, self.censoring.start, self.latest)
            if self.target == 0:  # the last patient had an event
                censored = np.minimum(censored, max(times[-1] * (1 - 1e-4), self.censoring.start))
            levels = _levels(times, censored, self.at_risk)
        return Exits(times, censored), float(levels[-1])

    def best_events(self, survival: float, tilt: float) -> int:
        @cache
        def miss(events: int) -> float:
            return self.target - survival * self.place(events, tilt)[1]

        most = self.most_events
        if self.target == 0 and most:
            # Any number ends at 0, so the curve's shape decides: the last step is one patient's.
            return min(range(1, most + 1, 1 + most // 60), key=lambda d: self._gap(d, tilt))
        first = bisect_left(range(most), True, key=lambda events: miss(events) >= 0)
        return min({max(first - 1, 0), first}, key=lambda events: abs(miss(events)))

    def _gap(self, events: int, tilt: float) -> float:
        exits = self.place(events, tilt)[0]
        times = np.linspace(self.censoring.start, self.latest, 200)
        usual = abs(self.leaving - events - self.censoring.most) if self.censoring.most < 1e9 else 0
        gap = np.abs(self.top * exits.survival_at(times) - self.curve.at(times)).mean()
        return float(gap / self.top + 0.05 * usual / self.leaving)


class Spreader:
    """Rebuilds one arm so that it meets the table exactly, and the curve as closely as it can."""

    def __init__(self, curve: Curve, table: AtRisk, free: bool = False) -> None:
        agreed = agreement(curve, table)
        counts = np.append(table.occupied.count, 0)
        censoring = patterns(curve, table, agreed, free)
        last = float(curve.at(np.array(censoring[-1].stop)))
        read = np.append(agreed.read, min(last, agreed.read[-1]))
        needed = np.append(agreed.needed, read[-1] * agreed.needed[-1] / max(read[-2], 1e-12))
        latest = np.append(agreed.time[1:], table.empty_from) - 1e-5 * curve.end
        self._intervals = [
            _Interval(
                curve,
                pattern,
                int(counts[i]),
                int(counts[i] - counts[i + 1]),
                float(read[i]),
                float(read[i + 1]),
                float(needed[i + 1]),
                max(pattern.start, min(float(latest[i]), pattern.stop)),
            )
            for i, pattern in enumerate(censoring)
        ]

    def events(self, tilt: float = 0.0) -> list[int]:
        """The number in each interval."""
        survival, counts = 1.0, []
        for interval in self._intervals:
            counts.append(interval.best_events(survival, tilt))
            survival *= interval.place(counts[-1], tilt)[1]
        return counts

    def exits(self, events: list[int], tilt: float = 0.0) -> Exits:
        parts = [i.place(d, tilt)[0] for i, d in zip(self._intervals, events, strict=True)]
        return Exits(
            np.concatenate([part.events for part in parts]),
            np.concatenate([part.censored for part in parts]),
        )

    def with_total(self, total: int, slack: int) -> Exits | tuple[int, int]:
        """Exits with this many events or, if more than `slack` too many or few, the possible range."""
        events_at = cache(self.events)
        tilt = 0.0
        if missing := total - sum(events_at(0.0)):
            # The least tilt that gives the total: later censoring leaves more at risk of an event.
            sign = 1 if missing > 0 else -1
            tilts = [sign * step / 256 for step in range(256)]
            reached = bisect_left(tilts, 0, key=lambda t: sign * (sum(events_at(t)) - total))
            tilt = tilts[min(reached, 255)]
            if reached > 255 and sum(events_at(tilt)) == sum(events_at(0.0)):
                tilt = 0.0
        events = list(events_at(tilt))
        if abs(total - sum(events)) > slack or not self._nudge(events, total):
            return sum(events_at(-255 / 256)), sum(events_at(255 / 256))
        return self.exits(events, tilt)

    def _nudge(self, events: list[int], total: int) -> bool:
        """Add or remove the last few events where that moves the curve least."""
        moved = np.zeros(len(events))
        while missing := total - sum(events):
            step = 1 if missing > 0 else -1
            costs = {
                index: (moved[index] + 1) / events[index]
                for index, interval in enumerate(self._intervals)
                if events[index] and 0 < events[index] + step <= interval.most_events
            }
            if not costs:
                return False
            index = min(costs, key=costs.__getitem__)
            events[index] += step
            moved[index] += 1
        return True
