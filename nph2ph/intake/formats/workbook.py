"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from collections.abc import Iterator
from itertools import islice

from nph2ph.intake import limits
from nph2ph.intake.cells import looks_like_data, text_of
from nph2ph.intake.choices import Findings, QuestionError, quoted
from nph2ph.intake.table import Table
from nph2ph_core.errors import Nph2phError

from .header import HEAD, NO_ROWS, Row, find_layout, gather
from .unpack import chunks

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>')


def read_workbook(data: bytes, chosen: str | None, findings: Findings) -> Table:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    if data.startswith(b"PK"):
        _check_size(data)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    names = [s.name for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]

    def rows(name: str) -> Iterator[Row]:
        sheet = book.get_sheet_by_name(name)
        limits.check_table(sheet.height - 1, sheet.width)
        if sheet.start is not None:
            for number, cells in enumerate(sheet.iter_rows(), start=1):
                yield number, [cell if isinstance(cell, str) else text_of(cell) for cell in cells]

    def merit(name: str) -> int:
        head = list(islice((row for row in rows(name) if any(row[1])), HEAD))
        layout = find_layout(head)
        has_data = any(any(map(looks_like_data, cells)) for _, cells in head[layout.first_data :])
        return has_data * (1 + min(layout.roles, 2))

    merits = {name: 1 if chosen or len(names) == 1 else merit(name) for name in names}
    name = choose_sheet(merits, chosen, findings)
    return gather(rows(name), "row")


def choose_sheet(merits: dict[str, int], chosen: str | None, findings: Findings) -> str:
    """The sheet named or numbered by the user, or else the only one that looks like a trial."""
    names = list(merits)
    if len(names) > 1:
        findings.values["sheet"] = {name: name for name in names}
    if chosen:
        found = [name for name in names if name.strip().casefold() == chosen.strip().casefold()]
        found = found or [name for i, name in enumerate(names, start=1) if str(i) == chosen]
        if not found:
            raise QuestionError(f"There is no sheet {quoted(chosen)}. Which one?", "sheet", names)
    else:
        found = [name for name in names if merits[name] == max(merits.values()) > 0]
        if not found:
            raise Nph2phError(NO_ROWS)
        if len(found) > 1:
            raise QuestionError("Several sheets hold a table. Which is the trial?", "sheet", found)
    if len(names) > 1:
        findings.settled["sheet"] = found[0]
        findings.notes.append(f"Read the sheet {quoted(found[0])}, one of {len(names)}.")
    return found[0]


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
