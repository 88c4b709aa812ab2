"""Resamples of a trial's patients, as weights on its rows."""

import numpy as np

from ..arrays import Array
from ..trial import Trial


def resample_weights(trial: Trial, count: int, rng: np.random.Generator) -> Array:
    """How often each row is drawn in each of `count` resamples.

    Patients are drawn within the arm and stratum that they start in, with all their rows.
    """
    if trial.cluster is not None:
        return _by_cluster(trial.cluster, trial.arm, count, rng)
    stratum = np.zeros(len(trial.time), dtype=int) if trial.stratum is None else trial.stratum
    patient = np.arange(len(trial.time))
    if trial.patient is not None:
        patient = np.unique(trial.patient, return_inverse=True)[1]
    by_patient = np.lexsort((trial.time, patient))
    edges = np.flatnonzero(np.diff(patient[by_patient], prepend=-1, append=-1))
    first, last = by_patient[edges[:-1]], by_patient[edges[1:] - 1]
    group = 2 * stratum[first] + trial.arm[first]
    entry = np.zeros(len(first)) if trial.start is None else trial.start[first]
    # Sorting makes the draw independent of the order of the file's rows.
    order = np.lexsort((entry, trial.event[last], trial.time[last], group))
    return _drawn(order, group, count, rng)[:, patient]


def _by_cluster(codes: Array, arm: Array, count: int, rng: np.random.Generator) -> Array:
    """Whole clusters, within those that are all control, all treated, and mixed."""
    cluster = np.unique(codes, return_inverse=True)[1]
    group = (np.bincount(cluster, ~arm) > 0) + 2 * (np.bincount(cluster, arm) > 0)
    return _drawn(np.argsort(group, kind="stable"), group, count, rng)[:, cluster]


def _drawn(order: Array, group: Array, count: int, rng: np.random.Generator) -> Array:
    """How often each unit is drawn within its group. `order` sorts the units by group."""
    _, starts, sizes = np.unique(group[order], return_index=True, return_counts=True)
    n = len(order)
    within = (rng.random((count, n)) * np.repeat(sizes, sizes)).astype(np.intp)
    drawn = order[np.repeat(starts, sizes) + within] + n * np.arange(count)[:, None]
    return np.bincount(drawn.ravel(), minlength=count * n).reshape(count, n)
