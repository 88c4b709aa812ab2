"""Whether another column could play a role that was given by name."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nph2ph.intake.cells import vocabulary, words_of
from nph2ph.intake.names import (
    ALIVE,
    CENSORING,
    is_bare_duration,
    is_covariate,
    is_plain,
    name_score,
)
from nph2ph.intake.table import Column
from nph2ph_core.arrays import Array

from .arms import names_a_control
from .dates import holds_dates
from .pairs import SAME, cut_short, explains, is_marked_as_time, kinship, lateness, stem
from .sample import MOST_COLUMNS, Sample, determines, kinds
from .status import is_status_like, word_meaning

_AS_RANDOMISED = vocabulary("randomised randomized rand allocation allocated assigned planned itt")


def is_named_as_time(column: Column) -> bool:
    return bool(name_score(column.name, "time")) or is_marked_as_time(column.name)


@dataclass(frozen=True, eq=False)
class Field:
    """The columns that compete for the time, the status and the arm."""

    sample: Sample
    columns: list[Column]

    @cached_property
    def _looked_at(self) -> list[Column]:
        named = [c for c in self.columns[MOST_COLUMNS:5000] if name_score(c.name, "time")]
        named += [c for c in self.columns[MOST_COLUMNS:5000] if name_score(c.name, "event")]
        columns = self.columns[:MOST_COLUMNS] + named[:MOST_COLUMNS]
        return [column for column in columns if not is_covariate(column.name)]

    @cached_property
    def durations(self) -> list[Column]:
        return [column for column in self._looked_at if self._could_be_a_time(column)]

    @cached_property
    def flags(self) -> list[Column]:
        return [column for column in self._looked_at if self._could_be_a_status(column)]

    def _could_be_a_time(self, column: Column) -> bool:
        values = self.sample.numbers(column)
        known = values[~np.isnan(values)]
        if len(known) < 0.8 * len(values) or kinds(known) < 5 or holds_dates(column):
            return False
        counts_rows = kinds(known) == len(known) and np.mean(np.diff(known) == 1) > 0.4
        # Follow-up begins near 0, as a blood pressure or a year of birth doesn't.
        spreads = 0 <= known.min() <= np.median(known) / 2 and np.mean(known == 0) < 0.3
        return bool(spreads or (known.min() > 0 and is_named_as_time(column))) and not counts_rows

    def _could_be_a_status(self, column: Column) -> bool:
        flag, part = self.sample.flag(column), self.sample.part(column)
        if flag is None or np.mean(np.isnan(flag)) > 0.2:
            return False
        worded = any(word_meaning(text) is not None for text in part.categories)
        return is_status_like(part) or worded or name_score(column.name, "event") > 0

    def _fit(self, status: Column, rows: tuple[Array, Array]) -> float:
        flag = self.sample.flag(status)
        if flag is None:
            return 0
        title = f"{status.name} {status.label}"
        either_way = "=" in title or not (CENSORING | ALIVE).isdisjoint(words_of(title))
        return max(explains(flag, *rows), explains(1 - flag, *rows) * either_way)

    def _lateness(self, time: Column, status: Column | None) -> tuple[float, float]:
        flag = None if status is None else self.sample.flag(status)
        return (0.5, 0.0) if flag is None else lateness(self.sample.numbers(time), flag)

    def _others(self, time: Column) -> list[Column]:
        """The durations that are more than this one in another unit."""
        own = self.sample.numbers(time)
        return [c for c in self.durations if not _in_proportion(own, self.sample.numbers(c))]

    def _differing(self, status: Column | None, columns: Iterable[Column]) -> list[Column]:
        if status is None:
            return list(columns)
        own = self.sample.groups(status)
        return [c for c in columns if not _nested(own, self.sample.groups(c))]

    def namesake(self, time: Column) -> tuple[Column | None, int]:
        """The one status that is named after the same thing as this time, and how closely."""
        kin = {c: kinship(time.name, c.name) for c in self.flags if c is not time}
        closest = max(kin.values(), default=0)
        best = [column for column, close in kin.items() if close == closest > 0]
        if not best or self._differing(best[0], best[1:]):
            return None, 0
        # Years with diabetes are 0 or empty without it, but a censored patient has a follow-up.
        without = self.sample.numbers(time)[self.sample.flag(best[0]) == 0]
        return (best[0], closest) if np.sum(without > 0) > len(without) / 2 else (None, 0)

    def ended_by(self, time: Column, status: Column | None) -> Column | None:
        """The flag that is set wherever this time ends before a longer one, if `status` isn't."""
        fits: dict[Column, float] = {}
        for longer in self._others(time):
            rows = cut_short(self.sample.numbers(time), self.sample.numbers(longer))
            if rows and not (status and self._fit(status, rows)):
                fits |= {c: max(self._fit(c, rows), fits.get(c, 0)) for c in self.flags}
        best = max(fits, key=fits.__getitem__, default=None)
        return best if best and fits[best] and best is not status else None

    def partner(self, time: Column, status: Column | None = None) -> Column | None:
        """The status of this time, if that isn't `status`."""
        if status and kinship(time.name, status.name) == SAME:
            return None
        named, closeness = self.namesake(time)
        shown = None if closeness == SAME else self.ended_by(time, status)
        if shown is None and status and kinship(time.name, status.name) >= closeness:
            return None
        found = shown or named
        return found if found and self._differing(status, [found]) else None

    def owner(self, status: Column, time: Column) -> Column | None:
        """The time of this status, if that isn't `time`."""
        if kinship(time.name, status.name) == SAME:
            return None
        for other in self._others(time):
            if kinship(other.name, status.name) == SAME and self.namesake(other)[0]:
                return other
            rows = cut_short(self.sample.numbers(other), self.sample.numbers(time))
            if rows and self._fit(status, rows) and not self.namesake(other)[0]:
                flag = self.sample.flag(status)
                assert flag is not None
                always = kinds(flag[rows[0]]) == 1
                if always and not any(
                    self._fit(c, rows) for c in self._differing(status, self.flags)
                ):
                    return other
        return None

    def time_rivals(self, time: Column, status: Column | None) -> list[Column]:
        """The likeliest first. The better the name of `time`, the more it takes to be a rival."""
        if holds_dates(time):
            return []
        kin = {c: kinship(c.name, status.name) if status else 0 for c in (time, *self.durations)}
        rivals = [owner] if status and (owner := self.owner(status, time)) else []
        bare = is_bare_duration(time.name)
        if name_score(time.name, "time") == 3 and not bare:
            return rivals
        plain = is_plain(time.name, "time") or (
            kin[time] and status is not None and is_plain(status.name, "event")
        )
        unrelated = abs(self._lateness(time, status)[1]) < 2.5
        late = {c: self._lateness(c, status) for c in self._others(time)}
        for other in sorted(late, key=lambda c: (-kin[c], -is_named_as_time(c), -late[c][1])):
            chance, z = late[other]
            is_endpoint = is_named_as_time(other) and self.namesake(other)[0] is not None
            is_named = kin[other] > kin[time] or (
                is_plain(other.name, "time") and not is_bare_duration(other.name)
            )
            follows_status = unrelated and z > 3 and chance > (0.68 if bare else 0.85)
            if not plain or is_endpoint or follows_status or (is_named and not kin[time]):
                rivals.append(other)
        return list(dict.fromkeys(rivals))

    def outranks(self, rival: Column, time: Column, status: Column | None) -> bool:
        """Whether a time that rests on a hint should give way: both name and values must say so."""
        if status is None or is_plain(time.name, "time") or kinship(time.name, status.name):
            return False
        (chance, z), own = self._lateness(rival, status), self._lateness(time, status)[1]
        is_named = kinship(rival.name, status.name) or is_plain(rival.name, "time")
        return abs(own) < 2.5 and z > own and bool(chance > 0.9 or is_named)

    def status_rivals(self, status: Column, time: Column) -> list[Column]:
        kin = kinship(time.name, status.name)
        if kin == SAME:
            return []
        others = self._differing(status, self.flags)
        named = [column for column in others if name_score(column.name, "event")]
        if self.owner(status, time) or not is_plain(status.name, "event"):
            return named + [column for column in others if column not in named]
        if not stem(status.name, "event") or kin:
            return []
        if stem(time.name, "time") and is_plain(
            time.name, "time"
        ):  # PFS isn't ended by death alone
            return named
        least = max(0.8, abs(self._lateness(time, status)[0] - 0.5) + 0.7)
        late = {column: self._lateness(time, column) for column in others}
        return [column for column, (chance, z) in late.items() if chance > least and z > 4]

    def arm_rivals(self, arm: Column) -> list[Column]:
        own = self.sample.groups(arm)
        has_control = names_a_control(self.sample.part(arm))
        is_a_hint = not (has_control or is_plain(arm.name, "arm"))
        as_randomised = not (_AS_RANDOMISED | {"arm"}).isdisjoint(words_of(arm.name))
        rivals = {}
        for other in self._looked_at:
            part = self.sample.part(other)
            if not 2 <= len(part.categories) <= 4 or _nested(
                own, groups := self.sample.groups(other)
            ):
                continue
            sizes = np.bincount(groups + 1)[1:]
            is_even = np.sort(sizes)[-2] > 0.2 * len(groups)
            is_allocation = not as_randomised and _AS_RANDOMISED.intersection(words_of(other.name))
            if (names_a_control(part) and not has_control) or (is_allocation and is_even):
                rivals[other] = 0
            elif is_a_hint and is_even:
                rivals[other] = 1
        return sorted(rivals, key=rivals.__getitem__)


def _nested(first: Array, second: Array) -> bool:
    """Whether one grouping is the other, or only splits its groups."""
    known = (first >= 0) & (second >= 0)
    return determines(first[known], second[known]) or determines(second[known], first[known])


def _in_proportion(first: Array, second: Array) -> bool:
    """Up to the rounding of the coarser one, and a day added."""
    known = ~np.isnan(first + second)
    if kinds(first[known]) < 2 or kinds(second[known]) < 2:
        return False
    fine, coarse = sorted((first[known], second[known]), key=kinds, reverse=True)
    in_order = np.all(np.diff(coarse[np.lexsort((coarse, fine))]) >= 0)
    return bool(np.corrcoef(fine, coarse)[0, 1] > (0.97 if in_order else 0.9995))
