"""What the comparisons have in common, and words that their figures share."""

import math
from collections.abc import Sequence

from nph2ph_core.pooling.comparisons import Comparisons

from .. import formats

_MOST_NAMED = 4


def common_arms(c: Comparisons) -> tuple[str, str] | None:
    """Control's and treated's names, if all the comparisons have the same."""
    pairs = {(trial.control, trial.treated) for trial in c.trials.values()}
    return pairs.pop() if len(pairs) == 1 else None


def arm_titles(c: Comparisons) -> tuple[str, str]:
    """Of control and treated, with their own names where all share those and they say more."""
    roles = ("control", "treated")
    control, treated = (
        role if name.lower() == role else f"{role} ({name})"
        for role, name in zip(roles, common_arms(c) or roles, strict=True)
    )
    return control, treated


def competes(c: Comparisons) -> bool:
    return any(trial.competing is not None for trial in c.trials.values())


def listed(names: Sequence[str]) -> str:
    if len(names) <= _MOST_NAMED:
        return ", ".join(names)
    return f"{', '.join(names[: _MOST_NAMED - 1])} and {len(names) - _MOST_NAMED + 1} more"


def period_title(start: float, stop: float, unit: str | None) -> str:
    if math.isinf(stop):
        return f"From {formats.moment(start, unit)}" if start else "Throughout"
    if not start:
        return f"Before {formats.moment(stop, unit)}"
    return f"{'' if unit else 'Time '}{formats.time(start)} to {formats.time(stop, unit)}"
