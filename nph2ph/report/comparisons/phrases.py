"""Pieces of sentences that the answer, the warnings and the tables share."""

from collections.abc import Callable, Iterable

from nph2ph.figures import formats
from nph2ph.report.tables.table import ratio_and_limits
from nph2ph.report.words.allowances import ratio_name
from nph2ph.report.words.course import about
from nph2ph.report.words.phrases import arm_name, listed, short_limits
from nph2ph_core.analysis import Analysis
from nph2ph_core.pooling.comparisons import Comparisons
from nph2ph_core.pooling.estimate import Pooled
from nph2ph_core.pooling.pool import Pool, PooledChange

_MOST_NAMED = 8


def named(names: Iterable[str], among: int | None = None) -> str:
    """Every name; or "all 17 comparisons", if they are many and all there are `among`."""
    quoted = [f"“{name}”" for name in names]
    return f"all {among} comparisons" if len(quoted) == among and among > 2 else listed(quoted)


def some_named(names: Iterable[str], among: int | None = None) -> str:
    """Where a table or each comparison's own results say which the others are."""
    names = list(names)
    if len(names) <= _MOST_NAMED or len(names) == among:
        return named(names, among)
    first = [f"“{name}”" for name in names[: _MOST_NAMED - 2]]
    return listed([*first, f"{len(names) - len(first)} more"])


def grouped(c: Comparisons, by: Callable[[Analysis], str | None]) -> dict[str, list[str]]:
    """The comparisons' names under each value that they have."""
    groups: dict[str, list[str]] = {}
    for name, analysis in c.analyses.items():
        if value := by(analysis):
            groups.setdefault(value, []).append(name)
    return groups


def common_arms(c: Comparisons) -> tuple[str, str]:
    """The control and the treated, each by its name if all trials give it the same."""
    controls, treated = map(set, zip(*(trial.labels for trial in c.trials.values()), strict=True))
    if controls & treated:
        return "control", "treatment"
    return (
        arm_name(controls.pop()) if len(controls) == 1 else "control",
        arm_name(treated.pop()) if len(treated) == 1 else "treatment",
    )


def common_endpoint(c: Comparisons) -> str | None:
    endpoints = {trial.endpoint for trial in c.trials.values()}
    return endpoints.pop() if len(endpoints) == 1 else None


def common_ratio_name(c: Comparisons) -> str:
    names = set(map(ratio_name, c.analyses.values()))
    return names.pop() if len(names) == 1 else "hazard ratio"


def with_limits(estimate: Pooled, kind: str = "") -> str:
    effect = estimate.effect
    return f"{formats.short_ratio(effect.beta)} ({kind}{short_limits((effect.low, effect.high))})"


def in_a_cell(ratio: float, low: float, high: float) -> str:
    """As journals print it, so that a narrow column doesn't part the limits."""
    return ratio_and_limits(ratio, low, high).replace(" to ", "–")


def cut_words(change: PooledChange, unit: str | None) -> str:
    """An estimated time is rounded, as in one trial's answer."""
    return formats.moment(change.time if change.chosen else about(change.time)[0], unit)


def shown_change(pool: Pool) -> PooledChange | None:
    """The best cut through trials that show no change means nothing, so it isn't printed."""
    change = pool.change
    return change if change and (change.claimed or change.chosen) else None


def whole_percent(share: float) -> str:
    return f"{100 * share:.0f}%"
