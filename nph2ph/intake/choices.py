"""What a user can say about a file, and the question that is put when a guess would be unsafe."""

import copy
import shlex
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, Self

from nph2ph_core.declaration import Declared, option
from nph2ph_core.errors import Nph2phError
from nph2ph_core.messages import Message, concatenated, remedy

from .alternative import Alternative

UNITS = ("months", "days", "weeks", "years", "hours")  # the commonest first
DATE_ORDERS = {"dmy": "Day first (31/12/2024)", "mdy": "Month first (12/31/2024)"}
AS_STORED = "as-stored"  # Excel's own dates are right, however the rest were typed
DECIMALS = {"point": "Decimal point (1,234.5)", "comma": "Decimal comma (1.234,5)"}
ALPHABET = "alphabet"
LEVEL_ORDERS = {"natural": "Their own, or by their numbers", ALPHABET: "By the alphabet"}
EXTRAS = (
    "adjust",
    "factor",
    "subgroup",
    "cluster",
)  # the choices that name columns beyond the roles


def _column(help: str, *of: str) -> Any:
    return option(None, str, help, metavar="COL", holds="column", of=of)


@dataclass(frozen=True)
class Choices(Declared):
    """None asks for a guess. For a column, "" says that there is none."""

    sheet: str | None = option(
        None, str, "a workbook's sheet, by name or by number from 1", metavar="NAME"
    )
    encoding: str | None = option(None, str, "of a text file, such as cp1251")
    join: str | None = option(
        None, str, "a second table with a row for each patient, such as ADSL", metavar="FILE"
    )
    join_on: str | None = option(
        None, str, "the id in both tables", metavar="COL[=OTHER]", of=("join",)
    )
    time: str | None = _column("the duration, the last date, or the stop of a row")
    origin: str | None = _column("the date that time counts from", "time")
    start: str | None = _column("the start of start-stop rows, or late entry")
    event: str | None = _column("the status")
    event_value: tuple[str, ...] = option(
        (), str, "means the event", metavar="VALUE", several=True, of=("event",)
    )
    event_time: str | None = _column(
        "the time of the events, where --time holds the others'", "time"
    )
    censored: str | None = _column("counts of censored patients, beside --event as counts")
    frequency: str | None = _column("the number of patients in each row")
    missing: tuple[str, ...] = option(
        (),
        str,
        "a time that means not known, such as 9999",
        metavar="VALUE",
        several=True,
        of=("time",),
    )
    arm: str | None = _column("the arm")
    control: str | None = option(None, str, "the control arm", metavar="VALUE", of=("arm",))
    treated: str | None = option(None, str, "the treated arm", metavar="VALUE", of=("arm",))
    id: str | None = _column("the patient")
    strata: tuple[str, ...] = option(
        (), str, "stratify by this", metavar="COL", holds="column", several=True
    )
    adjust: tuple[str, ...] = option(
        (), str, "adjust for these", metavar="A,B", holds="column", several=True
    )
    factor: tuple[str, ...] = option(
        (),
        str,
        "take this covariate's numbers as levels",
        metavar="COL",
        holds="column",
        several=True,
    )
    reference: tuple[str, ...] = option(
        (), str, "a covariate's reference level", metavar="COL=LEVEL", several=True
    )
    level_order: str | None = option(
        None, str, "of covariates and subgroups", "The order of levels", choices=tuple(LEVEL_ORDERS)
    )
    subgroup: tuple[str, ...] = option(
        (),
        str,
        "compare the effect between its levels",
        metavar="COL",
        holds="column",
        several=True,
    )
    cluster: str | None = _column("rows that belong together, for robust errors")
    competing: tuple[str, ...] = option(
        (),
        str,
        "a status that means a competing event, or a value in a column of its own",
        metavar="[COL=]VALUE",
        several=True,
        of=("event",),
    )
    where: tuple[str, ...] = option((), str, "keep these rows", metavar="COL=VALUE", several=True)
    file_unit: str | None = option(
        None,
        str,
        "of the file's durations, where it states none or a wrong one",
        metavar="UNIT",
        of=("time",),
    )
    unit: str | None = option(
        None,
        str,
        "of the results: converts the times, or names them if their unit isn't known",
        of=("time",),
    )
    censor_at: float | None = option(
        None,
        float,
        "follow-up ends here, also for those with no event and no time",
        "The end of follow-up",
        metavar="TIME",
        above_low=True,
        holds="time",
        of=("time", "unit"),
    )
    date_order: str | None = option(
        None,
        str,
        "day first or month first",
        "The date order",
        choices=(*DATE_ORDERS, AS_STORED),
        of=("time",),
    )
    decimal: str | None = option(
        None, str, "the decimal mark", "The decimal mark", choices=tuple(DECIMALS), of=("time",)
    )


@dataclass
class Findings:
    """What has been learnt so far. It outlives a refusal, so that the page can show the guesses."""

    settled: dict[str, Any] = field(default_factory=dict)  # by the names in Choices
    values: dict[str, dict[str, str]] = field(default_factory=dict)  # to choose from, with captions
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    doubts: list["QuestionError"] = field(default_factory=list)  # only the page stops for them
    alerts: list[str] = field(default_factory=list)  # as grave as doubts, with nothing to choose
    # For "time", "event" and "arm": every column that could serve, the likeliest first, with captions.
    candidates: dict[str, dict[str, str]] = field(default_factory=dict)
    guessed: set[str] = field(default_factory=set)  # the choices that were one of several
    against: dict[str, list[str]] = field(
        default_factory=dict
    )  # the reading, by the choice concerned
    taken: dict[str, list[str]] = field(default_factory=dict)  # the notes on each of EXTRAS
    levels: dict[str, tuple[str, ...]] = field(default_factory=dict)  # of covariates, in order
    alternatives: list[Alternative] = field(default_factory=list)  # what else could be compared
    competing_columns: list[str] = field(default_factory=list)  # other than the status
    # For each of EXTRAS: the columns that aren't offered, by the reason.
    unoffered: dict[str, dict[str, list[str]]] = field(default_factory=dict)
    file_unit: str | None = None  # of the durations, as stated or chosen
    has_dates: bool = False  # in place of durations
    is_plain: bool = False  # no columns beyond its roles, or a known layout with one endpoint

    def copy(self) -> "Findings":
        return Findings(**{name: copy.copy(value) for name, value in vars(self).items()})

    def doubt(self, question: "QuestionError", guess: str) -> None:
        question.guess = guess
        self.doubts.append(question)

    def say(self, choice: str, note: str) -> None:
        self.taken[choice] = [*self.taken.get(choice, []), note]
        self.notes.append(note)

    def warn(self, choice: str, objection: str, advice: str = "") -> None:
        """The card shows the objection at its field, where the advice goes without saying."""
        self.against[choice] = [*self.against.get(choice, []), objection]
        self.warnings.append(concatenated(" ", filter(None, [objection, advice])))


class QuestionError(Nph2phError):
    """The file is ambiguous. The page shows `options` as a control; elsewhere they are listed."""

    def __init__(self, text: str, choice: str, options: dict[str, str] | Sequence[str]) -> None:
        super().__init__(text, choice, options)
        self.text, self.choice = text, choice
        self.options = dict(options) if isinstance(options, dict) else {o: o for o in options}
        self.guess: str | None = None  # the option with which the reading went on
        self.changes: dict[str, dict[str, Any]] = {}  # for options that aren't values of `choice`

    def or_else(self, caption: str, **changes: Any) -> Self:
        """Adds an answer that sets other choices, or several."""
        flags = Choices(**changes).flags()
        key = " ".join(
            f"{name}{'=' if v[:1] == '-' else ' '}{shlex.quote(v)}"
            for name, v in flags
            if v is not None
        )
        self.options[key], self.changes[key] = caption, changes
        return self

    @property
    def _how(self) -> Message:
        values = [option for option in self.options if option and option not in self.changes]
        ways = [Message(remedy(self.choice), f": {listing(values, 'or')}")] if values else []
        others = self.changes | ({"": {self.choice: ""}} if "" in self.options else {})
        for key, changes in others.items():
            given = (remedy(n, *([v] if isinstance(v, str) else v)) for n, v in changes.items())
            ways.append(Message(concatenated(" and ", given), f" ({self.options[key]})"))
        return Message(" Answer with ", concatenated("; or ", ways), ".")

    @property
    def warning(self) -> Message:
        assumed = f"{self.text} Assumed: {self.options[self.guess or '']}."
        on_page = assumed, " Check it under ", remedy(self.choice), "."
        return Message(assumed, self._how, kind="doubt", on_page=on_page)

    @property
    def message(self) -> Message:
        return Message(self.text, self._how, on_page=[self.text])

    def __str__(self) -> str:
        return str(self.message)


class ExtraError(Nph2phError):
    """A refusal of `choice`, or of one `column` in it, without which the trial can still be read."""

    def __init__(self, text: str, choice: str, column: str | None = None) -> None:
        super().__init__(text, choice, column)
        self.text, self.choice, self.column = text, choice, column

    def __str__(self) -> str:
        return str(self.text)


def roughly(value: float) -> str:
    """To three digits, with no exponent for a time in days."""
    return f"{float(f'{value:.3g}'):g}"


def quoted(text: str) -> str:
    return f"“{text if len(text) <= 80 else text[:79] + '…'}”"


def listing(texts: Iterable[str], word: str = "and", most: int = 20) -> str:
    items = list(texts)
    shown = [quoted(item) for item in items[:most]]
    if len(items) > most:
        shown.append(f"{len(items) - most:,} more")
    return (
        f" {word} ".join([", ".join(shown[:-1]), shown[-1]]) if len(shown) > 1 else "".join(shown)
    )


def split_lists(values: Iterable[str], find: Callable[[str], object]) -> list[str]:
    """Take "a,b" for two values, unless `find` knows it as one."""
    parts = (value.split(",") if find(value) is None else [value] for value in values)
    return list(chain.from_iterable(parts))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
