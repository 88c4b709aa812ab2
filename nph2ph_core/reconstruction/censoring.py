"""When, between two times of the table, the censored patients leave."""

from dataclasses import dataclass

import numpy as np
import scipy

from ..arrays import Array, from_zero
from .at_risk import Agreement, AtRisk
from .curve import Curve


@dataclass(frozen=True, eq=False)
class Censoring:
    """The pattern of censoring from `start` to `stop`."""

    start: float
    stop: float
    knots: Array  # times, with `share` of the censoring done by each
    share: Array
    marks: Array
    closes: bool  # follow-up ends at `stop`
    most: float  # no more than this many leave before it ends

    def times(self, count: int, tilt: float) -> Array:
        """Sorted. A tilt of -1 moves all to the start and 1 to the stop, which changes the events."""
        inner = count - (self.closes and count > 0)
        spread = self._quantiles(inner)
        early = int(min(inner, self.most))
        times = np.append(self._quantiles(early), np.full(inner - early, self.stop))
        if tilt >= 0:
            times += tilt * (self.stop - times)
        else:
            times += min(1, -3 * tilt) * (spread - times)
            # A power keeps a few patients to the end, without whom the last steps would be huge.
            span = max(self.stop - self.start, 1e-300)
            done = np.clip((times - self.start) / span, 0, 1 - 1e-9)
            times = self.start + span * done ** (1 / min(1, 1.2 * (1 + tilt)))
        return np.append(times, np.full(count - inner, self.stop))

    def _quantiles(self, count: int) -> Array:
        middles = (np.arange(count) + 0.5) / max(count, 1)
        # A few marks for many patients are an ornament, or heaps whose sizes aren't known.
        if len(self.marks) > count / 10:
            return np.asarray(self.marks[(middles * len(self.marks)).astype(np.intp)], dtype=float)
        return np.asarray(np.interp(middles, self.share, self.knots))


def patterns(curve: Curve, table: AtRisk, agreed: Agreement, free: bool) -> list[Censoring]:
    """One for each interval. `free` spreads the last one's censoring, for a total to tilt it."""
    times, uncensored = agreed.time, agreed.uncensored
    stop = min(curve.end, table.empty_from)
    last_span = stop - times[-1]
    # Past the table, censoring goes on at its last rate; those left are followed to the end.
    rate = 0 if len(times) < 2 else (uncensored[-2] - uncensored[-1]) / (times[-1] - times[-2])
    final = max(0.0, uncensored[-1] - rate * last_span)
    edges = np.append(times, stop)
    smooth = None
    if len(times) > 1:
        known = slice(len(times) + (last_span > 1e-6 * stop))
        smooth = scipy.interpolate.PchipInterpolator(
            edges[known], np.append(uncensored, final)[known]
        )
    marked_before = int(np.sum(curve.marks < times[-1]))
    censored_before = float(-np.diff(uncensored) @ (agreed.needed[1:] + agreed.needed[:-1]) / 2)
    result = []
    for index, start in enumerate(times):
        knots = np.linspace(start, edges[index + 1], 25)
        last = index == len(times) - 1
        lost = np.ones(24) if smooth is None or last else np.maximum(-np.diff(smooth(knots)), 0)
        weight = (lost + 0.05 * lost.mean() + 1e-12) * (curve.at(knots[:-1]) + 1e-6)
        marks = curve.marks[(curve.marks >= start) & (curve.marks < knots[-1])]
        most = np.inf
        if last and len(curve.marks):
            most = round(len(marks) * max(1, censored_before / max(marked_before, 1)))
        elif last and final > 0.25 * uncensored[-1] and not (free and len(times) == 1):
            most = round((uncensored[-1] - final) * float(curve.at(knots).mean()))
        closes = last and curve.survival[-1] > 0
        share = from_zero(weight) / weight.sum()
        result.append(Censoring(start, float(knots[-1]), knots, share, marks, closes, most))
    return result
