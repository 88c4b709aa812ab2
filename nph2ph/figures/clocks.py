"""The axes of the two clocks: real time, and the share of events so far."""

import numpy as np

from nph2ph_core.analysis import Analysis
from nph2ph_core.round_times import round_times

from . import formats
from .chart import Axis, tick

_SHARES = (0.0, 0.25, 0.5, 0.75, 1.0)
EVENTS_AXIS = Axis("Transformed time (share of events)", (0, 1), _SHARES, tuple(map(tick, _SHARES)))


def time_axis(analysis: Analysis, end: float | None = None, what: str = "Time") -> Axis:
    trial = analysis.trial
    end = (float(trial.time.max()) if end is None else end) or 1.0
    # Long numbers, on the axis or at risk under it, need more room each.
    most = 4 if trial.patients > 20_000 or not 0.1 < end < 10_000 else 5
    if trial.patients < 2000 and 1 < end < 1000:
        most = 7
    breaks = tuple(round_times(end, trial.unit, most).tolist())
    title = formats.time_title(trial.unit, what)
    return Axis(title, (-0.02 * end, 1.02 * end), breaks, tuple(map(tick, breaks)))


def real_time_axis(analysis: Analysis) -> Axis:
    times = [0.0, *analysis.sets.real_time(np.array(_SHARES[1:])).tolist()]
    title = formats.time_title(analysis.trial.unit)
    return Axis(title, (0, 1), _SHARES, tuple(map(formats.time, times)))
