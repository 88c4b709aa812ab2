"""What a file of reconstructed patients says of itself, so that it is read again as the same trial.

Other programs expect plain time,event,arm, with no comment or further column. So all is in how the
times are spelt, which changes no value. The first ends in an exponent that nothing else writes:
0.25e-00. And each ends in spare zeros, equally many throughout an arm: the control has fewer, and
the two counts stand for the unit and for whether that control is a guess. Every row repeats its
arm's count, so any order or selection of rows says the same.
"""

import csv
import io
import re
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from nph2ph_core.messages import Message
from nph2ph_core.trial import Source, Trial

from .cells import text_of
from .table import Table

PATIENTS_FILE = "reconstructed_patients.csv"  # its name outlasts a spreadsheet, unlike the mark
CAUTION = Message(
    "The patients were reconstructed from published curves (after Guyot et al. 2012), so all "
    "results approximate the trial's own.",
    kind="reconstructed",
)
_METHODS = (
    "Individual patient data were reconstructed from published Kaplan-Meier curves by inverting the "
    "Kaplan-Meier formula as in Guyot et al. (BMC Med Res Methodol 2012;12:9), with each event "
    "placed where the curve passes its level."
)
_MIXED = (
    "Rows of this file of reconstructed patients were edited or come from another file, so its "
    "unit of time and its control arm are no longer known. Check both."
)
_HEADER = re.compile(rb"(?:\xef\xbb\xbf)?time,event,arm\r?\n")
_MARK = re.compile(rb"\n[\d.]+e-00,")
_PADDED = re.compile(rb"\n\d+\.\d*00(?:e-00)?,")
_TIME = re.compile(r"\d+\.(\d*?)(0*)(?:e-00)?")

# Stored in users' files, so neither may ever change. Times have seven digits, and with eight more
# every parser still gives the same number.
CARRIED_UNITS = (None, *"hours days weeks months years minutes quarters half-years cycles".split())  # noqa: SIM905
_ZEROS = dict(
    zip(product(CARRIED_UNITS, (False, True)), combinations(range(2, 9), 2), strict=False)
)


class _Carried(NamedTuple):
    control: str
    unit: str | None
    is_guessed: bool


def marked(patients: bytes, trial: Trial | None = None) -> bytes:
    """With the `trial` that was read from these rows, they carry its unit and its control too."""
    header, *rows = csv.reader(io.StringIO(patients.decode(), newline=""))
    if trial:
        unit = trial.unit if trial.unit in CARRIED_UNITS else None
        zeros = _ZEROS[unit, trial.source.control_is_guessed]
        for row, treated in zip(rows, trial.arm.tolist(), strict=True):
            row[0] = np.format_float_positional(float(row[0])) + "0" * zeros[treated]
    if "e" not in rows[0][0]:
        rows[0][0] += "e-00"
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows([header, *rows])
    return text.getvalue().encode()


def with_provenance(source: Source, data: bytes) -> Source:
    if _is_marked(data) or _carried(data) or PATIENTS_FILE.removesuffix(".csv") in source.name:
        return replace(source, warnings=(CAUTION,), methods=_METHODS)
    return source


def with_carried(table: Table, data: bytes) -> Table:
    """Its columns state the unit and the control, as those of richer formats can."""
    carried = _carried(data)
    if carried is None or len(table.columns) != 3:
        mixed = _is_marked(data) and _PADDED.search(data)
        return replace(table, warnings=(*table.warnings, _MIXED)) if mixed else table
    time, event, arm = table.columns
    arm = replace(arm, control=carried.control, control_is_guessed=carried.is_guessed)
    return replace(table, columns=[replace(time, unit=carried.unit), event, arm])


def _is_marked(data: bytes) -> bool:
    return bool(_HEADER.match(data) and _MARK.search(data))


def _carried(data: bytes) -> _Carried | None:
    if not (_HEADER.match(data) and _PADDED.search(data)):
        return None
    spellings = _spellings(data)
    arms = sorted({(zeros, arm) for arm, zeros, _ in spellings})
    if len(arms) != 2 or arms[0][1] == arms[1][1]:
        return None
    if len(spellings) == 2 and not _is_marked(data):  # any program may write fixed decimals
        return None
    said = {zeros: meaning for meaning, zeros in _ZEROS.items()}.get((arms[0][0], arms[1][0]))
    return _Carried(text_of(arms[0][1]), *said) if said else None


def _spellings(data: bytes) -> set[tuple[str, int, int]]:
    """Each arm's counts of spare zeros, and of other decimals. None if any time has no such zeros."""
    spellings = set()
    with suppress(ValueError, csv.Error):  # then the rows aren't ours
        rows = csv.reader(io.TextIOWrapper(io.BytesIO(data), "utf-8", newline=""))
        next(rows)
        for time, _, arm in filter(None, rows):
            if not (parts := _TIME.fullmatch(time)) or len(parts[2]) < 2:
                return set()
            spellings.add((arm, len(parts[2]), len(parts[1])))
        return spellings
    return set()
