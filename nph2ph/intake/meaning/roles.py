"""Which column plays which role. Names decide, values check them, and a tie is a question."""

import re
from dataclasses import dataclass, field

import numpy as np

from nph2ph.intake.cells import looks_like_data, vocabulary, words_of
from nph2ph.intake.choices import Choices, Findings, QuestionError, listing, quoted, split_lists
from nph2ph.intake.names import CENSORING, endpoints_named, name_score
from nph2ph.intake.table import Column, Table
from nph2ph_core.errors import Nph2phError

from .dates import holds_dates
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
_FREQUENCY = vocabulary("freq frequency count counts n_patients")


@dataclass(frozen=True)
class Roles:
    time: Column
    event: Column | None  # None when a + after the time marks censoring
    arm: Column
    origin: Column | None
    start: Column | None
    id: Column | None
    strata: list[Column]
    event_is_known: bool


def assign_roles(table: Table, choices: Choices, found: Findings) -> Roles:
    """Raises at the first doubt, after settling all that can be, so the page shows those guesses."""
    cast = _Cast(table, found)
    for role in ("time", "event", "arm", "origin", "start", "id"):
        name = getattr(choices, role)
        if name or (name == "" and role not in ("time", "arm")):
            cast.settle(role, table.column(name) if name else None)
    cast.guess_by_names()
    event_is_known = "event" in cast.taken
    if choices.event is None:
        refuse_summaries(table, has_status=event_is_known)
    cast.guess_by_values()
    time, arm = cast.required("time"), cast.required("arm")
    event = cast.taken["event"] if "event" in cast.taken else cast.required("event")
    cast.guess_beginning(time)
    strata = [table.column(name) for name in split_lists(choices.strata, table.find)]
    for column in strata:
        if column in (time, arm, event):
            raise Nph2phError(
                f"Column {quoted(column.name)} is the time, the status or the arm, so it can't "
                "define strata. Choose a factor that the randomisation was stratified by."
            )
    _warn_of_unused(cast.free, cast.taken, choices, found)
    origin, start, patient = map(cast.taken.get, ("origin", "start", "id"))
    return Roles(time, event, arm, origin, start, patient, strata, event_is_known)


@dataclass
class _Cast:
    """The roles given out so far. None marks a role that no column plays."""

    table: Table
    found: Findings
    taken: dict[str, Column | None] = field(default_factory=dict)
    tied: dict[str, list[Column]] = field(default_factory=dict)

    @property
    def free(self) -> list[Column]:
        return [column for column in self.table.columns if column not in self.taken.values()]

    def settle(self, role: str, column: Column | None) -> None:
        for other, used in self.taken.items():
            if column is not None and used is column:
                raise Nph2phError(
                    f"Column {quoted(column.name)} is chosen as both the {other} and the {role}. "
                    "Choose another column for one of them."
                )
        self.taken[role] = column
        self.found.settled[role] = column and column.name

    def required(self, role: str) -> Column:
        column = self.taken.get(role)
        if column is None:
            raise _which_column(role, self.tied[role], self.free)
        return column

    def lacks_candidates(self, role: str) -> bool:
        return role not in self.taken and not self.tied[role]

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


def _which_column(role: str, tied: list[Column], free: list[Column]) -> Nph2phError:
    if not free:
        return Nph2phError(
            f"No column is left for {_WHAT[role]}. The table needs a time, a status and an arm for "
            "each patient."
        )
    names = [column.name for column in tied]
    why = f"It could be {listing(names, 'or')}" if tied else "No column's name says so"
    text = f"Which column holds {_WHAT[role]}? {why}."
    return QuestionError(text, role, names + [c.name for c in free if c not in tied])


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
        best = [c for c in best if re.fullmatch(r"TRT(01)?P", c.name.upper())][:1] or best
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
    known = {"age", "sex", "gender", "weight", "bmi", "stage", "site", "race", "id", "ecog"}
    counts_rows = column.sample[:3] in (["0", "1", "2"], ["1", "2", "3"])
    return counts_rows or not known.isdisjoint(words_of(column.name))


def _is_an_origin(column: Column) -> bool:
    return not _ORIGIN.isdisjoint(words_of(column.name))


def _warn_of_unused(
    free: list[Column], taken: dict[str, Column | None], choices: Choices, found: Findings
) -> None:
    for column in free:
        name = quoted(column.name)
        if " ".join(words_of(column.name)) in _FREQUENCY:
            found.warnings.append(
                f"Column {name} isn't used: each row counts as one patient. If it gives a number of "
                "patients, repeat each row that often."
            )
        elif "start" not in taken and name_score(column.name, "start") and _is_numeric(column):
            found.warnings.append(
                f"Column {name} isn't used: everyone is at risk from time 0. If rows begin later, "
                "set it as the start."
            )
    for role in ("time", "event", "arm"):
        rivals = [c.name for c in free if name_score(c.name, role) > 1]
        if rivals and getattr(choices, role) is None:
            found.notes.append(
                f"Not used, though also named like {_WHAT[role]}: {listing(rivals)}."
            )
