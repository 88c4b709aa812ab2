"""A design's power by simulation, in seeded batches of bounded memory."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .design import AT_HORIZON, TESTS, Design
from .statistics import Trials, statistics_of

_PATIENTS_PER_BATCH = 20_000  # small enough to stay in the processor's cache


@dataclass(frozen=True)
class Tally:
    """Sums over simulated trials. Tallies of separate batches add up."""

    trials: int = 0
    events: int = 0
    significant: tuple[int, ...] = (0,) * len(TESTS)

    def __add__(self, other: "Tally") -> "Tally":
        significant = tuple(a + b for a, b in zip(self.significant, other.significant, strict=True))
        return Tally(self.trials + other.trials, self.events + other.events, significant)

    def power(self, design: Design) -> dict[str, float]:
        skipped = () if design.reaches_horizon else AT_HORIZON
        counts = zip(TESTS, self.significant, strict=True)
        return {name: np.nan if name in skipped else n / self.trials for name, n in counts}

    @property
    def mean_events(self) -> float:
        return self.events / self.trials

    def error(self, power: float) -> float:
        """The Monte Carlo standard error of a simulated power."""
        return float(np.sqrt(power * (1 - power) / self.trials))


def batch_count(design: Design, simulations: int) -> int:
    return -(-simulations // _batch_size(design))


def _batch_size(design: Design) -> int:
    """It depends on the design alone, so the result is the same wherever the batches run."""
    return int(np.clip(_PATIENTS_PER_BATCH // design.patients, 1, 500))


def run_batches(
    design: Design,
    simulations: int,
    seed: int,
    batches: Iterable[int] | None = None,
    progress: Callable[[int], object] = lambda count: None,
) -> Tally:
    """Some of a simulation's batches, by default all."""
    size, tally = _batch_size(design), Tally()
    for index in range(batch_count(design, simulations)) if batches is None else batches:
        count = min(size, simulations - index * size)
        trials = draw_trials(design, count, np.random.default_rng([seed, index]))
        significant = statistics_of(design, trials).significant(design.alpha).sum(axis=0)
        tally += Tally(count, int(trials.event.sum()), tuple(significant.tolist()))
        progress(count)
    return tally


def draw_trials(design: Design, count: int, rng: np.random.Generator) -> Trials:
    """Arms have fixed sizes, and each patient's entry, event and drop-out are independent."""
    size = (count, design.patients)
    lives = [
        design.hazards.time_of(arm, rng.standard_exponential((count, patients)))
        for arm, patients in enumerate(design.arm_sizes)
    ]
    life = np.hstack(lives)
    seen = np.maximum(design.duration - design.accrual.time_of(rng.random(size)), 0)
    if design.dropout:
        seen = np.minimum(seen, rng.standard_exponential(size) / design.dropout)
    return _in_order(np.minimum(life, seen), life < seen, np.repeat([0, 1], design.arm_sizes))


def _in_order(time: Array, event: Array, arm: Array) -> Trials:
    """Positive floats sort as their bits do, so the two lowest bits can carry the event and the arm.

    That is several times faster than an argsort, and moves a time by under 1e-15 of itself.
    """
    keys = time.view(np.int64) & ~3 | 2 * arm | event
    keys.sort(axis=1)
    return Trials((keys & ~3).view(float), keys & 1 > 0, keys & 2 > 0)
