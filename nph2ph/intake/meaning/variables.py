"""A column beyond the roles, as numbers or as levels in their order: covariates and subgroups."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from nph2ph.intake.cells import key_of, text_of
from nph2ph.intake.choices import ALPHABET, Findings
from nph2ph.intake.table import Column, Table
from nph2ph_core.arrays import Array
from nph2ph_core.columns import MOST_TERMS

from .numbers import (
    has_no_value,
    if_plain,
    is_labelled_unknown,
    parse_number,
    read_numbers,
    says_only_unknown,
)
from .status import NO, YES

FEW_CODES = 10  # more distinct numbers than this are a measurement
BLANK = "blank"  # the other level of a flag


@dataclass(frozen=True, eq=False)
class Variable:
    name: str
    values: Array  # each row's number, or its index into `words`; NaN if it is missing
    words: tuple[str, ...] | None = None  # in their order
    order: tuple[float, ...] = ()  # of a factor whose levels are numbers
    is_flag: bool = False  # Y or blank

    def at(self, rows: Array) -> "Variable":
        return replace(self, values=self.values[rows])

    @property
    def distinct(self) -> Array:
        return np.unique(self.values[~np.isnan(self.values)])

    @property
    def may_be_codes(self) -> bool:
        """A few whole numbers. With two, a line and levels are the same fit."""
        distinct = self.distinct
        return self.words is None and 2 < len(distinct) <= FEW_CODES and not np.any(distinct % 1)

    def levels(self) -> tuple[tuple[str, ...], Array]:
        """The names of the values that occur, in order, and each row's index into them, or -1."""
        distinct = self.distinct
        places = {value: place for place, value in enumerate(self.order)}
        order = np.argsort([places.get(value, len(places)) for value in distinct], kind="stable")
        names = (text_of(v) if self.words is None else self.words[int(v)] for v in distinct[order])
        index = np.append(np.argsort(order), -1)[np.searchsorted(distinct, self.values)]
        return tuple(names), np.where(np.isnan(self.values), -1, index)


def read_variable(
    table: Table,
    column: Column,
    rows: Array,
    decimal: str | None,
    found: Findings,
    level_order: str | None = None,
) -> Variable:
    """A word among many numbers in `rows` is refused, or one typo would turn a line into levels."""
    if (mark := flag_mark(column)) is not None:
        levels = column.levels
        values = np.where(levels.blank, 0, np.where(levels.missing, np.nan, 1))[levels.index]
        if column.name in table.joined:
            values[np.isin(table.lines, list(table.unmatched))] = np.nan
        if np.any(values == 0):
            return Variable(column.name, values, (BLANK, mark), is_flag=True)
    own = () if level_order == ALPHABET else column.order
    as_numbers = tuple(parse_number(key_of(text), decimal) for text in own)
    if not column.value_labels and if_plain(column) is not None:
        values = read_numbers(table, column, rows, decimal, found)[0]
        return Variable(column.name, values, order=as_numbers)
    levels = column.levels
    labelled = set(column.value_labels.values())

    def missing(by_label: Callable[[str], bool]) -> Array:
        return np.asarray(levels.missing | [t in labelled and by_label(t) for t in levels.texts])

    occurs, unknown = levels.counts(rows) > 0, missing(is_labelled_unknown)
    present = np.flatnonzero(occurs & ~unknown)
    keys = [levels.keys[level] for level in present]
    numbers = sum(np.isfinite(parse_number(key, decimal)) for key in keys)
    gaps = sum(has_no_value(key) and key != "none" for key in keys)  # "None" may be a grade
    if numbers > FEW_CODES or (numbers and numbers + gaps == len(keys)):
        known = ~unknown[levels.index]
        values, has_plus = read_numbers(table, column, rows & known, decimal, found)
        if (has_plus := has_plus & rows).any():
            raise table.fault(column, has_plus, "which is no exact number. Correct it.")
        values = np.where(known & np.isfinite(values), values, np.nan)
        return Variable(column.name, values, order=as_numbers)
    present = np.flatnonzero(occurs & ~missing(says_only_unknown))
    # Far more levels than a covariate may have are only counted, so the quick order will do.
    place = sorter(column, level_order if len(present) <= MOST_TERMS * 20 else ALPHABET)
    order = sorted(present.tolist(), key=lambda level: place(levels.texts[level]))
    rank = np.full(len(levels.keys), np.nan)
    rank[order] = np.arange(len(order))
    return Variable(column.name, rank[levels.index], tuple(levels.texts[i] for i in order))


def flag_mark(column: Column) -> str | None:
    """The Y of a column that is Y or blank, as ADaM's flags are."""
    if len(set(map(key_of, column.sample))) > 1:
        return None
    levels = column.levels
    if len(present := levels.present()) != 1 or not levels.blank.any():
        return None
    (level,) = present
    is_mark = not {levels.keys[level], levels.codes[level]}.isdisjoint(YES | {"x", "✓"})
    return levels.texts[level] if is_mark else None


def at_baseline(variable: Variable, previous: Array) -> Variable:
    """With a row for each visit: in every row, the first value that its patient has."""
    values = variable.values
    first, earlier = values.copy(), previous.copy()
    while len(rows := np.flatnonzero(earlier >= 0)):
        before = first[earlier[rows]]
        first[rows] = np.where(np.isnan(before), first[rows], before)
        earlier[rows] = earlier[earlier[rows]]
    return replace(variable, values=first)


Key = list[tuple[str, float, int]]
# Where a bound stands among the levels that begin at the same number.
_SIDES = {
    **dict.fromkeys(("<", "under", "below", "less than", "fewer than"), -2),
    **dict.fromkeys(("<=", "=<", "≤", "⩽", "up to", "at most"), -1),
    **dict.fromkeys((">=", "=>", "≥", "⩾", "at least"), 1),
    **dict.fromkeys((">", "over", "above", "more than", "greater than"), 2),
}
_BOUND = "|".join(rf"\b{side}" if side[0].isalpha() else side for side in _SIDES)
_NUMBER = re.compile(
    rf"(?:({_BOUND}) ?)?((?:(?<![\w%] )(?<![\w%])-)?(?:\d*\.\d+|\d+)(?:e[+-]\d+)?|^-inf\b)"
)


def natural(text: str) -> Key:
    """By the alphabet, but numbers by their size: "<1%", "1-49%", ">=50%", and "T2" before "T10"."""
    text = key_of(text).replace("−", "-")
    if text.startswith(("(", "[")):  # an interval, whose comma parts two numbers
        text = text[1:]
    else:
        text = re.sub(r"(?<=\d),(?=\d)", ".", re.sub(r"(?<=\d)(?<!\b0),(?=\d{3}\b)", "", text))
    *parts, rest = _NUMBER.split(text)
    numbers = zip(parts[::3], parts[1::3], parts[2::3], strict=True)
    key = [(words.strip(), float(number), _SIDES.get(side, 0)) for words, side, number in numbers]
    return [*key, (rest.strip(), -math.inf, 0)]


def sorter(column: Column, level_order: str | None) -> Callable[[str], tuple[float, Key, str]]:
    """The key that sorts the names of the column's levels."""
    if level_order == ALPHABET:
        return lambda text: (0, [], key_of(text))
    places = {key_of(text): place for place, text in enumerate(_own_order(column))}
    return lambda text: (places.get(key_of(text), math.inf), natural(text), key_of(text))


def _own_order(column: Column) -> list[str]:
    """A factor's, or that of the numbers behind value labels."""
    labels = column.value_labels
    if not labels or not all(re.fullmatch(r"-?\d+(\.\d+)?", code) for code in labels):
        return list(column.order)
    levels = column.levels
    present = sorted(levels.present(), key=lambda level: natural(levels.codes[level]))
    texts = [levels.texts[level] for level in present]
    is_yes_first = len(texts) > 1 and key_of(texts[0]) in YES and key_of(texts[1]) in NO
    # A questionnaire's 1 = yes and 2 = no ranks nothing.
    return [texts[1], texts[0], *texts[2:]] if is_yes_first and texts[0].isalpha() else texts
