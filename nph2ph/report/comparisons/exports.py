"""Every file of several comparisons, by name. The page, `--export` and Python all use these."""

from collections.abc import Callable, Sequence
from functools import partial

from nph2ph.figures.comparisons import catalogue
from nph2ph.report.outline import Supplement
from nph2ph.report.tables import Table
from nph2ph.report.words.controls import in_words
from nph2ph.report.writers.bundle import Bundle, json_text
from nph2ph.report.writers.spreadsheets import as_csv
from nph2ph.report.writers.workbook import WORKBOOK, workbook
from nph2ph_core.pooling.comparisons import Comparisons

from . import outline, words
from .dictionary import as_dictionary
from .methods import methods_paragraph
from .tables import tables_of

SAVED_COMMAND = ("nph2ph", "compare", "comparisons.nph2ph")  # of what the page has saved


class Exports(Bundle):
    """The analyses are taken as they are, with or without their bootstraps."""

    def __init__(
        self, c: Comparisons, supplements: Sequence[Supplement] = (), command: Sequence[str] = ()
    ) -> None:
        tables = tables_of(c)

        def excel() -> bytes:
            said = [("answer", in_words(text)) for text in words.answer(c)]
            said += [("warning", in_words(text)) for text in words.warnings_of(c)]
            said += [
                ("methods", methods_paragraph(c)),
                ("unit of time", c.unit or "as in the files"),
            ]
            return workbook([*tables, *(t for each in supplements for t in each.sheets)], said)

        def sheet(table: Table) -> bytes:
            return as_csv(table.frame())

        files: dict[str, Callable[[], bytes]] = {
            "results.json": lambda: json_text(as_dictionary(c)).encode(),
            WORKBOOK: excel,
            **{f"{t.name}.csv": partial(sheet, t) for t in tables if t.csv and t.rows},
        }
        figures = {n: partial(catalogue.figures_named, c, n) for n in catalogue.names_of(c)}
        blocks = partial(outline.blocks, c, supplements, command)
        super().__init__(outline.title(c), blocks, c.style, supplements, files, figures)
