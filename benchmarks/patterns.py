"""A seeded study of the pattern that the answer names under one hazard ratio and under a delay.

python -m benchmarks.patterns [--trials N] [--resamples N]
"""

import argparse
from collections import Counter
from itertools import product

import numpy as np

import nph2ph
from nph2ph.report.words.course import pattern

from .common import print_table
from .scenarios import EFFECTS, RECORDINGS, simulated

_NAMES = ("late", "strengthens", "reverses", "early", "weakens", None)


def named(recording: str, effect: str, index: int, resamples: int) -> str | None:
    """Of the same trial as the calibration's, analysed as a user's would be."""
    seed = [2026, list(RECORDINGS).index(recording), list(EFFECTS).index(effect), index]
    trial = simulated(recording, effect, np.random.default_rng(seed)).trial
    visits = RECORDINGS[recording].visits
    if not nph2ph.analyze(trial, seed=index, visits=visits).change.claimed:  # spares the resampling
        return None
    return pattern(nph2ph.analyze(trial, bootstrap=resamples, seed=index, visits=visits))


def main(trials: int, resamples: int) -> None:
    rows = []
    for effect, recording in product(("PH", "delayed"), RECORDINGS):
        counts = Counter(named(recording, effect, index, resamples) for index in range(trials))
        shares = (f"{100 * counts[name] / trials:.1f}" for name in _NAMES)
        rows.append([recording, effect, *shares])
    print_table(["Data", "Effect", *(f"`{name}`" if name else "None" for name in _NAMES)], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=300, help="for each scenario")
    parser.add_argument("--resamples", type=int, default=400)
    main(**vars(parser.parse_args()))
