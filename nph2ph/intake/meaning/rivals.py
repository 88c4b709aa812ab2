"""How well each column fits the time, the status and the arm.

1. A name earns 4 points if it is standard, 3 if it speaks of the role alone ("months to relapse"),
   2 as a bare unit or an arm with a suffix, and 1 as a hint ("years smoking", or a label).
2. Values that are unlike the role rule a column out. Dead and Alive, or a Placebo, earn points.
3. Times and statuses are ranked as pairs. A shared stem or suffix adds up to 2 points.
4. A contradiction costs a pair 4: one of the two is named after another column, another flag marks
   where the time ends early, or the time is a visit's.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from nph2ph.intake import names
from nph2ph.intake.cells import looks_like_data, vocabulary, words_of
from nph2ph.intake.choices import quoted
from nph2ph.intake.names import is_covariate, is_negative, name_score, spelt_out
from nph2ph.intake.table import Column
from nph2ph_core.arrays import Array

from .arms import names_a_control
from .dates import holds_dates
from .layouts import is_planned_arm
from .pairs import SAME, ends_early, is_marked_as_time, kinship, lateness
from .sample import Sample, determines, kinds
from .status import is_status_like, word_meaning

ROLES = ("time", "event", "arm")
MOST_RANKED = 30  # of the times and of the statuses, since every pair of them is looked at
_AS_RANDOMISED = vocabulary("randomised randomized rand allocation allocated assigned planned itt")


def is_named_as_time(column: Column) -> bool:
    return bool(name_score(column.name, "time")) or is_marked_as_time(column.name)


def is_numeric(column: Column) -> bool:
    sample = column.sample
    return sum(map(looks_like_data, sample)) > len(sample) / 2 and not holds_dates(column)


def name_points(column: Column, role: str) -> int:
    name = spelt_out(column.name)
    score = max(name_score(column.name, role), name_score(name, role))
    if score and (score == 3 or names.is_plain(name, role)):
        return 2 if role == "time" and names.is_bare_duration(name) else 4 if score == 3 else 3
    if score:
        return 2 if role == "arm" else 1
    is_marked = role == "time" and is_marked_as_time(name) and not is_covariate(name)
    return int(is_marked or name_score(column.unit or column.label, role) > 0)


@dataclass(eq=False)
class Field:
    """The columns that compete for the roles."""

    sample: Sample
    head: Sample
    columns: list[Column]
    id: Column | None
    event_time: Column | None  # if there is one, the time is only the end of follow-up

    @cached_property
    def dates(self) -> list[Column]:
        return [column for column in self.columns if holds_dates(column)]

    @cached_property
    def _dated(self) -> dict[Column, float]:
        """Half a point, and a little for being a patient's last date."""
        last = np.fmax.reduce([self.sample.numbers(column) for column in self.dates])
        return {c: 0.5 + float(np.mean(self.sample.numbers(c) == last)) / 8 for c in self.dates}

    @cached_property
    def scores(self) -> dict[str, dict[Column, float]]:
        """For each role the columns that aren't ruled out, the best first."""
        scores = {}
        for role in ROLES:
            fit = {c: self._points(c, role) for c in self.columns if self._is_likely(c, role)}
            scores[role] = dict(sorted(fit.items(), key=lambda item: -item[1]))
        return scores

    def best(self, role: str) -> list[Column]:
        return list(self.scores[role])[:MOST_RANKED]

    def could_serve(self, column: Column, role: str) -> bool:
        if role == "time":
            return column in self.dates or (is_numeric(column) and not is_status_like(column))
        return bool(self.sample.part(column).categories) or (role != "arm" and column in self.dates)

    def points(self, column: Column, role: str) -> float:
        known = self.scores[role].get(column)
        return self._points(column, role) if known is None else known

    def _points(self, column: Column, role: str) -> float:
        part, points = self.sample.part(column), float(name_points(column, role))
        if role == "time":
            return self._dated[column] if column in self.dates and points < 4 else points
        if role == "event":
            return max(points, 2) if _is_worded(part) else points
        if is_planned_arm(column) and column.name.upper() != "ARM":
            points += 3
        elif _AS_RANDOMISED.intersection(words_of(spelt_out(column.name))):
            points += 0.5
        if names_a_control(part):
            return max(points, 2.5)
        if not points and (is_covariate(column.name) or self._is_an_outcome(column)):
            return -1
        return points

    def _is_an_outcome(self, column: Column) -> bool:
        """By its name, or since a time is named after it."""
        times = (c for c in self.columns if c is not column and is_named_as_time(c))
        has_a_time = any(kinship(time.name, column.name) == SAME for time in times)
        return has_a_time or name_points(column, "event") > 2

    def unlike(self, column: Column, role: str) -> str | None:
        """What the values are instead, where that shows."""
        values, name = self.sample.numbers(column), quoted(column.name)
        known = values[~np.isnan(values)]
        if role != "time" or column in self.dates or not len(known):
            return None
        if self.dates and known.max() < 24 and all(":" in text for text in column.sample):
            return f"{name} looks like a time of day."
        if names.unit_named(column.name) == "years" and 1800 < known.min() <= known.max() < 2200:
            return f"{name} holds calendar years."
        if not name_points(column, role) and self.sample.numbers_the_rows(column):
            return f"{name} looks like a row number."
        return None

    def _is_likely(self, column: Column, role: str) -> bool:
        points, part = name_points(column, role), self.sample.part(column)
        if name_score(column.name, role) == 3:
            return not self.unlike(column, role)
        if not self.could_serve(column, role) or self.unlike(column, role):
            return False
        if column in self.dates:
            return role == "time" and len(self.dates) > 1 and not names.is_origin(column.name)
        if points:
            return role == "time" or len(column.categories) in range(1, 13)
        if role == "arm":
            return 2 <= len(part.categories) <= 6 and not _is_worded(part)
        if is_covariate(column.name):
            return False
        if role == "event":
            is_flag = is_status_like(column) and len(column.categories) == 2
            return _is_worded(part) or (is_flag and name_points(column, "arm") < 3)
        # Follow-up begins near 0, as a blood pressure doesn't, and few patients have none.
        values = self.sample.numbers(column)
        known = values[values >= 0]
        is_filled = np.sum(known > 0) > 0.7 * len(values) and kinds(known) > 3
        return bool(is_filled and (known.min() <= np.median(known) / 2 or len(self.columns) <= 3))

    def kin(self, time: Column, status: Column) -> int:
        close, flag = kinship(time.name, status.name), self.sample.flag(status)
        if close and flag is not None:
            # Years with diabetes are 0 or empty without it, but a censored patient has a follow-up.
            without = self.sample.numbers(time)[flag == 0]
            return close if np.sum(without > 0) >= len(without) / 2 else 0
        return close

    def fit(self, time: Column, status: Column | None) -> float:
        """The pair's points. That the censored were followed longer only orders equal pairs."""
        points = self.points(time, "time")
        if status is None:
            return points
        if time in self._follow_ups.values():
            points = max(points, 2)
        of_event = self.event_time
        kin = kinship(of_event.name, status.name) if of_event else self.kin(time, status)
        points += self.points(status, "event") + (0, 0.5, 2)[kin]
        points += self.lateness(time, status) / 10
        return points - 4 if self.contradiction(time, status) else points

    def lateness(self, time: Column, status: Column | None) -> float:
        flag = self.sample.flag(status) if status else None
        return 0.5 if flag is None else lateness(self.sample.numbers(time), flag)

    @cached_property
    def _namesakes(self) -> dict[Column, tuple[int, Column]]:
        """For each duration its closest status by name, and the reverse."""
        times = [column for column in self.best("time") if column not in self.dates]
        pairs = [(self.kin(t, s), t, s) for t in times for s in self.best("event") if t is not s]
        ranked = sorted(pairs, key=lambda pair: -pair[0])[::-1]  # the best is written last
        return {a: (close, b) for close, t, s in ranked for a, b in ((t, s), (s, t))}

    @cached_property
    def _enders(self) -> dict[Column, list[Column]]:
        """For each time, the flags that are set wherever it ends before a longer one."""
        times = {c: self.sample.numbers(c) for c in self.best("time")}
        flags = {c: flag for c in self.best("event") if (flag := self.sample.flag(c)) is not None}
        return {time: ends_early(own, times.values(), flags) for time, own in times.items()}

    def contradiction(self, time: Column, status: Column) -> str | None:
        close, name = self.kin(time, status), quoted(time.name)
        if status in self._constant and (longer := self._follow_ups.get(time)):
            return f"{name} looks like the time of a visit, and {quoted(longer.name)} like the follow-up."
        if self.event_time and kinship(self.event_time.name, status.name):
            return None
        for own, other, role in ((time, status, "event"), (status, time, "time")):
            closer, namesake = self._namesakes.get(own, (0, other))
            # A mere likeness counts only if both have one elsewhere.
            is_shown = closer == SAME or self._namesakes.get(other, (0, own))[0] > close
            if closer > close and is_shown and not self.alike(namesake, other, role):
                a, b, c = (quoted(column.name) for column in (own, namesake, other))
                return f"{a} seems to belong to {b}, not to {c}."
        of_time, of_status = names.endpoints_named(time.name), names.endpoints_named(status.name)
        if of_time and of_status and of_time.isdisjoint(of_status):
            return f"{name} and {quoted(status.name)} are named after different endpoints."
        enders = self._enders.get(time, [])
        if close < SAME and enders and not any(self.alike(c, status, "event") for c in enders):
            return f"Where {name} ends early, it is {quoted(enders[0].name)} that marks the event."
        return None

    @cached_property
    def _constant(self) -> set[Column]:
        """The times and statuses that are the same in all the rows of a patient, if there are several."""
        if self.id is None or kinds(ids := self.head.groups(self.id)) > 0.8 * len(ids):
            return set()
        columns = self.best("time") + self.best("event")
        return {column for column in columns if determines(ids, self.head.groups(column))}

    @cached_property
    def _follow_ups(self) -> dict[Column, Column]:
        """For the time of a visit, the patient's own time that no visit comes after."""
        ends = [column for column in self.best("time") if column in self._constant]
        visits = [column for column in self.best("time") if column not in self._constant]
        return {v: end for v in visits for end in reversed(ends) if self._outlasts(end, v)}

    def _outlasts(self, end: Column, visit: Column) -> bool:
        own, last = self.head.numbers(visit), self.head.numbers(end)
        if np.mean(own <= last) <= 0.97:
            return False
        if name_points(end, "time") or self.id is None:
            return True
        # A large measurement is never below a visit's time either, but visits don't go on up to it.
        patients = (
            pd.DataFrame({"visit": own, "end": last}).groupby(self.head.groups(self.id)).max()
        )
        is_varied = name_points(visit, "time") > 0 and patients.nunique().min() > 2
        return bool(is_varied and patients.corr().to_numpy()[0, 1] > 0.7)

    def alike(self, first: Column, second: Column, role: str) -> bool:
        """Whether two columns say the same, in another unit or in other codes."""
        if first is second:
            return True
        if role == "time":
            return _in_proportion(self.sample.numbers(first), self.sample.numbers(second))
        a, b = self.sample.groups(first), self.sample.groups(second)
        if not kinds(a) == kinds(b) == kinds(a, b):
            return False
        a, b = (np.nan_to_num(np.asarray(self.sample.flag(c), float)) for c in (first, second))
        return role == "arm" or np.array_equal(a, b) or is_negative(f"{first.name} {second.name}")


def _is_worded(column: Column) -> bool:
    return bool(column.categories) and None not in map(word_meaning, column.categories)


def _in_proportion(first: Array, second: Array) -> bool:
    """Up to the rounding of the coarser one, and a day added."""
    known = ~np.isnan(first + second)
    if min(kinds(first[known]), kinds(second[known])) < 10:
        return False
    fine, coarse = sorted((first[known], second[known]), key=kinds, reverse=True)
    in_order = np.all(np.diff(coarse[np.lexsort((coarse, fine))]) >= 0)
    return bool(np.corrcoef(fine, coarse)[0, 1] > (0.97 if in_order else 0.9995))
