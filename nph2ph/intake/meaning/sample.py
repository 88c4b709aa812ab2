"""A few of a table's rows, so that looking at every column stays quick in a large file."""

import numpy as np
import pandas as pd

from nph2ph.intake.cells import key_of
from nph2ph.intake.choices import quoted
from nph2ph.intake.table import Column
from nph2ph_core.arrays import Array

from .dates import days_of, holds_dates
from .numbers import parse_number
from .status import likely_events

MOST_ROWS, MOST_COLUMNS = 1500, 200


class Sample:
    """Some rows, by their indices. Nothing here refuses a value: a typo counts as missing."""

    def __init__(self, index: Array) -> None:
        self.index = index
        self._parts: dict[Column, Column] = {}
        self._numbers: dict[Column, Array] = {}
        self._flags: dict[Column, Array | None] = {}

    @classmethod
    def across(cls, rows: Array) -> "Sample":
        """Drawn at random, since every nth row of a sorted file may be of one arm."""
        index = np.flatnonzero(rows)
        if len(index) > MOST_ROWS:
            index = np.sort(np.random.default_rng(0).choice(index, MOST_ROWS, replace=False))
        return cls(index)

    @classmethod
    def head(cls, rows: Array) -> "Sample":
        """For how rows relate to each other, which a random draw would lose."""
        return cls(np.flatnonzero(rows)[: 4 * MOST_ROWS])

    def part(self, column: Column) -> Column:
        if column not in self._parts:
            self._parts[column] = column.at(self.index)
        return self._parts[column]

    def numbers(self, column: Column) -> Array:
        """NaN where there is none. Dates are in days."""
        if column not in self._numbers:
            values = _numbers(self.part(column))
            self._numbers[column] = np.where(np.isfinite(values), values, np.nan)
        return self._numbers[column]

    def flag(self, column: Column) -> Array | None:
        """1, 0 or NaN for a column of a few values: 1 for what would be the event."""
        if column not in self._flags:
            self._flags[column] = _flag(self.part(column))
        return self._flags[column]

    def groups(self, column: Column) -> Array:
        """A code for each row that equal cells share, and -1 for an empty cell."""
        cells = self.part(column).cells
        if cells.dtype.kind not in "Tiuf":
            levels = self.part(column).levels
            return np.where(levels.blank[levels.index], -1, levels.index)
        if cells.dtype.kind == "T":
            cells = cells.astype(object)
            cells[cells == ""] = None
        return np.asarray(pd.factorize(cells)[0])

    def counts(self, column: Column) -> Array | None:
        """The numbers, if they could be counts. An empty cell counts none."""
        values = self.numbers(column)
        known = values[~np.isnan(values)]
        if not len(known) or known.min() < 0 or np.any(known % 1) or holds_dates(column):
            return None
        return np.nan_to_num(values)

    def numbers_the_rows(self, column: Column) -> bool:
        """Whole numbers that all differ and mostly follow on, in any order."""
        values = self.counts(column)
        if values is None or len(values) < 3 or kinds(values) < len(values):
            return False
        return bool(np.ptp(values) < 1.5 * len(column.cells))

    def caption(self, column: Column) -> str:
        """The column's name, with its values or their range."""
        part, about = self.part(column), f"{quoted(column.label)}; " if column.label else ""
        if 0 < len(part.categories) <= 4:
            return f"{column.name} ({about}{', '.join(text[:30] for text in part.categories)})"
        values = self.numbers(column)
        if np.isnan(values).sum() > len(values) - len(part.sample) / 2 or not part.sample:
            shown = ", ".join(text[:30] for text in list(dict.fromkeys(part.sample))[:3])
            return f"{column.name} ({about}{shown + ', …' if shown else 'empty'})"
        low, high = (
            part.text(row) if holds_dates(part) else f"{float(f'{values[row]:.5g}'):.10g}"
            for row in (int(np.nanargmin(values)), int(np.nanargmax(values)))
        )
        return f"{column.name} ({about}{low} to {high})"

    def captions(self, columns: list[Column]) -> dict[str, str]:
        described = {column.name: self.caption(column) for column in columns[:MOST_COLUMNS]}
        return described | {column.name: column.name for column in columns[MOST_COLUMNS:]}


def _numbers(column: Column) -> Array:
    if column.cells.dtype.kind in "iuf":
        return column.cells.astype(float)
    if holds_dates(column):
        return days_of(column)
    try:
        return np.where(column.cells == "", "nan", column.cells).astype(float)
    except (TypeError, ValueError, OverflowError):
        index, texts = column.distinct
        values = [parse_number(key_of(text).rstrip("+"), None) for text in texts]
        return np.asarray(np.array(values)[index])


def _flag(column: Column) -> Array | None:
    if not 2 <= len(column.categories) <= 12:
        return None
    levels = column.levels
    marks = np.isin(np.arange(len(levels.keys)), likely_events(column))
    return np.asarray(np.where(levels.missing, np.nan, marks)[levels.index])


def joint(*parts: Array) -> Array:
    """A code for each row, which rows share if they are equal in every part."""
    codes = np.zeros(len(parts[0]), dtype=np.int64)
    for part in parts:
        own, values = pd.factorize(part, use_na_sentinel=False)
        codes = pd.factorize(codes * len(values) + own)[0]
    return codes


def kinds(*parts: Array) -> int:
    """How many different rows there are."""
    return int(joint(*parts).max(initial=-1)) + 1


def determines(first: Array, second: Array) -> bool:
    """Whether rows that are equal in the first are equal in the second."""
    return kinds(first, second) == kinds(first)
