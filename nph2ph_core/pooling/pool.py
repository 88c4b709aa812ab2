"""Different trials of one question, pooled. Each part is computed when first asked for."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..change import CLEAR, POSSIBLE
from .estimate import Pooled, Term, pooled
from .member import Member
from .search import Search

MOST_PERIODS = 6  # of the figure, if the user names none
# The search exaggerates a faint change. docs/calibration.md has the coverage.
_FAINT_TO_SHARP, _WIDENING = (3.5, 5.5), (1.6, 1.0)
_ROUND = {
    "months": np.array([0.5, 1, 2, 3, 4, 6, 9, 12, 18, 24, 36, 48, 60, 84, 120]),
    "weeks": np.array([1, 2, 4, 6, 8, 12, 16, 26, 39, 52, 78, 104, 156, 208]),
}


@dataclass(frozen=True, eq=False)
class Period:
    """From `start` up to but not including `stop`."""

    start: float
    stop: float
    terms: Mapping[str, Term | None]  # of every trial
    pooled: Pooled | None


@dataclass(frozen=True, eq=False)
class PooledChange:
    """`z` and `p` are the search's, also where the user has chosen the `time`."""

    time: float
    z: float
    p: float
    chosen: bool
    early: Pooled | None
    late: Pooled | None
    ratio: Pooled | None  # late less early

    @property
    def verdict(self) -> str:
        return "clear" if self.p < CLEAR else "possible" if self.p < POSSIBLE else "none"

    @property
    def claimed(self) -> bool:
        return self.verdict != "none"

    @property
    def shared(self) -> bool:
        """If so, all three estimates exist."""
        ratio = self.ratio.effect if self.ratio else None
        return self.claimed and ratio is not None and (ratio.low > 0 or ratio.high < 0)


@dataclass(frozen=True, eq=False)
class Omission:
    """The other trials without one, at the changepoint of them all."""

    name: str
    overall: Pooled | None
    early: Pooled | None
    late: Pooled | None
    time: float | None  # where the others' own search would cut


@dataclass(frozen=True, eq=False, repr=False)
class Pool:
    members: Mapping[str, Member]
    named: tuple[float, ...] = ()  # the times between the user's periods, rising
    changepoint: float | None = None
    seed: int = 1

    @property
    def unit(self) -> str | None:
        return next(iter(self.members.values())).analysis.trial.unit

    @cached_property
    def ties(self) -> str:
        efron = any(member.analysis.ties == "efron" for member in self.members.values())
        return "efron" if efron else "breslow"

    @cached_property
    def overall(self) -> Pooled | None:
        return pooled({name: member.overall(self.ties) for name, member in self.members.items()})

    def periods(self, cuts: tuple[float, ...], unheaped: bool = False) -> tuple[Period, ...]:
        terms = {n: member.terms(cuts, self.ties, unheaped) for n, member in self.members.items()}
        by_period = (
            dict(zip(terms, own, strict=True)) for own in zip(*terms.values(), strict=True)
        )
        edges = pairwise([0.0, *cuts, np.inf])
        return tuple(Period(*e, own, pooled(own)) for e, own in zip(edges, by_period, strict=True))

    @cached_property
    def split(self) -> tuple[Period, ...]:
        return self.periods(self.named) if self.named else ()

    @cached_property
    def over_time(self) -> tuple[Period, ...]:
        """The named periods, or else round ones with about as many events in each."""
        if self.named:
            return self.split
        sets = [member.analysis.sets for member in self.members.values()]
        times = np.concatenate([np.repeat(own.time, own.d.astype(int)) for own in sets])
        count = int(np.clip(len(times) // 100, 2, MOST_PERIODS))  # 100 events give ±40%
        quantiles = np.quantile(times, np.arange(1, count) / count)
        cuts = {_round(time, self.unit) for time in quantiles if time > 0}
        return self.periods(tuple(sorted(cut for cut in cuts if times.min() < cut <= times.max())))

    @cached_property
    def search(self) -> Search:
        return Search(list(self.members.values()), self.seed)

    def at(self, changepoint: float | None) -> "Pool":
        """With another changepoint, and all that doesn't depend on it."""
        moved = replace(self, changepoint=changepoint)
        kept = ("search", "overall", "split", "over_time", "rmst")
        vars(moved).update({name: vars(self)[name] for name in kept if name in vars(self)})
        return moved

    @cached_property
    def change(self) -> PooledChange | None:
        """None if the trials have no time at which to cut."""
        if not len((search := self.search).cuts):
            return None
        z, chosen = float(search.z[search.best]), self.changepoint is not None
        time = float(search.cuts[search.best]) if self.changepoint is None else self.changepoint
        early, late = (period.terms for period in self.periods((time,), unheaped=True))
        ratio = {name: _difference(late[name], early[name]) for name in early}
        factor = 1.0 if chosen else float(np.interp(abs(z), _FAINT_TO_SHARP, _WIDENING))
        # The limit on the side of no change: early's lower one, if the ratio falls.
        of_early = (factor, 1.0) if z < 0 else (1.0, factor)
        others = (pooled(terms, (of_early[1], of_early[0])) for terms in (late, ratio))
        return PooledChange(time, z, search.p, chosen, pooled(early, of_early), *others)

    @cached_property
    def horizon(self) -> float | None:
        """Of the restricted means: the shortest of the trials' own."""
        own = [member.analysis.standard.rmst for member in self.members.values()]
        return min((rmst.time for rmst in own if rmst), default=None)

    @cached_property
    def rmst(self) -> Pooled | None:
        """The difference in restricted means, treated less control."""
        if (horizon := self.horizon) is None:
            return None
        return pooled({name: own.restricted_mean(horizon) for name, own in self.members.items()})

    @cached_property
    def leave_one_out(self) -> tuple[Omission, ...]:
        """Empty for two trials, since one alone is no pool."""
        if len(self.members) < 3:
            return ()
        change, rows = self.change, []
        estimates = (self.overall, *((change.early, change.late) if change else (None, None)))
        for name in self.members:
            search = Search(
                [own for other, own in self.members.items() if other != name], self.seed
            )
            time = float(search.cuts[search.best]) if len(search.cuts) else None
            overall, early, late = (each and each.without(name) for each in estimates)
            rows.append(Omission(name, overall, early, late, time))
        return tuple(rows)


def _difference(late: Term | None, early: Term | None) -> Term | None:
    if late is None or early is None:
        return None
    return Term(
        late.value - early.value, late.variance + early.variance, late.by_score or early.by_score
    )


def _round(time: float, unit: str | None) -> float:
    """The nearest round time, by ratio."""
    steps = _ROUND.get(unit or "")
    if steps is None or not steps[0] <= time <= steps[-1]:
        steps = 10 ** np.floor(np.log10(time)) * np.array([1, 1.5, 2, 3, 4, 5, 6, 8, 10])
    return float(f"{steps[np.abs(np.log(steps / time)).argmin()]:.12g}")
