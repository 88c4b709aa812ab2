"""Every file that can be taken away, by name. The page, `--export` and Python all use these."""

from collections.abc import Callable, Sequence
from functools import partial

import pandas as pd

from nph2ph.figures.catalogue import figures_named, panels_of
from nph2ph.report import outline
from nph2ph.report.covariate_spreadsheets import sheets_of
from nph2ph.report.outline import Supplement
from nph2ph_core.analysis import Analysis

from . import spreadsheets
from .bundle import Bundle, json_text
from .dictionary import as_dictionary
from .transformed import refit_guide, transformed_data

TRANSFORMS = ("changepoint", "two_changepoints", "legendre")


def as_json(analysis: Analysis, ascii_only: bool = False) -> str:
    return json_text(as_dictionary(analysis), ascii_only)


class Exports(Bundle):
    """The files of one analysis."""

    def __init__(self, analysis: Analysis, supplements: Sequence[Supplement] = ()) -> None:
        as_csv = spreadsheets.as_csv

        def transformed(name: str) -> bytes:
            return as_csv(transformed_data(analysis, name))

        def sheet(make: Callable[[], pd.DataFrame]) -> bytes:
            return as_csv(make())

        files: dict[str, Callable[[], bytes]] = {
            "results.json": lambda: as_json(analysis).encode(),
            "models.csv": lambda: as_csv(spreadsheets.models_table(analysis)),
            "process.csv": lambda: as_csv(spreadsheets.process_table(analysis)),
            "curves.csv": lambda: as_csv(spreadsheets.curves_table(analysis)),
            **{name: partial(sheet, make) for name, make in sheets_of(analysis).items()},
            **{f"transformed_{name}.csv": partial(transformed, name) for name in TRANSFORMS},
            "transformed_refit.txt": lambda: refit_guide(analysis).encode(),
        }
        names = ("six_panels", *panels_of(analysis))
        figures = {name: partial(figures_named, analysis, name) for name in names}
        blocks = partial(outline.blocks, analysis, supplements)
        title = outline.title(analysis)
        super().__init__(title, blocks, analysis.style, supplements, files, figures)
