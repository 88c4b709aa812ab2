"""From a plotnine object to a file, or to SVG for the page. Call these on one thread only."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure
from plotnine import ggplot
from plotnine.composition import Compose

from nph2ph_core.analysis import Analysis
from nph2ph_core.errors import Nph2phError

from .catalogue import PANELS, SIX_PANELS, build_chart
from .chart import Chart
from .plots import in_three_rows, plot_of

_ALONE = (5.2, 4.2)
_SIX = (7.6, 10.4)
_SETTINGS: Any = {"svg.fonttype": "none", "svg.hashsalt": "nph2ph", "pdf.fonttype": 42}
_METADATA = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def figure(analysis: Analysis, name: str, any_glyph: bool = False) -> ggplot | Compose:
    if name == "six_panels":
        size = (_SIX[0] / 2, _SIX[1] / 3)
        titles = {n: f"{PANELS[n].letter}   {PANELS[n].title}" for n in SIX_PANELS}
        plots = [plot_of(build_chart(analysis, n), size, t, any_glyph) for n, t in titles.items()]
        return in_three_rows(plots, _SIX)
    if name not in PANELS:
        raise Nph2phError(f"There is no figure “{name}”. Use six_panels, {', '.join(PANELS)}.")
    chart = build_chart(analysis, name)
    if isinstance(chart, str):
        raise Nph2phError(f"{PANELS[name].title}: {chart[0].lower()}{chart[1:]}")
    return plot_of(chart, _ALONE, PANELS[name].title, any_glyph)


def figure_file(analysis: Analysis, name: str, kind: str) -> bytes:
    """`kind` is svg, pdf or png (300 dpi)."""
    with _drawn(figure(analysis, name, any_glyph=kind == "svg")) as drawn:
        return _saved(drawn, kind)


def inline_svg(chart: Chart, pixels: int, prefix: str) -> dict[str, Any]:
    """SVG for a page, with the geometry that places a value on it. Ids start with `prefix`."""
    height = min(max(0.74 * pixels, 370), 620) if chart.clock else min(0.75 * pixels, 300)
    with _drawn(plot_of(chart, (pixels / 96, height / 96), any_glyph=True)) as drawn:
        svg, box = _saved(drawn, "svg").decode(), drawn.axes[0].get_position()
    svg = re.sub(r"(?s)<(metadata|style)\b.*?</\1>", "", svg[svg.index("<svg") :])

    def with_own_ids(tag: re.Match[str]) -> str:
        return re.sub(r'( id="|href="#|url\(#)', rf"\g<1>{prefix}-", tag[0])

    svg = re.sub(r"<[^>]+>", with_own_ids, svg)  # users' text is between the tags, and escaped
    svg = re.sub(r' width="[\d.]+pt" height="[\d.]+pt"', ' aria-hidden="true"', svg, count=1)
    return {
        "svg": re.sub(r"(\d\.\d\d)\d+(?=[^<>]*>)", r"\1", svg),
        "alt": chart.alt,
        "clock": chart.clock,
        "limits": chart.x.limits,
        "log": chart.x.log,
        "box": {"left": box.x0, "right": box.x1, "top": 1 - box.y1, "bottom": 1 - box.y0},
    }


@contextmanager
def _drawn(plot: ggplot | Compose) -> Iterator[Figure]:
    with warnings.catch_warnings():
        # SVG keeps text as text, for the viewer's fonts; other files have had such letters replaced.
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        drawn = plot.draw()
        # Laying out here spares savefig a rehearsal of the whole drawing.
        if engine := drawn.get_layout_engine():
            engine.execute(drawn)
        drawn.set_layout_engine(None)
        yield drawn


def _saved(drawn: Figure, kind: str) -> bytes:
    buffer = io.BytesIO()
    with mpl.rc_context(_SETTINGS):
        drawn.savefig(buffer, format=kind, dpi=300, metadata=_METADATA.get(kind))
    return buffer.getvalue()
