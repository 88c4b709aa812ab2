"""A plan's figures: its power against time and size, its looks, and the survival that it assumes."""

from dataclasses import replace

import numpy as np

from nph2ph_core.errors import Nph2phError
from nph2ph_core.planning.plan import Curves, Plan
from nph2ph_core.round_times import round_times
from nph2ph_core.style import Style

from . import formats
from .catalogue import Figure
from .chart import (
    ARM_COLOURS,
    ARM_LINES,
    FAINT,
    FIT,
    INK,
    Axis,
    Band,
    Chart,
    Line,
    Marks,
    linear_axis,
    rule,
    stepped,
    tick,
)
from .looks_chart import looks_chart
from .survival_axis import heights, survival_axis
from .survival_charts import observed_lines

TEST_TITLES = {
    "logrank": "Log-rank",
    "fh01": "FH(0,1)",
    "fh10": "FH(1,0)",
    "fh11": "FH(1,1)",
    "maxcombo": "MaxCombo",
    "modest": "Modestly weighted",
    "rmst": "Restricted mean",
    "milestone": "Milestone",
    "shape": "Shape-weighted",
}
# Nine lines can't be told apart, so the others are drawn only as the primary test.
_LINES = {
    "logrank": (INK, "solid"),
    "maxcombo": ("#007A5A", "dashed"),
    "modest": ("#B07800", "dashdot"),
    "shape": (FIT, "solid"),
}
_OTHER_LINE = ("#3D8FC4", "solid")
_QUARTERS = (0.0, 0.25, 0.5, 0.75, 1.0)


def plan_style(plan: Plan) -> Style:
    if plan.pool:
        return plan.pool.style
    return plan.basis.analysis.style if plan.basis else Style()


def time_title(plan: Plan, what: str) -> str:
    return formats.time_title(plan.unit, what) if plan.unit or plan.source else what


def power_text(power: float) -> str:
    """No trial is certain, so a power is never rounded to 0 or 100%."""
    return ">99.9%" if power > 0.999 else "<0.1%" if power < 0.001 else formats.percent(power)


def _percent_axis(title: str) -> Axis:
    return Axis(title, (-0.02, 1.02), _QUARTERS, tuple(tick(100 * share) for share in _QUARTERS))


def _time_axis(plan: Plan, what: str, end: float) -> Axis:
    breaks = tuple(round_times(end, plan.unit, 7 if 1 < end < 1000 else 5).tolist())
    return Axis(time_title(plan, what), (0, end), breaks, tuple(map(tick, breaks)))


def _shaded_beyond_follow_up(plan: Plan, chart: Chart) -> Chart:
    if plan.follow_up >= (end := chart.x.limits[1]) / 1.002:
        return chart
    low, high = (np.full(2, limit) for limit in chart.y.limits)
    band = Band(np.array([plan.follow_up, end]), low, high, FAINT)
    footnote = f"{chart.footnote} Grey: beyond the observed follow-up of both arms."
    return replace(chart, bands=(band,), footnote=footnote.strip())


def _power_chart(plan: Plan, curves: Curves, x: Axis, planned: float, alt: str) -> Chart:
    primary, y = plan.inputs.test, _percent_axis("Power (%)")
    names = [name for name in _LINES if name != "shape" or not plan.is_proportional]
    lines = [rule(x.limits, (plan.inputs.power,) * 2), rule((planned, planned), y.limits)]
    for name in dict.fromkeys([*names, primary]):
        known, size = np.isfinite(curves.power[name]), 1.0 if name == primary else 0.55
        style = (*_LINES.get(name, _OTHER_LINE), size, TEST_TITLES[name])
        lines.append(Line(curves.at[known], curves.power[name][known], *style))
    if not plan.is_proportional:
        label = "Log-rank, if one ratio held"
        lines.append(Line(curves.at, curves.one_ratio, INK, "dotted", 0.55, label))
    dot = Marks(np.array([planned]), np.array([plan.power[primary]]), INK, size=2.6)
    marks = (dot,) if np.isfinite(dot.y[0]) else ()
    return Chart(x, y, alt, lines=tuple(lines), marks=marks)


def _over_time(plan: Plan) -> Chart:
    curves = plan.over_time
    x = _time_axis(plan, "Time from the first entry to the analysis", float(curves.at[-1]))
    power = curves.power["logrank"]
    best, last = (
        f"{power_text(power[i])} at {formats.moment(float(f'{curves.at[i]:.3g}'), plan.unit)}"
        for i in (np.nanargmax(power), -1)
    )
    alt = f"Power against the time of the analysis. The log-rank's is at most {best}"
    alt += "." if best == last else f", and {last}."
    chart = _power_chart(plan, curves, x, plan.design.duration, alt)
    if plan.design.has_looks:
        chart = replace(chart, footnote="Lines: one analysis. Dot: with the looks.")
    return _shaded_beyond_follow_up(plan, chart)


def _over_size(plan: Plan) -> Chart:
    curves, patients = plan.over_size, plan.design.patients
    x = linear_axis("Patients", 0, float(curves.at[-1]), 0, 0)
    alt = (
        f"Power against the number of patients. The log-rank's is "
        f"{power_text(plan.power['logrank'])} with {patients:,}, and "
        f"{power_text(curves.power['logrank'][-1])} with {curves.at[-1]:,.0f}."
    )
    chart = _power_chart(plan, curves, x, patients, alt)
    if plan.inputs.events is None:
        return chart
    return replace(chart, footnote="The events of each analysis grow in step with the patients.")


def _looks(plan: Plan) -> Chart:
    end = float(plan.ratio_over_time[0][-1])
    return looks_chart(plan, _time_axis(plan, "Time from the first entry", end))


def _survival(plan: Plan) -> Chart:
    design, analysis = plan.design, plan.basis.analysis if plan.basis else None
    end = max(design.duration, float(analysis.trial.time.max()) if analysis else 0)
    starts = design.hazards.starts
    time = np.union1d(np.linspace(0, end, 200), starts[starts < end])
    survival, x = design.hazards.survival(time), _time_axis(plan, "Time since entry", end)
    y, labels, observed = _percent_axis("Event-free (%)"), ("Control", "Treated"), []
    if analysis:
        survival, labels = heights(analysis, survival), analysis.trial.labels
        observed, y = observed_lines(analysis), survival_axis(analysis, headroom=0.02)
        if survival.min() < y.limits[0] or survival.max() > y.limits[1]:
            y = _percent_axis(y.title.removesuffix(", axis cut"))
    elif own := plan.pool.control_trial if plan.pool else None:
        at, height = own.curve.survival
        steps = stepped(at[at <= end], height[at <= end], (0, 1), min(own.arms[0].follow_up, end))
        observed = [Line(*steps, "#404040", size=0.35, label="Kaplan-Meier")]
    lines = [Line(time, survival[i], ARM_COLOURS[i], ARM_LINES[i], 0.9, labels[i]) for i in (0, 1)]
    control, treated = map(formats.percent, design.hazards.survival(design.duration))
    over = ", over the Kaplan-Meier curves" if observed else ""
    alt = (
        f"The survival that the plan assumes{over}. "
        f"Event-free at {formats.moment(design.duration, plan.unit)}: {control} on {labels[0]} and "
        f"{treated} on {labels[1]}."
    )
    return _shaded_beyond_follow_up(plan, Chart(x, y, alt, lines=(*lines, *observed)))


PLAN_PANELS = {
    "power_over_time": (
        "Power against the time of the analysis",
        "The dot is the plan. Where a line falls, waiting longer loses power.",
        _over_time,
    ),
    "power_over_size": (
        "Power against the number of patients",
        "Accrued over the same time and analysed as planned. The level line is the power wanted.",
        _over_size,
    ),
    "plan_looks": (
        "The hazard ratio that each look would see",
        "A trial stops if its ratio falls on a bar. Where the line slopes, an early look misleads.",
        _looks,
    ),
    "plan_survival": (
        "The survival that the plan assumes",
        "Thick lines follow from the plan's hazards. Any thin lines are the completed trial's.",
        _survival,
    ),
}


def figures_of(plan: Plan) -> list[str]:
    return [name for name in PLAN_PANELS if name != "plan_looks" or plan.design.has_looks]


def plan_figure(plan: Plan, name: str) -> Figure:
    if name not in (names := figures_of(plan)):
        raise Nph2phError(f"This plan has no figure “{name}”. Use {', '.join(names)}.")
    title, reading, build = PLAN_PANELS[name]
    chart = build(plan)
    chart = (chart.greyed() if plan_style(plan).greyscale else chart).thinned()
    return Figure(name, title, reading, chart)
