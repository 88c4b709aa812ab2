"""The core's speed beside its peers, and its growth with the size of the file."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from lifelines import CoxPHFitter

import nph2ph
from nph2ph_core.risk_sets import count_risk_sets
from nph2ph_core.transform.changepoint import allowed_cuts, earliest_minimum
from nph2ph_core.transform.likelihood_search import likelihood_gain

from .common import LONG, Row, median_seconds, run_r, timed_command, write_trial


def measure() -> Iterator[Row]:
    trial = nph2ph.read_trial(LONG)
    yield _search(trial)
    yield from _beside_lifelines()
    for criterion in ("process", "likelihood"):
        seconds = _bootstrap_seconds(trial, criterion)
        yield f"1,000 resamples, criterion `{criterion}`", f"{seconds:.2f} s"
    with tempfile.TemporaryDirectory() as folder:
        yield from _growth(Path(folder))


def _beside_lifelines() -> Iterator[Row]:
    def seconds(path: Path) -> tuple[float, float]:
        trial, runs = nph2ph.read_trial(path), 20 if path == LONG else 5
        frame = pd.DataFrame({"time": trial.time, "event": trial.event, "arm": trial.arm * 1})
        return (
            median_seconds(lambda: nph2ph.analyze(trial).to_dict(), runs),
            median_seconds(lambda: CoxPHFitter().fit(frame, "time", "event"), runs),
        )

    times = {path: seconds(path) for path in sorted(LONG.parent.glob("*.csv"))}
    worst = max(times, key=lambda path: times[path][0] / times[path][1])
    for what, path in (
        ("`analyze(trial).to_dict()`", LONG),
        (f"the same on the worst of {len(times)} real trials, `{worst.stem}`", worst),
    ):
        ours, peer = times[path]
        measured = (
            f"{1000 * ours:.0f} ms, or {ours / peer:.1f} lifelines Cox fits of {1000 * peer:.0f} ms"
        )
        yield what, measured


def _bootstrap_seconds(trial: nph2ph.Trial, criterion: str) -> float:
    return median_seconds(lambda: nph2ph.analyze(trial, criterion=criterion, bootstrap=1000), 5)


def _search(trial: nph2ph.Trial) -> Row:
    def search() -> float:
        sets = count_risk_sets(trial).informative()
        return float(sets.times[earliest_minimum(-likelihood_gain(sets))])

    ours, sets = median_seconds(search, 200), count_risk_sets(trial).informative()
    cuts = sets.times[allowed_cuts(sets)[:-1]]
    what = f"likelihood search over {len(cuts)} cuts, against R"
    printed = run_r("long_search.R", LONG, *cuts)
    if printed is None:
        return what, f"{1000 * ours:.2f} ms; R with survival is absent, so skipped"
    theirs, best = printed
    assert best == search(), "R found another cut"
    measured = f"{1000 * ours:.2f} ms against {theirs:.2f} s: {theirs / ours:,.0f} times"
    return what, measured


def _growth(folder: Path) -> Iterator[Row]:
    small, large = (write_trial(folder / f"{rows}.csv", rows) for rows in (100_000, 1_000_000))
    few, many = (
        median_seconds(lambda path=path: nph2ph.analyze(nph2ph.read_trial(path)).to_dict(), 3)  # type: ignore[misc]
        for path in (small, large)
    )
    measured = f"{few:.2f} s to {many:.1f} s: {many / few:.1f} times"
    yield "100,000 to 1,000,000 untied rows, without start-up", measured
    seconds, peak = timed_command(large)
    measured = f"{seconds:.1f} s, {peak:.0f} MB"
    yield "1,000,000 rows, from file to JSON", measured
