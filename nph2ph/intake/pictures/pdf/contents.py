"""What one panel holds: its axes, titles, rows, results and curves."""

import re
from dataclasses import replace

import numpy as np

from ..clicks import trace_clicks
from ..guidance import Guidance
from ..published import Published
from ..tables.risk_table import Tables, table_of
from .figures import Figure
from .legends import Legends
from .panels import Panel
from .results import printed_in
from .rows import Row
from .titles import Titles


def read_panel(panel: Panel, guidance: Guidance, found: Published) -> None:
    figure = Figure(panel)
    take_curves(figure, take_words(figure, found), guidance, found)


def take_words(figure: Figure, found: Published) -> dict[str, Row]:
    """All but the curves. Gives the printed rows by their arms."""
    panel, titles = figure.panel, Titles(figure.panel)
    found.x, found.y = figure.plot.x, figure.plot.y
    found.percent, found.hazard = titles.is_percent(figure.plot), titles.is_hazard
    found.unit, found.endpoint = found.unit or titles.unit, titles.endpoint
    found.cautions = list(titles.cautions())
    found.warnings += found.cautions
    if found.tables:
        rows = _rows_like(found.tables, panel.rows)
    else:
        rows = _by_name(panel.rows)
        found.tables = {arm: table_of(arm, row.time, row.count) for arm, row in rows.items()}
        found.nameless = bool(rows) and not any(row.name for row in rows.values())
    found.printed = printed_in(panel, list(found.tables))
    if titles.tells_of_competing:
        found.printed = replace(found.printed, subhazard=True)
    if len(panel.rows) > 2:  # nothing says which two a ratio compares
        found.printed = replace(found.printed, hazard_ratios=())
    return rows


def take_curves(figure: Figure, rows: dict[str, Row], guidance: Guidance, found: Published) -> None:
    clicks = dict(guidance.by_arm("curve", 2))
    if len(clicks) > 1:
        curves = [figure.curve_near(arm, *place) for arm, place in clicks.items()]
        found.traces = [figure.trace(a, c) for a, c in zip(clicks, curves, strict=True) if c]
    else:
        take_unmarked(figure, rows, found)
    if len(found.traces) < max(len(clicks), 2):
        found.kind, found.traces = "image", []
        trace_clicks(figure.ink, guidance, found)


def take_unmarked(figure: Figure, rows: dict[str, Row], found: Published) -> None:
    """The curves that are found without a click, with the clues to their names."""
    if len(figure.curves) > 1:
        legends = Legends(figure.panel, figure.curves, rows)
        names = legends.names()
        if found.nameless and not any(names):
            names = _labels(figure, legends)
        names = _distinct(names, "Curve")
        found.traces = list(map(figure.trace, names, figure.curves))
        found.clues = legends.clues(list(found.tables))
        found.kind = "image" if figure.is_traced else "drawn"
        found.warnings += figure.warnings if figure.is_traced else []


def _labels(figure: Figure, legends: Legends) -> list[str]:
    """The words in the plot, if there are just enough to be the curves' names."""
    frame, names = figure.panel.plot.frame, [""] * len(figure.curves)
    texts = [
        phrase.text
        for phrase in figure.panel.phrases
        if phrase.is_worded
        and frame.holds(phrase.box.x, phrase.box.y)
        and not re.search(r"\d[.·]\d|[=<]|^.{1,2}$", phrase.text)
    ]
    for clue in legends.clues(texts) if len(texts) == len(names) else ():
        names[clue.curve] = clue.arm
    return names


def _by_name(rows: list[Row]) -> dict[str, Row]:
    arms = [
        row for row in rows if not re.fullmatch(r"total|all( patients)?|overall", row.name, re.I)
    ]
    arms = arms if len(arms) > 1 else rows
    return dict(zip(_distinct([row.name for row in arms], "Row"), arms, strict=True))


def _rows_like(tables: Tables, rows: list[Row]) -> dict[str, Row]:
    """The printed rows that the user's own repeat, under whatever name."""
    alike = {
        arm: [row for row in rows if np.array_equal(row.count[:3], table.count[:3])]
        for arm, table in tables.items()
    }
    return {arm: same[0] for arm, same in alike.items() if len(same) == 1}


def _distinct(names: list[str], word: str) -> list[str]:
    return [
        name if name and names.count(name) == 1 else f"{name or word} {number}"
        for number, name in enumerate(names, start=1)
    ]
