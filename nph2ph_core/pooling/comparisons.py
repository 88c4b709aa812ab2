"""Comparisons side by side, on one clock."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

from ..analysis import Analysis
from ..declaration import Declared, option
from ..errors import Nph2phError
from ..messages import Message, aside
from ..options import Options
from ..style import Style
from ..trial import Trial
from ..units import DAYS
from .member import Member
from .overlap import sharing_patients
from .pool import Pool

MOST_COMPARISONS = 60
MOST_ROWS = 200_000  # of all comparisons together
D = TypeVar("D", bound=Declared)


class TooManyError(Nph2phError):
    """No one comparison is at fault."""


@dataclass(frozen=True)
class Common(Declared):
    """The choices that belong to all the comparisons."""

    pool: bool = option(False, bool, "they are different trials of one question: pool them")
    split: tuple[float, ...] | None = field(
        default=None, metadata={"option": Options.options()["split"]}
    )
    changepoint: float | None = field(  # the pool's
        default=None, metadata={"option": Options.options()["changepoint"]}
    )
    seed: int = field(default=1, metadata={"option": Options.options()["seed"]})


@dataclass(frozen=True, eq=False, repr=False)
class Comparisons:
    """Build it with `side_by_side`. Names are distinct, and in the user's order."""

    members: Mapping[str, Member]
    options: Common = field(default_factory=Common)
    failed: Mapping[str, str] = field(default_factory=dict)  # why each of the others has no result
    converted: Mapping[str, str] = field(default_factory=dict)  # the units that they came in
    style: Style = field(default_factory=Style)  # of the figures that show them all

    @cached_property
    def analyses(self) -> dict[str, Analysis]:
        """Each with the common periods."""
        return {n: own.analysis.with_split(self.options.split) for n, own in self.members.items()}

    @property
    def trials(self) -> dict[str, Trial]:
        return {name: member.analysis.trial for name, member in self.members.items()}

    @property
    def unit(self) -> str | None:
        return next(iter(self.trials.values())).unit

    @cached_property
    def pooled(self) -> Pool | None:
        """None unless it was asked for. Raises Nph2phError if these can't be pooled."""
        if not self.options.pool:
            return None
        _check_poolable(self.trials)
        named = tuple(sorted(set(self.options.split or ())))
        pool = Pool(self.members, named, self.options.changepoint, self.options.seed)
        if pool.overall is None:
            raise Nph2phError(
                "Fewer than two of the trials have a hazard ratio, so there is nothing to pool. "
                "Check the others' covariates and clusters, or add a trial."
            )
        if pool.changepoint is not None and not (pool.change and pool.change.ratio):
            raise Nph2phError(
                Message(
                    f"Fewer than two trials have events on both sides of {pool.changepoint:g}. "
                    "Choose a changepoint within their follow-up",
                    aside("changepoint"),
                    ".",
                )
            )
        return pool


def side_by_side(
    analyses: Mapping[str, Analysis],
    options: Common | None = None,
    failed: Mapping[str, str] | None = None,
    style: Style | None = None,
) -> Comparisons:
    if not analyses:
        raise Nph2phError("There is no comparison to show. Give one that can be analysed.")
    check_size([len(analysis.trial.time) for analysis in analyses.values()])
    units = {name: analysis.trial.unit for name, analysis in analyses.items()}
    unit = common_unit(units)
    members = {name: member_in(own, unit) for name, own in analyses.items()}
    converted = {name: own for name, own in units.items() if own and own != unit}
    return Comparisons(
        members, options or Common(), dict(failed or {}), converted, style or Style()
    )


def check_size(rows: Iterable[int]) -> None:
    """Takes each comparison's number of rows, or 0 where that isn't known yet."""
    sizes = list(rows)
    if len(sizes) > MOST_COMPARISONS:
        raise TooManyError(
            f"There are {len(sizes):,} comparisons, and at most {MOST_COMPARISONS} can stand side "
            "by side. Leave some out, or compare them in several groups."
        )
    if sum(sizes) > MOST_ROWS:
        raise TooManyError(
            f"The comparisons have {sum(sizes):,} rows together, and the most is {MOST_ROWS:,}. "
            "Leave some out, or analyse the largest on their own."
        )


def common_unit(units: Mapping[str, str | None]) -> str | None:
    """The one that most have. Raises Nph2phError if the others can't be converted to it."""
    counts = Counter(units.values())
    if len(counts) > 1 and not set(counts) <= set(DAYS):
        by_unit = {unit: [name for name in units if units[name] == unit] for unit in counts}
        said = "; ".join(
            f"{unit or 'none'} in “{names[0]}”"
            + (f" and {len(names) - 1} more" if names[1:] else "")
            for unit, names in by_unit.items()
        )
        raise Nph2phError(
            Message(
                f"The comparisons can't be put on one clock, since their units are: {said}. "
                "Say whether each one's times are in hours, days, weeks, months or years",
                Message(aside("unit"), on_page=[]),
                ".",
            )
        )
    return counts.most_common(1)[0][0]


def member_in(analysis: Analysis, unit: str | None) -> Member:
    """The same analysis, with every time in `unit`."""
    old = analysis.trial.unit
    if old is None or unit is None or old == unit:
        return Member(analysis)
    options, style = choices_in(analysis.options, old, unit), choices_in(analysis.style, old, unit)
    return Member(Analysis(trial_in(analysis.trial, unit), options, style))


def trial_in(trial: Trial, unit: str | None) -> Trial:
    if trial.unit is None or unit is None or trial.unit == unit:
        return trial
    old, new = DAYS[trial.unit], DAYS[unit]
    start = None if trial.start is None else trial.start * old / new
    return replace(trial, time=trial.time * old / new, start=start, unit=unit)


def choices_in(declared: D, before: str | None, unit: str | None) -> D:
    """With its times converted from the unit `before`."""
    if before is None or unit is None or before == unit:
        return declared
    old, new = DAYS[before], DAYS[unit]
    times = {
        name: tuple(t * old / new for t in value) if each.several else value * old / new
        for name, each in declared.options().items()
        if each.holds == "time" and (value := getattr(declared, name)) is not None
    }
    return replace(declared, **times)


def _check_poolable(trials: Mapping[str, Trial]) -> None:
    if len(trials) < 2:
        raise Nph2phError(
            "One trial alone can't be pooled. Add another trial of the same question."
        )
    if pair := next(sharing_patients(trials), None):
        first, second, sign = pair
        how = {
            "arm": "an arm has the very same times and statuses in both",
            "ids": "they come from one file, and have ids or rows in common",
        }
        raise Nph2phError(
            f"“{first}” and “{second}” have the same patients: {how[sign]}. A pool would count them "
            "twice. Keep one of the two, or look at them side by side without pooling."
        )
