"""From a chart to a plotnine object, in the one theme."""

import textwrap
from collections import UserList
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import plotnine as p9
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.markers import TICKUP
from plotnine.composition import Beside, Compose, Stack, plot_spacer
from plotnine.geoms.geom import geom

from . import svg
from .annotation import placed
from .chart import DOT, INK, Axis, Band, Chart, Line, Marks
from .clocks import EVENTS_AXIS
from .layouts import Cell, Grid, Sheet
from .lettering import families_for, literal, literals, spelt, width


class geom_margin_text(geom):
    """Writes `label` above or below the panel at the data's `x`, in line with the ticks.

    `edge` is 0 for the panel's bottom and 1 for its top, and `offset` is points upwards from there.
    Text at the top labels a second axis, and gets a tick.
    """

    DEFAULT_AES = {"ha": "center", "ink": "black", "weight": "normal"}  # noqa: RUF012
    REQUIRED_AES = {"x", "label", "edge", "offset"}  # noqa: RUF012
    DEFAULT_PARAMS = {  # noqa: RUF012
        "stat": "identity",
        "position": "identity",
        "na_rm": False,
        "family": None,
        "points": 8.5,
    }

    def draw_panel(self, data: pd.DataFrame, panel_params: Any, coord: Any, ax: Axes) -> None:
        data = coord.transform(data, panel_params)
        for ink, top in data[data["edge"] == 1].groupby("ink"):
            style: Any = {"marker": TICKUP, "markersize": 3, "markeredgewidth": 0.7, "color": ink}
            place = ax.get_xaxis_transform()
            ax.add_artist(
                Line2D(top["x"], top["edge"], ls="", transform=place, clip_on=False, **style)
            )
        for row in data.itertuples():
            ax.annotate(
                row.label,
                (row.x, row.edge),
                (0, row.offset),
                xycoords=("data", "axes fraction"),
                textcoords="offset points",
                annotation_clip=False,
                ha=row.ha,
                va="baseline",
                color=row.ink,
                weight=row.weight,
                family=self.params["family"],
                size=self.params["points"],
            )


SIZE = 9  # points
_LINE = 11.5  # points from one row of the margin's text to the next
_UPRIGHT_LETTERS = 34  # in a line of the y axis's title
Text = Callable[[str], str]


def plot_of(
    chart: Chart | str,
    inches: tuple[float, float],
    title: str = "",
    any_glyph: bool = False,
    alone: bool = False,
) -> p9.ggplot:
    """A figure that stands `alone` grows taller for wrapped names, and for text over its curves."""
    if isinstance(chart, str):
        return _message(chart, inches, title)
    room = 72 * inches[0] - 85

    def text(label: str) -> str:
        return literal(label, room, SIZE, any_glyph)

    def upright(label: str) -> str:
        # Two lines are of like length, so that "(%)" doesn't stand alone.
        letters = (
            len(label) // 2 + 8 if 0 < len(label) - _UPRIGHT_LETTERS < 18 else _UPRIGHT_LETTERS
        )
        lines = textwrap.wrap(label, letters, max_lines=3, placeholder="…")
        return "\n".join(literal(line, 200, SIZE, any_glyph) for line in lines)

    layers: list[Line | Band] = [*chart.lines, *chart.bands]
    legend = [layer.label for layer in layers if layer.label]
    labels = [*legend, *(label for label, _ in chart.at_risk)]
    names = dict(zip(labels, literals(labels, room, SIZE, any_glyph, 2 + alone), strict=True))
    family = families_for(chart.words + title)
    crowded = sum(width(label, SIZE) + 34 for label in legend) > room + 45
    # Blank lines of caption and subtitle keep room for the margins, whatever theme is added later.
    blank = 6 + sum(names[label].count("\n") for label, _ in chart.at_risk) if chart.at_risk else 0
    caption = [" "] * blank + _footnote(chart, inches)
    keys = sum(names[label].count("\n") + 1 for label in legend) if crowded else 1
    # The panel's size isn't known before it is drawn. These fall a little short of it.
    across = 72 * inches[0] - (60 if alone else 86) - _LINE * upright(chart.y.title).count("\n")
    down = 72 * inches[1] - 52 - _LINE * (len(caption) + keys + 1.6 * len(title.splitlines()))

    more = _LINE * sum(names[label].count("\n") for label in labels) if alone else 0
    # Beside a panel without numbers at risk, a row takes height from the other rows.
    down += more if alone else 22
    annotated = _annotated(chart, across, down, any_glyph)
    if alone and annotated.y != chart.y:
        lines = sum(note.text.count("\n") for note in annotated.notes)
        more, annotated = more + 9 * lines, _annotated(chart, across, down + 9 * lines, any_glyph)
    chart, inches = annotated, (inches[0], inches[1] + more / 72)
    plot = p9.ggplot() + _theme(family, inches)
    plot += [
        *_bands(chart.bands, names.__getitem__),
        *_marks(chart.marks),
        *_lines(chart.lines, names.__getitem__),
        *_notes(chart, family, room + 25, any_glyph),
        *_margins(chart, family, names.__getitem__),
        _scale(p9.scale_x_continuous, chart.x, text),
        _scale(p9.scale_y_continuous, chart.y, upright),
    ]
    plot += p9.labs(
        title=title or None,
        subtitle=f"{text(chart.top.title)}\n " if chart.top else None,
        caption="\n".join(caption) or None,
    )
    many = sum(bool(line.label) for line in chart.lines) > 2 and len(legend) > 3
    of_lines, of_bands = (
        max((width(layer.label, 8.5) + 30 for layer in kind if layer.label), default=0)
        for kind in (chart.lines, chart.bands)
    )
    stacked = len(legend) < 3 or of_lines + of_bands > room + 60
    if crowded and many and 2 * of_lines + of_bands <= room + 45:
        plot += p9.guides(
            **{name: p9.guide_legend(ncol=2) for name in ("color", "linetype", "size", "shape")}
        )
    return plot + p9.theme(
        legend_position="bottom" if chart.top else "top",
        legend_direction="vertical" if crowded else "horizontal",
        legend_box="vertical" if crowded and stacked else "horizontal",
    )


def _annotated(chart: Chart, across: float, down: float, any_glyph: bool) -> Chart:
    """In smaller letters if the panel is a journal's single column, or less."""
    size = 8.5 if across > 240 else 7.2
    notes = tuple(replace(note, size=size) if note.floats else note for note in chart.notes)
    return placed(
        replace(chart, notes=notes),
        across,
        max(down, 40),
        1.22 * size,
        lambda text: width(spelt(text, any_glyph), size),
    )


def _footnote(chart: Chart, inches: tuple[float, float]) -> list[str]:
    return svg.wrapped(chart.footnote, (72 * inches[0] - 55) * svg.FONT / 8, most=5)


def plot_of_sheet(sheet: Sheet, inches: float, title: str, any_glyph: bool) -> p9.ggplot:
    """`inches` wide, with its letters and lines in proportion."""
    (across, down), family = sheet.size, families_for(sheet.words)
    scale, margin = (72 * inches - 12) / across, 6 / 72 / inches  # points for a pixel
    notes = tuple(
        replace(note, size=scale * svg.FONT)
        if note.angle
        else replace(note, y=note.y - 0.35 * svg.FONT, size=scale * svg.FONT, valign="baseline")
        for note in sheet.notes
    )
    lines = [replace(line, size=0.8 * line.size) for line in sheet.lines]
    plot = p9.ggplot() + _theme(family, (inches, (scale * down + (28 if title else 12)) / 72))
    plot += [
        *_bands(sheet.bands, str),
        *_lines(lines, str),
        *_notes(replace(sheet, notes=notes), family, np.inf, any_glyph),
        _scale(p9.scale_x_continuous, sheet.x, str),
        _scale(p9.scale_y_continuous, sheet.y, str),
        p9.labs(title=title or None),
    ]
    blank: Any = dict.fromkeys(("axis_title", "axis_line", "axis_ticks"), p9.element_blank())
    return plot + p9.theme(plot_margin_right=margin, **blank)


def plot_of_grid(grid: Grid, inches: float, any_glyph: bool) -> p9.ggplot | Compose:
    rows = grid.rows(2)
    size = (inches / len(rows[0]), 3.0 if grid.x == EVENTS_AXIS else min(4.0, 9.6 / len(rows)))

    given = [cell.title for cell in grid.cells]
    titles = literals(given, (72 * size[0] - 55) / 1.1, 10, any_glyph, most=4)
    extra = max(title.count("\n") for title in titles)
    size = (size[0], size[1] + extra * 12 / 72)

    def plot(cell: Cell) -> p9.ggplot:
        title = titles[grid.cells.index(cell)]
        return plot_of(cell.chart, size, title, any_glyph)

    if len(grid.cells) == 1:
        return plot(grid.cells[0])
    beside = [
        Beside([*map(plot, row), *(plot_spacer() for _ in rows[0][len(row) :])]) for row in rows
    ]
    whole = Stack([*beside]) if len(beside) > 1 else beside[0]
    margin = 5 / 72 / inches  # a share of the whole figure's width
    return whole & p9.theme(
        figure_size=(inches, size[1] * len(rows)), plot_margin=margin, plot_margin_right=3 * margin
    )


def _theme(family: list[str], inches: tuple[float, float]) -> p9.theme:
    margin = 6 / 72 / inches[0]
    # plotnine would deal a plain list out, one font to a label, wherever the two counts match.
    fallbacks: Any = UserList(family)
    return p9.theme_classic(base_size=SIZE) + p9.theme(
        figure_size=inches,
        dpi=100,
        text=p9.element_text(family=fallbacks, color=INK, size=SIZE),
        axis_text=p9.element_text(size=8.5, color=INK),
        axis_line=p9.element_line(size=0.7, color=INK),
        axis_ticks=p9.element_line(size=0.7, color=INK),
        axis_ticks_minor=p9.element_blank(),
        axis_title_x=p9.element_text(margin={"t": 5, "unit": "pt"}),
        axis_title_y=p9.element_text(margin={"r": 5, "unit": "pt"}),
        plot_title=p9.element_text(
            size=10, weight="bold", ha="left", margin={"b": 6, "unit": "pt"}
        ),
        plot_subtitle=p9.element_text(ha="center", margin={"b": 5, "unit": "pt"}),
        plot_caption=p9.element_text(
            size=8, ha="left", linespacing=1.3, margin={"t": 4, "unit": "pt"}
        ),
        legend_title=p9.element_blank(),
        legend_text=p9.element_text(size=8.5, ma="left"),
        legend_key=p9.element_blank(),
        legend_key_width=20,
        legend_key_height=9,
        legend_key_spacing_y=2,
        legend_box_spacing=margin / 2,
        legend_spacing=7,
        plot_margin=margin,
        plot_margin_right=3 * margin,
    )


def _keep(values: Any, *_: Any, **__: Any) -> Any:
    """What runs off an axis is clipped by the panel, not taken out of the line."""
    return values


def _scale(scale: Any, axis: Axis, text: Text) -> Any:
    return scale(
        name=text(axis.title),
        limits=axis.limits,
        breaks=list(axis.breaks),
        labels=list(axis.labels),
        minor_breaks=[],
        expand=(0, 0),
        oob=_keep,
        **({"trans": "log10"} if axis.log else {}),
    )


def _tidy(layers: Sequence[Line | Band | Marks], *columns: str) -> pd.DataFrame:
    names = [f"series {i}" for i in range(len(layers))]
    series = np.repeat(np.arange(len(layers)), [len(layer.x) for layer in layers])
    data = {c: np.concatenate([getattr(layer, c) for layer in layers]) for c in columns}
    return pd.DataFrame({**data, "series": pd.Categorical.from_codes(series, names)})


def _manual(scale: Any, layers: Sequence[Line | Band], attribute: str, text: Text) -> Any:
    named = {f"series {i}": text(layer.label) for i, layer in enumerate(layers) if layer.label}
    values = [getattr(layer, attribute) for layer in layers]
    if not named:
        return scale(values=values, guide=None)
    return scale(values=values, breaks=list(named), labels=list(named.values()))


def _lines(lines: Sequence[Line], text: Text) -> list[Any]:
    mapping = p9.aes("x", "y", color="series", linetype="series", size="series")
    return [
        p9.geom_path(mapping, _tidy(lines, "x", "y")),
        _manual(p9.scale_color_manual, lines, "colour", text),
        _manual(p9.scale_linetype_manual, lines, "style", text),
        _manual(p9.scale_size_manual, lines, "size", text),
        *_dots(lines, text),
    ]


def _dots(lines: Sequence[Line], text: Text) -> list[Any]:
    """Every line has a point, most of them blank, so that the keys merge into one legend."""
    if all(line.dot is None for line in lines):
        return []
    points = [
        replace(line, x=line.x[:1], y=line.y[:1], style="None")
        if line.dot is None
        else replace(line, x=line.x[:1], y=np.array([line.dot]), style="o")
        for line in lines
    ]
    mapping = p9.aes("x", "y", color="series", shape="series")
    return [
        p9.geom_point(mapping, _tidy(points, "x", "y"), size=DOT, stroke=0.3),
        _manual(p9.scale_shape_manual, points, "style", text),
    ]


def _bands(bands: Sequence[Band], text: Text) -> list[Any]:
    if not bands:
        return []
    # A polygon keeps the order of its corners; a ribbon sorts them by x, which can undo the steps.
    outlines = [
        Line(np.append(band.x, band.x[::-1]), np.append(band.low, band.high[::-1]))
        for band in bands
    ]
    data = _tidy(outlines, "x", "y")
    return [
        p9.geom_polygon(p9.aes("x", "y", fill="series"), data, alpha=bands[0].alpha, color=None),
        _manual(p9.scale_fill_manual, bands, "colour", text),
    ]


def _marks(marks: Sequence[Marks]) -> list[Any]:
    return [
        p9.geom_point(
            p9.aes("x", "y"),
            _tidy([m], "x", "y"),
            color=m.colour,
            fill=m.colour,
            shape=m.shape,
            size=m.size,
            stroke=0.3,
        )
        for m in marks
    ]


def _notes(chart: Chart, family: list[str], room: float, any_glyph: bool) -> list[Any]:
    layers = []
    for size, bold in sorted({(note.size, note.bold) for note in chart.notes}):
        text = partial(literal, points=room, size=size, any_glyph=any_glyph)
        rows = [
            (n.x, n.y, "\n".join(map(text, n.text.split("\n"))), n.align, n.valign, n.angle)
            for n in chart.notes
            if (n.size, n.bold) == (size, bold)
        ]
        data = pd.DataFrame(rows, columns=["x", "y", "label", "ha", "va", "angle"])
        mapping = p9.aes("x", "y", label="label", ha="ha", va="va", angle="angle")
        font: Any = {"family": [family] * len(data), "fontweight": "bold" if bold else "normal"}
        layers.append(p9.geom_text(mapping, data, size=size, color=INK, **font))
    return layers


def _margins(chart: Chart, family: list[str], text: Text) -> list[Any]:
    rows: list[tuple[float, str, int, float, str, str, str]] = []
    if chart.top:
        ticks = zip(chart.top.breaks, chart.top.labels, strict=True)
        rows += [(x, label, 1, 6, "center", INK, "normal") for x, label in ticks]
    if chart.at_risk:
        left, offset = chart.x.limits[0], -42.0
        rows.append((left, "Number at risk", 0, offset, "left", INK, "bold"))
        for colour, (label, counts) in zip(chart.arm_colours, chart.at_risk, strict=True):
            for line in text(label).split("\n"):
                offset -= _LINE
                rows.append((left, line, 0, offset, "left", colour, "normal"))
            offset -= _LINE
            numbers = zip(chart.x.breaks, counts, strict=True)
            rows += [(x, str(n), 0, offset, "center", INK, "normal") for x, n in numbers if n >= 0]
    if not rows:
        return []
    columns = ["x", "label", "edge", "offset", "ha", "ink", "weight"]
    mapping = p9.aes(**{name: name for name in columns})
    return [geom_margin_text(mapping, pd.DataFrame(rows, columns=columns), family=family)]


def _message(message: str, inches: tuple[float, float], title: str) -> p9.ggplot:
    label = textwrap.fill(message, min(44, int(12.5 * inches[0]))).replace("$", r"\$")
    return (
        p9.ggplot()
        + p9.annotate("text", x=0, y=0, label=label, size=SIZE)
        + p9.labs(title=title, x="", y="")
        + _theme(families_for(title), inches)
        + p9.theme(**dict.fromkeys(("axis_text", "axis_line", "axis_ticks"), p9.element_blank()))
    )


def in_three_rows(plots: Sequence[p9.ggplot], inches: tuple[float, float]) -> Compose:
    a, b, c, d, e, f = plots
    # A has a legend where B has its real-time axis; this brings their titles level.
    below = 4 if a.theme.getp("legend_direction") == "vertical" else 15
    a += p9.theme(plot_title=p9.element_text(margin={"b": below, "unit": "pt"}))
    return ((a | b) / (c | d) / (e | f)) & p9.theme(figure_size=inches)
