"""A plan with interim looks: its speed, beside rpact's."""

from collections.abc import Iterator
from typing import Any

import nph2ph
from nph2ph_core.planning.sequential import Sequential

from .common import LONG, Row, median_seconds, run_r

_TRIALS = 10_000
_OF_LOOKS_R: dict[str, Any] = {
    "control_hazard": 0.057762265,
    "hazard_ratio": 0.7,
    "patients": 480,
    "accrual": 12,
    "events": 340,
    "looks": [170, 255],
}


def measure() -> Iterator[Row]:
    yield from _whole_plans()
    yield from _close_looks()
    theirs = run_r("looks.R", _TRIALS, package="rpact")
    for index, (what, ours) in enumerate(
        (
            ("the log-rank's bounds, power and size", _formula),
            ("10,000 simulated trials", _simulated),
        )
    ):
        what, seconds = f"{what}, against rpact", median_seconds(ours, 3)
        if theirs is None:
            yield what, f"{seconds:.3f} s; R with rpact is absent, so skipped"
            continue
        peer, power = theirs[2 * index : 2 * index + 2]
        assert abs(power - ours()) < 0.015, "rpact found another power"
        measured = f"{seconds:.3f} s against {peer:.2f} s: {peer / seconds:.1f} times"
        yield what, measured


def _whole_plans() -> Iterator[Row]:
    analysis = nph2ph.analyze(nph2ph.read_trial(LONG))
    fitted: dict[str, Any] = {"patients": 200, "accrual": 12, "events": 90}
    for what, basis, inputs in (("typed hazards", None, _OF_LOOKS_R), ("a fit", analysis, fitted)):
        rules = inputs | {"looks": ["25%", "50%", "75%"], "futility": [1.2, 1.0, None]}
        seconds = median_seconds(lambda b=basis, r=rules: nph2ph.plan(b, **r).to_dict(), 5)  # type: ignore[misc]
        measured = f"{1000 * seconds:.0f} ms"
        yield (f"three looks, all tests and figures' data, from {what}", measured)


def _close_looks() -> Iterator[Row]:
    for looks in ([337, 338, 339], [170, 171, 339]):
        rules = _OF_LOOKS_R | {"looks": looks}
        seconds = median_seconds(lambda r=rules: nph2ph.plan(**r).to_dict(), 3)  # type: ignore[misc]
        what = f"the same, with looks at {', '.join(map(str, looks))} of 340 events"
        yield what, f"{1000 * seconds:.0f} ms"


def _formula() -> float:
    looks = Sequential(nph2ph.plan(**_OF_LOOKS_R).design)
    looks.size("logrank", 0.9)
    return float(looks.logrank_power(480))


def _simulated() -> float:
    power = nph2ph.plan(**_OF_LOOKS_R, simulations=_TRIALS).simulated_power or {}
    return power["logrank"]
