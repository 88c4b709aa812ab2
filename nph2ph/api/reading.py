"""Getting the patients from a table."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from nph2ph.intake.cells import text_of
from nph2ph.intake.choices import Choices, Findings, QuestionError
from nph2ph.intake.formats.frames import from_frame
from nph2ph.intake.formats.unpack import read_all
from nph2ph.intake.joining import Second, join_tables, open_second
from nph2ph.intake.proposal import propose, with_guess
from nph2ph.intake.reader import one_row_a_patient, open_table, source_of
from nph2ph.intake.table import Table
from nph2ph.saved.archive import is_saved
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
    if isinstance(where, Mapping):
        where = _conditions(where)
    if isinstance(competing, Mapping):
        competing = _conditions(competing)
    if isinstance(reference, Mapping):
        reference = [f"{name}={text_of(level)}" for name, level in reference.items()]
    choices = choices_of(locals() | {"join": None})
    second = None
    if isinstance(join, pd.DataFrame):
        second = Second("second.csv", from_frame(join))
        choices = replace(choices, join=second.name)
    elif join is not None:
        second = open_second(Path(join).name, _content(Path(join)))
        choices = replace(choices, join=str(Path(join)))
    if isinstance(source, pd.DataFrame):
        frame = one_row_a_patient(from_frame(source))
        return public(_read(lambda *_: frame, choices, Source("data.csv"), "data", second))
    path = Path(source)
    data = _content(path)
    saved = open_saved(data) if is_saved(data) else None
    name, data = saved.table if saved else (path.name, data)
    if saved and saved.second and not second:  # never by its name, which could be any path
        second = open_second(*saved.second)
    read = partial(
        _read,
        partial(open_table, data),
        source=source_of(name, data),
        called=repr(str(path)),
        second=second,
    )
    return public(saved_trial(saved, choices, read) if saved else read(choices))


def _conditions(by_column: Mapping[Any, Any]) -> list[str]:
    return [f"{name}={value}" for name, values in by_column.items() for value in _texts(values)]


def _content(path: Path) -> bytes:
    with explained("read", path), path.open("rb") as file:
        return read_all(file)


def _read(
    table_of: Callable[[Choices, Findings], Table],
    choices: Choices,
    source: Source,
    called: str,
    second: Second | None,
) -> core.Trial:
    asked: list[QuestionError] = []
    try:
        table = table_of(choices, found := Findings())
    except QuestionError as question:  # which sheet
        asked, choices = [question], with_guess(choices, question)
        try:
            table = table_of(choices, found := Findings())
        except Nph2phError:
            raise question from None
    if second:
        table = join_tables(table, second, choices, found)
    elif choices.join_on:
        raise Nph2phError(
            Message("There is no second table to join. Give it with ", remedy("join", "FILE"), ".")
        )
    proposal = propose(table, choices, found, source)
    asked, found, trial = asked + proposal.open, proposal.found, proposal.trial
    if asked:
        points = points_of(asked, found.doubts)
        if proposal.problem and str(proposal.problem) not in points:
            points.append(Message("With those guesses: ", proposal.problem.message))
        settled = {name: value for name, value in found.settled.items() if value and name != "join"}
        error = UnsettledError(asked[0], points, replace(proposal.choices, **settled), called)
        error.second_is_a_frame = second is not None and second.sha256 is None
        raise error
    if trial is None:
        raise proposal.problem or AssertionError()
    if found.guessed.isdisjoint(("time", "event", "arm", "origin")):
        return trial
    return replace(trial, source=replace(trial.source, reading=reading_line(found.settled)))


def choices_of(keywords: Mapping[str, object]) -> Choices:
    """A number or a truth value among the keywords stands for the cell that shows it."""
    texts = {
        name: _texts(value) if declared.several else _text(value)
        for name, declared in Choices.options().items()
        if (value := keywords.get(name)) is not None
    }
    return Choices.among(texts)


def _text(value: object) -> object:
    """A list stays one, to be refused. A tuple may be the name of a DataFrame's column."""
    return value if is_list(value) and not isinstance(value, tuple) else text_of(value)


def _texts(values: Any) -> tuple[str, ...]:
    if is_list(values):
        return tuple(map(text_of, values))
    return () if values is None else (text_of(values),)
