"""A file as it was read, with what the page needs to offer other choices."""

from dataclasses import dataclass, field
from typing import Any, Literal

from nph2ph.intake.choices import Choices, Findings, QuestionError
from nph2ph.intake.joining import id_columns
from nph2ph.intake.reader import build_trial, open_table, source_of
from nph2ph.intake.table import Table
from nph2ph_core.errors import Nph2phError
from nph2ph_core.trial import Trial

Card = Literal["if needed", "open", "confirmed"]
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
    has_card: bool = False  # patients rebuilt from a figure have its step instead
    choices: Choices = field(default_factory=Choices)  # the visitor's, and our answers
    questions: list[QuestionError] = field(default_factory=list)  # each with its guess
    overview: str = ""  # the counts and curves, as HTML
    offers: dict[str, list[str]] = field(
        default_factory=dict
    )  # the columns that suit each of EXTRAS
    refused: dict[str, list[str]] = field(default_factory=dict)  # why the trial lacks some of them
    has_id: bool = False
    second_columns: list[str] = field(default_factory=list)
    joined: frozenset[str] = frozenset()  # the `columns` that came from the second table

    asked: Choices = field(default_factory=Choices)  # the visitor's own
    confirmed: Choices | None = None  # the same, with all the guesses that the card shows
    figure: dict[str, Any] | None = None  # what a figure's step shows
    files: dict[str, bytes] = field(default_factory=dict)  # that a figure's step offers
    was_resampled: bool = False  # when it was saved

    def needs(self, card: Card) -> bool:
        """Whether the card comes before the answer."""
        if not self.has_card:
            return False
        if self.trial is None or card == "open":
            return True
        return card == "if needed" and (bool(self.questions) or not self.found.is_plain)

    @property
    def control_is_guessed(self) -> bool:
        return self.trial is not None and self.trial.source.control_is_guessed

    @property
    def of_second(self) -> frozenset[str]:
        """The columns that only the second table has, also if its join was refused."""
        return self.joined | (frozenset(self.second_columns) - frozenset(self.columns))

    @property
    def codes(self) -> list[str]:
        """The times that may mean "not known"."""
        changes = (change for question in self.questions for change in question.changes.values())
        return [code for change in changes for code in change.get("missing", ()) if code]

    def describe(self, table: Table) -> None:
        self.columns, self.rows = table.names, len(table.lines)
        self.has_id, self.joined = bool(id_columns(table)), table.joined
        self.categories = {c.name: c.categories for c in table.columns[:_FILTER_COLUMNS]}
        shown = table.columns[:_PREVIEW_COLUMNS]
        self.preview = [[table.line_word.capitalize(), *(column.name for column in shown)]] + [
            [str(line), *(column.text(row)[:200] for column in shown)]
            for row, line in enumerate(table.lines[: min(1000, _PREVIEW_CELLS // len(shown))])
        ]


def read(name: str, data: bytes, choices: Choices) -> Reading:
    """For the files that we write ourselves: a question is not answered, but is the problem."""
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
