"""Which column plays which role. Names decide, values check them, and a tie is a question."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from nph2ph.intake.cells import looks_like_data, vocabulary, words_of
from nph2ph.intake.choices import Choices, Findings, QuestionError, listing, quoted, split_lists
from nph2ph.intake.names import (
    ALIVE,
    CENSORING,
    endpoints_named,
    is_covariate,
    is_plain,
    name_score,
)
from nph2ph.intake.table import Column, Table
from nph2ph_core.arrays import Array
from nph2ph_core.errors import Nph2phError

from .arms import names_a_control
from .dates import holds_dates
from .layouts import (
    is_actual_arm,
    is_adam,
    is_adam_arm,
    is_planned_arm,
    known_roles,
    legend,
    planned_as_a_number,
)
from .pairs import SAME, kinship, stem
from .rivals import Field
from .sample import MOST_COLUMNS, Sample, determines
from .status import is_status_like, word_meaning
from .summaries import refuse_summaries

_WHAT = {
    "time": "the time to the event or to censoring",
    "event": "the status (event or censored)",
    "arm": "the arm",
}
_ORIGIN = vocabulary(
    "randomised randomized randomisation randomization rand randdt startdt start entry enrolled "
    "enrolment enrollment origin baseline inclusion diagnosis"
)
_STOP = vocabulary("stop tstop end exit")
_OPTIONAL = ("origin", "start", "id", "event_time", "censored", "frequency")
_LOST = vocabulary("lost withdrawn withdrew withdrawals dropouts ltfu removed")


@dataclass(frozen=True)
class Roles:
    time: Column
    event: Column | None  # None when a + after the time marks censoring, or nobody was censored
    arm: Column
    origin: Column | None
    start: Column | None
    id: Column | None
    event_time: Column | None
    censored: Column | None
    frequency: Column | None
    strata: list[Column]
    event_is_known: bool

    @property
    def columns(self) -> list[Column]:
        return [c for c in vars(self).values() if isinstance(c, Column)] + self.strata

    def of(self, table: Table) -> "Roles":
        """The same roles in another table with these names."""
        moved: dict[str, Any] = {
            role: table.column(c.name) for role, c in vars(self).items() if isinstance(c, Column)
        }
        return replace(self, **moved, strata=[table.column(c.name) for c in self.strata])


def assign_roles(table: Table, rows: Array, choices: Choices, found: Findings) -> Roles:
    """Raises at the first question, after settling all that can be, so the page shows those guesses."""
    cast = _Cast(table, Sample.across(rows), found)
    for role in (*_WHAT, *_OPTIONAL):
        name = getattr(choices, role)
        if name or (name == "" and role not in ("time", "arm")):
            cast.settle(role, table.column(name) if name else None)
    for role, column in known_roles(table, cast.taken).items():
        if role not in cast.taken and column in cast.free:
            cast.settle(role, column)
    cast.sure = set(cast.taken)
    is_counted = cast.guess_counts()
    cast.guess_by_names()
    if choices.event is None and not is_counted:
        refuse_summaries(table, has_status="event" in cast.taken)
    if not is_counted:
        cast.weigh_time_and_status()
    event_is_known, time_is_named = "event" in cast.taken, "time" in cast.taken
    cast.guess_by_values()
    if event_is_known and not (time_is_named or is_counted):
        cast.weigh_time_and_status()
    cast.offer()
    time, arm = cast.required("time"), cast.required("arm")
    event = cast.taken["event"] if "event" in cast.taken else cast.required("event")
    arm = cast.weigh_arm(arm)
    cast.offer()
    cast.guess_beginning(time)
    found.is_plain = (
        is_adam(table) or all(name_score(c.name, "id") or _is_a_row_number(c) for c in cast.free)
    ) and all(name_score(c.name, r) == 3 for r in _WHAT if (c := cast.taken.get(r)))
    strata = [table.column(name) for name in split_lists(choices.strata, table.find)]
    for column in strata:
        if column in (time, arm, event):
            raise Nph2phError(
                f"Column {quoted(column.name)} is the time, the status or the arm, so it can't "
                "define strata. Choose a factor that the randomisation was stratified by."
            )
    _note_unused(cast.free, choices, found)
    optional = {role: cast.taken.get(role) for role in _OPTIONAL}
    if event and holds_dates(event) and holds_dates(time) and choices.event_time is None:
        optional["event_time"] = event
    return Roles(time, event, arm, **optional, strata=strata, event_is_known=event_is_known)


def counts_censored(column: Column) -> bool:
    words = words_of(column.name)
    return not (CENSORING | _LOST).isdisjoint(words) or "cens" in "".join(words)


@dataclass
class _Cast:
    """The roles given out so far. None marks a role that no column plays."""

    table: Table
    sample: Sample
    found: Findings
    sure: set[str] = field(default_factory=set)  # chosen by the user, or of a known layout
    taken: dict[str, Column | None] = field(default_factory=dict)
    tied: dict[str, list[Column]] = field(default_factory=dict)

    @property
    def free(self) -> list[Column]:
        used = set(self.taken.values())
        return [column for column in self.table.columns if column not in used]

    def field_for(self, *roles: str) -> Field:
        """The columns that could take these roles."""
        held = {column for role, column in self.taken.items() if role not in roles}
        return Field(self.sample, [column for column in self.table.columns if column not in held])

    def settle(self, role: str, column: Column | None) -> None:
        for other, used in self.taken.items():
            if column is not None and used is column and other != role:
                raise Nph2phError(
                    f"Column {quoted(column.name)} is chosen as both the {other.replace('_', ' ')} "
                    f"and the {role.replace('_', ' ')}. "
                    "Choose another column for one of them."
                )
        self.taken[role] = column
        self.found.settled[role] = column and column.name

    def required(self, role: str) -> Column:
        column = self.taken.get(role)
        if column is None:
            raise self._which_column(role)
        return column

    def offer(self) -> None:
        columns = self.table.columns[:MOST_COLUMNS]
        dated = [c for c in columns if holds_dates(c)]
        few = [c for c in columns if self.sample.part(c).categories]
        able = {
            "time": [c for c in columns if _is_numeric(c)] + dated,
            "event": few + dated,
            "arm": few,
        }
        if (time := self.taken.get("time")) and holds_dates(time):
            able["origin"] = [c for c in dated if c is not time]
        for role, fit in able.items():
            first = [c for c in (self.taken.get(role), *self.tied.get(role, ())) if c]
            if role in _WHAT:
                fit = sorted(fit, key=lambda c: -name_score(c.name, role))
            self.found.candidates[role] = self.sample.captions(list(dict.fromkeys(first + fit)))
            if role not in self.sure and set(fit).intersection(self.free):
                self.found.guessed.add(role)

    def lacks_candidates(self, role: str) -> bool:
        return role not in self.taken and not self.tied[role]

    def guess_counts(self) -> bool:
        """Whether the status is a count of events, beside a count of the censored."""
        chosen = self.taken.get("censored")
        if "event" in self.taken or ("censored" in self.taken and not chosen):
            return chosen is not None
        named = [chosen] if chosen else list(filter(counts_censored, self.free[:MOST_COLUMNS]))
        events = [
            column
            for column in self.free[:MOST_COLUMNS]
            if named
            and name_score(column.name, "event") > 1
            and not (counts_censored(column) or ALIVE.intersection(words_of(column.name)))
            and (counts := self.sample.counts(column)) is not None
            and (counts.max() > 2 or chosen)
            and any(self._counts_apart(counts, other) for other in named)
        ]
        if len(events) == 1:
            self.settle("event", events[0])
        return len(events) == 1 or chosen is not None

    def _counts_apart(self, events: Array, column: Column) -> bool:
        counts = self.sample.counts(column)
        return counts is not None and not (determines(events, counts) and counts.any())

    def guess_by_names(self) -> None:
        if "id" not in self.taken:
            ids = [column for column in self.free if name_score(column.name, "id")]
            self.settle("id", max(ids, key=lambda c: c.name.upper() == "USUBJID", default=None))
        for role in _WHAT:
            if role not in self.taken:
                self.tied[role] = _candidates(role, self.free, self.taken)
                if len(self.tied[role]) == 1:
                    self.settle(role, self.tied[role][0])
        time = self.taken.get("time")
        if self.lacks_candidates("event") and time and any(t[-1:] == "+" for t in time.distinct[1]):
            self.settle("event", None)

    def weigh_time_and_status(self) -> None:
        """Names proposed them. Other columns' names and values may speak against that."""
        time, status = self.taken.get("time"), self.taken.get("event")
        if time is None or not self.free:
            return
        field, guessed = self.field_for("time", "event"), time
        rivals = [] if "time" in self.sure else field.time_rivals(time, status)
        if rivals and field.outranks(rivals[0], time, status):
            time, rivals = rivals[0], [guessed, *rivals[1:]]
            self.settle("time", time)
        others = self._pair(field, time)
        if rivals:
            self._doubt("time", time, rivals)
        if others and (status := self.taken.get("event")):
            self._doubt(
                "event", status, others, f" It must belong to the time {quoted(time.name)}."
            )

    def _pair(self, field: Field, time: Column) -> list[Column]:
        """Gives the time its own status, and returns that one's rivals."""
        status = self.taken.get("event")
        if "event" in self.taken and status is None:
            return []
        partner = field.partner(time, status)
        if "event" in self.sure and status:
            if "time" in self.sure and partner and field.owner(status, time):
                self.found.alerts.append(
                    f"The time {quoted(time.name)} seems to belong to the status "
                    f"{quoted(partner.name)}, not to {quoted(status.name)}. Check --time and --event."
                )
            return []
        if partner is None:
            return field.status_rivals(status, time) if status else []
        is_namesake = kinship(time.name, partner.name) == SAME
        if status is None:
            if self.tied["event"] and not is_namesake:
                return []
            self.settle("event", partner)
            return [
                c
                for c in self.tied["event"] or field.flags * (not is_namesake)
                if c is not partner and not (is_namesake and stem(c.name, "event"))
            ]
        has_own_time = field.owner(status, time) is not None
        if not has_own_time and not stem(status.name, "event"):
            return [partner]  # a plain "status" may combine several kinds of event
        self.settle("event", partner)
        return [] if is_namesake and has_own_time else [status]

    def weigh_arm(self, arm: Column) -> Column:
        if "arm" in self.sure or not self.free:
            return arm
        if pair := planned_as_a_number(self.table, arm):
            planned, actual = pair
            why = f" The arm as randomised is given only as a number: {legend(planned, actual)}."
            self._doubt("arm", arm, [actual if arm is planned else planned], why)
        elif not is_adam_arm(self.table, arm) and (rivals := self.field_for().arm_rivals(arm)):
            if names_a_control(rivals[0]) and not (
                names_a_control(arm) or is_plain(arm.name, "arm")
            ):
                arm, rivals = rivals[0], [arm, *rivals[1:]]
                self.settle("arm", arm)
            self._doubt("arm", arm, rivals)
        return arm

    def _doubt(self, role: str, guess: Column, rivals: list[Column], why: str = "") -> None:
        text = (
            f"Which column holds {_WHAT[role]}?{why} It could be "
            f"{listing((c.name for c in (guess, *rivals)), 'or')}."
        )
        question = QuestionError(text, role, self._captions(role, [guess, *rivals]))
        self.found.doubt(question, guess.name)
        also = f"It could also be {listing((c.name for c in rivals), 'or', 5)}."
        self.found.against[role] = [also]

    def _captions(self, role: str, columns: list[Column]) -> dict[str, str]:
        """With several endpoints, each time is offered with its status."""
        captions = self.sample.captions(columns)
        if role == "time" and "event" not in self.sure:
            field = self.field_for("time", "event")
            for column in [c for c in columns if c in field.durations][:20]:
                if status := field.partner(column):
                    captions[column.name] += f", with the status {status.name}"
        return captions

    def _which_column(self, role: str) -> Nph2phError:
        tied, free = self.tied[role], self.free
        if not free and role != "event":
            return Nph2phError(
                f"No column is left for {_WHAT[role]}. The table needs a time, a status and an arm "
                "for each patient."
            )
        why = f"It could be {listing((c.name for c in tied), 'or')}"
        why = why if tied else "No column's name says so" if free else "No column is left for it"
        likely = list(tied)
        if role != "arm":
            field = self.field_for()
            paired = [c for c in field.durations if field.namesake(c)[0]] * (role == "time")
            likely += paired + (field.durations if role == "time" else field.flags)
        options = self._captions(role, list(dict.fromkeys(likely + free)))
        if role == "event" and not tied:
            options[""] = "None: everyone had the event"
        return QuestionError(f"Which column holds {_WHAT[role]}? {why}.", role, options)

    def guess_by_values(self) -> None:
        for role in ("time", "arm", "event"):
            if self.lacks_candidates(role) and len(left := _by_values(role, self.free)) == 1:
                self.settle(role, left[0])
                if role != "event":  # a status found in this way gets a question about its coding
                    self.found.warnings.append(
                        f"Column {quoted(left[0].name)} is taken for {_WHAT[role]} by its values "
                        "alone. Check that this is right."
                    )
        if self.lacks_candidates("time"):
            self.tied["time"] = dated = [column for column in self.free if holds_dates(column)]
            ends = [column for column in dated if not _is_an_origin(column)]
            if len(dated) == 2 and len(ends) == 1:
                self.settle("time", ends[0])

    def guess_beginning(self, time: Column) -> None:
        """The origin that dates need, or the start that goes with a column named as a stop."""
        if holds_dates(time) and not self.taken.get("origin"):
            dated = [column for column in self.free if holds_dates(column)]
            if not dated:
                raise Nph2phError(
                    f"Column {quoted(time.name)} holds dates, and there is no date to count from. "
                    "Add the date of randomisation as the origin, or give the time as a duration."
                )
            if "origin" in self.taken or len(dated) > 1 or not _is_an_origin(dated[0]):
                text = f"Column {quoted(time.name)} holds dates. From which date does time count?"
                raise QuestionError(text, "origin", [column.name for column in dated])
            self.settle("origin", dated[0])
        elif "start" not in self.taken and _STOP.intersection(words_of(time.name)):
            starts = [c for c in self.free if name_score(c.name, "start") and _is_numeric(c)]
            if len(starts) == 1:
                self.settle("start", starts[0])


def _is_numeric(column: Column) -> bool:
    sample = column.sample
    return sum(map(looks_like_data, sample)) > len(sample) / 2 and not holds_dates(column)


def _candidates(role: str, free: list[Column], taken: dict[str, Column | None]) -> list[Column]:
    """The columns whose names fit the role best, among those whose values allow it."""
    scores = {
        c: name_score(c.name, role) or min(name_score(c.unit or c.label, role), 1) for c in free
    }
    if role == "time":
        scores = {
            c: score
            for c, score in scores.items()
            if score and (score == 3 or (_is_numeric(c) and not is_status_like(c)))
        }
        if (origin := taken.get("origin")) and holds_dates(origin):
            scores = {c: 1 for c in free if holds_dates(c)}
    else:
        scores = {c: s for c, s in scores.items() if s == 3 or (s and 0 < len(c.categories) <= 12)}
    partner = taken.get({"time": "event", "event": "time"}.get(role, ""))
    if partner and (endpoint := endpoints_named(partner.name)):
        # OS_MONTHS goes with OS_STATUS, and never with PFS_STATUS.
        named = {c: endpoints_named(c.name) for c in scores}
        scores = {c: s + 3 * bool(named[c]) for c, s in scores.items() if named[c] <= endpoint}
    best = [column for column, score in scores.items() if score == max(scores.values())]
    if role == "time" or len(best) < 2:
        return best
    if role == "arm":  # ADaM's planned treatment is the one as randomised
        preferred = [c for c in best if re.fullmatch(r"TRT(01)?P", c.name.upper())][:1]
        planned = [c for c in best if is_planned_arm(c)]
        if not preferred and planned and all(c in planned or is_actual_arm(c) for c in best):
            preferred = [c for c in best if _same_groups(planned[0], c)]
        best = preferred or best
    if all(_same_groups(best[0], column) for column in best[1:]):
        if role == "arm":
            return [min(best, key=_is_numeric)]
        plain = [c for c in best if all(word_meaning(t) is not None for t in c.categories)]
        plain = plain or [c for c in best if c.name.upper() == "CNSR"]
        plain = plain or [c for c in best if not CENSORING.intersection(words_of(c.name))]
        if plain and all(np.array_equal(plain[0].cells, c.cells) for c in plain[1:]):
            return plain[:1]
    return best


def _same_groups(a: Column, b: Column) -> bool:
    pairs = np.unique(a.levels.index * len(b.levels.keys) + b.levels.index)
    return len(pairs) == len(a.levels.keys) == len(b.levels.keys)


def _by_values(role: str, free: list[Column]) -> list[Column]:
    """The columns that could play the role, when no name helps."""
    if role == "time":
        numeric = [c for c in free if _is_numeric(c) and not 0 < len(c.categories) <= 3]
        dated = any(map(holds_dates, free))
        return [] if dated else [c for c in numeric if not _is_a_covariate(c)]
    worded = [c for c in free if c.categories and None not in map(word_meaning, c.categories)]
    if role == "event":
        return worded or [c for c in free if is_status_like(c) and not _is_a_covariate(c)]
    few = [c for c in free if 2 <= len(c.categories) <= 6 and c not in worded]
    few = [c for c in few if not _is_a_covariate(c)]
    return few if len(few) == 1 else [c for c in few if not is_status_like(c) and len(free) <= 3]


def _is_a_covariate(column: Column) -> bool:
    counts_rows = column.sample[:3] in (["0", "1", "2"], ["1", "2", "3"])
    return counts_rows or is_covariate(column.name)


def _is_a_row_number(column: Column) -> bool:
    return column.sample[:3] in (["0", "1", "2"], ["1", "2", "3"])


def _is_an_origin(column: Column) -> bool:
    return not _ORIGIN.isdisjoint(words_of(column.name))


def _note_unused(free: list[Column], choices: Choices, found: Findings) -> None:
    for role in ("time", "event", "arm"):
        rivals = [c.name for c in free if name_score(c.name, role) > 1]
        if rivals and getattr(choices, role) is None:
            found.notes.append(
                f"Not used, though also named like {_WHAT[role]}: {listing(rivals)}."
            )
