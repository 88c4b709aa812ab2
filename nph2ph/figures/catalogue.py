"""Every figure: its name, its title, how to read it, and the chart behind it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from enum import Flag, auto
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


class RestsOn(Flag):
    """What a figure shows or assumes, from which its caption follows."""

    NOTHING = 0
    CURVES = auto()  # of each arm's own patients, so never adjusted
    RESIDUALS = auto()  # of the arm alone
    BANDS = auto()  # for independent patients
    ONE_CAUSE = auto()
    FITTED_CURVES = auto()  # a model's, over thin ones from the data
    FITTED_RATIO = auto()  # faded where few are at risk
    NAMED_PERIODS = auto()


@dataclass(frozen=True)
class FigureSpec:
    title: str
    reading: str
    build: Callable[..., Chart | str]  # from the analysis, and `model` if it names one
    letter: str = ""
    among_six: Parts | None = None  # on a wide screen, where each axis is titled once
    rests_on: RestsOn = RestsOn.NOTHING
    model: str = ""  # a model's name, "model_in_view" or "piecewise"
    stands_alone: Callable[[Analysis], bool] = lambda _: False  # if that model has no fit
    competing_title: str = ""  # where events compete, if the words differ
    competing_reading: str = ""


_BARE = Parts(x_title=False, y_title=False, key=False)
_BANDED_CURVES = RestsOn.CURVES | RestsOn.BANDS
_UNUSABLE = (
    "The fit is unusable, whatever its bands say: it runs against the effect process, or predicts "
    "worse than one hazard ratio."
)


PANELS = {
    "kaplan_meier": FigureSpec(
        "Kaplan-Meier curves",
        "Each arm's Kaplan-Meier estimate, with its 95% band. Ticks mark censoring.",
        survival_charts.kaplan_meier,
        "A",
        rests_on=_BANDED_CURVES,
        competing_title="Cumulative incidence",
        competing_reading="Each arm's Aalen-Johansen estimate, with its 95% band. Ticks mark "
        "censoring.",
    ),
    "bridge_ph": FigureSpec(
        "Fit of one hazard ratio",
        "If one hazard ratio fits, the line stays in the white. Dark grey means a poor fit.",
        process_charts.bridge,
        "B",
        replace(_BARE, y_title=True),
        RestsOn.BANDS,
        model="ph",
    ),
    "process_changepoint": FigureSpec(
        "Effect process and broken line",
        "It falls while the treated arm has the lower event rate. A bend is a change in the effect.",
        process_charts.process,
        "C",
        replace(_BARE, y_title=True),
        model="piecewise",
        stands_alone=lambda _: True,
    ),
    "bridge_changepoint": FigureSpec(
        "Fit after the changepoint",
        "The check of panel B, with the effect allowed to change where the broken line bends.",
        process_charts.bridge,
        "D",
        replace(_BARE, x_title=True),
        RestsOn.BANDS,
        model="piecewise",
    ),
    "process_legendre": FigureSpec(
        "Effect process and smooth curve",
        "The same process with a Legendre curve. The steeper it is, the stronger the effect.",
        process_charts.process,
        "E",
        _BARE,
        model="legendre",
        stands_alone=lambda _: True,
    ),
    "bridge_legendre": FigureSpec(
        "Fit after the smooth curve",
        "The check of panel B, with an effect that follows the curve's slope.",
        process_charts.bridge,
        "F",
        _BARE,
        RestsOn.BANDS,
        model="legendre",
    ),
    "profile_process": FigureSpec(
        "Changepoint by least squares",
        "Lowest is best. A narrow valley places the changepoint sharply; a flat one doesn't.",
        lambda a, _: process_charts.profile(a, "process"),
        model="ph",
    ),
    "profile_likelihood": FigureSpec(
        "Changepoint by likelihood",
        "Highest is best. Several peaks of like height mean several plausible changepoints.",
        lambda a, _: process_charts.profile(a, "likelihood"),
        model="ph",
    ),
    "survival_ph": FigureSpec(
        "Survival under one hazard ratio",
        "Thick lines are the model's. Where they leave the thin ones, it misleads.",
        survival_charts.fitted,
        rests_on=RestsOn.FITTED_CURVES | RestsOn.ONE_CAUSE,
        model="ph",
    ),
    "survival_model": FigureSpec(
        "Survival after the transform",
        "The same comparison for the model in view. The closer the lines, the better it fits.",
        survival_charts.fitted,
        rests_on=RestsOn.FITTED_CURVES | RestsOn.ONE_CAUSE,
        model="model_in_view",
    ),
    "hazard_ratio": FigureSpec(
        "Hazard ratio over time",
        "As the fitted model has it. Below 1, the treated arm has the lower event rate.",
        hazard_chart.hazard_ratio,
        rests_on=RestsOn.FITTED_RATIO | RestsOn.NAMED_PERIODS,
        stands_alone=hazard_chart.has_named_ratios,
        model="model_in_view",
        competing_title="Cause-specific hazard ratio over time",
    ),
    "landmark": FigureSpec(
        "Landmark curves",
        "Only patients still at risk at the landmark. They are no longer randomised groups.",
        survival_charts.landmark,
        rests_on=_BANDED_CURVES,
        competing_title="Landmark cumulative incidence",
        competing_reading="Aalen-Johansen's, among those still at risk at the landmark. They are "
        "no longer randomised groups.",
    ),
    "schoenfeld": FigureSpec(
        "Schoenfeld residuals",
        "Their smooth (95% band) is another estimate of the effect. It is level under one hazard ratio.",
        effect_charts.schoenfeld,
        rests_on=RestsOn.RESIDUALS | RestsOn.BANDS,
        model="model_in_view",
    ),
    "log_minus_log": FigureSpec(
        "Log(−log) survival",
        "Under one hazard ratio, the curves keep the same vertical distance.",
        survival_charts.log_minus_log,
        rests_on=RestsOn.CURVES | RestsOn.ONE_CAUSE,
    ),
    "rmst": FigureSpec(
        "Restricted mean over horizons",
        "Event-free time gained on treatment up to each horizon. The dot is the horizon in use.",
        effect_charts.rmst,
        rests_on=_BANDED_CURVES | RestsOn.ONE_CAUSE,
    ),
    "bridge_chance": FigureSpec(
        "Fit of one hazard ratio, beside chance",
        "Blue lines are simulated with one true hazard ratio: that is how far chance wanders.",
        partial(process_charts.bridge, paths=True),
        among_six=replace(_BARE, y_title=True),
        rests_on=RestsOn.BANDS,
        model="ph",
    ),
}
SIX_PANELS = tuple(name for name, panel in PANELS.items() if panel.letter)
PROFILES = ("profile_process", "profile_likelihood")
BEFORE_AND_AFTER = ("survival_ph", "survival_model", "hazard_ratio", "landmark")
COMPANIONS = ("schoenfeld", "log_minus_log", "rmst")


@dataclass(frozen=True)
class SuitedSpec:
    """A figure of one analysis. Nothing is fitted until its reading or its chart is asked for."""

    analysis: Analysis
    spec: FigureSpec

    @property
    def _competes(self) -> bool:
        return self.analysis.trial.competing is not None

    @property
    def _model_name(self) -> str:
        if self.spec.model == "piecewise":
            return piecewise_of(self.analysis.model_in_view)
        return (
            self.analysis.model_in_view if self.spec.model == "model_in_view" else self.spec.model
        )

    @property
    def _model(self) -> Model | None:
        return self.analysis.models.get(self._model_name) if self.spec.model else None

    @property
    def applies(self) -> bool:
        return not (self._competes and RestsOn.ONE_CAUSE in self.spec.rests_on)

    @property
    def title(self) -> str:
        return (self._competes and self.spec.competing_title) or self.spec.title

    @property
    def reading(self) -> str:
        first = (self._competes and self.spec.competing_reading) or self.spec.reading
        return " ".join([first, *self._remarks()]) if self.applies else first

    def _remarks(self) -> Iterator[str]:
        analysis, rests_on, model = self.analysis, self.spec.rests_on, self._model
        adjusted, clustered = bool(analysis.trial.covariates), analysis.trial.cluster is not None
        if model and not model.usable:
            yield _UNUSABLE
        if adjusted and RestsOn.CURVES in rests_on:
            yield "The curves are unadjusted."
        if adjusted and RestsOn.RESIDUALS in rests_on:
            yield "The residuals are unadjusted."
        if RestsOn.FITTED_CURVES in rests_on:
            if not adjusted:
                yield "The thin lines are Kaplan-Meier's."
            elif analysis.standard.has_survival:
                yield "The thin lines are standardised. Both are averaged over all patients' covariates."
            else:
                yield "The model's are averaged over all patients; the thin ones are unadjusted."
        if RestsOn.FITTED_RATIO in rests_on and model and hazard_chart.thin_stretches(analysis):
            yield f"It is faded where an arm has under {FEW_AT_RISK} at risk: the data say little there."
        if RestsOn.NAMED_PERIODS in rests_on and hazard_chart.has_named_ratios(analysis):
            yield "Points are the named periods' own ratios, with 95% intervals."
            if model is None:
                yield f"No model is drawn, because {analysis.unfitted[self._model_name]}."
        if clustered and RestsOn.BANDS in rests_on:
            yield "The bands ignore the clusters."

    def chart(self) -> Chart | str:
        analysis, spec = self.analysis, self.spec
        if not self.applies:
            return "Not drawn, because it assumes a single cause, and here events compete."
        model = self._model
        if spec.model and model is None and not spec.stands_alone(analysis):
            return f"Not drawn, because {analysis.unfitted[self._model_name]}."
        chart = spec.build(analysis, model) if spec.model else spec.build(analysis)
        if isinstance(chart, str):
            return chart
        if model and not model.usable:
            chart = replace(chart, alt=f"{chart.alt} {_UNUSABLE}")
        return finished(analysis, chart)


def panels_of(analysis: Analysis) -> dict[str, SuitedSpec]:
    """All of this analysis' figures, in words that suit it."""
    specs = PANELS | why_panels(analysis)
    return {name: SuitedSpec(analysis, spec) for name, spec in specs.items()}


def why_panels(analysis: Analysis) -> dict[str, FigureSpec]:
    """Those of its subgroups, covariates and competing events. Naming them fits nothing."""
    trial, panels = analysis.trial, {}
    if trial.subgroups:
        panels["forest"] = FigureSpec(
            "Hazard ratios by subgroup",
            "Levels that differ from each other, but each hold steady over time, can make the whole "
            "trial's effect seem to change. Judge a difference by the interaction p.",
            forest,
        )
    for index, grouping in enumerate(trial.subgroups):
        panels[f"subgroup_{index + 1}_curves"] = FigureSpec(
            f"Kaplan-Meier curves by {grouping.column}",
            "Each level's own patients, on common scales, with 95% bands.",
            partial(why_charts.level_curves, column=index),
            rests_on=_BANDED_CURVES,
            competing_title=f"Cumulative incidence by {grouping.column}",
        )
        panels[f"subgroup_{index + 1}_processes"] = FigureSpec(
            f"Effect process by {grouping.column}",
            "A straight line is a constant effect within that level. Any dotted line marks the whole "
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
            "has more of the other.",
            why_charts.cause_curves,
            rests_on=_BANDED_CURVES,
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
    return panels_of(analysis)[name].chart()


def finished(analysis: Analysis, chart: Chart) -> Chart:
    return (chart.greyed() if analysis.style.greyscale else chart).thinned()


def figure_of(analysis: Analysis, name: str) -> Figure:
    panel = panels_of(analysis)[name]
    return Figure(name, panel.title, panel.reading, panel.chart(), panel.spec.letter)


def why_figures(analysis: Analysis) -> tuple[Figure, ...]:
    """None for a trial without subgroups, covariates or competing events."""
    return tuple(figure_of(analysis, name) for name in why_panels(analysis))


def omitted(analysis: Analysis) -> tuple[str, ...]:
    """Left out of the page and reports: a second "before", an unasked landmark, one cause's figures."""
    names = [name for name, panel in panels_of(analysis).items() if not panel.applies]
    if analysis.model_in_view == "ph" and "survival_model" not in names:
        names.append("survival_model")
    if analysis.landmark is None and analysis.any_landmark is not None:
        names.append("landmark")
    return tuple(names)


def figures_named(analysis: Analysis, name: str) -> tuple[Figure, ...]:
    """One figure, or the six of "six_panels"."""
    if name != "six_panels" and name not in (known := panels_of(analysis)):
        raise Nph2phError(f"There is no figure “{name}”. Use six_panels, {', '.join(known)}.")
    return tuple(figure_of(analysis, n) for n in (SIX_PANELS if name == "six_panels" else (name,)))
