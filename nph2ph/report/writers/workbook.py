"""All tables as one Excel workbook. Numbers are numbers, and text is never a formula or a link."""

import io
import math
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

from nph2ph.report.tables import Table, frames

WORKBOOK = "results.xlsx"
MOST_ROWS = 100_000  # of a sheet; longer ones would take minutes to write
_BLANKS = "An empty cell is missing, not estimable or unbounded. low and high are 95% limits."


def workbook(tables: Sequence[Table], said: Iterable[tuple[str, str]] = ()) -> bytes:
    """A sheet for each table by its name, and "notes" with what was `said`, and what each holds."""
    import xlsxwriter  # not at the start, which it would slow

    content, found = io.BytesIO(), frames(tables)
    book = xlsxwriter.Workbook(content, {"in_memory": True})
    book.set_properties({"created": datetime(1980, 1, 1)})  # the same results give the same bytes
    bold = book.add_format({"bold": True})
    notes = [*said, ("all", _BLANKS)]
    notes += [
        (t.name, f"{t.title}. {t.question} {t.note}".strip()) for t in tables if t.name in found
    ]

    def add(name: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> Any:
        sheet = book.add_worksheet(name)
        sheet.freeze_panes(1, 0)
        for column, title in enumerate(header):
            sheet.write_string(0, column, title, bold)
            sheet.set_column(column, column, max(12, len(title) + 2))
        for number, row in enumerate(rows, start=1):
            for column, value in enumerate(row):
                if isinstance(value, str):
                    sheet.write_string(number, column, value)
                elif isinstance(value, bool):
                    sheet.write_boolean(number, column, value)
                elif value is not None and math.isfinite(value):
                    sheet.write_number(number, column, value)
        return sheet

    for name, frame in found.items():
        if len(frame) > MOST_ROWS:
            notes.append((name, f"Left out for its {len(frame):,} rows. They are in {name}.csv."))
            continue
        sheet = add(name, list(frame), frame.to_dict("split")["data"])
        for column, (title, values) in enumerate(frame.items()):
            if values.dtype == object:
                sheet.set_column(
                    column, column, min(60, 2 + max(map(len, map(str, [title, *values]))))
                )
    add("notes", ["about", "note"], notes).set_column(
        1, 1, 120, book.add_format({"text_wrap": True})
    )
    book.close()
    return content.getvalue()
