"""Every file that can be taken away, by name. The page, `--export` and Python all use these."""

from collections.abc import Callable, Sequence
from functools import partial

import pandas as pd

from nph2ph.figures.catalogue import figures_named, panels_of
from nph2ph.report import outline
from nph2ph.report.outline import Supplement
from nph2ph.report.tables import frames, tables_of
from nph2ph.report.words.answer import sentences
from nph2ph.report.words.cautions import warnings_of
from nph2ph.report.words.controls import in_words
from nph2ph_core.analysis import Analysis

from . import spreadsheets
from .bundle import Bundle, json_text
from .dictionary import as_dictionary
from .transformed import refit_guide, transformed_data
from .workbook import WORKBOOK, workbook

TRANSFORMS = ("changepoint", "two_changepoints", "legendre")


def as_json(analysis: Analysis, ascii_only: bool = False) -> str:
    return json_text(as_dictionary(analysis), ascii_only)


class Exports(Bundle):
    """The files of one analysis."""

    def __init__(self, analysis: Analysis, supplements: Sequence[Supplement] = ()) -> None:
        as_csv, tables = spreadsheets.as_csv, tables_of(analysis)

        def transformed(name: str) -> bytes:
            return as_csv(transformed_data(analysis, name))

        def sheet(name: str) -> bytes:
            own = [table for table in tables if table.name == name]
            return as_csv(
                own[0].frame() if len(own) == 1 else frames(own).get(name, pd.DataFrame())
            )

        def excel() -> bytes:
            said = [("answer", text) for text in sentences(analysis)]
            said += [("warning", in_words(text)) for text in warnings_of(analysis)]
            said += [("unit of time", analysis.trial.unit or "as in the file")]
            return workbook([*tables, *(t for each in supplements for t in each.sheets)], said)

        files: dict[str, Callable[[], bytes]] = {
            "results.json": lambda: as_json(analysis).encode(),
            WORKBOOK: excel,
            "models.csv": lambda: as_csv(spreadsheets.models_table(analysis)),
            **{f"{table.name}.csv": partial(sheet, table.name) for table in tables if table.csv},
            **{f"transformed_{name}.csv": partial(transformed, name) for name in TRANSFORMS},
            "transformed_refit.txt": lambda: refit_guide(analysis).encode(),
        }
        names = ("six_panels", *panels_of(analysis))
        figures = {name: partial(figures_named, analysis, name) for name in names}
        blocks = partial(outline.blocks, analysis, supplements)
        title = outline.title(analysis)
        super().__init__(title, blocks, analysis.style, supplements, files, figures)
