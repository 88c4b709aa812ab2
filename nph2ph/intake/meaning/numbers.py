"""Columns of numbers, with a decimal point or a decimal comma."""

import re
from weakref import WeakKeyDictionary

import numpy as np

from nph2ph.intake.cells import is_missing, key_of, vocabulary, words_of
from nph2ph.intake.choices import DECIMALS, Findings, QuestionError, quoted
from nph2ph.intake.table import Column, Table
from nph2ph_core.arrays import Array

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII)
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{mark} '’]\d{{3}})+") for mark in ".,"}
_GROUPING_SPACE = re.compile(r"[ '’](?<=\d.)(?=\d{3}(?!\d))")
_CLOCK = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_UNLESS_NEGATED = vocabulary("know known applicable available recorded")
_UNKNOWN = _UNLESS_NEGATED | vocabulary(
    "unknown missing refused na nk unbekannt fehlend inconnu manquant desconocido"
)
_NOT = vocabulary("not dont don doesn t")
_OF_ANSWERS = vocabulary("do does or to no answer data value system user n a")
_BLANKS = {"none", "-", "--", "–", "—", "ne", "nd"}
_PARSED = WeakKeyDictionary[Column, Array | None]()


def has_no_value(key: str) -> bool:
    """Missing, in a column of numbers or dates."""
    return key in _BLANKS or is_missing(key)


def is_labelled_unknown(label: str) -> bool:
    return is_missing(key_of(label)) or not _UNKNOWN.isdisjoint(words_of(label))


def says_only_unknown(label: str) -> bool:
    """Among words, "Known diabetes" and "Unknown primary" are levels like any other."""
    words = set(words_of(label))
    is_negated = bool(words & _NOT) or words.isdisjoint(_UNLESS_NEGATED)
    return is_labelled_unknown(label) and is_negated and words <= _UNKNOWN | _NOT | _OF_ANSWERS


def clock_unit(column: Column) -> str | None:
    """Hours for h:mm:ss. Two parts may as well be minutes and seconds."""
    clocks = [match for text in column.sample if (match := _CLOCK.fullmatch(text))]
    return "hours" if any(match[4] for match in clocks) else None


def read_numbers(
    table: Table, column: Column, rows: Array, decimal: str | None, findings: Findings
) -> tuple[Array, Array]:
    """Each row's number (NaN if missing), and whether a + follows it. A typo in `rows` is refused."""
    values = if_plain(column)
    plus = np.zeros(len(table.lines), dtype=bool)
    if values is None:
        index, texts = column.distinct
        keys = [_without_grouping_spaces(text) for text in texts]
        marked = np.array([key.endswith("+") and len(key) > 1 for key in keys])
        keys = [key[:-1].rstrip() if mark else key for key, mark in zip(keys, marked, strict=True)]
        if decimal:
            findings.values["decimal"], findings.settled["decimal"] = DECIMALS, decimal
        decimal = decimal or _decimal_mark(column, keys, findings)
        values, plus = np.array([parse_number(key, decimal) for key in keys])[index], marked[index]
    if (bad := rows & np.isinf(values)).any():
        raise table.fault(
            column, bad, "which is not a number. Correct it, or empty the cell if it is missing."
        )
    return values, plus


def if_plain(column: Column) -> Array | None:
    """Kept with the column, since the card reads it again at every change."""
    if column not in _PARSED:
        _PARSED[column] = _parsed_if_plain(column)
    return None if (values := _PARSED[column]) is None else values.copy()


def _parsed_if_plain(column: Column) -> Array | None:
    """The quick way, for stored numbers and for text that can only be read in one way."""
    if column.cells.dtype.kind in "iuf":
        # Through text, a 32-bit 7.2 stays 7.2 instead of becoming 7.1999998.
        single = column.cells.dtype == np.float32
        return (column.cells.astype(str) if single else column.cells).astype(float)
    if column.cells.dtype.kind != "T" or np.any(
        np.strings.strip(column.cells, "0123456789.eE-") != ""
    ):
        return None
    if not any("." in text and not _GROUPED["."].fullmatch(text) for text in column.sample):
        return None
    try:
        return np.where(column.cells == "", "nan", column.cells).astype(float)
    except ValueError:
        return None


def _without_grouping_spaces(text: str) -> str:
    key = text.lower() if text.isascii() else key_of(text).replace("−", "-")
    return _GROUPING_SPACE.sub("", key)


def _decimal_mark(column: Column, keys: list[str], findings: Findings) -> str | None:
    """The mark that the column's own values prove. None if each value's mark is a decimal one."""
    numbers = [key for key in keys if key[-1:].isdigit()]
    marked = {mark: [key for key in numbers if mark in key] for mark in ".,"}
    for key in marked["."]:
        if "," in key:
            return "point" if key.rfind(".") > key.rfind(",") else "comma"
    for mark, other in (".,", ",."):
        if marked[mark] and all(map(_GROUPED[mark].fullmatch, marked[mark])):
            # 1,234 is only in doubt beside numbers without a mark, as 987 would be written. Three
            # digits after a point are so common that it takes more to doubt those.
            whole = [key for key in numbers if key.isdigit()]
            hundreds = max(map(len, whole), default=0) == 3
            are_many = hundreds and len(whole) > len(numbers) / 10
            if marked[other] or (whole if mark == "," else are_many):
                findings.values["decimal"] = DECIMALS
                is_comma = (mark == ",") != bool(hundreds or marked[other])
                raise QuestionError(
                    f"In column {quoted(column.name)}, the mark in {quoted(marked[mark][0])} could "
                    "set off decimals or thousands. Which decimal mark does the file use?",
                    "decimal",
                    dict(sorted(DECIMALS.items(), reverse=not is_comma)),
                )
    return None


def parse_number(key: str, decimal: str | None) -> float:
    """inf marks a typo."""
    if decimal is not None:
        point, grouping = ".," if decimal == "point" else ",."
        whole, mark, fraction = key.partition(point)
        if _GROUPED[grouping].fullmatch(whole):
            key = whole.replace(grouping, "") + mark + fraction
        if grouping in key and not has_no_value(key):
            return np.inf
    plain = key.replace(",", ".")
    if _PLAIN.fullmatch(plain):
        return float(plain)
    if clock := _CLOCK.fullmatch(key):
        days, hours, minutes, seconds = (float(part or 0) for part in clock.groups())
        return 24 * days + hours + minutes / 60 + seconds / 3600
    return np.nan if has_no_value(key) else np.inf
