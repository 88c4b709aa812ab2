"""Charts of the size of the effect over time."""

from dataclasses import replace

import numpy as np

from nph2ph_core.analysis import Analysis
from nph2ph_core.arrays import Array
from nph2ph_core.transform.models import Model

from . import formats
from .chart import FIT, INK, Band, Chart, Line, Marks, linear_axis, log_axis, rule, stepped
from .clocks import time_axis
from .formats import TITLES
from .process_charts import ZERO, on_events_clock
from .survival_charts import curves_footnote

_WIDEST = np.log(100)  # hazard ratios beyond this run off the figure


def quoted_betas(analysis: Analysis, model: Model) -> Array:
    """β at the model's times as the answer has it: each period's own, where that is estimable."""
    if model.name == "ph":
        return np.full(len(model.times), analysis.overall.beta)
    betas = model.beta0 * model.shape
    if model.pieces:
        period = np.searchsorted(model.changepoints, model.times, side="right")
        for index, effect in enumerate(analysis.periods(model).effects):
            if effect.estimable:
                betas[period == index] = effect.beta
    return betas


def _fitted_steps(analysis: Analysis, model: Model, end: float) -> tuple[Array, Array]:
    times, beta = model.times, quoted_betas(analysis, model)
    if model.pieces:
        times = np.array([piece.start for piece in model.pieces])
        beta = beta[np.searchsorted(model.times, times)]
    return stepped(times[1:], beta[1:], (0, beta[0]), end)


def hazard_ratio(analysis: Analysis, model: Model) -> Chart:
    end, overall = float(model.times[-1]), analysis.overall
    x = time_axis(analysis)
    time, beta = _fitted_steps(analysis, model, end)
    resampled = analysis.bootstrap and analysis.bootstrap.models.get(model.name)
    band = None
    if model.name == "ph":
        band = ("95% interval", time[[0, -1]], np.full(2, overall.low), np.full(2, overall.high))
    elif resampled:
        times = model.times[analysis.resampling.band_times]
        (at, low), (_, high) = (stepped(times[1:], b[1:], (0, b[0]), end) for b in resampled.band.T)
        band = ("95% bootstrap band", at, low, high)
    span = np.concatenate([beta, [-0.4, 0.4, overall.beta], *(band[2:] if band else ())])
    span = np.clip(span, -_WIDEST, _WIDEST)
    y = log_axis("Hazard ratio, log scale", np.exp(span.min()), np.exp(span.max()))

    def ratio(values: Array) -> Array:
        return np.asarray(np.exp(np.clip(values, -2 * _WIDEST, 2 * _WIDEST)))

    lines = [
        rule(x.limits, (1, 1)),
        Line(time, ratio(beta), FIT, size=0.9, label=TITLES[model.name]),
    ]
    if model.name != "ph":
        constant = ratio(np.full(2, overall.beta))
        lines.append(Line(time[[0, -1]], constant, INK, "dashed", label="One hazard ratio"))
    first, last = (formats.short_ratio(value) for value in beta[[0, -1]])
    alt = f"The fitted hazard ratio over time: {first} at first and {last} at the end."
    bands = (Band(band[1], ratio(band[2]), ratio(band[3]), FIT, label=band[0]),) if band else ()
    return Chart(x, y, alt, "time", tuple(lines), bands)


def schoenfeld(analysis: Analysis, model: Model) -> Chart | str:
    residuals, sets = analysis.residuals, analysis.sets
    if residuals is None:
        return "Not drawn, because the events fall on too few distinct times."
    keep = np.isin(residuals.time, sets.times)
    u, beta = sets.u[1:], model.beta0 * model.shape
    points, smooth, low, high = (
        values[keep]
        for values in (residuals.residual, residuals.smooth, residuals.lower, residuals.upper)
    )
    span = np.concatenate([points, low, high, [0], np.clip(beta, -_WIDEST, _WIDEST)])
    first, last = (formats.fixed(value, 2) for value in smooth[[0, -1]])
    chart = on_events_clock(
        analysis,
        linear_axis("Log hazard ratio, β(t)", span.min(), span.max()),
        f"Scaled Schoenfeld residuals. Their smooth runs from {first} to {last}.",
        ZERO,
        Line(u, smooth, INK, "dashed", 0.7, "Smoothed residuals"),
        Line(*stepped(u[:-1], beta[1:], (0, beta[0]), 1), FIT, size=0.9, label=TITLES[model.name]),
    )
    return replace(
        chart,
        bands=(Band(u, low, high, INK, 0.12),),
        marks=(Marks(u, points, "#a6a6a6", size=0.5),),
    )


def rmst(analysis: Analysis) -> Chart | str:
    chosen, unit = analysis.rmst, analysis.trial.unit
    if chosen is None:
        return "Not drawn, because patients switch arms."
    series = analysis.rmst_over_horizons
    time, value = np.array([(c.time, c.difference.value) for c in series]).T
    low, high = np.nan_to_num(np.array([c.difference.interval for c in series]).T)
    x = time_axis(analysis, analysis.common_follow_up, "Horizon")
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
