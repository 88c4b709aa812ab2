"""When a design's analyses are expected."""

from dataclasses import replace

import numpy as np
import scipy

from ..arrays import Array
from .design import Design
from .expected import expected_risk_sets

_SURE = 1 - 1e-4  # of all the events that could ever come; the last ones take for ever


def events_by(design: Design, time: float) -> float:
    sets = expected_risk_sets(replace(design, duration=time, horizon=0.0))
    return float(design.patients * sets.event_shares.sum())


def _end_of_events(design: Design) -> float:
    ends = [float(design.hazards.time_of(arm, 20.0, design.dropout)) for arm in (0, 1)]
    last_start = float(design.hazards.starts[-1])
    return design.accrual.end + max(end if np.isfinite(end) else last_start for end in ends)


def most_events(design: Design) -> float:
    return _SURE * events_by(design, _end_of_events(design))


def analysis_times(design: Design) -> Array:
    """A count that is never expected gets the time of the last events."""
    schedule = design.schedule
    if schedule is None:
        return np.array([design.duration])
    if not schedule.by_events:
        return np.array(schedule.at)
    end, most = _end_of_events(design), most_events(design)
    times = [1e-9 * end]
    for count in np.minimum(schedule.at, most * _SURE ** np.arange(len(schedule.at))[::-1]):
        high = min(max(2 * times[-1], design.accrual.end), end)
        while events_by(design, high) < count:
            high = min(2 * high, end)

        def missing(time: float, count: float = count) -> float:
            return events_by(design, time) - count

        times.append(scipy.optimize.brentq(missing, times[-1], high, rtol=1e-9))
    return np.array(times[1:])


def timed(design: Design) -> Design:
    """With the duration that its final analysis is expected to take."""
    schedule = design.schedule
    if schedule is None or not schedule.by_events:
        return design
    final = replace(design, schedule=replace(schedule, at=schedule.at[-1:]))
    return replace(design, duration=float(analysis_times(final)[0]))
