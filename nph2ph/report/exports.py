"""Every file that can be taken away, by name. The page, `--export` and Python all use these."""

import io
import json
import zipfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

from nph2ph.figures.catalogue import PANELS, Figure, figures_named
from nph2ph.figures.look import look_of
from nph2ph_core.analysis import Analysis
from nph2ph_core.errors import Nph2phError

from . import outline, spreadsheets
from .dictionary import as_dictionary
from .document import report_html
from .outline import Figures, Supplement
from .transformed import refit_guide, transformed_data

if TYPE_CHECKING:
    from nph2ph.figures.render import Drawn

FORMATS = ("svg", "pdf", "png")
TRANSFORMS = ("changepoint", "two_changepoints", "legendre")
REPORTS = ("report.html", "report.docx")
ARCHIVE = "nph2ph_results.zip"
LEFT_OUT = "left_out.txt"


def as_json(analysis: Analysis, ascii_only: bool = False) -> str:
    return json.dumps(as_dictionary(analysis), indent=2, allow_nan=False, ensure_ascii=ascii_only)


class Exports:
    """The files of one analysis. Each is made when asked for, and each figure is drawn once."""

    def __init__(self, analysis: Analysis, supplements: Sequence[Supplement] = ()) -> None:
        self._analysis, self._supplements = analysis, supplements
        self._drawings: dict[str, Drawn] = {}
        self._kinds: Sequence[str] = ()  # that will be wanted of every figure
        self._added = {
            figure.name: figure
            for supplement in supplements
            for block in supplement.blocks
            if isinstance(block, Figures)
            for figure in block.figures
        }
        as_csv = spreadsheets.as_csv
        self._makers: dict[str, Callable[[], bytes]] = {
            "results.json": lambda: as_json(analysis).encode(),
            "models.csv": lambda: as_csv(spreadsheets.models_table(analysis)),
            "process.csv": lambda: as_csv(spreadsheets.process_table(analysis)),
            "curves.csv": lambda: as_csv(spreadsheets.curves_table(analysis)),
            **{f"transformed_{name}.csv": partial(self._transformed, name) for name in TRANSFORMS},
            "transformed_refit.txt": lambda: refit_guide(analysis).encode(),
            **{n: partial(bytes, data) for s in supplements for n, data in s.files.items()},
            **{
                f"{name}.{kind}": partial(self._figure, name, kind)
                for name in ("six_panels", *PANELS, *self._added)
                for kind in FORMATS
            },
            "report.html": self._html,
            "report.docx": self._word,
        }

    @property
    def names(self) -> list[str]:
        return list(self._makers)

    def file(self, name: str) -> bytes:
        if name == ARCHIVE:
            return self._archive()
        if name not in self._makers:
            raise Nph2phError("There is no such result to download.")
        return self._makers[name]()

    def all_files(self) -> Iterator[tuple[str, bytes | None]]:
        """Each file's content, or None if it can't be made. LEFT_OUT comes last, and says why."""
        self._kinds, reasons = FORMATS, []
        for name, make in self._makers.items():
            try:
                yield name, make()
            except Nph2phError as error:
                reasons.append(f"{name}: {error}\n")
                yield name, None
        yield LEFT_OUT, "".join(reasons).encode() or None

    def _archive(self) -> bytes:
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as bundle:
            for name, content in self.all_files():
                if content is not None:
                    bundle.writestr(name, content)
        return buffer.getvalue()

    def _transformed(self, name: str) -> bytes:
        return spreadsheets.as_csv(transformed_data(self._analysis, name))

    def _figure(self, name: str, kind: str) -> bytes:
        return self._drawn(name, None, kind).files[kind]

    def _drawn(self, name: str, figures: Sequence[Figure] | None, kind: str = "png") -> "Drawn":
        from nph2ph.figures.render import draw  # plotnine is slow to import

        if name not in self._drawings or kind not in self._drawings[name].files:
            if figures is None:
                added = self._added.get(name)
                figures = [added] if added else figures_named(self._analysis, name)
            self._drawings[name] = draw(figures, look_of(self._analysis), self._kinds or [kind])
        return self._drawings[name]

    def _html(self) -> bytes:
        blocks = outline.blocks(self._analysis, self._supplements)
        return report_html(outline.title(self._analysis), blocks).encode()

    def _word(self) -> bytes:
        from .word import report_docx

        blocks = outline.blocks(self._analysis, self._supplements)
        return report_docx(outline.title(self._analysis), blocks, self._drawn)
