"""A seeded study of a pool: how often it claims a change, and how well its intervals cover.

python -m benchmarks.pool_calibration [--sets N] [--scenarios NAME ...]
"""

import argparse
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from nph2ph_core.analysis import Analysis
from nph2ph_core.arrays import Array
from nph2ph_core.cox import solve_score
from nph2ph_core.pooling.comparisons import Common, side_by_side
from nph2ph_core.pooling.estimate import Pooled
from nph2ph_core.risk_sets import count_risk_sets
from nph2ph_core.simulation import Design, simulate
from nph2ph_core.trial import Trial

from .common import print_table
from .scenarios import WEEK, clicked, scanned

PARTS = ("early", "late", "ratio")
SPLIT = (3.0, 6.0, 12.0)
PERIODS = ("0–3", "3–6", "6–12", "12 on")
_CHANGE = 4.0  # months


@dataclass(frozen=True)
class Scenario:
    trials: int
    ratios: tuple[float, float] = (0.7, 0.7)  # before and from the change, at the class's mean
    level: float = 0  # standard deviation of a trial's log ratio, the same at all times
    change: float = 0  # standard deviation of its late less its early log ratio
    digitized: bool = False
    late_scans: bool = False


SCENARIOS = {
    "3, one constant ratio": Scenario(3),
    "3, one constant ratio, digitized": Scenario(3, digitized=True),
    "8, different constant ratios": Scenario(8, level=0.2),
    "8, one constant ratio, digitized": Scenario(8, digitized=True),
    "3, a delay of four months": Scenario(3, (1.0, 0.6)),
    "8, a delay of four months": Scenario(8, (1.0, 0.6)),
    "8, changes in either direction": Scenario(8, change=0.4),
    "3, one constant ratio, late scans": Scenario(3, late_scans=True),
}


def _trial(scenario: Scenario, rng: np.random.Generator) -> Trial:
    """Trials differ in size, prognosis and follow-up, as those of a review do."""
    arm, median, follow_up = (
        int(rng.integers(150, 401)),
        rng.uniform(6, 14),
        rng.uniform(18, 36),
    )
    own = rng.normal(0, scenario.level) + rng.normal(0, scenario.change) * np.array([-0.5, 0.5])
    ratios, hazards = tuple(scenario.ratios * np.exp(own)), (np.log(2) / median,) * 2
    design = Design((arm, arm), (0, _CHANGE), hazards, ratios, (follow_up / 2, follow_up))
    return simulate(design, rng)


def _truths(scenario: Scenario, trials: list[Trial], cuts: tuple[float, ...]) -> Array:
    """For each period, the constant that expects as many treated events as the class's mean β(t)."""
    sets = [count_risk_sets(trial).informative() for trial in trials]
    time, d, log_odds = (
        np.concatenate([getattr(own, name) for own in sets]) for name in ("time", "d", "log_odds")
    )
    expected = d * expit(np.log(np.where(time > _CHANGE, *scenario.ratios[::-1])) + log_odds)
    inside = np.searchsorted(cuts, time, side="right") == np.arange(len(cuts) + 1)[:, None]
    return solve_score(log_odds, d * inside, np.ones(1), inside @ expected)


def _covers(estimate: Pooled | None, truth: float) -> bool:
    return estimate is not None and estimate.effect.low <= truth <= estimate.effect.high


def one_set(name: str, index: int) -> dict[str, bool]:
    """Simulate one set of trials and score its pool."""
    scenario = SCENARIOS[name]
    rng = np.random.default_rng([2026, list(SCENARIOS).index(name), index])
    trials = [_trial(scenario, rng) for _ in range(scenario.trials)]
    seen = [clicked(trial, rng) for trial in trials] if scenario.digitized else trials
    if scenario.late_scans:
        seen = [scanned(trial, 3 * WEEK / 7, int(rng.integers(2**32))) for trial in trials]
    analyses = {str(number): Analysis(trial) for number, trial in enumerate(seen)}
    pool = side_by_side(analyses, Common(pool=True, split=SPLIT, seed=index)).pooled
    assert pool and pool.change
    change = pool.change
    early, late = _truths(scenario, trials, (change.time,))
    estimates = (change.early, change.late, change.ratio, *(own.pooled for own in pool.split))
    truths = (early, late, late - early, *_truths(scenario, trials, SPLIT))
    covered = dict(zip(PARTS + PERIODS, map(_covers, estimates, truths), strict=True))
    return {"claimed": change.claimed, "shared": change.shared} | covered


def main(sets: int, scenarios: list[str]) -> None:
    rows = []
    for name in scenarios:
        shares = 100 * pd.DataFrame(one_set(name, index) for index in range(sets)).mean()
        cells = (("claimed",), ("shared",), PARTS, PERIODS)
        rows.append([name, *(" / ".join(f"{shares[n]:.1f}" for n in cell) for cell in cells)])
    print_table(["Trials", "Claimed", "Shared", "Early / late / ratio", " / ".join(PERIODS)], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", type=int, default=300, help="for each scenario")
    parser.add_argument("--scenarios", nargs="+", choices=SCENARIOS, default=list(SCENARIOS))
    main(**vars(parser.parse_args()))
