"""Getting the patients from a table."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas as pd

from nph2ph.intake.cells import text_of
from nph2ph.intake.choices import Choices, Findings
from nph2ph.intake.formats.frames import from_frame
from nph2ph.intake.formats.unpack import read_all
from nph2ph.intake.reader import build_trial, one_row_a_patient, open_table, source_of
from nph2ph_core.trial import Source, Trial

from .files import PathLike, explained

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
    sheet: str | int | None = None,
    unit: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Trial:
    """Read a two-arm trial from a file or a DataFrame.

    What isn't given is guessed where that is safe. Otherwise Nph2phError names the keyword to set.
    """
    if isinstance(where, Mapping):
        where = [f"{name}={value}" for name, values in where.items() for value in _texts(values)]
    choices = choices_of(locals())
    found = Findings()
    if isinstance(source, pd.DataFrame):
        return build_trial(
            one_row_a_patient(from_frame(source)), choices, found, Source("data.csv")
        )
    path = Path(source)
    with explained("read", path), path.open("rb") as file:
        data = read_all(file)
    return build_trial(open_table(data, choices, found), choices, found, source_of(path.name, data))


def choices_of(keywords: Mapping[str, object]) -> Choices:
    """A number or a truth value among the keywords stands for the cell that shows it."""
    texts = {
        name: _texts(value) if declared.several else text_of(value)
        for name, declared in Choices.options().items()
        if (value := keywords.get(name)) is not None
    }
    return Choices.among(texts)


def _texts(values: object) -> tuple[str, ...]:
    if isinstance(values, Iterable) and not isinstance(values, str):
        return tuple(map(text_of, values))
    return () if values is None else (text_of(values),)
