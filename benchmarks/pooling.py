"""The pooled estimates' speed beside R's survival and metafor, and their growth with the trials."""

import tempfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import cycle, islice
from pathlib import Path

import numpy as np
import pandas as pd

import nph2ph
from nph2ph_core.analysis import Analysis
from nph2ph_core.pooling.comparisons import Common, side_by_side
from nph2ph_core.pooling.pool import Pool
from nph2ph_core.trial import Trial

from .common import Row, median_seconds, run_r, seventeen_files

_SPLIT = (3.0, 6.0, 12.0)
_CONTROLS = {"IC", "ICC", "cetuximab_chemotherapy", "chemotherapy", "docetaxel", "paclitaxel"}
_CONTROLS |= {"standard"}


def measure() -> Iterator[Row]:
    trials = {path.stem: _read(path) for path in seventeen_files()}
    ours = median_seconds(partial(_estimates, trials), 5)
    what = "17 trials, overall and in four periods, against `coxph` and metafor"
    if (theirs := _in_r(trials)) is None:
        yield what, f"{1000 * ours:.0f} ms; R with metafor is absent, so skipped"
    else:
        gap = np.abs(np.subtract(theirs[1:], _estimates(trials))).max()
        assert gap < 1e-5, f"R's estimates differ by {gap}"
        peer = theirs[0]
        yield what, f"{1000 * ours:.0f} ms against {1000 * peer:.0f} ms: {peer / ours:.1f} times"
        yield "the largest gap in their estimates, standard errors and τ²", f"{gap:.0e}"
    rng = np.random.default_rng(1)
    # Stretched, since copies would be refused as the same patients.
    fifty = {
        str(number): replace(trial, time=trial.time * rng.uniform(0.9, 1.1), ids=None)
        for number, trial in enumerate(islice(cycle(trials.values()), 50))
    }
    works: dict[str, Callable[[Mapping[str, Trial]], object]] = {
        "those estimates": _estimates,
        "the whole pool": _whole,
    }
    for what, work in works.items():
        few, many = (1000 * median_seconds(partial(work, own), 3) for own in (trials, fifty))
        measured = f"{many:.0f} ms against {few:.0f} ms: {many / few:.1f} times"
        yield f"50 trials against 17: {what}", measured


def _read(path: Path) -> Trial:
    (control,) = _CONTROLS & set(nph2ph.read_trial(path).labels)
    return nph2ph.read_trial(path, control=control, unit="months")


def _pool(trials: Mapping[str, Trial]) -> Pool:
    """From scratch: an analysis keeps its fits."""
    analyses = {name: Analysis(trial) for name, trial in trials.items()}
    pool = side_by_side(analyses, Common(pool=True, split=_SPLIT)).pooled
    assert pool
    return pool


def _estimates(trials: Mapping[str, Trial]) -> list[float]:
    pool = _pool(trials)
    every = filter(None, (pool.overall, *(period.pooled for period in pool.split)))
    return [value for each in every for value in (each.random.beta, each.random.se, each.tau2)]


def _whole(trials: Mapping[str, Trial]) -> object:
    pool = _pool(trials)
    assert pool.change
    every = [pool.overall, pool.rmst, pool.change.early, pool.change.late, pool.change.ratio]
    every += [period.pooled for period in pool.split]
    every += [each for row in pool.leave_one_out for each in (row.overall, row.early, row.late)]
    return [each.effect for each in every if each]


def _in_r(trials: Mapping[str, Trial]) -> list[float] | None:
    frame = pd.concat(
        pd.DataFrame({"trial": name, "time": t.time, "event": 1 * t.event, "arm": 1 * t.arm})
        for name, t in trials.items()
    )
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(path := Path(folder, "trials.csv"), index=False)
        return run_r("pooling.R", path, _pool(trials).ties, *_SPLIT, package="metafor")
