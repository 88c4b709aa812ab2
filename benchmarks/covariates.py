"""The multivariable fit's speed beside lifelines and R, and its growth with the rows."""

import tempfile
import tracemalloc
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from lifelines import CoxPHFitter

import nph2ph
from nph2ph_core.covariates.multivariable import ArmFit
from nph2ph_core.trial import Trial

from .common import SHARED, Row, median_seconds, run_r
from .covariate_study import adjusted


def _frame(trial: Trial) -> pd.DataFrame:
    assert trial.covariates
    frame = pd.DataFrame(trial.covariates.values).add_prefix("x")
    return frame.assign(time=trial.time, event=trial.event.astype(int), arm=trial.arm.astype(int))


def measure() -> Iterator[Row]:
    colon = nph2ph.read_trial(
        SHARED / "covariates/colon.csv",
        where="etype=2",
        control="Obs",
        treated="Lev+5FU",
        adjust=["nodes", "extent", "obstruct", "age", "sex"],
    )
    frame = _frame(colon)
    ours = median_seconds(lambda: nph2ph.analyze(colon).to_dict(), 10)
    peer = median_seconds(lambda: CoxPHFitter().fit(frame, "time", "event"), 10)
    measured = (
        f"{1000 * ours:.0f} ms, or {ours / peer:.1f} lifelines Cox fits of {1000 * peer:.0f} ms"
    )
    yield "the adjusted analysis of `colon`", measured

    trials = [adjusted(np.random.default_rng(1), rows, 10) for rows in (100_000, 1_000_000)]
    seconds, more = (median_seconds(lambda t=t: ArmFit(t).breslow, 3) for t in trials)  # type: ignore[misc]
    with tempfile.TemporaryDirectory() as folder:
        _frame(trials[0]).to_csv(path := Path(folder, "trial.csv"), index=False)
        answer = run_r("multivariable.R", str(path))
    what = "one Cox fit of 100,000 rows and 10 terms, against `coxph`"
    if answer is None:
        yield what, f"{seconds:.2f} s; R is absent"
    else:
        peer, beta = map(float, answer)
        assert abs(ArmFit(trials[0]).breslow.beta[0] - beta) < 1e-6
        yield what, f"{seconds:.2f} s against {peer:.2f} s"
    time, memory = more / seconds, _peak(trials[1]) / _peak(trials[0])
    measured = f"{time:.1f} times the time, {memory:.1f} times the memory"
    yield "ten times the rows", measured


def _peak(trial: Trial) -> int:
    tracemalloc.start()
    _ = ArmFit(trial).breslow
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak
