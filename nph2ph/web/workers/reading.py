"""The job that reads an upload, and keeps what the page needs to offer other choices."""

from dataclasses import dataclass, field

from nph2ph.intake.choices import Choices, Findings
from nph2ph.intake.reader import build_trial, open_table, source_of
from nph2ph.intake.table import Table
from nph2ph_core.errors import Nph2phError
from nph2ph_core.trial import Trial

_PREVIEW_CELLS = 10_000
_PREVIEW_COLUMNS = 60
_FILTER_COLUMNS = 150


@dataclass
class Reading:
    """A trial, or the problem that stopped one, with what the page needs to offer other choices."""

    found: Findings = field(default_factory=Findings)
    trial: Trial | None = None
    problem: Nph2phError | None = None
    columns: list[str] = field(default_factory=list)
    categories: dict[str, list[str]] = field(default_factory=dict)
    preview: list[list[str]] = field(default_factory=list)  # under its header
    rows: int = 0

    def describe(self, table: Table) -> None:
        self.columns, self.rows = table.names, len(table.lines)
        self.categories = {c.name: c.categories for c in table.columns[:_FILTER_COLUMNS]}
        shown = table.columns[:_PREVIEW_COLUMNS]
        self.preview = [[table.line_word.capitalize(), *(column.name for column in shown)]] + [
            [str(line), *(column.text(row)[:200] for column in shown)]
            for row, line in enumerate(table.lines[: min(1000, _PREVIEW_CELLS // len(shown))])
        ]


def read(name: str, data: bytes, choices: Choices) -> Reading:
    reading = Reading()
    try:
        table = open_table(data, choices, reading.found)
        reading.describe(table)
        reading.trial = build_trial(table, choices, reading.found, source_of(name, data))
    except Nph2phError as error:
        reading.problem = error
    if reading.found.doubts:  # first, since a later problem may come from the guess
        reading.trial, reading.problem = None, reading.found.doubts[0]
    return reading
