"""Values such as 9999, which stand for “not known”."""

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
        odd = odd if len(odd) <= 3 else odd[:0]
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


def stray_codes(distinct: Array) -> list[str]:
    """Of a measurement's sorted values, an end such as −9 or 999 further off than the others span."""
    if len(distinct) < 3:
        return []
    gaps = np.diff(distinct)
    return [
        text_of(distinct[end])
        for end in (0, -1)
        if re.fullmatch(f"9+|{_CODE.pattern}", text_of(abs(distinct[end])))
        and gaps[end] > gaps.sum() - gaps[end]
    ]


def _odd_durations(known: Array) -> tuple[Array, bool]:
    """The values that stand apart, by size or by number, and whether they can hardly be times."""
    values, counts = np.unique(known, return_counts=True)
    if len(known) < 10:
        return known[:0], False
    for i in range(max(1, len(values) - 3), len(values)):
        gap, is_repeated = values[i] / max(values[i - 1], 1e-9), counts[i:].sum() > 1
        if all(_CODE.fullmatch(text_of(value)) for value in values[i:]):
            if gap > (1.25 if is_repeated and values[i] > 100 else 2):
                return values[i:], values[i] > 100 and (
                    gap > 3 or (is_repeated and values[i] > 1000)
                )
        elif gap > 50 and not is_repeated:
            return values[i:], False
    for i in np.flatnonzero(np.isin(values, (99, 999, 9999)) & (counts >= 5)).tolist():
        most = counts[(values > 0.7 * values[i]) & (values != values[i])].max(initial=0)
        if 0 < 4 * most <= counts[i] and values[-1] > 99:
            return values[i : i + 1], False
    return known[:0], False
