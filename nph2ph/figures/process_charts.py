"""Charts on the transformed clock: the effect process and its textbook shapes, bridges, profiles."""

from dataclasses import replace
from functools import cache

import numpy as np

from nph2ph_core.analysis import Analysis
from nph2ph_core.arrays import Array
from nph2ph_core.simulation import Design, simulate
from nph2ph_core.transform.changepoint import earliest_minimum
from nph2ph_core.transform.legendre import curve_values
from nph2ph_core.transform.models import Model, cut_loss

from . import formats
from .chart import FIT, Axis, Band, Chart, Line, Marks, Note, linear_axis, rule
from .clocks import EVENTS_AXIS, real_time_axis
from .formats import TITLES

ZERO = rule((0, 1), (0, 0))


def on_events_clock(analysis: Analysis, y: Axis, alt: str, *lines: Line) -> Chart:
    return Chart(EVENTS_AXIS, y, alt, "events", lines, top=real_time_axis(analysis))


def _headline(y: Axis, text: str) -> Note:
    return Note(0.5, y.limits[1] - 0.02 * (y.limits[1] - y.limits[0]), text, valign="top")


def bridge_scale(analysis: Analysis) -> float:
    """One for every model, in steps coarse enough that a moved changepoint rarely alters it."""
    reach = max([analysis.bands.outer / 2, *(m.bridge_max for m in analysis.models.values())])
    return float(np.ceil(reach * 1.2 * 2) / 2)


def bridge(analysis: Analysis, model: Model, paths: bool = False, top: float = 0) -> Chart:
    bands, sets, top = analysis.bands, analysis.sets, top or bridge_scale(analysis)
    y = linear_axis("Bridge", -top, top, headroom=0, legroom=0)
    u = np.linspace(bands.epsilon, 1 - bands.epsilon, 61)
    inner, outer = (a * np.sqrt(u * (1 - u)) for a in (bands.inner, bands.outer))
    zones = (
        (inner, outer, "#ebebeb", "Beyond 90%"),
        (outer, top + 0 * u, "#cbcbcb", "Beyond 99.9%"),
    )
    shades = [
        Band(u, side * near, side * far, colour, 1, label if side > 0 else None)
        for near, far, colour, label in zones
        for side in (1, -1)
    ]
    lines = [ZERO, *(rule((edge, edge), y.limits, "dotted") for edge in (u[0], u[-1]))]
    if paths and (test := analysis.change.test):
        lines += [
            Line(test.u, path, "#7fb2c9", size=0.25, label=None if i else "Chance")
            for i, path in enumerate(test.paths)
        ]
    verdict = f"{model.verdict.capitalize()} fit, R² {formats.fixed(model.r2)}"
    notes = [_headline(y, verdict)]
    if bands.epsilon >= 0.04:
        margins = (u[0] / 2, 1 - u[0] / 2)
        notes += [Note(x, -0.5 * top, "not judged", angle=90, size=7) for x in margins]
    alt = (
        f"Bridge of the model “{TITLES[model.name]}”. {verdict}. Its standardized maximum is "
        f"{formats.fixed(model.bridge_standardized_max, 2)}; the 90% bound is {bands.inner:.2f}."
    )
    chart = on_events_clock(analysis, y, alt, *lines, Line(sets.u, model.bridge))
    return replace(chart, bands=tuple(shades), notes=tuple(notes))


def process(analysis: Analysis, model: Model | None) -> Chart:
    """The process, under the broken line or the smooth curve of `model` if there is one."""
    u, values = analysis.sets.u, analysis.process
    y = linear_axis("Effect process", values.min(), values.max(), headroom=0.27, legroom=0.13)
    lines = [ZERO, Line(u, values, label="Process")]
    alt, text = f"The effect process, which ends at {formats.fixed(values[-1], 2)}.", ""
    if model and model.curve is not None:
        grid = np.linspace(0, 1, 101)
        text = f"Order {analysis.options.legendre_order}"
        if analysis.options.curvature_bound is not None:
            text += f", |curve″| ≤ {analysis.options.curvature_bound:g}"
        lines.append(
            Line(
                grid,
                curve_values(model.curve, grid),
                FIT,
                size=0.8,
                label=formats.model_title(model),
            )
        )
        alt += f" A smooth curve runs through it. {text}."
    elif model:
        nodes = [0, *model.cuts, -1]
        slopes = ", ".join(formats.significant(piece.slope) for piece in model.pieces)
        below_text = (y.limits[0], values.max())
        lines += [rule((u[cut], u[cut]), below_text, "dotted") for cut in model.cuts]
        lines.append(Line(u[nodes], values[nodes], FIT, size=0.8, label=f"Slopes {slopes}"))
        taus = ", ".join(f"{u[cut]:.2f}" for cut in model.cuts)
        *first, last = model.changepoints
        times = ", ".join([*map(formats.time, first), formats.time(last, analysis.trial.unit)])
        when = times if analysis.trial.unit else f"time {times}"
        text = f"{'Chosen τ' if model.chosen else 'τ'} = {taus} ({when})"
        ratios = ", then ".join(
            formats.short_ratio(effect.beta) if effect.estimable else "not estimable"
            for effect in analysis.periods(model).effects
        )
        if analysis.scored.risk is not None and model.pieces[0].covariances is None:  # in a drag
            ratios = f"about {ratios}"
        name = "Adjusted HR" if analysis.scored.risk is not None else "Hazard ratio"
        alt += f" A broken line with slopes {slopes} bends at {text}. {name} {ratios}."
        text += f"\n{name} {ratios}"
    notes = (_headline(y, text),) if text else ()
    return replace(on_events_clock(analysis, y, alt, *lines), notes=notes)


def profile(analysis: Analysis, criterion: str) -> Chart | str:
    sets = analysis.sets
    loss = cut_loss(sets, analysis.process, criterion)
    cuts, best = np.flatnonzero(np.isfinite(loss)), int(earliest_minimum(loss))
    if not len(cuts):
        return "Not drawn, because there are too few events for a changepoint."
    values: Array
    if criterion == "process":
        title, values = "Distance from the line (RMS)", np.sqrt(np.abs(loss) / (sets.k + 1))
    else:
        title, values = "Log likelihood, less its best", loss[best] - loss
    y = linear_axis(title, values[cuts].min(), values[cuts].max(), headroom=0.2, legroom=0.13)
    text = f"Best: τ = {sets.u[best]:.2f} ({formats.moment(sets.times[best], analysis.trial.unit)})"
    alt = f"The {criterion} criterion at every candidate changepoint. {text}."
    chart = on_events_clock(analysis, y, alt, Line(sets.u[cuts], values[cuts]))
    mark = Marks(sets.u[[best]], values[[best]], FIT, size=2.8)
    return replace(chart, marks=(mark,), notes=(_headline(y, text),))


# name: title, how to read it, when the effect changes, and the hazard ratio before and after
SHAPES = {
    "shape_none": ("No effect", "The process wanders about zero.", 1.0, (1.0, 1.0)),
    "shape_constant": ("A constant effect", "It falls along one straight line.", 1.0, (0.5, 0.5)),
    "shape_delayed": ("A delayed effect", "It is flat at first, then falls.", 0.35, (1.0, 0.35)),
    "shape_early": ("An effect that ends", "It falls, then flattens.", 0.85, (0.35, 1.0)),
}


@cache
def textbook_charts() -> dict[str, Chart]:
    """The paper's four shapes of the effect process, from simulated trials."""
    charts = {}
    for name, (title, reading, change, ratios) in SHAPES.items():
        design = Design((500, 500), (0, change), (1, 1), ratios, (1, 3))
        analysis = Analysis(simulate(design, np.random.default_rng(13)))
        lines = (ZERO, Line(analysis.sets.u, analysis.process))
        y = linear_axis("Effect process", -10, 2)
        charts[name] = Chart(EVENTS_AXIS, y, f"{title}, simulated. {reading}", lines=lines)
    return charts
