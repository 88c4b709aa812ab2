"""Columns of dates, as days."""

import datetime as dt
import re
from itertools import compress

import numpy as np

from nph2ph.intake.cells import key_of
from nph2ph.intake.choices import AS_STORED, DATE_ORDERS, Findings, QuestionError, listing, quoted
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
    turned = [False] * len(columns)
    if either:
        findings.values["date_order"] = DATE_ORDERS
        chosen, order = order, order if order in DATE_ORDERS else _order(either)
        findings.settled["date_order"] = chosen or order
        findings.notes.append(f"Dates: {DATE_ORDERS[order].lower()}.")
        if any(marks := _turned_by_excel(keys, order)):
            _doubt_turned(list(compress(columns, marks)), order, chosen, findings)
            turned = turned if chosen == AS_STORED else marks
    result = []
    for column, texts, turn in zip(columns, keys, turned, strict=True):
        days = np.array([_days(key, order, turn) for key in texts])[column.distinct[0]]
        refuse_bad_dates(table, column, rows & np.isinf(days))
        result.append(days)
    return result


def refuse_bad_dates(table: Table, column: Column, bad: Array) -> None:
    if bad.any():
        raise table.fault(
            column, bad, "which is not a date. Correct it, best as year-month-day (2024-12-31)."
        )


def days_of(column: Column) -> Array:
    """As `read_dates`, but nothing is asked: each date is read in an order that it allows."""
    index, texts = column.distinct
    keys = list(map(key_of, texts))
    days = min(
        ([_days(key, order) for key in keys] for order in DATE_ORDERS),
        key=lambda d: d.count(np.inf),
    )
    return np.asarray(np.array(days)[index])


def _turned_by_excel(keys: list[list[str]], order: str) -> list[bool]:
    """Set to the other order, Excel converts just the dates whose day could be a month."""
    stored, typed = (
        [[int(m[part]) for key in texts if (m := _PATTERNS[form].fullmatch(key))] for texts in keys]
        for form, part in (("ymd", 3), ("either", order.index("d") + 1))
    )
    marks = [
        bool(days) and max(days) <= 12 and (min(left) > 12 if left else len(set(days)) > 2)
        for days, left in zip(stored, typed, strict=True)
    ]
    is_mixed = any(compress(typed, marks))
    return marks if is_mixed and sum(map(len, compress(stored, marks))) >= 3 else []


def _doubt_turned(columns: list[Column], order: str, chosen: str | None, found: Findings) -> None:
    found.values["date_order"] = {
        order: f"{DATE_ORDERS[order]}, and turn Excel's dates back",
        AS_STORED: "Keep Excel's dates as they are",
    }
    text = (
        f"In {listing(column.name for column in columns)}, Excel seems to have swapped day and "
        "month: it converted only the dates in which they can be confused, and left the rest as text."
    )
    if chosen is None:
        question = QuestionError(
            f"{text} How were they typed?", "date_order", found.values["date_order"]
        )
        found.doubt(question, order)
    elif chosen != AS_STORED:
        found.notes.append(f"{text} They were turned back.")


def _order(matches: list[re.Match[str]]) -> str:
    day_first, month_first = (sum(int(m[part]) > 12 for m in matches) for part in (1, 2))
    # One impossible date may be a typo; it takes more to prove the order of a long column.
    if max(day_first, month_first) > max(min(day_first, month_first), len(matches) / 20):
        return "dmy" if day_first > month_first else "mdy"
    raise QuestionError(
        f"In dates such as {quoted(matches[0][0])}, day and month can't be told apart. "
        "Which comes first?",
        "date_order",
        dict(sorted(DATE_ORDERS.items(), reverse=month_first > day_first)),
    )


def _days(key: str, order: str | None, turned: bool = False) -> float:
    """inf marks a typo."""
    found = _match(key)
    if found is None:
        return np.nan if has_no_value(key) else np.inf
    form, match = found
    form = "ydm" if turned and form == "ymd" and match[2].isdigit() else form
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
