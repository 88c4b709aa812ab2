"""Times such as 9999, which stand for “not known”."""

import re

import numpy as np

from nph2ph.intake.cells import key_of, text_of
from nph2ph.intake.choices import (
    Choices,
    Findings,
    QuestionError,
    counted,
    listing,
    quoted,
    split_lists,
)
from nph2ph.intake.table import Column
from nph2ph_core.arrays import Array

from .numbers import is_labelled_unknown, parse_number

_CODE = re.compile(r"(99[5-8]?|9{3,}\d?)(\.9+)?|8{3,}|7{3,}|6{3,}")
_YEAR_2090, _YEAR_1901 = 762_998, 693_961  # as ordinal days


def without_codes(
    column: Column, values: Array, is_dated: bool, choices: Choices, found: Findings
) -> Array:
    """NaN for the values that the user, or the file's labels, call unknown."""
    codes = [code for code, label in column.value_labels.items() if is_labelled_unknown(label)]
    codes += [key_of(code) for code in split_lists(choices.missing, _as_number) if code]
    used: list[str] = []
    for code in dict.fromkeys(codes):
        if is_dated:
            index, texts = column.distinct
            these = np.array([key_of(text) == code for text in texts])[index]
        else:
            these = values == _as_number(code)
        if these.any():
            values, used = np.where(these, np.nan, values), [*used, code]
    if used:
        found.notes.append(f"In column {quoted(column.name)}, {listing(used)} means not known.")
    return values


def _as_number(text: str) -> float | None:
    number = parse_number(key_of(text), None)
    return number if np.isfinite(number) and not re.search(r",\d{3}", text) else None


def doubt_codes(
    column: Column, values: Array, rows: Array, is_dated: bool, choices: Choices, found: Findings
) -> None:
    """Asks about a value that looks like a code and stands apart from the other times."""
    if "" in choices.missing:
        return
    known = values[rows & ~np.isnan(values)]
    if is_dated:
        odd, is_sure = np.unique(known[(known > _YEAR_2090) | (known < _YEAR_1901)]), True
        odd = odd[: 3 * (len(odd) <= 3)]
    else:
        odd, is_sure = _odd_durations(known)
    if not len(odd):
        return
    texts = [text_of(column.cells[np.argmax(values == value)]) for value in odd]
    is_odd = np.isin(known, odd)
    rest = known[~is_odd]
    span = "" if is_dated or not len(rest) else f", and the other times end at {rest.max():,.6g}"
    question = QuestionError(
        f"Column {quoted(column.name)} has {listing(texts)} in {counted(is_odd.sum(), 'row')}{span}. "
        "Is that a code for a time that isn't known?",
        "missing",
        {},
    )
    question.or_else("Yes: drop those rows", missing=(*choices.missing, *texts))
    question.or_else("No: it is a real time", missing=(*choices.missing, ""))
    if is_sure:
        raise question
    found.doubt(question, list(question.options)[-1])


def _odd_durations(known: Array) -> tuple[Array, bool]:
    """The values, and whether they can hardly be times."""
    if len(known) < 10:
        return known[:0], False
    odd: list[float] = []
    rest = known
    while len(odd) < 3 and len(rest) and _CODE.fullmatch(text_of(top := rest.max())):
        odd.append(top)
        rest = rest[rest < top]
    while odd and len(rest):
        low, count = odd[-1], len(known) - len(rest)
        gap = low / max(rest.max(), 1e-9)
        if gap > (1.25 if count > 1 else 2) and (low > 100 or gap > 2):
            return np.array(odd), bool(low > 100 and (gap > 3 or (count > 1 and low > 1000)))
        rest = known[known <= odd.pop()]
    for code in (99, 999, 9999):  # amid the times, but far commoner than its neighbours
        if (count := int(np.sum(known == code))) >= 5:
            near = known[(known > 0.7 * code) & (known != code)]
            most = np.unique(near, return_counts=True)[1].max(initial=0)
            if count >= 4 * most and (code > 99 or known.max() > code) and most:
                return np.array([code]), False
    below = known[known < known.max()]
    is_alone = len(below) == len(known) - 1 and known.max() > 50 * below.max()
    return np.array([known.max()] * bool(is_alone)), False
