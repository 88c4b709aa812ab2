"""Which column plays which role.

The user's choices and a known layout come first. Each other role goes to the column with most
points (see `rivals`), and the time and the status to the best pair. A runner-up less than 2 points
behind, or a contradiction, is a doubt. A tie, or nothing to go on, is a question. Columns that say
the same in another unit or in other codes are no rivals. A second table fills only the roles that
the first has no name for.
"""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from nph2ph.intake.cells import vocabulary, words_of
from nph2ph.intake.choices import Choices, Findings, QuestionError, listing, quoted, split_lists
from nph2ph.intake.names import ALIVE, CENSORING, is_negative, is_origin, name_score
from nph2ph.intake.table import Column, Table
from nph2ph_core.arrays import Array
from nph2ph_core.errors import Nph2phError
from nph2ph_core.messages import Message, remedy

from .arms import names_a_control
from .dates import holds_dates
from .endpoints import Endpoint, other_endpoints
from .layouts import has_one_endpoint, is_adam_arm, known_roles, legend, planned_as_a_number
from .numbers import if_plain
from .rivals import ROLES, Field, is_numeric, name_points
from .sample import MOST_COLUMNS, Sample, determines, kinds
from .summaries import refuse_summaries

_TIE, _CLOSE = 0.25, 1.75
_WHAT = {
    "time": "the time to the event or to censoring",
    "event": "the status (event or censored)",
    "arm": "the arm",
}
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
    endpoints: list[Endpoint]  # the others, of which only the names hold in another table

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
    for role in (*ROLES, *_OPTIONAL):
        name = getattr(choices, role)
        if name or (name == "" and role not in ("time", "arm")):
            cast.settle(role, table.column(name) if name else None)
    layout = known_roles(table, cast.taken)
    for role, column in layout.items():
        if role not in cast.taken and column in cast.free:
            cast.settle(role, column)
    is_counted = cast.guess_counts()
    if "id" not in cast.taken:
        ids = [column for column in cast.free if name_score(column.name, "id")]
        cast.settle("id", max(ids, key=lambda c: c.name.upper() == "USUBJID", default=None))
    cast.sure = set(cast.taken)
    of_event = cast.taken.get("event_time")
    rivals = Field(cast.sample, Sample.head(rows), cast.competing(), cast.taken["id"], of_event)
    cast.rank(rivals)
    time, event, arm = map(cast.taken.get, ROLES)
    if choices.event is None and not is_counted:
        refuse_summaries(table, has_status=bool(event and name_points(event, "event")))
    if cast.open or time is None or arm is None:
        raise next(cast.open[role] for role in ROLES if role in cast.open)
    cast.guess_beginning(time)
    strata = [table.column(name) for name in split_lists(choices.strata, table.find)]
    for column in strata:
        if column in (time, arm, event):
            raise Nph2phError(
                f"Column {quoted(column.name)} is the time, the status or the arm, so it can't "
                "define strata. Choose a factor that the randomisation was stratified by."
            )
    cast.judge_plainness(strata, bool(layout))
    optional = {role: cast.taken.get(role) for role in _OPTIONAL}
    if event and holds_dates(event) and holds_dates(time) and choices.event_time is None:
        optional["event_time"] = event
    is_known = "event" in cast.sure or not event or _says_its_coding(event, rivals.kin(time, event))
    return Roles(
        time,
        event,
        arm,
        **optional,
        strata=strata,
        event_is_known=is_known,
        endpoints=cast.endpoints,
    )


def _says_its_coding(status: Column, kin: int) -> bool:
    """A name that had to be taken apart, such as isalive, may not."""
    is_named = name_score(status.name, "event") or name_score(status.label, "event")
    return bool(
        kin or is_named or (name_points(status, "event") > 2 and not is_negative(status.name))
    )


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
    open: dict[str, Nph2phError] = field(default_factory=dict)
    endpoints: list[Endpoint] = field(default_factory=list)  # beside the one that is taken

    @property
    def free(self) -> list[Column]:
        used = set(self.taken.values())
        return [column for column in self.table.columns if column not in used]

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

    def competing(self) -> list[Column]:
        """In a very wide table, the first columns and later ones with a fitting name."""
        free = self.free
        named = [c for c in free[MOST_COLUMNS:5000] if any(name_score(c.name, r) for r in ROLES)]
        chosen = [column for role in ROLES if (column := self.taken.get(role))]
        return chosen + free[:MOST_COLUMNS] + named[:MOST_COLUMNS]

    def rank(self, rivals: Field) -> None:
        def entrants(role: str) -> list[Column]:
            if role in self.taken:
                return [column] if (column := self.taken[role]) else []
            free = [column for column in rivals.best(role) if column not in self.taken.values()]
            own = [column for column in free if column.name not in self.table.joined]
            return own if any(rivals.points(column, role) > 1 for column in own) else free

        times, statuses = entrants("time"), entrants("event")
        if (origin := self.taken.get("origin")) and holds_dates(origin) and "time" not in self.sure:
            times = [column for column in rivals.dates if column in self.free]
        pairs = {t: {s: rivals.fit(t, s) for s in statuses if s is not t} for t in times}
        ranked = {t: max(fits.values(), default=rivals.fit(t, None)) for t, fits in pairs.items()}
        time = self._choose(rivals, "time", ranked)
        fits = pairs[time] if time else {s: rivals.points(s, "event") for s in statuses}
        own = rivals.points(time, "time") if time else 0
        is_marked = (
            time and if_plain(time) is None and any(text[-1:] == "+" for text in time.distinct[1])
        )
        best = max((fit for s, fit in fits.items() if s.name not in self.table.joined), default=0)
        if is_marked and "event" not in self.sure and best - own < 1:
            self.settle("event", None)
        status = self._choose(rivals, "event", {s: fit - own for s, fit in fits.items()})
        arm = self._choose(rivals, "arm", {c: rivals.points(c, "arm") for c in entrants("arm")})
        unused = {column.name for column in self.free}
        for role in set(ROLES) - self.sure:
            if role in self.open or unused.intersection(self.found.candidates[role]):
                self.found.guessed.add(role)
        if time and "time" not in self.open:
            self.endpoints = other_endpoints(
                rivals, time, status, {*self.taken.values(), status, arm}
            )
            self._check_pair(rivals, time, status, ranked)
        if arm and "arm" not in self.open:
            self._check_arm(rivals, arm)

    def _choose(self, rivals: Field, role: str, points: dict[Column, float]) -> Column | None:
        """Settles the role or leaves its question open, and returns the best guess."""
        order = sorted(points, key=lambda column: -points[column])
        if role == "arm":  # without a name to go by, two values are likelier than several
            order.sort(key=lambda c: (-points[c], points[c] <= 0 and len(c.categories) != 2))
        if role in self.taken:
            best, tied = self.taken[role], []
        else:
            close = [c for c in order if points[c] > points[order[0]] - _CLOSE]
            tied = [c for c in close if points[c] > points[order[0]] - _TIE]
            same = [
                c for c in (close if role == "arm" else tied) if rivals.alike(c, order[0], role)
            ]
            best = max(same, key=lambda c: self._clarity(c, role), default=None)
            tied = [c for c in tied if c not in same]
        held = {
            column for other, column in self.taken.items() if other != role and other in self.sure
        }
        able = [c for c in rivals.columns if c not in held and rivals.could_serve(c, role)]
        able.sort(key=lambda column: bool(rivals.unlike(column, role)))
        likely = [c for c in (best, *order, *rivals.scores[role]) if c and c not in held]
        offered = list(dict.fromkeys(likely + able))
        self.found.candidates[role] = self.sample.captions(offered)
        if role in self.taken:
            return best
        if best is None or tied or points[best] < 0:
            self.open[role] = self._which_column(role, best, tied, offered)
            return best
        self.settle(role, best)
        if role == "event":
            self._doubt(role, [c for c in close if not rivals.alike(c, best, role)])
        elif not name_points(best, role) and not holds_dates(best):
            self.found.warnings.append(
                f"Column {quoted(best.name)} is taken for {_WHAT[role]} by its values alone. "
                "Check that this is right."
            )
        return best

    def _clarity(self, column: Column, role: str) -> tuple[int, ...]:
        """Of columns that say the same: the finest time, words before codes, events before censoring."""
        if role == "time":
            return (kinds(self.sample.numbers(column)),)
        is_clear = column.name.upper() == "CNSR" or not is_negative(column.name)
        return name_points(column, role) > 0, not is_numeric(column), is_clear

    def _check_pair(
        self, rivals: Field, time: Column, status: Column | None, ranked: dict[Column, float]
    ) -> None:
        if odd := rivals.unlike(time, "time"):
            self.found.against.setdefault("time", []).append(odd)
        why = rivals.contradiction(time, status) if status and "event" not in self.open else None
        if why:
            self.found.against.setdefault("time", []).append(why)
            self.found.against.setdefault("event", []).append(why)
            self.found.alerts.append(
                Message(f"{why} Check ", remedy("time"), " and ", remedy("event"), ".")
            )
        if status and "event" in self.sure and rivals.kin(time, status):
            ranked = {c: fit for c, fit in ranked.items() if rivals.kin(c, status)}
        else:  # a good pair may still be the wrong endpoint, so the times are compared alone too
            late = {c for c in ranked if rivals.lateness(c, status) > 0.7}
            for c in ranked:
                lead = rivals.points(c, "time") - rivals.points(time, "time")
                ranked[c] = max(ranked[c], ranked[time] + lead + (c in late and time not in late))
        close = [c for c in ranked if ranked[c] > ranked[time] - _CLOSE]
        close.sort(key=lambda column: -ranked[column])
        if "event" not in self.sure and name_points(time, "time") < 4:
            close += [each.time for each in self.endpoints if each.time not in close]
        self._doubt("time", [c for c in close if not rivals.alike(c, time, "time")])

    def _check_arm(self, rivals: Field, arm: Column) -> None:
        if pair := planned_as_a_number(self.table, arm):
            why = f" The arm as randomised is given only as a number: {legend(*pair)}."
            self._doubt("arm", [column for column in pair if column is not arm], why)
        elif not is_adam_arm(self.table, arm):
            own, margin = self.sample.groups(arm), 1 if names_a_control(arm) else _CLOSE
            close = [
                column
                for column, points in rivals.scores["arm"].items()
                if points > rivals.points(arm, "arm") - margin
                and (points > 0 or "arm" not in self.sure)
                and column not in self.taken.values()
                and not determines(self.sample.groups(column), own)
            ]
            self._doubt("arm", close)

    def _doubt(self, role: str, others: list[Column], why: str = "") -> None:
        guess = self.taken[role]
        if guess is None or not others:
            return
        names = [column.name for column in others]
        if role in self.sure or not why:  # or else the question says it
            self.found.against.setdefault(role, []).append(
                why.strip() or f"It could also be {listing(names, 'or', 3)}."
            )
        if role not in self.sure:
            either = listing([guess.name, *names], "or")
            text = f"Which column holds {_WHAT[role]}?{why} It could be {either}."
            options = self.sample.captions([guess, *others])
            self.found.doubt(QuestionError(text, role, options), guess.name)

    def _which_column(
        self, role: str, best: Column | None, tied: list[Column], offered: list[Column]
    ) -> Nph2phError:
        if not (free := self.free) and role != "event":
            return Nph2phError(
                f"No column is left for {_WHAT[role]}. The table needs a time, a status and an arm "
                "for each patient."
            )
        why = "No column's name says so" if free else "No column is left for it"
        if best and tied and name_points(best, role):
            why = f"It could be {listing((c.name for c in (best, *tied)), 'or')}"
        left = set(free)
        options = self.sample.captions([c for c in dict.fromkeys(offered + free) if c in left])
        if role == "event":
            options[""] = "None: everyone had the event"
        question = QuestionError(f"Which column holds {_WHAT[role]}? {why}.", role, options)
        question.guess = "" if role == "event" and not best else next(iter(options))
        return question

    def guess_beginning(self, time: Column) -> None:
        """The origin that dates need, or the start that goes with a column named as a stop."""
        if not holds_dates(time):
            starts = [c for c in self.free if name_score(c.name, "start") and is_numeric(c)]
            is_a_stop = _STOP.intersection(words_of(time.name))
            if "start" not in self.taken and is_a_stop and len(starts) == 1:
                self.settle("start", starts[0])
            return
        end, chosen = self.sample.numbers(time), self.taken.get("origin")
        dated = [column for column in self.free if holds_dates(column)]
        dated.sort(key=lambda c: (not is_origin(c.name), -np.mean(self.sample.numbers(c) <= end)))
        options = self.sample.captions([chosen, *dated] if chosen else dated)
        self.found.candidates["origin"] = options
        if chosen:
            return
        if not dated:
            raise Nph2phError(
                f"Column {quoted(time.name)} holds dates, and there is no date to count from. "
                "Add the date of randomisation as the origin, or give the time as a duration."
            )
        if "origin" in self.taken or len(dated) > 1 or not is_origin(dated[0].name):
            self.found.guessed.add("origin")
            text = f"Column {quoted(time.name)} holds dates. From which date does time count?"
            raise QuestionError(text, "origin", options)
        self.settle("origin", dated[0])

    def judge_plainness(self, strata: list[Column], is_a_layout: bool) -> None:
        free = [column for column in self.free if column not in strata]
        least = {"time": 2, "event": 3, "arm": 3}
        is_standard = all(name_points(c, r) >= least[r] for r in ROLES if (c := self.taken[r]))
        is_bare = all(self.sample.numbers_the_rows(column) for column in free)
        is_known = is_a_layout or has_one_endpoint(self.table)
        self.found.is_plain = not self.found.doubts and (is_known or (is_standard and is_bare))
