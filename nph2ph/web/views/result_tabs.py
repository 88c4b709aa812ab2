"""The tabs of figures and tables."""

from htmltools import HTML, Tag, tags
from shiny import Inputs, Outputs, Session, module, render, ui
from shiny.types import NavSetArg

from nph2ph.figures import catalogue
from nph2ph.figures.formats import TITLES
from nph2ph.web.visitor import Visitor, needed

from . import controls
from .panels import panels


def _key() -> Tag:
    """What the panels would each repeat."""
    return tags.p(
        tags.span(
            "B to F run on the share of events so far, with real time",
            tags.span(id="six-unit"),
            " along the top.",
        ),
        tags.span("C and E fall while treatment lowers the rate; a bend is a change."),
        tags.span(
            "A bridge in the white fits; in the grey, the fit is ",
            tags.span("doubtful", class_="shade light", title="Beyond the 90% band"),
            " or ",
            tags.span("poor", class_="shade dark", title="Beyond the 99.9% band"),
        ),
        tags.span(catalogue.PANELS["bridge_chance"].reading, id="about-chance"),
        id="six-key",
        class_="small-print",
    )


def fill(output: Outputs, visitor: Visitor, name: str, eager: bool = False) -> None:
    """Shows a part of the results that a worker has written."""

    @output(id=name, suspend_when_hidden=not eager)
    @render.ui
    def _() -> HTML:
        return HTML(needed(visitor.results()).html[name])


@module.ui
def result_tabs_ui() -> list[NavSetArg]:
    return [
        ui.nav_panel("Six panels", panels(catalogue.SIX_PANELS, id="six"), _key()),
        ui.nav_panel(
            "Before and after",
            ui.output_ui("in_view"),
            panels(catalogue.BEFORE_AND_AFTER),
            tags.div(
                controls.entry(
                    "split", "Your own periods, divided at", "such as 3, 6, 12", kind="text"
                ),
                controls.entry("landmark", "Landmark", "the changepoint, if any"),
                class_="fields",
            ),
            ui.output_ui("landmark"),
        ),
        ui.nav_panel(
            "Models",
            ui.output_ui("models"),
            tags.h2("How sharply do the data place the changepoint?"),
            panels(catalogue.PROFILES),
        ),
        ui.nav_panel(
            "Standard analyses",
            tags.div(
                controls.entry("horizon", "Horizon of the restricted mean", "the common follow-up"),
                controls.entry("milestones", "Milestones", "such as 6, 12, 24", kind="text"),
                controls.entry("modest_time", "Modest test's time", "the median"),
                class_="fields",
            ),
            ui.output_ui("companions"),
            panels(catalogue.COMPANIONS),
        ),
    ]


@module.server
def result_tabs_server(input: Inputs, output: Outputs, session: Session, visitor: Visitor) -> None:
    @render.ui
    def in_view() -> Tag:
        results = needed(visitor.results())
        text = f"In view: {TITLES[results.model_in_view]}"
        text += (
            ", which the answer describes."
            if results.model_in_view == results.answer_model
            else "."
        )
        if results.model_in_view == "ph" and "survival_ph" not in results.omitted:
            text += " It has no transform, so there is no “after”."
        note = HTML(results.html["transform"])
        return tags.p(f"{text} Pick another under Model. ", note, class_="small-print")

    for name in ("landmark", "models", "companions"):
        fill(output, visitor, name)
