"""Excel and OpenDocument workbooks."""

import datetime as dt
import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from nph2ph.intake import limits
from nph2ph.intake.cells import looks_like_data, text_of
from nph2ph.intake.choices import Findings, counted
from nph2ph.intake.table import Table

from .header import HEAD, Row, find_layout, gather
from .sheet_view import Merge, View, view_of
from .sheets import choose_sheet
from .unpack import chunks

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>')


def read_workbook(data: bytes, chosen: str | None, findings: Findings) -> Table:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    if data.startswith(b"PK"):
        _check_size(data)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = [s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
    hidden = [s.name for s in sheets if s.visible != SheetVisibleEnum.Visible]

    def merit(name: str) -> int:
        head = list(
            islice((row for row in _rows(book.get_sheet_by_name(name)) if any(row[1])), HEAD)
        )
        layout = find_layout(head)
        has_data = any(any(map(looks_like_data, cells)) for _, cells in head[layout.first_data :])
        return has_data * (1 + min(layout.roles, 2))

    merits = {s.name: 1 if chosen or len(sheets) == 1 else merit(s.name) for s in sheets}
    name = choose_sheet(merits, chosen, findings, hidden)
    sheet, notes = book.get_sheet_by_name(name), []
    try:
        view = view_of(data, book.sheet_names.index(name))
    except (LookupError, StopIteration, SyntaxError, ValueError):
        view = View()
        notes.append("Whether the sheet hides any rows could not be told. All its rows are read.")
    merged = [m for m in sheet.merged_cell_ranges or view.merged if m[1][0] > m[0][0]]
    table = gather(_filled_down(_rows(sheet), merged, (sheet.start or (0, 0))[1]), "row")
    if count := sum(last[0] >= table.lines[0] for _, last in merged):
        notes.append(f"A merged cell holds for each of its rows ({counted(count, 'such cell')}).")
    return replace(table, hidden=frozenset(view.hidden)).noting(*notes)


def _rows(sheet: Any) -> Iterator[Row]:
    limits.check_table(sheet.height - 1, sheet.width)
    if sheet.start is not None:
        for number, cells in enumerate(sheet.iter_rows(), start=1):
            yield number, [cell if isinstance(cell, str) else _text(cell) for cell in cells]


def _text(cell: object) -> str:
    """A duration of over a day, shown as h:mm, comes as a date in the first weeks of 1900."""
    if isinstance(cell, dt.date) and (cell.year, cell.month) <= (1900, 2):
        moment = cell if isinstance(cell, dt.datetime) else dt.datetime.combine(cell, dt.time())
        return text_of(moment - dt.datetime(1899, 12, 31))
    return text_of(cell)


def _filled_down(rows: Iterator[Row], merged: list[Merge], first_column: int) -> Iterator[Row]:
    """Only downwards: a title merged across the columns must not become a row of names."""
    beginning: dict[int, list[tuple[int, int]]] = {}
    for (top, left), (bottom, _) in merged:
        beginning.setdefault(top + 1, []).append((left - first_column, bottom + 1))
    held: dict[int, tuple[str, int]] = {}  # by column: the text, and its last row
    for number, cells in rows:
        if held := {column: cell for column, cell in held.items() if cell[1] >= number}:
            cells = [held[i][0] if i in held else cell for i, cell in enumerate(cells)]
        for column, last in beginning.get(number, ()):
            if 0 <= column < len(cells):
                held[column] = cells[column], last
        yield number, cells


def _check_size(data: bytes) -> None:
    """Measure the sheets first: the reader sets aside memory for the rectangle that each spans."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        limits.UNPACKED.check(sum(member.file_size for member in archive.infolist()))
        for member in archive.infolist():
            rows, columns, tail = 0, 0, b""
            with archive.open(member) as stream:
                for chunk in chunks(stream):
                    cells = _FILLED_CELL.findall(tail + chunk)
                    tail = chunk[-200:]
                    if cells and "worksheets/" in member.filename:
                        letters, numbers = zip(*cells, strict=True)
                        columns = max(columns, *map(_column_number, set(letters)))
                        rows = max(rows, *map(int, set(numbers)))
                        limits.check_table(rows - 1, columns)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
