"""What the benchmarks share."""

import os
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from nph2ph_core.simulation import Design, simulate

ROOT = Path(__file__).resolve().parent.parent
SHARED = Path(os.environ.get("NPH2PH_VALIDATION_DATA") or ROOT.parent / "shared")
LONG = SHARED / "trials" / "long2017.csv"
# Two of `seventeen_files` whose control is guessed wrongly, and their true one.
UPSIDE_DOWN = {"javelinlung200": "docetaxel", "oak": "docetaxel"}
Row = tuple[str, str]  # what, and how it came out
# VmHWM is the peak of this program alone; getrusage would include that of the parent at the fork.
_MEASURED = """import sys, pathlib, nph2ph.cli
status = nph2ph.cli.main(sys.argv[1:])
print(pathlib.Path('/proc/self/status').read_text().split('VmHWM:')[1].split()[0], status)"""


def seventeen_files() -> list[Path]:
    """Of a checkpoint inhibitor against chemotherapy. KEYNOTE-006 had another control."""
    files = sorted((SHARED / "several/trials").glob("*.csv"))
    return [path for path in files if not path.stem.startswith("keynote006")]


def compile_modules(*folders: Path) -> None:
    """As an install does, even where the environment forbids Python to keep them."""
    subprocess.run([sys.executable, "-m", "compileall", "-q", *folders], check=True)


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


def timed_command(path: Path, status: int = 0) -> tuple[float, float]:
    """Seconds and peak MB of `nph2ph analyze FILE --json`, start-up included."""
    began = time.perf_counter()
    command = [sys.executable, "-c", _MEASURED, "analyze", str(path), "--json"]
    peak, ended = subprocess.run(command, capture_output=True, check=True).stdout.split()[-2:]
    assert int(ended) == status
    return time.perf_counter() - began, int(peak) * 1024 / 1e6


def run_r(script: str, *arguments: object, package: str = "survival") -> list[float] | None:
    """The numbers that one of the R scripts here prints; None without R and that package."""
    if not shutil.which("Rscript") or subprocess.call(
        ["Rscript", "-e", f"suppressMessages(library({package}))"]
    ):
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
