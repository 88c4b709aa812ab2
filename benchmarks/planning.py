"""A plan's speed beside R's, and its formula against simulation."""

import json
import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

import nph2ph
from nph2ph.report.planning.cautions import cautions

from .common import LONG, SHARED, Row, median_seconds, run_r

_TRIALS = 10_000
_SEEDS = range(100, 200)  # the warnings' limits were set on the first hundred
_HAZARD = math.log(2) / 12
_DELAYED: dict[str, Any] = {
    "periods": [0, 4],
    "control_hazard": _HAZARD,
    "hazard_ratio": [1, 0.65],
    "patients": 500,
    "accrual": 12,
    "duration": 36,
}
_EFFECTS = ((0.7, 0.7), (1, 0.55), (0.4, 1.1), (1.6, 0.45), (0.5, 1.5))


def measure() -> Iterator[Row]:
    yield from _formula()
    yield _simulation()
    cases = json.loads((SHARED / "planning.json").read_text("utf-8"))
    plans = [(nph2ph.plan(**case["inputs"]), case) for case in cases]
    gaps = [
        p.power[test] - theirs for p, c in plans for test, theirs in c["simulated_power"].items()
    ]
    yield _accuracy(f"power in {len(cases)} reference designs, against 40,000 trials each", gaps)
    sizes = [
        plan.patients_needed["logrank"] / case["npsurvSS"]["logrank"]["patients_for_90"] - 1
        for plan, case in plans
    ]
    worst = 100 * max(map(abs, sizes))
    yield "their log-rank sizes, against npsurvSS", f"{worst:.1f}% at most"
    yield from _random_designs()


def _formula() -> Iterator[Row]:
    trial = nph2ph.read_trial(LONG)
    design: dict[str, Any] = {"patients": 100, "accrual": 6, "duration": 42}
    for what, analysis, inputs in (
        ("typed hazards", None, _DELAYED),
        ("one changepoint", nph2ph.analyze(trial), design),
        ("a smooth curve", nph2ph.analyze(trial, model="legendre"), design),
    ):
        seconds = median_seconds(lambda a=analysis, i=inputs: nph2ph.plan(a, **i).to_dict(), 9)  # type: ignore[misc]
        measured = f"{1000 * seconds:.0f} ms"
        yield f"a plan with both figures' data, from {what}", measured


def _simulation() -> Row:
    def simulate() -> float:
        plan = nph2ph.plan(**_DELAYED, simulations=_TRIALS).to_dict()
        return float(plan["tests"]["logrank"]["simulated_power"])

    ours = median_seconds(simulate, 3)
    what = f"{_TRIALS:,} trials of 500 patients, nine tests, against `survdiff`"
    printed = run_r("planning.R", _TRIALS, 500, _HAZARD, 4, 0.65, 12, 36)
    if printed is None:
        return what, f"{ours:.2f} s; R with survival is absent, so skipped"
    theirs, power = printed
    assert abs(power - simulate()) < 0.02, "R found another power"
    measured = f"{ours:.2f} s against {theirs:.1f} s: {theirs / ours:.1f} times"
    return what, measured


def _accuracy(what: str, gaps: Iterable[float]) -> Row:
    points = 100 * np.abs(list(gaps))
    worst, mean = np.nanmax(points), np.nanmean(points)
    return what, f"{worst:.1f} points at most, {mean:.2f} on average"


def random_design(seed: int) -> dict[str, Any]:
    """From 40 to 800 patients, with unequal arms, ramps, heavy drop-out and crossing hazards."""
    rng = np.random.default_rng(seed)
    accrual = float(rng.choice([6, 12, 24]))
    return {
        "periods": [0, rng.uniform(2, 10)],
        "control_hazard": _HAZARD * rng.choice([0.3, 1, 2], 2),
        "hazard_ratio": rng.choice(_EFFECTS),
        "patients": round(40 * 20 ** rng.random()),
        "allocation": rng.choice([1 / 3, 1 / 2, 1, 1, 2, 3]),
        "accrual": [[accrual / 2, 1], [accrual / 2, rng.choice([1, 4])]],
        "dropout": rng.choice([0, 0.005, 0.04]),
        "duration": accrual + rng.uniform(3, 30),
    }


def _random_designs() -> Iterator[Row]:
    gaps: dict[bool, list[list[float]]] = {False: [], True: []}
    for seed in _SEEDS:
        plan = nph2ph.plan(**random_design(seed), simulations=2 * _TRIALS)
        simulated, warned = plan.simulated_power or {}, bool(cautions(plan.having(None, None)))
        gaps[warned].append([plan.power[test] - power for test, power in simulated.items()])
    for warned, rows in gaps.items():
        what = f"{len(rows)} random designs {'with a' if warned else 'without a'} warning"
        yield _accuracy(f"{what}, against {2 * _TRIALS:,} trials each", np.ravel(rows))
