"""Round times on a trial's own calendar, for axes and default milestones."""

import numpy as np

from .arrays import Array

_CALENDAR_STEPS = {
    "months": (1, 2, 3, 6, 12, 24, 36, 48, 60, 120),
    "weeks": (1, 2, 4, 8, 13, 26, 52),
}


def round_times(end: float, unit: str | None, most: int) -> Array:
    """0 and at most `most` evenly spaced round times up to `end`."""
    if end <= 0:
        return np.zeros(1)
    least = end / (most + 0.999)
    steps = np.array(_CALENDAR_STEPS.get(unit or "", (np.inf,)))
    if not steps[0] / 2 <= least <= steps[-1]:
        steps = 10 ** np.floor(np.log10(least)) * np.array([1, 2, 5, 10])
    step = steps[steps >= least][0]
    return np.array([float(f"{i * step:.12g}") for i in range(int(end / step + 1e-9) + 1)])
