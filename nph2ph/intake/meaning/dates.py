"""Columns of dates, as days."""

import datetime as dt
import re

import numpy as np

from nph2ph.intake.cells import key_of
from nph2ph.intake.choices import DATE_ORDERS, Findings, QuestionError, quoted
from nph2ph.intake.table import Column, Table
from nph2ph_core.arrays import Array

from .numbers import has_no_value

_MONTHS = (
    *("jan", "feb|fév", "mar|mär|mrz", "apr|avr", "may|mai", "jun|juin"),
    *("jul|juil", "aug|aoû", "sep", "oct|okt", "nov", "dec|dez|déc"),
)
_CLOCK = r"(?:[ t:,]+(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)? ?(z|utc|[+-]\d\d:?\d\d)?)?"
_FORMS = {
    "ymd": r"(\d{4})[-/.年] ?(\d\d?|[^\W\d]{3,9})[-/.月] ?(\d\d?)日?",
    "compact": r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)",
    "dmy": r"(\d\d?)[-/. ]*([^\W\d]{3,9})[-/., ]*(\d{4}|\d\d)",
    "mdy": r"([^\W\d]{3,9})[-/. ]+(\d\d?)[-/., ]+(\d{4}|\d\d)",
    "either": r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)",
}
_PATTERNS = {order: re.compile(form + _CLOCK) for order, form in _FORMS.items()}


def _match(key: str) -> tuple[str, re.Match[str]] | None:
    return next(((o, m) for o, p in _PATTERNS.items() if (m := p.fullmatch(key))), None)


def holds_dates(column: Column) -> bool:
    sample = column.sample[:40]
    return sum(_match(key_of(text)) is not None for text in sample) > len(sample) / 2


def read_dates(
    table: Table, columns: list[Column], rows: Array, order: str | None, findings: Findings
) -> list[Array]:
    """Each column in days (NaN if missing). One order of day and month holds for all of them."""
    keys = [[key_of(text) for text in column.distinct[1]] for column in columns]
    either = [m for texts in keys for key in texts if (m := _PATTERNS["either"].fullmatch(key))]
    if either:
        findings.values["date_order"] = DATE_ORDERS
        order = findings.settled["date_order"] = order or _order(either)
        findings.notes.append(f"Dates: {DATE_ORDERS[order].lower()}.")
    result = []
    for column, texts in zip(columns, keys, strict=True):
        days = np.array([_days(key, order) for key in texts])[column.distinct[0]]
        if (bad := rows & np.isinf(days)).any():
            raise table.fault(
                column, bad, "which is not a date. Correct it, best as year-month-day (2024-12-31)."
            )
        result.append(days)
    return result


def _order(matches: list[re.Match[str]]) -> str:
    day_first, month_first = (sum(int(m[part]) > 12 for m in matches) for part in (1, 2))
    # One impossible date may be a typo; it takes more to prove the order of a long column.
    if max(day_first, month_first) > max(min(day_first, month_first), len(matches) / 20):
        return "dmy" if day_first > month_first else "mdy"
    raise QuestionError(
        f"In dates such as {quoted(matches[0][0])}, day and month can't be told apart. "
        "Which comes first?",
        "date_order",
        DATE_ORDERS,
    )


def _days(key: str, order: str | None) -> float:
    """inf marks a typo."""
    found = _match(key)
    if found is None:
        return np.nan if has_no_value(key) else np.inf
    form, match = found
    form = {"either": order or "dmy", "compact": "ymd"}.get(form, form)
    year, month, day = (match[form.index(part) + 1] for part in "ymd")
    hour, minute, second, half, zone = match.groups()[3:]
    named = (i for i, names in enumerate(_MONTHS, start=1) if re.match(names, month))
    full_year = int(year) + (0 if len(year) == 4 else 2000 if int(year) < 69 else 1900)
    try:
        date = dt.date(full_year, int(month) if month.isdigit() else next(named, 0), int(day))
    except ValueError:
        return np.inf
    hours = int(hour or 0) % 12 + 12 * (half == "pm") if half else int(hour or 0)
    minutes = 60 * hours + int(minute or 0) + float(second or 0) / 60
    if zone and zone[0] in "+-":
        minutes -= int(zone[0] + "1") * (60 * int(zone[1:3]) + int(zone[-2:]))
    return date.toordinal() + minutes / 1440
