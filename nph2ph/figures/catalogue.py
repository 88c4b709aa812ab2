"""Every figure: its name, its title, how to read it, and the chart behind it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from nph2ph_core.analysis import Analysis
from nph2ph_core.errors import Nph2phError
from nph2ph_core.options import piecewise_of
from nph2ph_core.standard.kaplan_meier import FEW_AT_RISK
from nph2ph_core.transform.models import Model

from . import effect_charts, hazard_chart, process_charts, survival_charts, why_charts
from .chart import Chart
from .forest import forest
from .screen import Parts


@dataclass(frozen=True)
class FigureSpec:
    title: str
    reading: str
    build: Callable[[Analysis], Chart | str]
    letter: str = ""
    among_six: Parts | None = None  # on a wide screen, where each axis is titled once


_BARE = Parts(x_title=False, y_title=False, key=False)


def _of_model(
    which: str, build: Callable[[Analysis, Model], Chart | str]
) -> Callable[[Analysis], Chart | str]:
    """`which` is a model's name, "model_in_view" or "piecewise"."""

    def chart_or_reason(analysis: Analysis) -> Chart | str:
        in_view = analysis.model_in_view
        name = {"model_in_view": in_view, "piecewise": piecewise_of(in_view)}.get(which, which)
        if name not in analysis.models:
            return f"Not drawn, because {analysis.unfitted[name]}."
        return build(analysis, analysis.models[name])

    return chart_or_reason


PANELS = {
    "kaplan_meier": FigureSpec(
        "Kaplan-Meier curves",
        "Each arm's Kaplan-Meier estimate, with its 95% band. Ticks mark censoring.",
        survival_charts.kaplan_meier,
        "A",
    ),
    "bridge_ph": FigureSpec(
        "Fit of one hazard ratio",
        "If one hazard ratio fits, the line stays in the white. Dark grey means a poor fit.",
        _of_model("ph", process_charts.bridge),
        "B",
        replace(_BARE, y_title=True),
    ),
    "process_changepoint": FigureSpec(
        "Effect process and broken line",
        "It falls while the treated arm has the lower event rate. A bend is a change in the effect.",
        lambda a: process_charts.process(a, a.models.get(piecewise_of(a.model_in_view))),
        "C",
        replace(_BARE, y_title=True),
    ),
    "bridge_changepoint": FigureSpec(
        "Fit after the changepoint",
        "The check of panel B, with the effect allowed to change where the broken line bends.",
        _of_model("piecewise", process_charts.bridge),
        "D",
        replace(_BARE, x_title=True),
    ),
    "process_legendre": FigureSpec(
        "Effect process and smooth curve",
        "The same process with a Legendre curve. The steeper it is, the stronger the effect.",
        lambda a: process_charts.process(a, a.models.get("legendre")),
        "E",
        _BARE,
    ),
    "bridge_legendre": FigureSpec(
        "Fit after the smooth curve",
        "The check of panel B, with an effect that follows the curve's slope.",
        _of_model("legendre", process_charts.bridge),
        "F",
        _BARE,
    ),
    "profile_process": FigureSpec(
        "Changepoint by least squares",
        "Lowest is best. A narrow valley places the changepoint sharply; a flat one doesn't.",
        _of_model("ph", lambda a, _: process_charts.profile(a, "process")),
    ),
    "profile_likelihood": FigureSpec(
        "Changepoint by likelihood",
        "Highest is best. Several peaks of like height mean several plausible changepoints.",
        _of_model("ph", lambda a, _: process_charts.profile(a, "likelihood")),
    ),
    "survival_ph": FigureSpec(
        "Survival under one hazard ratio",
        "Thick lines are the model's. Where they leave the thin Kaplan-Meier lines, it misleads.",
        _of_model("ph", survival_charts.fitted),
    ),
    "survival_model": FigureSpec(
        "Survival after the transform",
        "The same comparison for the model in view. The closer the lines, the better it fits.",
        _of_model("model_in_view", survival_charts.fitted),
    ),
    "hazard_ratio": FigureSpec(
        "Hazard ratio over time",
        "As the fitted model has it. Below 1, the treated arm has the lower event rate.",
        _of_model("model_in_view", hazard_chart.hazard_ratio),
    ),
    "landmark": FigureSpec(
        "Landmark curves",
        "Only patients still at risk at the landmark. They are no longer randomised groups.",
        survival_charts.landmark,
    ),
    "schoenfeld": FigureSpec(
        "Schoenfeld residuals",
        "Their smooth (95% band) is another estimate of the effect. It is level under one hazard ratio.",
        _of_model("model_in_view", effect_charts.schoenfeld),
    ),
    "log_minus_log": FigureSpec(
        "Log(−log) survival",
        "Under one hazard ratio, the curves keep the same vertical distance.",
        survival_charts.log_minus_log,
    ),
    "rmst": FigureSpec(
        "Restricted mean over horizons",
        "Event-free time gained on treatment up to each horizon. The dot is the horizon in use.",
        effect_charts.rmst,
    ),
    "bridge_chance": FigureSpec(
        "Fit of one hazard ratio, beside chance",
        "Blue lines are simulated with one true hazard ratio: that is how far chance wanders.",
        _of_model("ph", lambda a, model: process_charts.bridge(a, model, paths=True)),
        among_six=replace(_BARE, y_title=True),
    ),
}
SIX_PANELS = tuple(name for name, panel in PANELS.items() if panel.letter)
PROFILES = ("profile_process", "profile_likelihood")
BEFORE_AND_AFTER = ("survival_ph", "survival_model", "hazard_ratio", "landmark")
COMPANIONS = ("schoenfeld", "log_minus_log", "rmst")
_OF_ONE_CAUSE = ("survival_ph", "survival_model", "log_minus_log", "rmst")
_UNADJUSTED = ("kaplan_meier", "landmark", "schoenfeld", "log_minus_log", "rmst")
_WITH_COMPETING = {
    "kaplan_meier": (
        "Cumulative incidence",
        "Each arm's Aalen-Johansen estimate, with its 95% band. Ticks mark censoring.",
    ),
    "landmark": (
        "Landmark cumulative incidence",
        "Aalen-Johansen's, among those still at risk at the landmark. They are no longer "
        "randomised groups.",
    ),
    "hazard_ratio": ("Cause-specific hazard ratio over time", PANELS["hazard_ratio"].reading),
}


def panels_of(analysis: Analysis) -> dict[str, FigureSpec]:
    """All of this analysis' figures, in words that suit it."""
    return {name: _suited(analysis, name) for name in PANELS} | why_panels(analysis)


def _suited(analysis: Analysis, name: str) -> FigureSpec:
    trial, panel = analysis.trial, PANELS[name]
    title, reading = panel.title, panel.reading
    if trial.competing is not None:
        if name in _OF_ONE_CAUSE:
            reason = "Not drawn, because it assumes a single cause, and here events compete."
            return replace(panel, build=lambda _: reason)
        title, reading = _WITH_COMPETING.get(name, (title, reading))
    if trial.covariates and name in _UNADJUSTED:
        reading += f" The {'residuals' if name == 'schoenfeld' else 'curves'} are unadjusted."
    elif trial.covariates and name.startswith("survival_"):
        if analysis.standard.has_survival:
            reading = reading.replace("Kaplan-Meier", "standardised")
            reading += " Both are averaged over all patients' covariates."
        else:
            reading += " The model's are averaged over all patients; the thin ones are unadjusted."
    if name == "hazard_ratio" and hazard_chart.thin_stretches(analysis):
        reading += (
            f" It is faded where an arm has under {FEW_AT_RISK} at risk: the data say little there."
        )
    banded = name.startswith("bridge_") or (name in _UNADJUSTED and name != "log_minus_log")
    if trial.cluster is not None and banded:
        reading += " The bands ignore the clusters."
    return replace(panel, title=title, reading=reading)


def why_panels(analysis: Analysis) -> dict[str, FigureSpec]:
    """Those of its subgroups, covariates and competing events. Naming them fits nothing."""
    trial, panels = analysis.trial, {}
    curves = "Kaplan-Meier curves" if trial.competing is None else "Cumulative incidence"
    unadjusted = " The curves are unadjusted." if trial.covariates else ""
    if trial.subgroups:
        panels["forest"] = FigureSpec(
            "Hazard ratios by subgroup",
            "Levels that differ from each other, but each hold steady over time, can make the whole "
            "trial's effect seem to change. Judge a difference by the interaction p.",
            forest,
        )
    for index, grouping in enumerate(trial.subgroups):
        panels[f"subgroup_{index + 1}_curves"] = FigureSpec(
            f"{curves} by {grouping.column}",
            f"Each level's own patients, on common scales, with 95% bands.{unadjusted}",
            partial(why_charts.level_curves, column=index),
        )
        panels[f"subgroup_{index + 1}_processes"] = FigureSpec(
            f"Effect process by {grouping.column}",
            "A straight line is a constant effect within that level. A dotted line marks the whole "
            "trial's changepoint.",
            partial(why_charts.level_processes, column=index),
        )
    if trial.covariates and analysis.standard.has_survival:
        panels["standardised"] = FigureSpec(
            "Standardised curves",
            "As if every patient had been in each arm, with no shape assumed for the treatment's "
            "effect. A gap from the thin, unadjusted lines shows that the arms' covariates differ.",
            why_charts.standardised,
        )
    if trial.competing is not None:
        panels["competing_incidence"] = FigureSpec(
            "Cumulative incidence of each cause",
            "Aalen-Johansen's, with 95% bands. An arm can have less of one cause only because it "
            f"has more of the other.{unadjusted}",
            why_charts.cause_curves,
        )
        panels["competing_processes"] = FigureSpec(
            "Effect process of each cause",
            "Each falls while the treated arm has the lower rate of that cause, among those still "
            "at risk.",
            why_charts.cause_processes,
        )
    return panels


@dataclass(frozen=True)
class Figure:
    """A chart, or why there is none, with what a report says of it. `name` names its files."""

    name: str
    title: str
    reading: str
    chart: Chart | str
    letter: str = ""


def build_chart(analysis: Analysis, name: str) -> Chart | str:
    """The chart, or why there is none."""
    chart = panels_of(analysis)[name].build(analysis)
    return finished(analysis, chart) if isinstance(chart, Chart) else chart


def finished(analysis: Analysis, chart: Chart) -> Chart:
    return (chart.greyed() if analysis.style.greyscale else chart).thinned()


def figure_of(analysis: Analysis, name: str) -> Figure:
    panel = panels_of(analysis)[name]
    return Figure(name, panel.title, panel.reading, build_chart(analysis, name), panel.letter)


def why_figures(analysis: Analysis) -> tuple[Figure, ...]:
    """None for a trial without subgroups, covariates or competing events."""
    return tuple(figure_of(analysis, name) for name in why_panels(analysis))


def omitted(analysis: Analysis) -> tuple[str, ...]:
    """Left out of the page and reports: a second "before", an unasked landmark, one cause's figures."""
    names = ["survival_model"] if analysis.model_in_view == "ph" else []
    if analysis.trial.competing is not None:
        names = list(_OF_ONE_CAUSE)
    if analysis.landmark is None and analysis.any_landmark is not None:
        names.append("landmark")
    return tuple(names)


def figures_named(analysis: Analysis, name: str) -> tuple[Figure, ...]:
    """One figure, or the six of "six_panels"."""
    if name != "six_panels" and name not in (known := panels_of(analysis)):
        raise Nph2phError(f"There is no figure “{name}”. Use six_panels, {', '.join(known)}.")
    return tuple(figure_of(analysis, n) for n in (SIX_PANELS if name == "six_panels" else (name,)))
