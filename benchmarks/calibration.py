"""A seeded study of how well the intervals cover and the tests hold their level.

python -m benchmarks.calibration [--trials N]
"""

import argparse
import multiprocessing
import os
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

import nph2ph
from nph2ph_core.simulation import Design, simulate

from .common import print_table

# When the effect changes (months), and the hazard ratio before and after.
EFFECTS = {
    "no effect": (6.0, 1.0, 1.0),
    "PH": (6.0, 0.7, 0.7),
    "delayed": (6.0, 1.0, 0.5),
    "waning": (9.0, 0.4, 1.0),
    "crossing": (6.0, 1.6, 0.5),
}
SIZES = {"150": (150, None), "600": (600, None), "600, ties": (600, 1.5)}
MODELS = ("ph", "changepoint", "legendre", "two_changepoints", None)


@dataclass(frozen=True)
class Scenario:
    effect: str
    size: str
    resamples: int = 1000


def one_trial(scenario: Scenario, index: int) -> dict[str, float]:
    """Simulate one trial, analyse it through the public interface, and score the result."""
    (change, *ratios), (patients, grid) = EFFECTS[scenario.effect], SIZES[scenario.size]
    design = Design((patients // 2,) * 2, (0, change), (0.06, 0.06), tuple(ratios), (18, 36), grid)
    seed = [list(EFFECTS).index(scenario.effect), list(SIZES).index(scenario.size), index]
    data = simulate(design, np.random.default_rng(seed))
    frame = pd.DataFrame({"time": data.time, "event": data.event, "arm": data.arm.astype(int)})
    trial = nph2ph.read_trial(frame)
    result = nph2ph.analyze(trial, bootstrap=scenario.resamples, seed=index).to_dict()
    model, bootstrap, tests = result["models"]["changepoint"], result["bootstrap"], result["tests"]
    score = {
        "bridge": tests["bridge"]["p"] <= 0.05,
        "schoenfeld": tests["schoenfeld"]["p"] <= 0.05,
        **{f"recommends {name}": result["recommended"] == name for name in MODELS},
    }
    for piece, when in enumerate(("before", "after")):
        truth = np.log(ratios[piece])
        # A trial whose changepoint model can't be fitted has no interval, and counts as a miss.
        score[when] = model is not None and _covers(bootstrap["beta"][piece], truth)
        score[f"ordinary {when}"] = model is not None and _covers(
            model["pieces"][piece]["ci"], truth
        )
        score[f"unbounded {when}"] = model is not None and None in bootstrap["beta"][piece]
    if model and ratios[0] != ratios[1]:
        truth = change + (grid or 0)  # on a grid, the first late time is one step on
        score |= {"error": abs(model["time"][0] - truth), "time": _covers(bootstrap["time"], truth)}
    return {name: float(value) for name, value in score.items()}


def _covers(limits: Sequence[float | None], truth: float) -> bool:
    low, high = limits
    return bool((low is None or low <= truth) and (high is None or truth <= high))


def _share(scores: pd.DataFrame, name: str, error: bool = True) -> str:
    if name not in scores:
        return "–"
    share, count = scores[name].mean(), scores[name].count()
    return f"{100 * share:.1f}" + error * f" ± {100 * np.sqrt(share * (1 - share) / count):.1f}"


def _mean_error(scores: pd.DataFrame) -> str:
    return (
        f"{scores['error'].mean():.2f} ± {scores['error'].sem():.2f}" if "error" in scores else "–"
    )


def main(trials: int) -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    os.environ["TQDM_DISABLE"] = "1"
    coverage, testing = [], []
    with multiprocessing.get_context("spawn").Pool() as pool:
        for size in SIZES:
            for effect in EFFECTS:
                work = [(Scenario(effect, size), index) for index in range(trials)]
                scores = pd.DataFrame(pool.starmap(one_trial, work))
                ordinary, unbounded = (
                    " / ".join(
                        _share(scores, f"{kind} {when}", False) for when in ("before", "after")
                    )
                    for kind in ("ordinary", "unbounded")
                )
                covered = [_share(scores, name) for name in ("before", "after", "time")]
                coverage.append([size, effect, *covered, _mean_error(scores), ordinary, unbounded])
                rejected = [_share(scores, name) for name in ("bridge", "schoenfeld")]
                picked = [_share(scores, f"recommends {name}", False) for name in MODELS]
                testing.append([size, effect, *rejected, *picked])
    header = ["Patients", "Effect", "HR before", "HR after", "Changepoint", "Its error (months)"]
    print_table([*header, "Ordinary, before / after", "Unbounded, before / after"], coverage)
    header = ["Patients", "Effect", "Bridge test", "Schoenfeld test", "PH", "One changepoint"]
    print_table([*header, "Legendre", "Two", "None"], testing)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=1000, help="for each scenario")
    main(parser.parse_args().trials)
