"""What the benchmarks share."""

import os
import shutil
import statistics
import subprocess
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from nph2ph_core.simulation import Design, simulate

ROOT = Path(__file__).resolve().parent.parent
SHARED = Path(os.environ.get("NPH2PH_VALIDATION_DATA") or ROOT.parent / "shared")
LONG = SHARED / "trials" / "long2017.csv"
Row = tuple[str, str, str, bool | None]  # what, target, measured, met


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(row)} |")
    print(flush=True)


def median_seconds(work: Callable[[], object], runs: int) -> float:
    """After one run that isn't counted."""
    times = []
    for _ in range(runs + 1):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return statistics.median(times[1:])


def run_r(script: str, *arguments: object) -> list[float] | None:
    """The numbers that one of the R scripts here prints; None without R's survival."""
    if not shutil.which("Rscript") or subprocess.call(["Rscript", "-e", "library(survival)"]):
        return None
    command = ["Rscript", str(ROOT / "benchmarks" / script), *map(str, arguments)]
    return list(map(float, subprocess.check_output(command).split()))


def write_trial(path: Path, rows: int, treated: str = "Drug") -> Path:
    """A trial with a waning effect and untied times."""
    design = Design((rows // 2, rows // 2), (0, 9), (0.06, 0.06), (0.4, 1.0), (18, 36))
    trial = simulate(design, np.random.default_rng(rows))
    arm = np.where(trial.arm, treated, "Placebo")
    frame = pd.DataFrame({"time": trial.time, "event": trial.event.astype(int), "arm": arm})
    frame.sample(frac=1, random_state=1).to_csv(path, index=False)
    return path
