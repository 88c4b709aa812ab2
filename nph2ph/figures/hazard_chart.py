"""The hazard ratio over time, with the numbers at risk behind it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from nph2ph_core.analysis import Analysis
from nph2ph_core.arrays import Array, step_value
from nph2ph_core.standard.kaplan_meier import FEW_AT_RISK, KaplanMeier
from nph2ph_core.transform.models import Model

from . import formats
from .chart import FIT, INK, NAMED, WIDEST, Band, Chart, Line, log_axis, rule
from .clocks import time_axis
from .periods import period_effects

Layer = TypeVar("Layer", Line, Band)
_ALPHA = 0.2
_PALE, _GREY = "#d6a6c6", "#d0d0d0"  # the fit where few are at risk, and what marks that stretch


def quoted_betas(analysis: Analysis, model: Model) -> Array:
    """β at the model's times as the answer has it. NaN where that is not estimable."""
    if model.name == "ph":
        effects = [analysis.overall]
    elif model.pieces:
        effects = list(analysis.periods(model).effects)
    else:
        return model.beta0 * model.shape
    betas = np.array([effect.beta if effect.estimable else np.nan for effect in effects])
    return betas[np.searchsorted(model.changepoints, model.times, side="right")]


def _followed(analysis: Analysis) -> list[KaplanMeier]:
    """To count those at risk. The curves' own counts stop at a first event; the ratio doesn't."""
    trial = analysis.trial
    start = np.zeros_like(trial.time) if trial.start is None else trial.start
    return [
        replace(curve, entries=np.sort(start[rows]), exits=np.sort(trial.time[rows]))
        for curve, rows in zip(analysis.standard.curves, (~trial.arm, trial.arm), strict=True)
    ]


def thin_stretches(analysis: Analysis) -> list[tuple[float, float]]:
    """Where an arm has few at risk, as far as the ratio is drawn."""
    arms, axis = _followed(analysis), time_axis(analysis)
    end = min(analysis.sets.times.max(initial=0), axis.limits[1])
    times = np.unique(np.concatenate([[0], *(a.entries for a in arms), *(a.exits for a in arms)]))
    times = times[times >= 0]
    few = np.minimum(*(arm.at_risk_at(times[1:]) for arm in arms)) < FEW_AT_RISK
    return [(float(times[a]), float(times[b])) for a, b in _runs(few) if times[a] < end]


def _runs(mask: Array) -> list[tuple[int, int]]:
    """The start and stop of each run of True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def quoted_limits(analysis: Analysis, model: Model) -> tuple[Array, Array, str]:
    """The answer's limits of β as rows of (low, high), the times from which they hold, and a name."""
    if model.name == "ph" or model.pieces:
        effects = period_effects(analysis, model) if model.changepoints else [analysis.overall]
        limits = np.array([(effect.low, effect.high) for effect in effects])
        return limits, np.array([0, *model.changepoints]), "95% interval"
    if resampled := analysis.bootstrap and analysis.bootstrap.models.get(model.name):
        return resampled.band, model.times[analysis.resampling.band_times], "95% bootstrap band"
    return np.full((1, 2), np.nan), np.zeros(1), ""


def _ratio(betas: Array) -> Array:
    return np.asarray(np.exp(np.clip(betas, -2 * WIDEST, 2 * WIDEST)))


def _named(layers: Sequence[Layer], label: str) -> list[Layer]:
    """One entry in the legend for them all."""
    return [layer if i else replace(layer, label=label) for i, layer in enumerate(layers)]


def hazard_ratio(analysis: Analysis, model: Model | None) -> Chart | str:
    """The model's, if it has one, and that of each period that the user named."""
    if model and np.isnan(quoted_betas(analysis, model)).all():
        model = None
    if model is None and not has_named_ratios(analysis):
        return "Not drawn, because the hazard ratio is not estimable."
    x, end, thin = time_axis(analysis), float(analysis.sets.times[-1]), thin_stretches(analysis)
    fits, bands, blank = _fitted(analysis, model, thin) if model else ([], [], False)
    named, overall = _named_periods(analysis, min(end, x.limits[1])), analysis.overall
    constant = _ratio(np.full(2, overall.beta if overall.estimable else 0))
    span = np.concatenate(
        [
            np.exp([-0.4, 0.4]),
            constant,
            *(line.y for line in (*fits, *named)),
            *(side for band in bands for side in (band.low, band.high)),
        ]
    ).clip(np.exp(-WIDEST), np.exp(WIDEST))
    y = log_axis("Hazard ratio, log scale", span.min(), span.max())
    lines = [rule(x.limits, (1, 1)), *fits]
    lines += [rule((time, time), y.limits, "dotted") for time in np.ravel(thin) if 0 < time < end]
    if overall.estimable and not (model and model.name == "ph"):
        lines.append(Line(np.array([0, end]), constant, INK, "dashed", label="One hazard ratio"))
    bottom, top = (np.full(2, limit) for limit in y.limits)
    marked = [Band(np.array(stretch), bottom, top, _GREY, _ALPHA) for stretch in thin]
    footnotes = {
        "Blank where the ratio is not estimable.": blank,
        "No point where a period's ratio is not estimable.": not all(
            period.quoted.estimable for period in analysis.split
        ),
        "Patients stay at risk after an event.": analysis.standard.recurs,
    }
    alt = _alt(analysis, quoted_betas(analysis, model), thin) if model else "No model is drawn."
    breaks = np.array(x.breaks)
    return Chart(
        x,
        y,
        alt + _named_alt(analysis),
        "time",
        (*lines, *named),
        (*bands, *_named(marked, f"Under {FEW_AT_RISK} at risk")),
        at_risk=tuple((a.label, tuple(a.at_risk_at(breaks).tolist())) for a in _followed(analysis)),
        footnote=" ".join(text for text, applies in footnotes.items() if applies),
    )


def has_named_ratios(analysis: Analysis) -> bool:
    return any(period.quoted.estimable for period in analysis.split)


def _named_periods(analysis: Analysis, end: float) -> list[Line]:
    """A cross for each: as wide as the period is, up to `end`, and as tall as its interval."""
    periods, intervals = [], []
    for period in analysis.split:
        effect, times = period.quoted, np.array([period.start, min(period.stop, end)])
        if effect.estimable and period.start <= end:
            ratio, limits = _ratio(np.full(2, effect.beta)), np.array([effect.low, effect.high])
            limits = ratio if np.isnan(limits).any() else _ratio(limits)
            periods.append(Line(times, ratio, NAMED, size=0.3))
            intervals.append(Line(np.full(2, times.mean()), limits, NAMED, dot=float(ratio[0])))
    return [*periods, *_named(intervals, "Named periods")]


def _named_alt(analysis: Analysis) -> str:
    unit, parts = analysis.trial.unit, []
    for period in analysis.split:
        when = f"from {formats.moment(period.start, unit)}"
        if np.isfinite(period.stop):
            when = f"{formats.time(period.start)} to {formats.time(period.stop, unit)}"
        parts.append(f"{when}, {formats.ratio_with_interval(period.quoted)}")
    return f" Hazard ratios in the named periods: {'; '.join(parts)}." if parts else ""


def _fitted(
    analysis: Analysis, model: Model, thin: list[tuple[float, float]]
) -> tuple[list[Line], list[Band], bool]:
    """The model's ratio, its limits, and whether a stretch is left blank."""
    betas, end = quoted_betas(analysis, model), float(model.times[-1])
    limits, since, name = quoted_limits(analysis, model)
    steps, bounds = model.times, np.ravel(thin)
    if model.name == "ph" or model.pieces:
        steps, betas = since, betas[np.searchsorted(model.times, since)]
    # Nothing changes from one of these starts to the next.
    starts = np.unique(np.concatenate([[0], steps[1:], since[1:], bounds[bounds < end]]))
    stops, few = np.append(starts[1:], end), np.searchsorted(bounds, starts, "right") % 2 == 1
    beta = step_value(steps, betas, starts, betas[0])
    low, high = (step_value(since, side, starts, side[0]) for side in limits.T)

    def corners(a: int, b: int, *values: Array) -> list[Array]:
        time = np.column_stack([starts[a:b], stops[a:b]]).ravel()
        return [time, *(np.repeat(_ratio(each[a:b]), 2) for each in values)]

    fits, bands = [], []
    for stretch, colour in ((~few, FIT), (few, _PALE)):
        for a, b in _runs(stretch & ~np.isnan(beta)):
            time, ratio = corners(a, b, beta)
            if a and not np.isnan(beta[a - 1]):  # the step from the stretch before
                time, ratio = np.append(time[0], time), np.append(_ratio(beta[a - 1]), ratio)
            fits.append(Line(time, ratio, colour, size=0.9))
        for a, b in _runs(stretch & ~np.isnan(low) & ~np.isnan(high)):
            time, lower, upper = corners(a, b, low, high)
            bands.append(Band(time, lower, upper, colour, _ALPHA))
    return _named(fits, formats.model_title(model)), _named(bands, name), bool(np.isnan(beta).any())


def _alt(analysis: Analysis, betas: Array, thin: list[tuple[float, float]]) -> str:
    first, last = (ratio_text(beta) for beta in betas[[0, -1]])
    alt = f"The fitted hazard ratio over time: {first} at first and {last} at the end."
    if not thin:
        return alt
    (start, stop), unit = thin[-1], analysis.trial.unit
    when = "for part of the time"
    if len(thin) == 1 and stop >= analysis.sets.times[-1]:
        when = f"after {formats.moment(start, unit)}" if start else "throughout"
    return f"{alt} It is faded {when}, where an arm has under {FEW_AT_RISK} at risk."


def ratio_text(beta: float) -> str:
    return "not estimable" if np.isnan(beta) else formats.short_ratio(beta)
