"""A design's power by simulation, in seeded batches of bounded memory."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from ..arrays import Array
from .design import AT_HORIZON, COMBINED, STATISTICS, TESTS, WEIGHTED, Design
from .sequential import Sequential, Stopping
from .statistics import Trials, draw_patients, in_order, interim_statistics, statistics_of

# What is summed over the trials at each analysis, for the primary test.
SUMS = ("time", "efficacy", "futility", "ignoring_futility", "duration", "events", "patients")


def run_looks(plan: Sequential, count: int, rng: np.random.Generator) -> tuple[int, Array, Array]:
    """The events at the final analysis, each test's significant trials, and a row for each of SUMS."""
    design, schedule = plan.design, plan.schedule
    life, entry, lost = draw_patients(design, count, rng)
    arm, has_event = np.repeat([0, 1], design.arm_sizes), life < lost
    leaves, dates = np.minimum(life, lost), np.where(has_event, entry + life, np.inf)
    cuts = np.tile(schedule.at, (count, 1)).astype(float)
    if schedule.by_events:  # a trial that falls short is analysed at its last event
        reached = np.minimum(cuts, has_event.sum(axis=1, keepdims=True)).astype(np.intp)
        cuts = np.take_along_axis(np.sort(dates, axis=1), np.maximum(reached - 1, 0), axis=1)
        cuts[reached == 0] = 0
    bounds = np.array([plan.bounds(test) for test in TESTS])
    primary, last = TESTS.index(schedule.test), len(schedule.at) - 1
    going, unstopped = np.ones((count, len(TESTS)), dtype=bool), np.ones(count, dtype=bool)
    significant, sums = np.zeros(len(TESTS), dtype=int), np.zeros((len(SUMS), last + 1))
    for look, cut in enumerate(cuts.T[:, :, None]):
        event = dates <= cut
        trials = in_order(np.minimum(np.maximum(cut - entry, 0), leaves), event, arm)
        futile = np.zeros(count, dtype=bool)
        if look < last:
            z, futile = interim_statistics(design, trials, schedule.futility[look])
            by_test = dict(zip(WEIGHTED, z.T, strict=True))
            wins = np.column_stack([by_test.get(t, z[:, 0]) for t in TESTS]) > bounds[:, look]
        else:
            statistics = statistics_of(design, trials)
            by_test = dict(zip(STATISTICS, statistics.z.T, strict=True))
            by_test["maxcombo"] = statistics.z[:, : len(COMBINED)].max(axis=1)
            wins = np.column_stack([by_test[test] for test in TESTS]) > bounds[:, look]
            wins = wins if last else statistics.significant(design.alpha)
        ours, won = going[:, primary], wins[:, primary]
        ends = ours & (won | futile | (look == last))
        sums[:, look] = (
            cut.sum(),
            np.sum(ours & won),
            np.sum(ours & ~won & futile),
            np.sum(unstopped & won),
            cut[ends].sum(),
            np.count_nonzero(event[ends]),
            np.count_nonzero(entry[ends] <= cut[ends]),
        )
        significant += (going & wins).sum(axis=0)
        going, unstopped = going & ~wins & ~futile[:, None], unstopped & ~won
    return int(event.sum()), significant, sums


_PATIENTS_PER_BATCH = 20_000  # small enough to stay in the processor's cache
_WITH_A_SCHEDULE = 40_000  # each look adds many small steps, which a larger batch shares


@dataclass(frozen=True)
class Tally:
    """Sums over simulated trials. Tallies of separate batches add up."""

    trials: int = 0
    events: int = 0
    significant: tuple[int, ...] = (0,) * len(TESTS)
    sums: tuple[float, ...] = ()  # with a schedule: each of SUMS in turn, at each analysis

    def __add__(self, other: "Tally") -> "Tally":
        significant = tuple(a + b for a, b in zip(self.significant, other.significant, strict=True))
        sums = tuple(map(sum, zip_longest(self.sums, other.sums, fillvalue=0.0)))
        return Tally(self.trials + other.trials, self.events + other.events, significant, sums)

    @property
    def stopping(self) -> Stopping | None:
        if not self.sums:
            return None
        time, efficacy, futility, *rest = np.reshape(self.sums, (len(SUMS), -1)) / self.trials
        return Stopping(time, efficacy, futility, *(float(each.sum()) for each in rest))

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
    patients = _WITH_A_SCHEDULE if design.schedule else _PATIENTS_PER_BATCH
    return int(np.clip(patients // design.patients, 1, 500))


def run_batches(
    design: Design,
    simulations: int,
    seed: int,
    batches: Iterable[int] | None = None,
    progress: Callable[[int], object] = lambda count: None,
) -> Tally:
    """Some of a simulation's batches, by default all."""
    size, tally, looks = _batch_size(design), Tally(), Sequential(design)
    for index in range(batch_count(design, simulations)) if batches is None else batches:
        count = min(size, simulations - index * size)
        rng = np.random.default_rng([seed, index])
        if design.schedule:
            events, significant, sums = run_looks(looks, count, rng)
        else:
            trials, sums = draw_trials(design, count, rng), np.empty(0)
            events = int(trials.event.sum())
            significant = statistics_of(design, trials).significant(design.alpha).sum(axis=0)
        tally += Tally(count, events, tuple(significant.tolist()), tuple(sums.ravel().tolist()))
        progress(count)
    return tally


def draw_trials(design: Design, count: int, rng: np.random.Generator) -> Trials:
    life, entry, lost = draw_patients(design, count, rng)
    seen = np.minimum(np.maximum(design.duration - entry, 0), lost)
    return in_order(np.minimum(life, seen), life < seen, np.repeat([0, 1], design.arm_sizes))
