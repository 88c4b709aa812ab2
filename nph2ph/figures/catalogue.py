"""Every figure: its name, its title, how to read it, and the chart behind it."""

from collections.abc import Callable
from dataclasses import dataclass

from nph2ph_core.analysis import Analysis
from nph2ph_core.transform.models import Model

from . import effect_charts, process_charts, survival_charts
from .chart import Chart


@dataclass(frozen=True)
class Panel:
    title: str
    reading: str
    build: Callable[[Analysis], Chart | str]
    letter: str = ""


def _of_model(
    which: str, build: Callable[[Analysis, Model], Chart | str]
) -> Callable[[Analysis], Chart | str]:
    """`which` is a model's name, or the property of the analysis that holds one."""

    def chart_or_reason(analysis: Analysis) -> Chart | str:
        name = getattr(analysis, which) if which in ("shown", "piecewise") else which
        if name not in analysis.models:
            return f"Not drawn, because {analysis.unfitted[name]}."
        return build(analysis, analysis.models[name])

    return chart_or_reason


PANELS = {
    "kaplan_meier": Panel(
        "Kaplan-Meier curves",
        "The share of patients still free of the event, with 95% bands. Ticks mark censoring.",
        survival_charts.kaplan_meier,
        "A",
    ),
    "bridge_ph": Panel(
        "Fit of one hazard ratio",
        "If one hazard ratio fits, the line stays in the white. Dark grey means a poor fit.",
        _of_model("ph", process_charts.bridge),
        "B",
    ),
    "process_changepoint": Panel(
        "Effect process and broken line",
        "It falls while the treated arm has the lower event rate. A bend is a change in the effect.",
        lambda a: process_charts.process(a, a.models.get(a.piecewise)),
        "C",
    ),
    "bridge_changepoint": Panel(
        "Fit after the changepoint",
        "The check of panel B, with the effect allowed to change where the broken line bends.",
        _of_model("piecewise", process_charts.bridge),
        "D",
    ),
    "process_legendre": Panel(
        "Effect process and smooth curve",
        "The same process with a Legendre curve. The steeper it is, the stronger the effect.",
        lambda a: process_charts.process(a, a.models.get("legendre")),
        "E",
    ),
    "bridge_legendre": Panel(
        "Fit after the smooth curve",
        "The check of panel B, with an effect that follows the curve's slope.",
        _of_model("legendre", process_charts.bridge),
        "F",
    ),
    "profile_process": Panel(
        "Changepoint by least squares",
        "Lowest is best. A narrow valley places the changepoint sharply; a flat one doesn't.",
        _of_model("ph", lambda a, _: process_charts.profile(a, "process")),
    ),
    "profile_likelihood": Panel(
        "Changepoint by likelihood",
        "Highest is best. Several peaks of like height mean several plausible changepoints.",
        _of_model("ph", lambda a, _: process_charts.profile(a, "likelihood")),
    ),
    "survival_ph": Panel(
        "Before: survival under one hazard ratio",
        "Thick lines are the model's. Where they leave the thin Kaplan-Meier lines, it misleads.",
        _of_model("ph", survival_charts.fitted),
    ),
    "survival_model": Panel(
        "After: survival under the transform",
        "The same comparison for the model in view. The closer the lines, the better it fits.",
        _of_model("shown", survival_charts.fitted),
    ),
    "hazard_ratio": Panel(
        "Hazard ratio over time",
        "As fitted by the transform. Below 1, the treated arm has the lower event rate.",
        _of_model("shown", effect_charts.hazard_ratio),
    ),
    "landmark": Panel(
        "Landmark curves",
        "Only patients still at risk at the landmark. They are no longer randomised groups.",
        survival_charts.landmark,
    ),
    "schoenfeld": Panel(
        "Schoenfeld residuals",
        "Their smooth (95% band) is another estimate of the effect. It is level under one hazard ratio.",
        _of_model("shown", effect_charts.schoenfeld),
    ),
    "log_minus_log": Panel(
        "Log(−log) survival",
        "Under one hazard ratio, the curves keep the same vertical distance.",
        survival_charts.log_minus_log,
    ),
    "rmst": Panel(
        "Restricted mean over horizons",
        "Event-free time gained on treatment up to each horizon. The dot is the horizon in use.",
        effect_charts.rmst,
    ),
    "bridge_chance": Panel(
        "Fit of one hazard ratio, beside chance",
        "Blue lines are simulated with one true hazard ratio: that is how far chance wanders.",
        _of_model("ph", lambda a, model: process_charts.bridge(a, model, paths=True)),
    ),
}
SIX_PANELS = tuple(name for name, panel in PANELS.items() if panel.letter)
PROFILES = ("profile_process", "profile_likelihood")
BEFORE_AND_AFTER = ("survival_ph", "survival_model", "hazard_ratio", "landmark")
COMPANIONS = ("schoenfeld", "log_minus_log", "rmst")


def build_chart(analysis: Analysis, name: str) -> Chart | str:
    """The chart, or why there is none."""
    chart = PANELS[name].build(analysis)
    return chart.thinned() if isinstance(chart, Chart) else chart
