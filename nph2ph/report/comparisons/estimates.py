"""A pool's hazard ratios in one list, for its tables and warnings."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from nph2ph.figures import formats
from nph2ph_core.pooling.estimate import Pooled, Term
from nph2ph_core.pooling.pool import Period, Pool

from .phrases import shown_change


@dataclass(frozen=True, eq=False)
class Estimate:
    kind: str  # "overall", "early", "late", "ratio" or "period"
    when: str  # "before 2.54 months"
    start: float
    stop: float
    pooled: Pooled | None
    terms: Mapping[str, Term]  # one trial alone may have one


def estimates_of(pool: Pool) -> list[Estimate]:
    """Overall, at a changepoint that is claimed or chosen, and in the named periods."""

    def estimate(kind: str, when: str, start: float, stop: float, of: Pooled | None) -> Estimate:
        return Estimate(kind, when, start, stop, of, of.terms if of else {})

    found = [estimate("overall", "overall", 0, math.inf, pool.overall)]
    if change := shown_change(pool):
        time, unit = change.time, pool.unit
        found += [
            estimate("early", period_words(0, time, unit), 0, time, change.early),
            estimate("late", period_words(time, math.inf, unit), time, math.inf, change.late),
            estimate("ratio", "later over earlier", math.nan, math.nan, change.ratio),
        ]
    return [*found, *of_periods(pool.split, pool.unit)]


def of_periods(periods: Iterable[Period], unit: str | None) -> Iterator[Estimate]:
    for each in periods:
        terms = {name: term for name, term in each.terms.items() if term}
        when = period_words(each.start, each.stop, unit)
        yield Estimate("period", when, each.start, each.stop, each.pooled, terms)


def period_words(start: float, stop: float, unit: str | None) -> str:
    if math.isinf(stop):
        return f"from {formats.moment(start, unit)} on"
    if not start:
        return f"before {formats.moment(stop, unit)}"
    since = formats.time(start) if unit else formats.moment(start, None)
    return f"from {since} to {formats.time(stop, unit)}"
