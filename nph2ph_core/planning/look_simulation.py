"""Simulated trials that are analysed at their looks, and stop by the planned bounds."""

import numpy as np

from ..arrays import Array
from .design import COMBINED, STATISTICS, TESTS, WEIGHTED
from .sequential import Sequential
from .statistics import draw_patients, in_order, interim_statistics, statistics_of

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
