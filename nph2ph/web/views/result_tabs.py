"""The tabs of figures and tables."""

from htmltools import HTML, Tag, tags
from shiny import Inputs, Outputs, Session, module, render, ui
from shiny.types import NavSetArg

from nph2ph.figures import catalogue
from nph2ph.figures.formats import TITLES
from nph2ph.web.visit import Visit, needed

from . import controls
from .panels import panels


@module.ui
def result_tabs_ui() -> list[NavSetArg]:
    return [
        ui.nav_panel(
            "Six panels",
            tags.p(
                "Panel A runs on real time. The others count the share of events so far, with real "
                "time along the top. Point at any panel to see the same moment in all of them.",
                class_="small-print",
            ),
            panels(catalogue.SIX_PANELS),
            tags.h2("How sharply do the data place the changepoint?"),
            panels(catalogue.PROFILES),
        ),
        ui.nav_panel(
            "Before and after",
            ui.output_ui("in_view"),
            panels(catalogue.BEFORE_AND_AFTER),
            tags.div(controls.entry("landmark", "Landmark", "the changepoint"), class_="fields"),
            ui.output_ui("landmark"),
        ),
        ui.nav_panel("Models", ui.output_ui("models")),
        ui.nav_panel(
            "Standard analyses",
            tags.div(
                controls.entry("horizon", "Horizon of the restricted mean", "the common follow-up"),
                controls.entry("milestones", "Milestones", "such as 6, 12, 24", kind="text"),
                class_="fields",
            ),
            ui.output_ui("companions"),
            panels(catalogue.COMPANIONS),
        ),
    ]


@module.server
def result_tabs_server(input: Inputs, output: Outputs, session: Session, visit: Visit) -> None:
    @render.ui
    def in_view() -> Tag:
        results = needed(visit.results())
        text = f"In view: {TITLES[results.shown]}"
        text += ", the recommended model." if results.shown == results.recommended else "."
        if results.shown == "ph":
            text += " It needs no transform, so before and after are the same."
        return tags.p(f"{text} Pick another under Model.", class_="small-print")

    def fill(name: str) -> None:
        @output(id=name)
        @render.ui
        def _() -> HTML:
            return HTML(needed(visit.results()).html[name])

    for name in ("landmark", "models", "companions"):
        fill(name)
