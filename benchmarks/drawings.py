"""Kaplan-Meier figures in many styles, with what a user would say about each. lifelines fits them."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import matplotlib
import numpy as np
from lifelines import KaplanMeierFitter
from lifelines.plotting import add_at_risk_counts
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from PIL import Image

from nph2ph_core.arrays import Array
from nph2ph_core.round_times import round_times
from nph2ph_core.trial import Trial

ARMS = ("Placebo", "Drug")


@dataclass(frozen=True)
class Style:
    colours: tuple[str, str] = ("#d62728", "#1f4e9c")
    dashes: tuple[str, str] = ("-", "-")
    width: float = 1.3
    mark: str | None = "|"
    mark_colour: str | None = None
    limits: str = ""  # "bands" or "lines"
    grid: bool = False
    paper: str = "white"
    rising: bool = False
    percent: bool = False
    cut: bool = False  # the y axis covers only the curves
    names: str = "legend"  # or "beside"
    medians: bool = False
    by_lifelines: bool = False


STYLES = {
    "plain": Style(),
    "bands": Style(("#f8766d", "#00bfc4"), width=2, mark="+", limits="bands", medians=True),
    "dashed": Style(("black", "black"), ("-", "--"), mark=None),
    "grey": Style(("#909090", "black"), width=1, percent=True, names="beside", medians=True),
    "grid": Style(("#e69f00", "#56b4e9"), mark="o", grid=True, paper="#ebebeb", cut=True),
    "rising": Style(
        ("#00468b", "#ad002a"), mark=None, rising=True, percent=True, cut=True, grid=True
    ),
    "dotted": Style(("#4a90d9", "#e0c040"), (":", "-"), width=3, mark_colour="black"),
    "limits": Style(limits="lines", mark="+"),
    "lifelines": Style(by_lifelines=True),
}


@dataclass(frozen=True)
class Drawing:
    content: bytes
    hints: dict[str, Any]  # keywords of `nph2ph.reconstruct` for an image


def at_risk_text(trial: Trial, times: Array) -> str:
    lines = [" ".join(["Months", *(f"{time:g}" for time in times)])]
    for name, rows in zip(ARMS, (~trial.arm, trial.arm), strict=True):
        lines.append(" ".join([name, *map(str, np.sum(trial.time[rows, None] >= times, axis=0))]))
    return "\n".join(lines)


def table_times(trial: Trial) -> Array:
    return round_times(float(trial.time.max()), "months", 8)


def fitted(trial: Trial) -> list[Any]:
    return [
        KaplanMeierFitter().fit(trial.time[rows], trial.event[rows], label=name)
        for name, rows in zip(ARMS, (~trial.arm, trial.arm), strict=True)
    ]


def draw(trial: Trial, style: Style, kind: str = "png", dpi: int = 130) -> Drawing:
    figure = Figure(figsize=(7, 5.4), dpi=dpi)
    axes = figure.add_axes((0.18, 0.36, 0.7, 0.6), facecolor=style.paper)
    fits = fitted(trial)
    plot(axes, trial, fits, style)
    content = io.BytesIO()
    with matplotlib.rc_context({"pdf.fonttype": 42 if style.mark else 3}):
        figure.savefig(content, format=kind, dpi=dpi)

    def pixel(time: float, level: float) -> tuple[float, float]:
        x, y = axes.transData.transform((time, level))
        return float(x), float(figure.bbox.height - y)

    times = table_times(trial)
    low, high = axes.get_ylim()
    levels = [level for level in axes.get_yticks() if low <= level <= high]
    # A user clicks where the curves are well apart.
    tried = np.linspace(0.15, 0.8, 40) * min(fit.timeline[-1] for fit in fits)
    when = tried[np.abs(fits[0].predict(tried) - fits[1].predict(tried)).argmax()]
    hints = {
        "at_risk": at_risk_text(trial, times),
        "x_axis": {pixel(time, 0)[0]: time for time in times[[0, -1]]},
        "y_axis": {pixel(0, level)[1]: level for level in (levels[0], levels[-1])},
        "curve": {
            name: np.round(pixel(when, _printed(fit.predict(when), style)))
            for name, fit in zip(ARMS, fits, strict=True)
        },
    }
    return Drawing(content.getvalue(), hints)


def article(panels: Sequence[Trial], embedded: bytes) -> bytes:
    """Three pages: text, then a drawn panel for each trial among text, then an embedded image."""
    content = io.BytesIO()
    with matplotlib.rc_context({"font.size": 6.5, "pdf.fonttype": 42}), PdfPages(content) as pdf:
        pages = [Figure(figsize=(8.27, 11.69)) for _ in range(3)]
        for page, left, line in product(pages, (0.08, 0.53), range(14)):
            text = f"Of {120 + 7 * line} patients, {3 * line} had relapsed at 12 months (95% CI, 4 to 9)."
            page.text(left, 0.36 - 0.014 * line, text, size=8)
        for index, trial in enumerate(panels):
            axes = pages[1].add_axes((0.14 + 0.45 * index, 0.68, 0.33, 0.2), title="AB"[index])
            plot(axes, trial, fitted(trial), STYLES["plain"])
        axes = pages[2].add_axes((0.15, 0.5, 0.7, 0.4))
        axes.imshow(Image.open(io.BytesIO(embedded)), interpolation="none")
        axes.set_axis_off()
        for page in pages:
            pdf.savefig(page)
    return content.getvalue()


def long_article(panels: Sequence[Trial], titles: Sequence[str], pages: int = 12) -> bytes:
    """Two columns of text on each page. Every second page has two titled panels, while they last."""
    content, left_to_draw = io.BytesIO(), list(zip(panels, titles, strict=True))
    with matplotlib.rc_context({"font.size": 6.5, "pdf.fonttype": 42}), PdfPages(content) as pdf:
        for number in range(1, pages + 1):
            page, drawn = Figure(figsize=(8.27, 11.69)), []
            if number % 2 == 0:
                drawn, left_to_draw = left_to_draw[:2], left_to_draw[2:]
            for index, (trial, title) in enumerate(drawn):
                axes = page.add_axes((0.14 + 0.45 * index, 0.68, 0.33, 0.2), title=title)
                plot(axes, trial, fitted(trial), STYLES["plain"])
            lines = (
                f"Of {120 + 7 * line} patients, {3 * line} had relapsed at 12 months (95% CI, 4 to 9)."
                for line in range(40 if drawn else 75)
            )
            text = "\n".join(lines)
            for left in (0.08, 0.53):
                page.text(left, 0.06, text, size=8)
            pdf.savefig(page)
    return content.getvalue()


def _printed(survival: Any, style: Style) -> Any:
    return (1 - survival if style.rising else survival) * (100 if style.percent else 1)


def plot(axes: Axes, trial: Trial, fits: list[Any], style: Style) -> None:
    times = table_times(trial)
    axes.set(xticks=times, xlabel="Months since randomisation", xlim=(0, 1.03 * trial.time.max()))
    if style.by_lifelines:
        for fit in fits:
            fit.plot_survival_function(ax=axes, show_censors=True, censor_styles={"ms": 5})
        axes.set_xlabel("Months")
        add_at_risk_counts(*fits, ax=axes, fig=axes.figure, xticks=times)
        return
    for index, fit in enumerate(fits):
        _curve(axes, fit, style, index)
    for row, line in enumerate(at_risk_text(trial, times).splitlines()[1:]):
        name, *counts = line.split()
        height = -0.3 - 0.07 * row
        axes.text(-0.07, height, name, ha="right", transform=axes.transAxes)
        for time, count in zip(times, counts, strict=True):
            axes.text(time, height, count, ha="center", transform=axes.get_xaxis_transform())
    if not style.cut:
        axes.set_ylim(0, 102 if style.percent else 1.02)
    if style.grid:
        axes.grid(color="#d0d0d0" if style.paper == "white" else "white")
    if style.names == "legend":
        axes.legend(loc="upper left" if style.rising else "upper right")
        axes.text(0.03, 0.05 + 0.6 * style.rising, "Log-rank P = 0.01", transform=axes.transAxes)
    else:
        axes.spines[["top", "right"]].set_visible(False)


def _curve(axes: Axes, fit: Any, style: Style, index: int) -> None:
    colour, time = style.colours[index], fit.timeline
    level = _printed(fit.survival_function_.to_numpy()[:, 0], style)
    pen: dict[str, Any] = {"color": colour, "where": "post"}
    axes.step(time, level, ls=style.dashes[index], lw=style.width, label=ARMS[index], **pen)
    low, high = _printed(fit.confidence_interval_.to_numpy().T, style)
    if style.limits == "bands":
        axes.fill_between(time, low, high, step="post", color=colour, alpha=0.3, lw=0)
    elif style.limits == "lines":
        axes.step(time, np.column_stack([low, high]), ls="--", lw=0.7, **pen)
    if style.mark:
        marked = fit.event_table["censored"].to_numpy() > 0
        size = 3.5 if style.mark == "o" else 6
        axes.plot(
            time[marked], level[marked], style.mark, ms=size, color=style.mark_colour or colour
        )
    if style.medians and np.isfinite(median := fit.median_survival_time_):
        half = _printed(0.5, style)
        axes.plot([0, median, median], [half, half, 0], "k--", lw=0.7)
    if style.names == "beside":
        axes.annotate(
            ARMS[index], (time[-1], level[-1]), (7, 0), textcoords="offset points", va="center"
        )
