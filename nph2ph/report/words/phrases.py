"""Pieces of sentences that the answer, the cautions and the tables share."""

import math
import re
from collections.abc import Iterable

from nph2ph.figures import formats
from nph2ph_core.analysis import Analysis
from nph2ph_core.transform.models import Model
from nph2ph_core.trial import PublishedRatio
from nph2ph_core.uncertainty.bootstrap import Resampled
from nph2ph_core.uncertainty.bridge_test import BridgeTest
from nph2ph_core.uncertainty.heaps import HeapCheck

FEW_EVENTS = 30
FEW_TIMES = 5
EFRON = "Efron's method for ties"
_CODE = re.compile(r"[\d.+-]+|[a-z]|yes|no|true|false", re.IGNORECASE)


def resampled(analysis: Analysis, model: Model) -> Resampled | None:
    return None if analysis.bootstrap is None else analysis.bootstrap.models.get(model.name)


def arm_name(label: str) -> str:
    """A bare code would read as part of the sentence: "lower on 1 than on 0"."""
    return f"arm {label}" if _CODE.fullmatch(label) else label


def listed(parts: Iterable[str], word: str = "and") -> str:
    *first, last = parts
    return f"{', '.join(first)} {word} {last}" if first else last


def capitalised(text: str) -> str:
    return text[0].upper() + text[1:]


def joined(*sentences: str | bool | None) -> str:
    """Those that apply, so that one may be written `condition and "Its text."`."""
    return " ".join(text for text in sentences if isinstance(text, str) and text)


def by_ties(ties: str) -> str:
    return f"{ties.capitalize()}'s method for ties"


def short_limits(limits: Iterable[float]) -> str:
    """At a journal's precision, with more digits where a limit that excludes 1 would read as 1."""
    low, high = limits

    def write(beta: float) -> str:
        text = formats.short_ratio(beta)
        for digits in range(3, 7):
            if low * high > 0 and text.rstrip("0") == "1.":
                text = formats.fixed(math.exp(beta), digits)
        return text

    return formats.interval((low, high), write)


def published_interval(published: PublishedRatio) -> tuple[str, str]:
    """Its kind, such as "96% CI", and its limits as printed, or NONE."""
    kind = "interval" if published.level is None else f"{published.level:g}% CI"
    if not (published.low and published.high):
        return kind, formats.NONE
    return kind, f"{as_printed(published.low)} to {as_printed(published.high)}"


def published_ratio(published: PublishedRatio) -> str:
    (kind, limits), value = published_interval(published), as_printed(published.value)
    return value if limits == formats.NONE else f"{value} ({kind} {limits})"


def as_printed(ratio: float) -> str:
    """An article's third decimal is kept, since 0.996 is not 1.00."""
    exact = round(ratio, 3) == ratio != round(ratio, 2)
    return formats.fixed(ratio, 3) if exact else formats.short_ratio(math.log(ratio))


def short_time(time: float) -> float:
    """Three digits, but two below 1 and whole units from 1,000."""
    return float(f"{time:.{3 if time >= 1 else 2}g}") if time < 1000 else round(time, 0)


def short_p(p: float) -> str:
    """Two digits, with more where rounding would cross a level that a verdict depends on."""
    if p < 0.0001:
        return "p < 0.0001"
    digits = 2
    while any(p < level <= float(f"{p:.{digits}g}") for level in (0.01, 0.05, 0.1)):
        digits += 1
    return "p > 0.99" if p > 0.99 else f"p = {formats.significant(p, digits)}"


def _none_as_large(p: float, simulations: int) -> bool:
    return p * (simulations + 1) < 1.5


def simulated_p(test: BridgeTest) -> str:
    """For a table, with ≤ when no simulated bridge was as large."""
    text = formats.fixed(test.p, 4 if test.p < 0.01 else 3)
    return f"≤{text}" if _none_as_large(test.p, test.simulations) else text


def short_simulated_p(test: BridgeTest) -> str:
    return short_p_among(test.p, test.simulations)


def short_p_among(p: float, simulations: int) -> str:
    return f"p ≤ {p:.1g}" if _none_as_large(p, simulations) else short_p(p)


def spacing_words(analysis: Analysis, spacing: float) -> str:
    return formats.time(short_time(spacing), analysis.trial.unit or "time units")


def heaps_removed(analysis: Analysis, check: HeapCheck) -> str:
    if check.spacing is None:
        return "with each arm's tied events spread out"
    return f"with times grouped every {spacing_words(analysis, check.spacing)}"
