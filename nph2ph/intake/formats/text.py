"""Delimited text, in whatever dialect it was saved or pasted."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice

from nph2ph.intake.table import Table
from nph2ph_core.errors import Nph2phError

from .encoding import find_encoding
from .header import HEAD, NO_ROWS, Row, find_layout, gather

_SEPARATORS = ("\t", ";", ",", "|", " ")
_LONGEST_LINE = 1_000_000
# Excel's separator hint, Markdown's fences and rules, and the end-of-file mark of DOS.
_DECORATION = re.compile(r'\s*("?sep=."?[,;]*|```\w*|[|+][-:=|+ ]*-[-:=|+ ]*|\x1a)\s*')


def read_text(data: bytes, encoding: str | None = None) -> Table:
    encoding, guessed = find_encoding(data, encoding)
    head = list(islice(_lines(data, encoding), 2 * HEAD))
    if not "".join(head).strip() and len(head) < 2 * HEAD:
        raise Nph2phError(NO_ROWS)
    separator = max(_SEPARATORS, key=lambda separator: _merit(head, separator))
    comments: list[int] = []
    table = gather(_rows(_lines(data, encoding), separator, comments), "line")
    if comments:
        table = table.noting(f"Skipped comment lines: {len(comments):,}, from line {comments[0]}.")
    if guessed:
        table = table.noting(
            f"The text isn't Unicode, and was read as {encoding}. "
            "If labels look wrong, set the encoding; no number depends on it."
        )
    return table


def _lines(data: bytes, encoding: str) -> Iterator[str]:
    with io.TextIOWrapper(io.BytesIO(data), encoding, newline=None) as stream:
        while line := stream.readline(_LONGEST_LINE):
            if len(line) == _LONGEST_LINE:
                raise Nph2phError(
                    "A line is over a million characters long, so this isn't a table of patients. "
                    "Save it with one row for each patient."
                )
            yield "\n" if line[0] in '|+`s"\x1a' and _DECORATION.fullmatch(line) else line


def _rows(lines: Iterable[str], separator: str, comments: list[int]) -> Iterator[Row]:
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and any(_holds_rows(cell, separator) for cell in cells):
                raise csv.Error
            if len(cells) == 1 and cells[0].startswith("#"):
                comments.append(line)
            else:
                yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise Nph2phError(
            f"A quotation mark (\") on line {line} isn't closed where its value ends, so later rows "
            "would be lost in it. Close or remove it."
        ) from None


def _holds_rows(cell: str, separator: str) -> bool:
    """Whether a quoted value of several lines has swallowed what looks like rows of data."""
    mark = re.escape(separator)
    row = re.compile(rf"(^|{mark})\s*\d[\d.,]*\s*{mark}|{mark}\s*\d[\d.,]*\s*$")
    return separator != " " and any(map(row.search, cell.splitlines()[1:]))


def _merit(head: list[str], separator: str) -> tuple[bool, int, float]:
    """How well a separator explains the first lines. Ties go to the earlier in _SEPARATORS."""
    rows: list[Row] = []
    try:
        for row in islice(_rows(head, separator, []), HEAD):
            if "".join(row[1]).strip():
                rows.append(row)
    except Nph2phError:
        pass  # judged on the rows before the bad quote; reading the whole file will report it
    layout = find_layout(rows)
    widths = [len(cells) for _, cells in rows[layout.first_data :]]
    if layout.header is None and not widths:
        return False, 0, 0
    width = widths[0] if layout.header is None else len(rows[layout.header][1])
    share = sum(0 <= w - width <= 1 for w in widths) / len(widths) if widths else 1
    return share >= 0.5 or layout.roles == 3, layout.roles, round(share, 1) - (separator == " ") / 4
