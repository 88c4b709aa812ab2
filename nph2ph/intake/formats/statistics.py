"""SAS, SPSS and Stata files."""

import io
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from nph2ph.intake import limits
from nph2ph.intake.cells import key_of, text_of
from nph2ph.intake.choices import Choices, Findings
from nph2ph.intake.table import Column, Table

from .encoding import decoder_for
from .frames import DAY, as_dates, from_columns
from .sheets import choose_sheet

# Each format's name, and the seconds in one of its units. Order matters: DATETIME is no DATE.
_SAS_DATES = (
    (r"DATETIME|DATEAMPM|MDYAMPM|DT[A-Z]+|NLDATM.*|EURDFDT|(?:[BE]|IS)8601(?:D[NTXZ]|LX)", 1),
    (
        r"DATE|DAY|DOWNAME|(?:DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|MONYY|YYMON|MONNAME"
        r"|MONTH|QTRR?|YEAR|JULIAN|JULDAY|PDJUL[GI]|WEEK(?:DAT[EX]|DAY|[UVW])|YYWEEK[UVW]|WORDDAT[EX]"
        r"|NLDATE.*|[A-Z]{3}DF[A-Z]{2,3}|MINGUO|NENGO|HDATE|HEBDATE|(?:[BE]|IS)8601DA",
        DAY,
    ),
)
_SAS_CLOCK = r"TIME|TIMEAMPM|TOD|HHMM|HOUR|MMSS|NLTIM.*|(?:[BE]|IS)8601(?:T[MXZ]|LZ)"
_DATES = {
    "xport": ("1960-01-01", _SAS_DATES),
    "sas7bdat": ("1960-01-01", _SAS_DATES),
    "sav": ("1582-10-14", ((r"[AEJS]?DATE|DATETIME|YMDHMS|QYR|MOYR|WKYR", 1),)),
    "dta": ("1960-01-01", ((r"%-?T?D.*", DAY), (r"%-?TC.*", 0.001))),
}
# Durations, and how many of their units make an hour.
_CLOCKS = {
    "xport": (_SAS_CLOCK, 3600),
    "sas7bdat": (_SAS_CLOCK, 3600),
    "sav": (r"[DM]?TIME", 3600),
    "dta": (r"%-?TC\+?H[HMS:._AP]*", 3_600_000),
}
_STATA_PERIODS = {"W": "weeks", "M": "months", "Q": "quarters", "H": "half-years", "Y": "years"}
_MEMBER = re.compile(rb"HEADER RECORD\*{7}MEMB(?:ER |V8 ) HEADER RECORD!{7}")
_BYTES = "ISO-8859-1"  # gives each byte back as it is


def read_statistics_file(data: bytes, kind: str, choices: Choices, found: Findings) -> Table:
    """`kind` ends the name of pyreadstat's reader: xport, sas7bdat, sav or dta."""
    import pyreadstat

    if kind == "xport":
        data = _one_member(data, choices.sheet, found)
    # Transport files and old Stata files don't say what their text is written in.
    silent = kind == "xport" or (
        kind == "dta" and not re.search(rb"<release>1(1[89]|2)", data[:40])
    )
    if not (silent or choices.encoding):
        try:
            return from_columns(_columns(kind, *_read(data, kind, None)))
        except (UnicodeDecodeError, pyreadstat.ReadstatError):
            pass  # its text isn't what it says; a damaged file fails again below
    frame, meta = _read(data, kind, _BYTES)
    texts = {name: frame[name].dropna().unique() for name in frame if frame[name].dtype.kind == "O"}
    labels = [label for known in meta.variable_value_labels.values() for label in known.values()]
    everything = (frame.columns, meta.column_labels, labels, *texts.values())
    foreign = [t for part in everything for t in part if isinstance(t, str) and not t.isascii()]
    decode, notes = decoder_for([text.encode(_BYTES) for text in foreign], choices.encoding)
    spelling = {text: decode(text.encode(_BYTES)) for text in foreign}
    return from_columns(_columns(kind, frame, meta, spelling)).noting(*notes)


def _read(data: bytes, kind: str, encoding: str | None) -> tuple[pd.DataFrame, Any]:
    import pyreadstat

    reader = getattr(pyreadstat, f"read_{kind}")
    _, meta = reader(io.BytesIO(data), encoding=encoding, metadataonly=True)
    width = max(meta.number_columns, 1)
    limits.check_table(meta.number_rows or 0, width)
    if meta.number_rows:  # compressed rows may unpack to far more than the file's size
        limits.UNPACKED.check(meta.number_rows * sum(meta.variable_storage_width.values()))
    most = min(limits.ROWS.most, limits.CELLS.most // width) + 1
    # The library knows few date formats, and stops at an impossible date in any column.
    frame, meta = reader(
        io.BytesIO(data), encoding=encoding, row_limit=most, disable_datetime_conversion=True
    )
    limits.check_table(*frame.shape)
    return frame, meta


def _columns(
    kind: str, frame: pd.DataFrame, meta: Any, spelling: dict[str, str] | None = None
) -> list[Column]:
    def spelt(value: Any) -> str:
        return text_of((spelling or {}).get(value, value))

    columns = []
    for name, series in frame.items():
        cells = series.to_numpy()
        if spelling and cells.dtype.kind == "O":
            cells = np.array([spelling.get(cell, cell) for cell in cells], dtype=object)
        meanings = meta.variable_value_labels.get(name, {}).items()
        labels = {key_of(spelt(code)): spelt(text) for code, text in meanings if text}
        column = Column(spelt(name), cells, spelt(meta.column_names_to_labels.get(name)), labels)
        if meta.readstat_variable_types[name] != "string":
            column = _as_formatted(column, kind, meta.original_variable_types.get(name) or "")
        columns.append(column)
    return columns


def _as_formatted(column: Column, kind: str, written: str) -> Column:
    form = written.upper() if kind == "dta" else written.upper().rstrip("0123456789.")
    clock, per_hour = _CLOCKS[kind]
    epoch, dates = _DATES[kind]
    if re.fullmatch(clock, form):
        return replace(column, cells=column.cells.astype(float) / per_hour, unit="hours")
    for pattern, seconds in dates:
        if re.fullmatch(pattern, form):
            return replace(column, cells=as_dates(column.cells.astype(float), seconds, epoch))
    if period := re.match(r"%-?T([WMQHY])", form):
        return replace(column, unit=_STATA_PERIODS[period[1]], is_calendar=True)
    return column


def _one_member(data: bytes, chosen: str | None, found: Findings) -> bytes:
    """A transport file may hold several data sets, which stand for sheets."""
    starts = [match.start() for match in _MEMBER.finditer(data) if match.start() % 80 == 0]
    if len(starts) < 2:
        return data
    width = 32 if b"MEMBV8" in data[starts[0] : starts[0] + 80] else 8
    members = {
        text_of(data[start + 168 : start + 168 + width]): slice(start, end)
        for start, end in zip(starts, [*starts[1:], len(data)], strict=True)
    }
    return data[: starts[0]] + data[members[choose_sheet(dict.fromkeys(members, 1), chosen, found)]]
