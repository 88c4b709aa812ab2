"""The axes of the two clocks: real time, and the share of events so far."""

import math
from collections.abc import Iterator

import numpy as np

from nph2ph_core.analysis import Analysis
from nph2ph_core.risk_sets import RiskSets
from nph2ph_core.round_times import round_times
from nph2ph_core.style import MOST_STEPS, Style

from . import formats
from .chart import Axis, tick

_SHARES = (0.0, 0.25, 0.5, 0.75, 1.0)
EVENTS_AXIS = Axis("Transformed time (share of events)", (0, 1), _SHARES, tuple(map(tick, _SHARES)))


_LEAST_GAP = 0.115  # between two times along the top, as a share of the events
# The roundest first. Among a power of ten's multiples, each group comes before the next.
_CALENDARS = {
    "months": (12, 24, 6, 3, 60, 36, 120, 48, 18, 1, 9, 2, 72, 84, 96, 4, 30, 15),
    "weeks": (52, 26, 104, 12, 4, 8, 156, 208, 2, 1, 16, 20, 39, 78, 6),
}
_MULTIPLES = ((1,), (5, 2), (3, 4, 6, 8), (1.5, 2.5, 7, 9))


def time_axis(analysis: Analysis, end: float | None = None, what: str = "Time") -> Axis:
    trial = analysis.trial
    end = float(trial.time.max()) if end is None else end
    return axis_up_to(end, trial.unit, analysis.style, trial.patients, what)


def axis_up_to(
    end: float, unit: str | None, style: Style, patients: int = 0, what: str = "Time"
) -> Axis:
    """Or up to the style's end, if it has one."""
    end = style.time_end or end or 1.0
    # Long numbers, on the axis or at risk under it, need more room each.
    most = 4 if patients > 20_000 or not 0.1 < end < 10_000 else 5
    if patients < 2000 and 1 < end < 1000:
        most = 7
    breaks = tuple(round_times(end, unit, most).tolist())
    if (step := style.time_step) and end / step < MOST_STEPS + 1:
        breaks = tuple(float(f"{i * step:.12g}") for i in range(int(end / step + 1e-9) + 1))
    title = formats.time_title(unit, what)
    right = end if style.time_end else 1.02 * end
    return Axis(title, (-0.02 * end, right), breaks, tuple(map(tick, breaks)))


def real_time_axis(analysis: Analysis, sets: RiskSets | None = None) -> Axis:
    """Round times, each at the share of events that had happened by then."""
    sets, unit = analysis.sets if sets is None else sets, analysis.trial.unit
    last, places = float(sets.times[-1]), {0.0: 0.0}
    for time in _round_values(last, unit, analysis.style.time_step):
        share = float(sets.transformed_time(np.array(time)))
        room = _LEAST_GAP * max(1, len(tick(time)) / 3)
        if time <= last and all(abs(share - other) >= room for other in places.values()):
            places[time] = share
    times = sorted(places)
    shares = tuple(places[time] for time in times)
    return Axis(formats.time_title(unit), (0, 1), shares, tuple(map(tick, times)))


def _round_values(last: float, unit: str | None, step: float | None) -> Iterator[float]:
    if step:
        yield from (float(f"{i * step:.12g}") for i in range(1, MOST_STEPS + 1))
    calendar = _CALENDARS.get(unit or "", ())
    yield from map(float, calendar)
    top = math.floor(math.log10(last or 1))
    for multiples in _MULTIPLES:
        for power in range(top, top - 4, -1):
            for time in (float(f"{multiple}e{power}") for multiple in multiples):
                if not calendar or not 1 <= time <= max(calendar):
                    yield time
