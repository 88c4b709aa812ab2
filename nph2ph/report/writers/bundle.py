"""A set of files by name: a report, its figures and further files, singly or as one archive."""

import io
import json
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from nph2ph.figures.catalogue import Figure
from nph2ph.report.outline import Block, Figures, Supplement
from nph2ph_core.errors import Nph2phError
from nph2ph_core.style import Style

from .html import report_html

if TYPE_CHECKING:
    from nph2ph.figures.render import Rendered

FORMATS = ("svg", "pdf", "png")
REPORTS = ("report.html", "report.docx")
ARCHIVE = "nph2ph_results.zip"
LEFT_OUT = "left_out.txt"


def json_text(content: object, ascii_only: bool = False) -> str:
    return json.dumps(content, indent=2, allow_nan=False, ensure_ascii=ascii_only)


class Bundle:
    """Each file is made when asked for, and each figure is drawn once."""

    def __init__(
        self,
        title: str,
        blocks: Callable[[], Iterable[Block]],
        style: Style,
        supplements: Sequence[Supplement] = (),
        files: Mapping[str, Callable[[], bytes]] | None = None,
        figures: Mapping[str, Callable[[], Sequence[Figure]]] | None = None,
    ) -> None:
        self._title, self._blocks, self._style = title, blocks, style
        self._drawings: dict[str, Rendered] = {}
        self._shared: dict[str, Future[Rendered]] = {}
        self._kinds: Sequence[str] = ()  # that will be wanted of every figure
        self._figures = dict(figures or {})
        self._figures |= {
            figure.name: partial(list[Figure], [figure])
            for supplement in supplements
            for block in supplement.blocks
            if isinstance(block, Figures)
            for figure in block.figures
        }
        self._makers: dict[str, Callable[[], bytes]] = {
            **(files or {}),
            **{n: partial(bytes, data) for s in supplements for n, data in s.files.items()},
            **{
                f"{name}.{kind}": partial(self._figure, name, kind)
                for name in self._figures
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

    def share(self, start: Callable[[Sequence[Figure], Style], "Future[Rendered]"]) -> None:
        """Offer every figure to be drawn elsewhere, last first. Those not begun are taken back."""
        for name, figures in reversed(self._figures.items()):
            with suppress(Nph2phError):  # it is told when the file's turn comes
                self._shared[name] = start(figures(), self._style)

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

    def _figure(self, name: str, kind: str) -> bytes:
        return self._drawn(name, None, kind).files[kind]

    def _drawn(self, name: str, figures: Sequence[Figure] | None, kind: str = "png") -> "Rendered":
        from nph2ph.figures.render import draw

        shared = self._shared.pop(name, None)
        if shared and not shared.cancel() and not shared.exception():
            self._drawings[name] = shared.result()
        if name not in self._drawings or kind not in self._drawings[name].files:
            figures = figures or self._figures[name]()
            self._drawings[name] = draw(figures, self._style, self._kinds or [kind])
        return self._drawings[name]

    def _in_column(self, figure: Figure) -> "Rendered":
        from nph2ph.figures.render import draw

        return draw([figure], replace(self._style, column="single"), ["png"])

    def _html(self) -> bytes:
        return report_html(self._title, self._blocks()).encode()

    def _word(self) -> bytes:
        from .word import report_docx

        return report_docx(self._title, self._blocks(), self._drawn, self._in_column)
