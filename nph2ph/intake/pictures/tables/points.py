"""Digitized points: one long table, a pair of columns for each arm, or a file for each arm."""

import csv
import io
import re
from pathlib import PurePath

import numpy as np

from nph2ph.intake.cells import text_of, vocabulary
from nph2ph.intake.choices import listing, quoted
from nph2ph.intake.names import name_score, unit_named
from nph2ph.intake.table import Column
from nph2ph_core.arrays import Array
from nph2ph_core.errors import Nph2phError

from ..traces import Trace
from .columns import Columns

MARK_COLUMN, MARK = "kind", "mark"  # how a download of the points tells censoring marks apart
_LEVEL = vocabulary(
    "survival surv probability prob proportion percent estimate km s y os pfs incidence cuminc"
)
_NO_LEVEL = vocabulary("lower upper low high lcl ucl ci conf se std err n id index")
_PLAIN = re.compile(r"([xy]|column \d+)( \(column \d+\))?", re.I)


def read_points(name: str, data: bytes) -> tuple[list[Trace], str | None]:
    """The file's curves, and the unit of time if a heading names it."""
    if _has_split_numbers(data):
        raise Nph2phError(
            f"In {quoted(name)}, the comma is both the decimal mark and what parts the columns, so "
            "the numbers can't be told apart. Export the points again with a point as the decimal "
            "mark, or with semicolons between the columns."
        )
    columns = Columns(data)
    numeric = [c for c in columns.numeric if not _is_counter(columns, c)]
    if len(numeric) < 2:
        raise Nph2phError(
            f"{quoted(name)} has no points of a curve. It needs a column of times and one of "
            "survival, with a third for the arm or a file for each arm."
        )
    time = next(
        (c for c in numeric if name_score(c.name, "time") > 1 and not columns.says(c, _LEVEL)), None
    )
    time = time or min(numeric, key=lambda c: (c.name.lower() != "x", columns.says(c, _LEVEL)))
    others = [c for c in numeric if c is not time]
    levels = [c for c in others if not columns.says(c, _NO_LEVEL)] or others
    named = [c for c in levels if columns.says(c, _LEVEL)]
    if columns.arm is not None and (len(named) == 1 or len(levels) == 1):
        times, values = columns.numbers(time), columns.numbers((named or levels)[0])
        kind = columns.table.find(MARK_COLUMN)
        marks = np.array([kind is not None and kind.text(row) == MARK for row in range(len(times))])
        traces = [
            _trace(arm, times[rows & ~marks], values[rows & ~marks], times[rows & marks])
            for arm, rows in columns.rows_by_arm().items()
        ]
    elif len(levels) == 1:
        traces = [_trace(PurePath(name).stem, columns.numbers(time), columns.numbers(levels[0]))]
    elif columns.arm is None and len(levels) == 2:
        traces = [_trace(c.name, columns.numbers(time), columns.numbers(c)) for c in levels]
    elif columns.arm is None and len(numeric) % 2 == 0:
        traces = _side_by_side(columns, numeric, data)
    else:
        raise Nph2phError(
            f"In {quoted(name)}, any of {listing(c.name for c in levels)} could be the curve. "
            "Keep only the time, the survival and the arm."
        )
    return traces, unit_named(time.name)


def _has_split_numbers(data: bytes) -> bool:
    """Whole numbers only, in more cells than there are headings, or with a fraction's zeros."""
    lines = data[:20_000].decode("utf-8-sig", errors="replace").splitlines()
    rows = [[cell.strip() for cell in line.split(",")] for line in lines]
    body = [row for row in rows if sum(cell.isdigit() for cell in row) > 1]
    if len(body) < len(rows) / 2 or any(re.search(r'\d\.\d|[;\t"]', line) for line in lines[1:]):
        return False
    headings = max((len(row) for row in rows if row not in body and any(row)), default=None)
    numbered = [row[0] for row in body[:2]] == ["1", "2"]  # R gives its row names no heading
    if headings is None:
        return any(re.fullmatch(r"0\d+", cell) for row in body for cell in row[1:])
    return sum(len(row) > headings + numbered and bool(row[-1]) for row in body) > len(body) / 2


def _is_counter(columns: Columns, column: Column) -> bool:
    """Row numbers, as R and pandas write them and Guyot's code wants them, and not whole months."""
    others = [c for c in columns.numeric if c is not column]
    plain = all(_PLAIN.fullmatch(c.name) for c in columns.numeric)
    in_pairs = plain and columns.arm is None and len(columns.numeric) % 2 == 0
    timed = name_score(column.name, "time") or unit_named(column.name)
    if len(others) < 2 or in_pairs or timed or not columns.counts_rows(column):
        return False
    if any(name_score(c.name, "time") > 1 and not columns.says(c, _LEVEL) for c in others):
        return True
    # Another column must rise for it to be the time. If all do, they may be curves from time 0.
    rising = [columns.trend(c, column) > 0 for c in others]
    return any(rising) and (not all(rising) or np.nanmin(columns.numbers(column)) == 1)


def _side_by_side(columns: Columns, numeric: list[Column], data: bytes) -> list[Trace]:
    """WebPlotDigitizer puts each data set's name above its X and Y."""
    first = io.StringIO(data[:2000].decode("utf-8-sig", errors="replace")).readline().strip()
    above = next(csv.reader([first], delimiter=max(",;\t", key=first.count)), [])
    titles = [text_of(cell) for cell in above if text_of(cell)]
    traces = []
    for index, (time, level) in enumerate(zip(numeric[::2], numeric[1::2], strict=True)):
        if len(titles) == len(numeric) // 2:
            arm = titles[index]
        else:
            telling = [c.name for c in (level, time) if not _PLAIN.fullmatch(c.name)]
            arm = next(iter(telling), f"Curve {index + 1}")
        traces.append(_trace(arm, columns.numbers(time), columns.numbers(level)))
    return traces


def _trace(arm: str, time: Array, level: Array, marks: Array | None = None) -> Trace:
    whole = np.isfinite(time) & np.isfinite(level)
    if whole.sum() < 2:
        raise Nph2phError(
            f"The curve of {quoted(arm)} has fewer than two points. Give all of them."
        )
    marks = np.empty(0) if marks is None else marks[np.isfinite(marks)]
    return Trace(text_of(arm), time[whole], level[whole], marks)
