"""Charts of what may lie behind a change: subgroups, covariates and a competing cause."""

from dataclasses import replace

import numpy as np

from nph2ph_core.analysis import Analysis
from nph2ph_core.arrays import Array
from nph2ph_core.cox import Effect
from nph2ph_core.risk_sets import RiskSets
from nph2ph_core.standard.contrasts import Curves

from . import formats
from .chart import Axis, Chart, Line, Note, linear_axis, rule
from .clocks import EVENTS_AXIS, real_time_axis, time_axis
from .forest import dividing_model, level_key
from .layouts import Cell, Grid
from .process_charts import ZERO
from .survival_axis import survival_axis
from .survival_charts import (
    curves_chart,
    curves_footnote,
    observed_lines,
    ratio_name,
    shares_at_the_end,
    standardised_lines,
)

_ONE_ARM = "Not drawn, because this level has only one arm, or no event."
_NO_COMPETITOR = "Not drawn, because too few competing events happen with both arms at risk."
_NO_LEVEL = "Not drawn, because no level has both arms and an event."


def level_curves(analysis: Analysis, column: int) -> Chart | str:
    levels = analysis.subgroups[column].levels
    parts = [level.curves if level.trial else None for level in levels]
    return _curves_grid(analysis, _level_cells(analysis, column), parts)


def level_processes(analysis: Analysis, column: int) -> Chart | str:
    group = analysis.subgroups[column]
    parts = [
        (level.sets, level.process, level.quoted) if level.trial and len(level.sets.time) else None
        for level in group.levels
    ]
    changepoint = group.changepoint if dividing_model(analysis) else None
    return _process_grid(analysis, _level_cells(analysis, column), parts, changepoint)


def cause_curves(analysis: Analysis) -> Chart | str:
    if analysis.competing is None:
        return _NO_COMPETITOR
    parts: list[Curves | None] = [analysis.standard.curves, analysis.competing.standard.curves]
    return _curves_grid(analysis, _cause_cells(analysis), parts, "Cumulative incidence (%)")


def cause_processes(analysis: Analysis) -> Chart | str:
    if analysis.competing is None:
        return _NO_COMPETITOR
    parts: list[tuple[RiskSets, Array, Effect] | None] = [
        (cause.sets, cause.process, cause.overall) for cause in (analysis, analysis.competing)
    ]
    return _process_grid(analysis, _cause_cells(analysis), parts, None)


def standardised(analysis: Analysis) -> Chart | str:
    lines = standardised_lines(analysis)
    if not lines:
        return "Not drawn, because no curve describes a fixed group with one cause of failure."
    thin = [
        replace(line, label=line.label and "Unadjusted (Kaplan-Meier)")
        for line in observed_lines(analysis)
    ]
    end = analysis.standard.common_follow_up
    shares = " and ".join(
        f"{formats.percent(line.y[np.searchsorted(line.x, end, 'right') - 1])} on {line.label}"
        for line in lines
    )
    return Chart(
        time_axis(analysis),
        survival_axis(analysis, headroom=0.03),
        f"Standardised curves. At {formats.moment(end, analysis.trial.unit)}: {shares}.",
        lines=(*lines, *thin),
        footnote=curves_footnote(analysis, adjusted=True),
    )


def _level_cells(analysis: Analysis, column: int) -> list[Cell]:
    group = analysis.subgroups[column]
    return [
        Cell(f"{group.column}: {level.name}", _ONE_ARM, level_key(column, index))
        for index, level in enumerate(group.levels)
    ]


def _cause_cells(analysis: Analysis) -> list[Cell]:
    name = analysis.trial.competing_name
    theirs = f"Competing events ({name})" if name else "Competing events"
    return [Cell(analysis.trial.endpoint or "The event of interest", ""), Cell(theirs, "")]


def _grid(cells: list[Cell], charts: list[Chart | None], x: Axis, y: Axis) -> Grid:
    """A cell without a chart keeps its reason."""
    filled = [replace(c, chart=chart or c.chart) for c, chart in zip(cells, charts, strict=True)]
    alt = " ".join(
        f"{c.title}. {c.chart if isinstance(c.chart, str) else c.chart.alt}" for c in filled
    )
    return Grid(x, y, alt, cells=tuple(filled))


def _curves_grid(
    analysis: Analysis, cells: list[Cell], parts: list[Curves | None], title: str = ""
) -> Chart | str:
    if not any(parts):
        return _NO_LEVEL
    y = survival_axis(analysis, 0.03, [curve for curves in parts for curve in curves or ()])
    y = replace(y, title=title or y.title)
    charts = [
        replace(curves_chart(analysis, curves, 0, shares_at_the_end(analysis, curves)), y=y)
        if curves
        else None
        for curves in parts
    ]
    return _grid(cells, charts, time_axis(analysis), y)


def _process_grid(
    analysis: Analysis,
    cells: list[Cell],
    parts: list[tuple[RiskSets, Array, Effect] | None],
    changepoint: float | None,
) -> Chart | str:
    if not any(parts):
        return _NO_LEVEL
    values = np.concatenate([part[1] for part in parts if part])
    y = linear_axis("Effect process", values.min(), values.max(), headroom=0.3)

    def chart(sets: RiskSets, process: Array, effect: Effect) -> Chart:
        lines = [ZERO, Line(sets.u, process)]
        if changepoint is not None:
            share = float(sets.u[np.searchsorted(sets.times, changepoint)])
            lines.insert(0, rule((share, share), (y.limits[0], values.max()), "dotted"))
        name, ratio = ratio_name(analysis), formats.ratio_with_interval(effect)
        top = y.limits[1] - 0.02 * (y.limits[1] - y.limits[0])
        return Chart(
            EVENTS_AXIS,
            y,
            f"The effect process ends at {formats.fixed(process[-1], 2)}. {name} {ratio}.",
            lines=tuple(lines),
            notes=(Note(0.5, top, f"{name}\n{ratio}", valign="top"),),
            top=real_time_axis(analysis, sets),
        )

    return _grid(cells, [chart(*part) if part else None for part in parts], EVENTS_AXIS, y)
