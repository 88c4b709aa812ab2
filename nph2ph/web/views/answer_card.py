"""The top of the page: the answer, or the question or problem that stands in its way."""

from htmltools import HTML, Tag, TagList, tags
from shiny import Inputs, Outputs, Session, module, render, ui

from nph2ph.intake.examples import EXAMPLES
from nph2ph.web.visit import Visit, is_large, needed
from nph2ph_core.uncertainty.bootstrap import DEFAULT_RESAMPLES

from . import controls
from .question_card import obstacle


@module.ui
def answer_ui() -> Tag:
    return tags.section(
        tags.div(ui.output_ui("source"), ui.output_ui("status", role="status"), class_="card-top"),
        ui.output_ui("problem"),
        tags.div(
            ui.output_ui("answer", aria_live="polite"), ui.output_ui("reading"), class_="result"
        ),
        id="answer-card",
        aria_label="The answer",
    )


@module.server
def answer_server(input: Inputs, output: Outputs, session: Session, visit: Visit) -> None:
    @render.ui
    def source() -> TagList:
        file = needed(visit.file())
        if file.example is None:
            return TagList(tags.h2(file.name))
        example = EXAMPLES[file.example]
        return TagList(
            tags.h2(tags.span("Example", class_="badge-example"), example.title),
            tags.p(example.about, class_="small-print"),
        )

    @render.ui
    def status() -> Tag | None:
        now, results, reading = visit.status(), visit.results(), visit.reading()
        if now.working:
            return tags.span("Working…", class_="working")
        if now.resampled is not None:
            bar = tags.progress(value=now.resampled, max=DEFAULT_RESAMPLES, aria_label="Bootstrap")
            return tags.span("Bootstrap intervals", bar, class_="resampling")
        if now.bootstrap_problem:
            again = controls.button("Try again", "bootstrap")
            return tags.span(f"No bootstrap intervals. {now.bootstrap_problem}", again)
        large = reading and reading.trial and is_large(reading.trial)
        if results and results.models and not results.bootstrap and large:
            return controls.button("Compute bootstrap intervals", "bootstrap")
        return None

    @render.ui
    def problem() -> Tag | None:
        error = visit.problem()
        return None if error is None else obstacle(error, visit.reading(), visit.choices)

    @render.ui
    def answer() -> HTML:
        return HTML(needed(visit.results()).html["answer"])

    @render.ui
    def reading() -> HTML:
        return HTML(needed(visit.results()).html["reading"])
