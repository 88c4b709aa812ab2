"""A file's table, before any column has a role."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from nph2ph_core.arrays import Array
from nph2ph_core.errors import Nph2phError

from .cells import is_blank, is_missing, key_of, text_of
from .choices import listing, quoted

MOST_CATEGORIES = 50
HIDDEN_ROW = "hidden row"


@dataclass(frozen=True, eq=False)
class Levels:
    """A column's distinct values, with spellings of the same value merged."""

    index: Array  # the level of each row
    texts: list[str]  # the commonest spelling, or the value label
    keys: list[str]
    codes: list[str]  # the key of the stored value, where a label stands for it
    respelt: list[int]

    def find(self, value: str) -> int | None:
        key = key_of(text_of(value))
        return next((keys.index(key) for keys in (self.keys, self.codes) if key in keys), None)

    @cached_property
    def missing(self) -> Array:
        return np.array([is_missing(key) for key in self.keys], dtype=bool)

    @cached_property
    def blank(self) -> Array:
        return np.array([is_blank(key) for key in self.keys], dtype=bool)

    def counts(self, rows: Array | None = None) -> Array:
        index = self.index if rows is None else self.index[rows]
        return np.bincount(index, minlength=len(self.keys))

    def present(self, rows: Array | None = None) -> list[int]:
        """The levels that `rows` hold, missing ones apart, in the order of their stored values."""
        found = np.flatnonzero((self.counts(rows) > 0) & ~self.missing).tolist()
        return sorted(found, key=lambda i: (len(c := self.codes[i]) * c.isdigit(), c))


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    cells: Array
    label: str = ""  # a variable label, or the unit written under the name
    value_labels: dict[str, str] = field(default_factory=dict)  # by key
    unit: str | None = None  # of time, where the format stores one
    is_calendar: bool = False  # numbers that count `unit`s of the calendar, not of follow-up
    order: tuple[str, ...] = ()  # a factor's levels, the reference first
    control: str | None = None  # of an arm column, where the file records it
    control_is_guessed: bool = False
    alias: str = ""  # its short name, where a row of descriptions under it is the header

    @cached_property
    def distinct(self) -> tuple[Array, list[str]]:
        """The text of each distinct cell, and each row's index into them."""
        cells = self.cells.astype(object) if self.cells.dtype.kind == "T" else self.cells
        try:
            index, values = pd.factorize(cells, use_na_sentinel=False)
        except TypeError:  # lists or other cells that can't be hashed
            index, values = pd.factorize(np.array([text_of(c) for c in cells], dtype=object))
        return index, [text_of(value) for value in values]

    @cached_property
    def levels(self) -> Levels:
        index, texts = self.distinct
        counts = np.bincount(index, minlength=len(texts)).tolist()
        position: dict[str, int] = {}
        shown: list[str] = []
        codes, respelt = [], set()
        merged = np.empty(len(texts), dtype=np.intp)
        for i in sorted(range(len(texts)), key=lambda i: (-counts[i], texts[i])):
            code = key_of(texts[i])
            text = self.value_labels.get(code, code if code.isdigit() else texts[i])
            level = merged[i] = position.setdefault(key_of(text), len(position))
            if level == len(shown):
                shown.append(text)
                codes.append(code)
            elif text != shown[level]:
                respelt.add(level)
        return Levels(merged[index], shown, list(position), codes, sorted(respelt))

    @cached_property
    def sample(self) -> list[str]:
        """The texts of some cells that aren't missing, taken from the whole column."""
        texts = map(text_of, self.cells[:: max(1, len(self.cells) // 300)])
        return [text for text in texts if not is_missing(key_of(text))]

    @cached_property
    def categories(self) -> list[str]:
        """The distinct values if there are few, and otherwise none."""
        if len(set(map(key_of, self.sample))) > MOST_CATEGORIES:
            return []
        present = self.levels.present()
        return [self.levels.texts[i] for i in present] if len(present) <= MOST_CATEGORIES else []

    def at(self, rows: Array) -> "Column":
        return replace(self, cells=self.cells[rows])

    def text(self, row: int) -> str:
        text = text_of(self.cells[row])
        return self.value_labels.get(key_of(text), text)


@dataclass(frozen=True, eq=False)
class Table:
    columns: list[Column]
    lines: Array  # where each row is in the file, counted from 1
    line_word: str = "line"
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    layouts: tuple[dict[str, str], ...] = ()  # columns by role, where the format names them
    hidden: frozenset[int] = frozenset()  # lines that the spreadsheet doesn't show
    joined: frozenset[str] = frozenset()  # the last columns, which a second table gave
    unmatched: frozenset[int] = frozenset()  # lines for which that table has no row
    unsettled: Nph2phError | None = None  # why it can't be analysed yet, though it can be shown

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def find(self, name: str) -> Column | None:
        exact = [c for c in self.columns if c.name == name]
        key = key_of(text_of(name))
        found = exact or self._by_key.get(key, [])
        if not found and key:  # a label or an alias serves as a name, if it is one column's alone
            labelled = [c for c in self.columns if key in (key_of(c.label), key_of(c.alias))]
            found = labelled if len(labelled) == 1 else []
        return found[0] if found else self.visibility if key == HIDDEN_ROW else None

    @cached_property
    def _by_key(self) -> dict[str, list[Column]]:
        columns: dict[str, list[Column]] = {}
        for column in self.columns:
            columns.setdefault(key_of(column.name), []).append(column)
        return columns

    @cached_property
    def visibility(self) -> Column | None:
        """Whether each row is hidden, as a column that only a filter can name."""
        if not self.hidden:
            return None
        return Column(HIDDEN_ROW, np.where(np.isin(self.lines, list(self.hidden)), "yes", "no"))

    def column(self, name: str) -> Column:
        column = self.find(name)
        if column is None:
            raise Nph2phError(
                f"There is no column {quoted(name)}. Use {listing(self.names, 'or')}."
            )
        return column

    def place(self, row: int) -> str:
        return f"{self.line_word} {self.lines[row]}"

    def fault(self, column: Column, rows: Array, problem: str) -> Nph2phError:
        """A refusal that names the column, the first bad value and its line."""
        first, count = int(rows.argmax()), int(rows.sum())
        more = f" (the first of {count:,} such rows)" if count > 1 else ""
        return Nph2phError(
            f"Column {quoted(column.name)} has {quoted(column.text(first))} on "
            f"{self.place(first)}{more}, {problem}"
        )

    def noting(self, *notes: str) -> "Table":
        return replace(self, notes=(*notes, *self.notes))


def distinct_names(names: Sequence[str]) -> list[str]:
    """Give blank and repeated names one of their own, so that every column can be chosen."""
    result: dict[str, None] = {}
    for number, name in enumerate(names, start=1):
        name = name or f"Column {number}"
        while name in result:
            name = f"{name} (column {number})"
        result[name] = None
    return list(result)
