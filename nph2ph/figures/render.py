"""From charts to plotnine objects and files. Call these on one thread only."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure as Canvas
from plotnine import ggplot
from plotnine.composition import Compose

from nph2ph_core.errors import Nph2phError
from nph2ph_core.style import COLUMN_INCHES, Style

from .catalogue import Figure
from .chart import Chart
from .lattice import Lattice
from .layouts import Grid, Sheet
from .lettering import has_every_letter
from .plots import in_three_rows, plot_of, plot_of_grid, plot_of_sheet

_ALONE = {
    None: (5.2, 4.2),
    "single": (COLUMN_INCHES["single"], 3.6),
    "double": (COLUMN_INCHES["double"], 4.9),
}
_SIX = (7.6, 10.4)
_SIX_IN_PRINT = (COLUMN_INCHES["double"], 9.6)  # six panels can't be read in a single column
_SETTINGS: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "nph2ph",
    "pdf.fonttype": 42,
    # What an SVG's viewer falls back on. matplotlib's own list has the wider Verdana before Arial.
    "font.sans-serif": ["Arial", "Helvetica", "DejaVu Sans"],
}
_SAVING: dict[str, dict[str, Any]] = {
    "svg": {"metadata": {"Date": None}},
    "pdf": {"metadata": {"CreationDate": None}},
    "png": {"pil_kwargs": {"compress_level": 3}},
}


@dataclass(frozen=True)
class Rendered:
    files: dict[str, bytes]  # by kind: svg, pdf or png (300 dpi)
    title_share: float  # of the height, which a document with its own caption crops off


def plot(figures: Sequence[Figure], style: Style, any_glyph: bool = False) -> ggplot | Compose:
    """One figure alone, or six as lettered panels."""
    if len(figures) > 1:
        inches = _SIX_IN_PRINT if style.column else _SIX
        size = (inches[0] / 2, inches[1] / 3)
        plots = [plot_of(f.chart, size, f"{f.letter}   {f.title}", any_glyph) for f in figures]
        return in_three_rows(plots, inches)
    (figure,) = figures
    if isinstance(figure.chart, str):
        raise Nph2phError(f"{figure.title}: {figure.chart[0].lower()}{figure.chart[1:]}")
    title = "" if style.column else figure.title  # in a journal, the caption gives it
    # Neither of these can be read in a single column.
    chart = figure.chart.sheet() if isinstance(figure.chart, Lattice) else figure.chart
    if isinstance(chart, Sheet):
        return plot_of_sheet(chart, COLUMN_INCHES["double"], title, any_glyph)
    if isinstance(figure.chart, Grid):
        return plot_of_grid(figure.chart, COLUMN_INCHES["double"], any_glyph)
    return plot_of(figure.chart, _ALONE[style.column], title, any_glyph, alone=True)


def draw(figures: Sequence[Figure], style: Style, kinds: Sequence[str]) -> Rendered:
    """Draws once for all `kinds`, unless SVG can show a letter that the others must spell out."""
    words = "".join(f.chart.words for f in figures if isinstance(f.chart, Chart))
    turns = [list(kinds)]
    if not has_every_letter(words):
        turns = [[kind] for kind in kinds]
    files: dict[str, bytes] = {}
    title_share = 0.0
    for turn in turns:
        whole = plot(figures, style, any_glyph="svg" in turn)
        with _laid_out(whole) as canvas:
            if len(figures) > 1:
                _line_up(canvas)
            if isinstance(whole, ggplot) and (title := whole.theme.targets.plot_title):
                title_share = 1 - (title.get_window_extent().y0 - 2) / canvas.bbox.height
            files |= {kind: _saved(canvas, kind) for kind in turn}
    return Rendered(files, title_share)


@contextmanager
def _laid_out(whole: ggplot | Compose) -> Iterator[Canvas]:
    with warnings.catch_warnings():
        # SVG keeps text as text, for the viewer's fonts; other files have had such letters replaced.
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        canvas = whole.draw()
        # Laying out here spares each savefig a rehearsal of the whole drawing.
        if engine := canvas.get_layout_engine():
            engine.execute(canvas)
        canvas.set_layout_engine(None)
        yield canvas


def _line_up(canvas: Canvas) -> None:
    """plotnine lets a row's plots give way to its last tick label, whose width differs by row."""
    for column in (canvas.axes[::2], canvas.axes[1::2]):
        boxes = [axes.get_position() for axes in column]
        left, right = max(box.x0 for box in boxes), min(box.x1 for box in boxes)
        for axes, box in zip(column, boxes, strict=True):
            axes.set_position((left, box.y0, right - left, box.height))


def _saved(canvas: Canvas, kind: str) -> bytes:
    buffer = io.BytesIO()
    with mpl.rc_context(_SETTINGS):
        canvas.savefig(buffer, format=kind, dpi=300, **_SAVING[kind])
    return buffer.getvalue()
