"""Charts of survival on the real clock."""

from dataclasses import replace

import numpy as np

from nph2ph_core.analysis import Analysis
from nph2ph_core.cautions import TITLES
from nph2ph_core.contrasts import Curves
from nph2ph_core.fitted_survival import fitted_survival
from nph2ph_core.kaplan_meier import KaplanMeier
from nph2ph_core.models import Model

from . import formats
from .chart import (
    ARM_COLOURS,
    ARM_LINES,
    Axis,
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

_SURVIVAL = Axis(
    "Event-free (%)", (-0.02, 1.03), (0, 0.25, 0.5, 0.75, 1), ("0", "25", "50", "75", "100")
)


def curves_footnote(analysis: Analysis) -> str:
    trial = analysis.trial
    notes = ["By current arm: patients switch."] * trial.switches_arms
    return " ".join(notes + ["Curves ignore the strata."] * (trial.stratum is not None))


def _steps(curve: KaplanMeier, values: np.ndarray, start: float) -> tuple[np.ndarray, np.ndarray]:
    return stepped(curve.time, values, (start, 1), curve.follow_up)


def _arm_line(arm: int, label: str, points: tuple[np.ndarray, np.ndarray], size: float) -> Line:
    return Line(*points, ARM_COLOURS[arm], ARM_LINES[arm], size, label)


def _curves(analysis: Analysis, curves: Curves, start: float, alt: str) -> Chart:
    x = time_axis(analysis)
    lines, bands, marks, at_risk = [], [], [], []
    for arm, curve in enumerate(curves):
        lines.append(_arm_line(arm, curve.label, _steps(curve, curve.survival, start), 0.7))
        (time, low), (_, high) = (
            _steps(curve, limit, start) for limit in (curve.lower, curve.upper)
        )
        known = np.isfinite(low)
        bands.append(Band(time[known], low[known], high[known], ARM_COLOURS[arm]))
        marks.append(
            Marks(curve.censored, curve.survival_at(curve.censored), ARM_COLOURS[arm], "|")
        )
        counts = np.where(np.array(x.breaks) < start, -1, curve.at_risk_at(np.array(x.breaks)))
        at_risk.append((curve.label, tuple(counts.tolist())))
    return Chart(
        x,
        _SURVIVAL,
        alt,
        "time",
        tuple(lines),
        tuple(bands),
        tuple(marks),
        at_risk=tuple(at_risk),
        footnote=curves_footnote(analysis),
    )


def kaplan_meier(analysis: Analysis) -> Chart:
    end = analysis.common_follow_up
    heights = " and ".join(
        f"{formats.percent(float(c.survival_at(end)))} on {c.label}" for c in analysis.curves
    )
    alt = (
        f"Kaplan-Meier curves. Event-free at {formats.moment(end, analysis.trial.unit)}: {heights}."
    )
    return _curves(analysis, analysis.curves, 0, alt)


def landmark(analysis: Analysis) -> Chart | str:
    result = analysis.landmark
    if result is None:
        reason = analysis.unfitted.get("landmark", "there is no changepoint. Set a landmark")
        return f"Not drawn, because {reason}."
    when, effect = formats.moment(result.time, analysis.trial.unit), result.effect
    ratio = formats.hazard_ratio(effect.beta) if effect.estimable else "not estimable"
    alt = f"Kaplan-Meier curves from {when} on, where the hazard ratio is {ratio}."
    chart = _curves(analysis, result.curves, result.time, alt)
    note = Note(chart.x.limits[1], 1.1, f"From {when}: hazard ratio {ratio}", "right")
    marker = rule((result.time, result.time), (-0.02, 1.03), "dotted")
    y = replace(_SURVIVAL, limits=(-0.02, 1.16))
    return replace(chart, y=y, lines=(marker, *chart.lines), notes=(note,))


def fitted(analysis: Analysis, model: Model) -> Chart:
    time, survival = analysis.pooled_sets.time, fitted_survival(analysis.pooled_sets, model)
    observed, lines, gap = [], [], 0.0
    for arm, curve in enumerate(analysis.curves):
        seen = time <= curve.follow_up
        steps = stepped(time[seen], survival[arm, seen], (0, 1), curve.follow_up)
        lines.append(_arm_line(arm, curve.label, steps, 0.9))
        label = "Kaplan-Meier" if arm else None
        observed.append(Line(*_steps(curve, curve.survival, 0), "#404040", size=0.35, label=label))
        gap = max(gap, np.abs(survival[arm] - curve.survival_at(time))[seen].max(initial=0))
    alt = (
        f"Fitted survival ({TITLES[model.name].lower()}) over the Kaplan-Meier curves. "
        f"They are at most {formats.fixed(100 * gap, 1)} percentage points apart."
    )
    x = time_axis(analysis)
    note = Note(x.limits[1], 1.1, f"{TITLES[model.name]}, R² {formats.fixed(model.r2)}", "right")
    y = replace(_SURVIVAL, limits=(-0.02, 1.16))
    footnote = curves_footnote(analysis)
    return Chart(x, y, alt, "time", (*lines, *observed), notes=(note,), footnote=footnote)


def log_minus_log(analysis: Analysis) -> Chart | str:
    lines = []
    for arm, curve in enumerate(analysis.curves):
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
