"""The top of the page: the answer, or the problem that stands in its way."""

from htmltools import Tag, TagAttrs, TagList, tags
from shiny import Inputs, Outputs, Session, module, render, ui

from nph2ph.intake.choices import UNITS
from nph2ph.intake.examples import ABOUT_THE_TRIALS, EXAMPLES
from nph2ph.report.words.answer import EXPLORATORY
from nph2ph.saved.archive import JOINED
from nph2ph.web.reader import TABLE_SLOT, AwaitingVisitorError
from nph2ph.web.visitor import Visitor, is_large, needed
from nph2ph_core.uncertainty.bootstrap import DEFAULT_RESAMPLES

from . import controls
from .overview import overview_card_ui
from .reading_card import has_its_turn, refusal
from .result_tabs import fill


@module.ui
def answer_ui() -> Tag:
    # Until the server's first word, which a cold start delays.
    waiting = tags.span("Preparing the example…", class_="working")
    status = ui.output_ui("status", role="status")
    status.append(waiting)
    how_read = tags.details(
        tags.summary(ui.output_text("counts", inline=True), "How the file was read"),
        ui.output_ui("reading"),
        id="how-read",
    )
    return tags.section(
        tags.div(
            ui.output_ui("source"),
            status,
            tags.span(
                tags.span(), tags.progress(aria_label="Progress"), id="progress", hidden=True
            ),
            ui.output_ui("changes"),
            tags.span(
                _link("Undo", {"data-send": "undo", "id": "undo", "title": "Ctrl+Z"}),
                _link("Redo", {"data-send": "redo", "id": "redo", "title": "Ctrl+Shift+Z"}),
                id="history",
                hidden=True,
            ),
            class_="card-top",
        ),
        ui.output_ui("problem"),
        tags.div(
            ui.output_ui("answer", aria_live="polite"),
            ui.output_ui("warnings"),
            tags.div(
                how_read,
                tags.p(EXPLORATORY, class_="small-print"),
                class_="card-foot",
            ),
            class_="result of-one",
        ),
        overview_card_ui(),
        id="answer-card",
        tabindex="-1",
        aria_label="The answer",
    )


def _link(label: str, attributes: TagAttrs, style: str = "link") -> Tag:
    return tags.button(attributes, label, type="button", class_=style)


def _unit_offer(has_card: bool) -> Tag:
    # A figure's unit is one of its marks, which www/figure_step.js keeps.
    sends: TagAttrs = {"data-kind": "unit", "data-name": "unit"}
    units = tags.select(
        controls.UNBOUND,
        sends if has_card else {"id": "figure-unit-offer"},
        tags.option("which unit?", value=""),
        *map(tags.option, UNITS),
    )
    return tags.label("Times are in ", units, class_="unit-offer")


def _all(visitor: Visitor, count: int) -> TagList:
    notes = [entry.comparison.typed_notes for entry in visitor.workspace.entries.values()]
    if any(own.get("example", {"about": ""})["about"] != ABOUT_THE_TRIALS for own in notes):
        return TagList(tags.h2(f"{count} comparisons"))
    badge = tags.span("Example", class_="badge-example")
    return TagList(
        tags.h2(badge, f"{count} simulated trials"), tags.p(ABOUT_THE_TRIALS, class_="small-print")
    )


@module.server
def answer_server(input: Inputs, output: Outputs, session: Session, visitor: Visitor) -> None:
    @render.ui
    def source() -> TagList:
        count, is_overview = visitor.listed()
        if is_overview:
            return _all(visitor, count)
        sends: TagAttrs = {"data-send": "list", "data-name": "overview", "id": "to-overview"}
        return TagList(
            _link(f"← All {count} comparisons", sends) if count > 1 else None, own_title()
        )

    def own_title() -> TagList:
        file = needed(visitor.file())
        example = visitor.comparison.typed_notes.get("example")
        if file.example:
            example = {"title": EXAMPLES[file.example].title, "about": EXAMPLES[file.example].about}
        if example is None:
            several = len(file.slots.keys() - {JOINED, TABLE_SLOT}) if not file.archive else 1
            sends: TagAttrs = {"data-send": "compare", "data-name": "files", "id": "compare-files"}
            apart = _link(f"Compare these {several} files side by side", sends)
            # A figure's points and numbers at risk are several files of one comparison.
            reading = visitor.reading() if several > 1 else None
            is_offered = reading and not (reading.figure and not reading.figure["problem"])
            return TagList(tags.h2(file.name), apart if is_offered else None)
        return TagList(
            tags.h2(tags.span("Example", class_="badge-example"), example["title"]),
            tags.p(example["about"], class_="small-print"),
        )

    @render.ui
    def status() -> Tag | None:
        now, results, reading = visitor.status(), visitor.results(), visitor.reading()
        if now.working:
            opening = (file := visitor.file()) and file.example and not reading
            return tags.span("Preparing the example…" if opening else "Working…", class_="working")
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
        error = visitor.problem()
        if error is None or isinstance(error, AwaitingVisitorError) or has_its_turn(visitor):
            return None
        return tags.div(refusal(error), class_="asking")

    @output(suspend_when_hidden=False)
    @render.ui
    def changes() -> TagList:
        needed(visitor.results())
        reading, links = needed(visitor.reading()), TagList()
        if reading.trial and not reading.trial.unit:
            links.append(_unit_offer(reading.has_card))
        if reading.control_is_guessed and reading.trial:
            # A figure's control is one of its marks, which www/figure_step.js keeps.
            control, treated = reading.trial.labels
            links.append(tags.span(f"Is “{control}” the control?", class_="guess"))
            for label, arm, own in (
                ("That's right", control, "keep"),
                ("Swap the arms", treated, "swap"),
            ):
                sends: TagAttrs = {"data-send": "swap", "data-name": arm}
                links.append(
                    _link(
                        label, sends if reading.has_card else {"id": f"figure-{own}"}, f"link {own}"
                    )
                )
        if reading.has_card:
            links.append(
                _link(
                    "Change the reading",
                    {"data-send": "card", "data-name": "open", "id": "open-card"},
                )
            )
        return links

    @output(suspend_when_hidden=False)
    @render.text
    def counts() -> str:
        return f"{needed(visitor.results()).counts}. "

    for name in ("answer", "warnings", "reading"):
        fill(output, visitor, name, eager=True)
