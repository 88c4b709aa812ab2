"""Getting the patients from a table."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from hashlib import sha256
from pathlib import Path
from typing import Any, Self

import pandas as pd

from nph2ph.intake.cells import text_of
from nph2ph.intake.choices import Choices, Findings, QuestionError
from nph2ph.intake.formats.frames import from_frame
from nph2ph.intake.formats.unpack import read_all
from nph2ph.intake.joining import Second, join_tables, open_second
from nph2ph.intake.proposal import propose, with_guess
from nph2ph.intake.reader import one_row_a_patient, open_table, source_of
from nph2ph.intake.table import Table
from nph2ph.saved.archive import Saved, is_saved
from nph2ph.saved.migration import open_saved
from nph2ph_core import trial as core
from nph2ph_core.declaration import is_list
from nph2ph_core.errors import Nph2phError
from nph2ph_core.messages import Message, remedy
from nph2ph_core.trial import Source

from .files import PathLike, explained
from .questions import UnsettledError, points_of, reading_line
from .saved import saved_trial
from .trial import Trial, public

Value = str | float | bool


def read_trial(
    source: PathLike | pd.DataFrame,
    *,
    time: str | None = None,
    event: str | None = None,
    event_value: Value | Iterable[Value] | None = None,
    event_time: str | None = None,
    censored: str | None = None,
    frequency: str | None = None,
    missing: Value | Iterable[Value] | None = None,
    arm: str | None = None,
    control: Value | None = None,
    treated: Value | None = None,
    where: Mapping[str, Value | Iterable[Value]] | str | Iterable[str] | None = None,
    origin: str | None = None,
    start: str | None = None,
    id: str | None = None,
    strata: str | Iterable[str] | None = None,
    adjust: str | Iterable[str] | None = None,
    factor: str | Iterable[str] | None = None,
    reference: Mapping[str, Value] | str | Iterable[str] | None = None,
    level_order: str | None = None,
    subgroup: str | Iterable[str] | None = None,
    cluster: str | None = None,
    competing: Mapping[str, Value | Iterable[Value]] | Value | Iterable[Value] | None = None,
    join: PathLike | pd.DataFrame | None = None,
    join_on: str | None = None,
    sheet: str | int | None = None,
    file_unit: str | None = None,
    unit: str | None = None,
    censor_at: float | str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Trial:
    """Read a two-arm trial from a file or a DataFrame.

    The choices of a saved analysis are the defaults here, and of `analyze` and `plan` after it.

    What isn't given is guessed where that is safe. Otherwise Nph2phError says all that is
    open, and ends in this call with our best guesses.
    """
    choices, second = reading_of(locals())
    if isinstance(source, pd.DataFrame):
        return public(Opened.of_frame(source, second).read(choices))
    path = Path(source)
    data = content_of(path)
    if is_saved(data):
        opened = Opened.of_saved(saved := open_saved(data), repr(str(path)), second)
        return public(saved_trial(saved, choices, opened.read))
    return public(Opened.of_file(path.name, data, repr(str(path)), second).read(choices))


def reading_of(keywords: Mapping[str, Any]) -> tuple[Choices, Second | None]:
    """What the keywords of `read_trial` say, and the second table that they name."""
    given: dict[str, Any] = {**keywords, "join": None}
    join = keywords.get("join")
    for name in ("where", "competing"):
        if isinstance(by_column := given.get(name), Mapping):
            given[name] = _conditions(by_column)
    if isinstance(reference := given.get("reference"), Mapping):
        given["reference"] = [f"{name}={text_of(level)}" for name, level in reference.items()]
    choices = choices_of(given)
    if isinstance(join, pd.DataFrame):
        return replace(choices, join="second.csv"), Second("second.csv", from_frame(join))
    if join is not None:
        path = Path(join)
        return replace(choices, join=str(path)), open_second(path.name, content_of(path))
    return choices, None


@dataclass(frozen=True)
class Opened:
    """A table that is parsed once, however many trials are read from it."""

    parse: Callable[[Choices, Findings], Table]
    source: Source
    called: str  # as the first argument of `read_trial`
    second: Second | None
    _parsed: dict[object, tuple[Table, Findings]] = field(default_factory=dict)

    @classmethod
    def of_file(cls, name: str, data: bytes, called: str, second: Second | None) -> Self:
        return cls(partial(open_table, data), source_of(name, data), called, second)

    @classmethod
    def of_saved(cls, saved: Saved, called: str, second: Second | None) -> Self:
        if saved.second and not second:  # never by its name, which could be any path
            second = open_second(*saved.second)
        return cls.of_file(*saved.table, called, second)

    @classmethod
    def of_frame(cls, frame: pd.DataFrame, second: Second | None) -> Self:
        table = one_row_a_patient(from_frame(frame))
        head = [[text_of(cell) for cell in column.cells[:200]] for column in table.columns[:200]]
        digest = sha256(ascii([len(table.lines), head]).encode()).hexdigest()
        return cls(lambda *_: table, Source("data.csv", frame=digest), "data", second)

    def table(self, choices: Choices) -> tuple[Table, Findings]:
        """With the second table joined, and what opening them has found."""
        return self._joined(*self._first(choices), choices)

    def _first(self, choices: Choices) -> tuple[Table, Findings]:
        key = choices.sheet, choices.encoding
        if key not in self._parsed:
            self._parsed[key] = self.parse(choices, found := Findings()), found
        table, found = self._parsed[key]
        return table, found.copy()

    def _joined(self, table: Table, found: Findings, choices: Choices) -> tuple[Table, Findings]:
        if self.second:
            return join_tables(table, self.second, choices, found), found
        if choices.join_on:
            how = remedy("join", "FILE")
            raise Nph2phError(Message("There is no second table to join. Give it with ", how, "."))
        return table, found

    def read(self, choices: Choices) -> core.Trial:
        asked: list[QuestionError] = []
        try:
            table, found = self._first(choices)
        except QuestionError as question:  # which sheet
            asked, choices = [question], with_guess(choices, question)
            try:
                table, found = self._first(choices)
            except Nph2phError:
                raise question from None
        table, found = self._joined(table, found, choices)
        proposal = propose(table, choices, found, self.source)
        asked, found, trial = asked + proposal.open, proposal.found, proposal.trial
        if asked:
            points = points_of(asked, found.doubts)
            if proposal.problem and str(proposal.problem) not in points:
                points.append(Message("With those guesses: ", proposal.problem.message))
            settled = {name: v for name, v in found.settled.items() if v and name != "join"}
            guesses = replace(proposal.choices, **settled)
            error = UnsettledError(asked[0], points, guesses, self.called)
            error.second_is_a_frame = self.second is not None and self.second.sha256 is None
            raise error
        if trial is None:
            raise proposal.problem or AssertionError()
        if found.guessed.isdisjoint(("time", "event", "arm", "origin")):
            return trial
        return replace(trial, source=replace(trial.source, reading=reading_line(found.settled)))


def _conditions(by_column: Mapping[Any, Any]) -> list[str]:
    return [f"{name}={value}" for name, values in by_column.items() for value in texts_of(values)]


def content_of(path: Path) -> bytes:
    with explained("read", path), path.open("rb") as file:
        return read_all(file)


def choices_of(keywords: Mapping[str, object]) -> Choices:
    """A number or a truth value among the keywords stands for the cell that shows it."""
    texts = {
        name: texts_of(value) if declared.several else _text(value)
        for name, declared in Choices.options().items()
        if (value := keywords.get(name)) is not None
    }
    return Choices.among(texts)


def _text(value: object) -> object:
    """A list stays one, to be refused. A tuple may be the name of a DataFrame's column."""
    return value if is_list(value) and not isinstance(value, tuple) else text_of(value)


def texts_of(values: Any) -> tuple[str, ...]:
    if is_list(values):
        return tuple(map(text_of, values))
    return () if values is None else (text_of(values),)
