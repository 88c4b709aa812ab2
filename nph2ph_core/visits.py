"""Times grouped to a schedule of visits."""

from dataclasses import replace

import numpy as np

from .arrays import Array
from .trial import Trial


def group_to_visits(trial: Trial, spacing: float, lag: float = 0.0) -> Trial:
    """Move every time, less `lag`, to the nearest multiple of `spacing`; a tie goes to the later.

    A start-stop row that shrinks to nothing is left out, unless it ends in an event.
    """

    def nearest(time: Array) -> Array:
        return np.asarray(np.floor(np.maximum(time - lag, 0) / spacing + 0.5 + 1e-9))

    def as_time(visit: Array) -> Array:
        # Twelve digits take the noise out of 3 × 0.1.
        return np.round(visit * spacing, 12 - int(np.ceil(np.log10(spacing))))

    stop = nearest(trial.time)
    if trial.start is None:
        return replace(trial, time=as_time(stop))
    stop, start = np.maximum(stop, trial.event), nearest(trial.start)  # nobody is at risk at 0
    # Such an event's row takes over that visit from the patient's row before it.
    squeezed = trial.event & (start == stop)
    start[squeezed] -= 0.5
    if trial.patient is not None:
        visit = trial.patient * (stop.max() + 1) + stop
        stop[~trial.event & np.isin(visit, visit[squeezed])] -= 0.5
    keep = start < stop
    return replace(trial.subset(keep), time=as_time(stop[keep]), start=as_time(start[keep]))
