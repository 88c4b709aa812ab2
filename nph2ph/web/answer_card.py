"""The top of the page: the answer, or the question or problem that stands in its way."""

from htmltools import HTML, Tag, TagList, tags
from shiny import Inputs, Outputs, Session, module, render, ui

from nph2ph.intake.choices import QuestionError
from nph2ph.intake.examples import EXAMPLES
from nph2ph_core.bootstrap import DEFAULT_RESAMPLES
from nph2ph_core.errors import Nph2phError

from . import controls
from .data_tab import preview
from .visit import Visit, is_large, needed
from .worker import ServerError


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


def _question(question: QuestionError) -> Tag:
    several = question.choice == "event_value" and len(question.options) > 2
    options = controls.ticks("reply", question.options, (), "checkbox" if several else "radio")
    return tags.form(
        tags.fieldset(tags.legend(question.text), tags.div(options, class_="ticks")),
        tags.button("Continue", type="button", class_="btn btn-primary btn-sm", data_reply=""),
        data_name=question.choice,
        class_="question",
    )


def _refusal(problem: Nph2phError, has_choices: bool) -> Tag:
    retry = isinstance(problem, ServerError)
    return tags.div(
        tags.p(
            tags.strong("Not done." if retry else "This file can't be analysed."), f" {problem}"
        ),
        controls.button("Try again", "retry") if retry else None,
        controls.button("Undo my choices", "reset") if has_choices else None,
        class_="problem",
        role="alert",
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
        error, table = visit.problem(), visit.reading()
        if error is None:
            return None
        return tags.div(
            _question(error)
            if isinstance(error, QuestionError)
            else _refusal(error, bool(visit.choices.flags())),
            preview(table, 8) if table and table.preview else None,
            class_="asking",
        )

    @render.ui
    def answer() -> HTML:
        return HTML(needed(visit.results()).html["answer"])

    @render.ui
    def reading() -> HTML:
        return HTML(needed(visit.results()).html["reading"])
