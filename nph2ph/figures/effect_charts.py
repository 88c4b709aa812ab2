"""Charts of the size of the effect over time."""

from dataclasses import replace

import numpy as np

from nph2ph_core.analysis import Analysis
from nph2ph_core.transform.models import Model

from . import formats
from .chart import FIT, INK, WIDEST, Band, Chart, Line, Marks, linear_axis, rule, stepped
from .clocks import time_axis
from .process_charts import ZERO, on_events_clock
from .survival_charts import curves_footnote


def schoenfeld(analysis: Analysis, model: Model) -> Chart | str:
    residuals, sets = analysis.standard.residuals, analysis.sets
    if residuals is None:
        return "Not drawn, because the events fall on too few distinct times."
    keep = np.isin(residuals.time, sets.times)
    u, beta = sets.u[1:], model.beta0 * model.shape
    points, smooth, low, high = (
        values[keep]
        for values in (residuals.residual, residuals.smooth, residuals.lower, residuals.upper)
    )
    span = np.concatenate([points, low, high, [0], np.clip(beta, -WIDEST, WIDEST)])
    first, last = (formats.fixed(value, 2) for value in smooth[[0, -1]])
    chart = on_events_clock(
        analysis,
        linear_axis("Log hazard ratio, β(t)", span.min(), span.max()),
        f"Scaled Schoenfeld residuals. Their smooth runs from {first} to {last}.",
        ZERO,
        Line(u, smooth, INK, "dashed", 0.7, "Smoothed residuals"),
        Line(
            *stepped(u[:-1], beta[1:], (0, beta[0]), 1),
            FIT,
            size=0.9,
            label=formats.model_title(model),
        ),
    )
    return replace(
        chart,
        bands=(Band(u, low, high, INK, 0.12),),
        marks=(Marks(u, points, "#a6a6a6", size=0.5),),
    )


def rmst(analysis: Analysis) -> Chart | str:
    chosen, unit = analysis.standard.rmst, analysis.trial.unit
    if chosen is None:
        return "Not drawn, because patients switch arms."
    series = analysis.standard.rmst_over_horizons
    time, value = np.array([(c.time, c.difference.value) for c in series]).T
    low, high = np.nan_to_num(np.array([c.difference.interval for c in series]).T)
    x = time_axis(analysis, analysis.standard.common_follow_up, "Horizon")
    difference = formats.significant(chosen.difference.value)
    return Chart(
        x,
        linear_axis(formats.time_title(unit, "Difference"), min(low.min(), 0), max(high.max(), 0)),
        f"The difference in restricted mean survival time over horizons. It is {difference} at "
        f"{formats.moment(chosen.time, unit)}.",
        "time",
        (rule(x.limits, (0, 0)), Line(time, value, FIT, size=0.8, label="Treated minus control")),
        (Band(time, low, high, FIT, label="95% interval"),),
        (Marks(np.array([chosen.time]), np.array([chosen.difference.value]), FIT, size=2.8),),
        footnote=curves_footnote(analysis),
    )
