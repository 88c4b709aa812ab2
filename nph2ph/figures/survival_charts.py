"""Charts of survival on the real clock."""

from dataclasses import replace

import numpy as np

from nph2ph_core.analysis import Analysis
from nph2ph_core.arrays import Array
from nph2ph_core.standard.contrasts import Curves
from nph2ph_core.standard.kaplan_meier import KaplanMeier
from nph2ph_core.transform.models import Model

from . import formats
from .chart import (
    ARM_COLOURS,
    ARM_LINES,
    Band,
    Chart,
    Line,
    Marks,
    Note,
    linear_axis,
    log_axis,
    rule,
    stepped,
)
from .clocks import time_axis
from .survival_axis import headed, height_words, heights, survival_axis

_LONGEST_LINE = 44  # letters that fit across a journal's single column


def ratio_name(analysis: Analysis) -> str:
    trial = analysis.trial
    kinds = {"adjusted": trial.covariates, "cause-specific": trial.competing}
    words = [word for word, part in kinds.items() if part is not None]
    return " ".join([*words, "hazard ratio"]).capitalize()


def _summary(analysis: Analysis) -> str:
    standard, medians = analysis.standard, []
    for curve, (median, *_) in zip(standard.curves, standard.medians or (), strict=False):
        rounded = float(f"{median:.3g}") if median < 1000 else round(median, 0)
        value = "not reached" if np.isnan(median) else formats.time(rounded, analysis.trial.unit)
        medians.append(f"{curve.label}: {value}")
    lines = [f"Median, {median}" for median in medians]
    if any(len(line) > _LONGEST_LINE for line in lines):
        lines = ["Medians", *medians]
    ratio = f"{ratio_name(analysis)} {formats.ratio_with_interval(analysis.overall)}"
    return "\n".join([ratio, *lines])


def curves_footnote(analysis: Analysis, adjusted: bool = False, landmark: bool = False) -> str:
    trial = analysis.trial
    parts = {
        "strata": trial.stratum,
        "covariates": None if adjusted else trial.covariates,
        "clusters": trial.cluster,
    }
    ignored = " and ".join(name for name, part in parts.items() if part is not None)
    notes = {
        f"By {'arm at the landmark' if landmark else 'current arm'}: patients switch.": trial.switches_arms,
        "First events only.": analysis.standard.recurs,
        f"Curves ignore the {ignored}.": bool(ignored),
    }
    return " ".join(note for note, applies in notes.items() if applies)


def _estimator(analysis: Analysis) -> str:
    return "Kaplan-Meier" if analysis.trial.competing is None else "Aalen-Johansen"


def _steps(
    analysis: Analysis, curve: KaplanMeier, survival: Array, start: float
) -> tuple[Array, Array]:
    time, corners = stepped(curve.time, survival, (start, 1), curve.follow_up)
    return time, heights(analysis, corners)


def _arm_line(arm: int, label: str, points: tuple[np.ndarray, np.ndarray], size: float) -> Line:
    return Line(*points, ARM_COLOURS[arm], ARM_LINES[arm], size, label)


def curves_chart(analysis: Analysis, curves: Curves, start: float, alt: str) -> Chart:
    x = time_axis(analysis)
    lines, bands, marks, at_risk = [], [], [], []
    for arm, curve in enumerate(curves):
        lines.append(
            _arm_line(arm, curve.label, _steps(analysis, curve, curve.survival, start), 0.7)
        )
        (time, low), (_, high) = (
            _steps(analysis, curve, limit, start) for limit in (curve.lower, curve.upper)
        )
        known = np.isfinite(low)
        bands.append(Band(time[known], low[known], high[known], ARM_COLOURS[arm]))
        marks.append(
            Marks(
                curve.censored,
                heights(analysis, curve.survival_at(curve.censored)),
                ARM_COLOURS[arm],
                "|",
                2.8,
            )
        )
        counts = np.where(np.array(x.breaks) < start, -1, curve.at_risk_at(np.array(x.breaks)))
        at_risk.append((curve.label, tuple(counts.tolist())))
    return Chart(
        x,
        survival_axis(analysis, headroom=0.03),
        alt,
        "time",
        tuple(lines),
        tuple(bands),
        tuple(marks),
        at_risk=tuple(at_risk),
        footnote=curves_footnote(analysis),
    )


def shares_at_the_end(analysis: Analysis, curves: Curves) -> str:
    end = min(curve.follow_up for curve in curves)
    shares = " and ".join(
        f"{formats.percent(float(heights(analysis, c.survival_at(end))))} on {c.label}"
        for c in curves
    )
    when = formats.moment(end, analysis.trial.unit)
    return (
        f"{_estimator(analysis)} curves. {height_words(analysis).capitalize()} at {when}: {shares}."
    )


def kaplan_meier(analysis: Analysis) -> Chart:
    chart = curves_chart(
        analysis, analysis.standard.curves, 0, shares_at_the_end(analysis, analysis.standard.curves)
    )
    if not analysis.style.annotate:
        return chart
    return replace(chart, notes=(Note(0, 0, _summary(analysis), floats=True),))


def landmark(analysis: Analysis) -> Chart | str:
    result = analysis.any_landmark
    if result is None:
        reason = analysis.unfitted.get("landmark", "there is no changepoint. Set a landmark")
        return f"Not drawn, because {reason}."
    when, effect = formats.moment(result.time, analysis.trial.unit), result.quoted
    ratio = formats.short_ratio(effect.beta) if effect.estimable else "not estimable"
    name = ratio_name(analysis).lower()
    alt = f"{_estimator(analysis)} curves from {when} on, where the {name} is {ratio}."
    chart = curves_chart(analysis, result.curves, result.time, alt)
    marker = rule((result.time, result.time), chart.y.limits, "dotted")
    footnote = curves_footnote(analysis, landmark=True)
    chart = replace(chart, lines=(marker, *chart.lines), footnote=footnote)
    # Without those whom another cause took first, the incidence can outgrow the whole trial's axis.
    own = () if analysis.trial.competing is None else result.curves
    if len(text := f"From {when}: {name} {ratio}") <= _LONGEST_LINE:
        return headed(chart, analysis, text, curves=own)
    return headed(chart, analysis, f"From {when}:\n{name} {ratio}", 0.26, own)


def observed_lines(analysis: Analysis) -> list[Line]:
    """The Kaplan-Meier curves, thin, for a model's to be drawn over."""
    return [
        Line(*_steps(analysis, curve, curve.survival, 0), "#404040", size=0.35, label=label)
        for curve, label in zip(analysis.standard.curves, (None, "Kaplan-Meier"), strict=True)
    ]


def standardised_lines(analysis: Analysis) -> list[Line]:
    """Each arm's curve as if every patient were in it. None without covariates."""
    adjustment = analysis.adjustment
    if adjustment is None or adjustment.times is None or adjustment.survival is None:
        return []
    return _arm_lines(analysis, adjustment.times, adjustment.survival)


def _arm_lines(analysis: Analysis, time: Array, survival: Array) -> list[Line]:
    lines = []
    for arm, curve in enumerate(analysis.standard.curves):
        seen = time <= curve.follow_up
        at, steps = stepped(time[seen], survival[arm, seen], (0, 1), curve.follow_up)
        lines.append(_arm_line(arm, curve.label, (at, heights(analysis, steps)), 0.9))
    return lines


def fitted(analysis: Analysis, model: Model) -> Chart:
    """An adjusted model is judged by the standardised curves, which describe the same patients."""
    lines = _arm_lines(analysis, analysis.standard.curve_sets.time, analysis.fitted_survival(model))
    observed, name = observed_lines(analysis), "Kaplan-Meier"
    if standard := standardised_lines(analysis):
        name = "standardised"
        observed = [
            replace(thin, x=line.x, y=line.y, label=thin.label and "Standardised")
            for thin, line in zip(observed, standard, strict=True)
        ]
    gap = max(
        np.abs(_height(ours, ours.x) - _height(theirs, ours.x)).max()
        for ours, theirs in zip(lines, observed, strict=True)
    )
    alt = (
        f"Fitted survival ({formats.TITLES[model.name].lower()}) over the {name} curves. "
        f"They are at most {formats.fixed(100 * gap, 1)} percentage points apart."
    )
    footnote = curves_footnote(analysis, adjusted=bool(standard))
    x, y = time_axis(analysis), survival_axis(analysis, headroom=0)
    chart = Chart(x, y, alt, "time", (*lines, *observed), footnote=footnote)
    return headed(chart, analysis, f"{formats.model_title(model)}, R² {formats.fixed(model.r2)}")


def _height(steps: Line, time: Array) -> Array:
    return np.asarray(steps.y[np.searchsorted(steps.x, time, "right") - 1])


def log_minus_log(analysis: Analysis) -> Chart | str:
    lines = []
    for arm, curve in enumerate(analysis.standard.curves):
        keep = (curve.time > 0) & (curve.survival > 0)
        if keep.any():
            x, y = curve.time[keep], np.log(-np.log(curve.survival[keep]))
            end = curve.follow_up if curve.survival[-1] > 0 else curve.time[~keep][-1]
            lines.append(_arm_line(arm, curve.label, stepped(x[1:], y[1:], (x[0], y[0]), end), 0.7))
    if not lines:
        return "Not drawn, because no event after time 0 leaves anyone event-free."
    x, y = (np.concatenate([getattr(line, name) for line in lines]) for name in "xy")
    return Chart(
        log_axis(formats.time_title(analysis.trial.unit) + ", log scale", x.min(), x.max()),
        linear_axis("log(−log survival)", y.min(), y.max()),
        "Each arm's log cumulative hazard against log time.",
        "time",
        tuple(lines),
        footnote=curves_footnote(analysis),
    )


def bare_curves(analysis: Analysis) -> Chart:
    """Quick enough to follow each change of a table's reading."""
    lines = tuple(
        Line(*stepped(curve.time, curve.survival, (0, 1), curve.follow_up), colour, style, 0.7)
        for curve, colour, style in zip(
            analysis.standard.curves, ARM_COLOURS, ARM_LINES, strict=True
        )
    )
    x, y = time_axis(analysis), survival_axis(analysis, headroom=0.03)
    alt = "Kaplan-Meier curves of the two arms under this reading."
    return Chart(x, y, alt, lines=lines, footnote=curves_footnote(analysis)).thinned()
