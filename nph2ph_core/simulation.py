"""Simulated trials with piecewise constant hazards, for the examples and the studies."""

from dataclasses import dataclass

import numpy as np

from .arrays import Array, from_zero
from .trial import Trial


@dataclass(frozen=True)
class Design:
    """`hazards` (control, per unit of time) and `hazard_ratios` hold from each of `starts`."""

    patients: tuple[int, int]  # control, treated
    starts: tuple[float, ...]
    hazards: tuple[float, ...]
    hazard_ratios: tuple[float, ...]
    follow_up: tuple[float, float]  # censoring is uniform between these
    grid: float | None = None  # times are rounded up to its multiples


def simulate(design: Design, rng: np.random.Generator) -> Trial:
    starts = np.array(design.starts)

    def lifetimes(count: int, hazards: Array) -> Array:
        cumulative = from_zero(np.diff(starts) * hazards[:-1])
        exposure = rng.exponential(size=count)
        piece = np.searchsorted(cumulative, exposure, side="right") - 1
        return np.asarray(starts[piece] + (exposure - cumulative[piece]) / hazards[piece])

    control = np.array(design.hazards)
    life = np.concatenate(
        list(map(lifetimes, design.patients, (control, control * design.hazard_ratios)))
    )
    end = rng.uniform(*design.follow_up, size=len(life))
    if design.grid is not None:
        life, end = (np.round(np.ceil(t / design.grid) * design.grid, 10) for t in (life, end))
    return Trial(np.minimum(life, end), life <= end, np.repeat([False, True], design.patients))
