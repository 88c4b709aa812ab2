"""Comparisons that share patients, which a pool would count twice."""

from collections.abc import Iterator, Mapping
from itertools import combinations

import numpy as np

from ..arrays import Array
from ..trial import Trial


def sharing_patients(trials: Mapping[str, Trial]) -> Iterator[tuple[str, str, str]]:
    """Each such pair of names, and how it shows: "arm" or "ids"."""
    arms = {name: _arms(trial) for name, trial in trials.items()}
    for (first, one), (second, other) in combinations(trials.items(), 2):
        if any(_same(a, b) for a in arms[first] for b in arms[second]):
            yield first, second, "arm"
        elif _share_ids(one, other):
            yield first, second, "ids"


def same_sizes(trials: Mapping[str, Trial]) -> list[list[str]]:
    """The groups whose arms have the same numbers of patients, as two reports of one trial have."""
    groups: dict[tuple[int, ...], list[str]] = {}
    for name, trial in trials.items():
        groups.setdefault(tuple(sorted(n for n, _ in trial.arm_counts)), []).append(name)
    return [names for names in groups.values() if len(names) > 1]


def _arms(trial: Trial) -> list[Array]:
    """Each arm's times, with those of its events apart from the censored."""
    return [
        np.sort(np.where(trial.event, trial.time, -1 - trial.time)[rows])
        for rows in (~trial.arm, trial.arm)
    ]


def _same(one: Array, other: Array) -> bool:
    return len(one) == len(other) and bool(np.allclose(one, other, rtol=1e-9, atol=0))


def _share_ids(one: Trial, other: Trial) -> bool:
    """Without an id column, a row's id is its line in the file."""
    tables = {trial.source.sha256 or trial.source.frame for trial in (one, other)}
    if one.ids is None or other.ids is None or None in tables:
        return False
    flags = [dict(trial.source.flags) for trial in (one, other)]
    if len(tables) > 1 or len({own.get("--sheet") for own in flags}) > 1:
        return False
    texts = (np.array(list(map(str, own.tolist()))) for own in (one.ids, other.ids))
    ids, here, there = np.intersect1d(next(texts), next(texts), return_indices=True)
    if flags[0].get("--arm") == flags[1].get("--arm"):
        # Where each trial numbers its patients afresh, an id turns up under two treatments.
        first, second = (
            np.where(trial.arm[rows], own.get("--treated") or "1", own.get("--control") or "0")
            for trial, own, rows in zip((one, other), flags, (here, there), strict=True)
        )
        if len(ids) and np.any(first != second) and not (one.switches_arms or other.switches_arms):
            return False
    return bool(np.any(ids != ""))
