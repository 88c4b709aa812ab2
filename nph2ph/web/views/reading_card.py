"""The one card on which a table's reading is checked, before any result. See www/card.js."""

from htmltools import HTML, Tag, TagList, tags
from shiny import reactive

from nph2ph.intake.meaning.comparisons import in_a_line
from nph2ph.report.writers.html import linked
from nph2ph.web.reader import AwaitingVisitorError
from nph2ph.web.visitor import Visitor
from nph2ph.web.workers.bounds import ServerError
from nph2ph.web.workers.reading import Reading
from nph2ph_core.errors import Nph2phError

from . import controls
from .data_tab import preview
from .reading_extras import extras_server
from .reading_fields import Fields

_ROWS_SHOWN = 5


def reading_card_ui() -> Tag:
    return tags.section(id="reading-card", aria_label="How the table is read", hidden=True)


def reading_card_server(visitor: Visitor) -> None:
    extras_server(visitor)

    @reactive.effect
    async def _show() -> None:
        working, reading, problem = visitor.status().working, visitor.reading(), visitor.problem()
        html = ""
        if not working and reading and has_its_turn(visitor):
            html = str(_card(visitor, reading, problem))
        message = {
            "token": visitor.token,
            "last_event": visitor.last_event,
            "working": working,
        }
        await visitor.session.send_custom_message("card", message | {"html": html})


def has_its_turn(visitor: Visitor) -> bool:
    """Whatever keeps a table from its answer is shown on its card."""
    reading = visitor.reading()
    return reading is not None and reading.has_card and visitor.problem() is not None


def refusal(problem: Nph2phError, has_choices: bool = False, lead: str = "This file") -> Tag:
    retry = isinstance(problem, ServerError)
    return tags.div(
        tags.p(
            tags.strong("Not done." if retry else f"{lead} can't be analysed."),
            " ",
            linked(problem.message),
        ),
        controls.button("Try again", "retry") if retry else None,
        controls.button("Undo my choices", "reset") if has_choices else None,
        class_="problem",
        role="alert",
    )


def _card(visitor: Visitor, reading: Reading, problem: Nph2phError | None) -> Tag:
    shown, folded = Fields(reading, visitor.comparison.codes(reading)).placed()
    has_choices = bool(visitor.comparison.chosen.reading.flags())
    if problem is None or isinstance(problem, AwaitingVisitorError):
        alerts = [tags.li(linked(text)) for text in reading.found.alerts]
        others = in_a_line(reading.found.alternatives)
        compare = controls.button("Compare them side by side", "compare", "alternatives")
        outcome = TagList(
            HTML(reading.overview),
            tags.ul(alerts, class_="warnings") if alerts else None,
            tags.div(tags.p(others, class_="hint my-2"), compare, id="card-others")
            if others
            else None,
        )
        is_ready = True
    else:
        lead = "This reading" if reading.columns else "This file"
        outcome, is_ready = TagList(refusal(problem, has_choices, lead)), False
    go_on = tags.button(
        "Show the answer",
        type="button",
        id="card-confirm",
        class_="btn btn-primary",
        disabled=not is_ready,
    )
    undo = controls.button("Undo my choices", "reset") if has_choices and is_ready else None
    return tags.div(
        tags.div(
            tags.h3("Is this how your trial reads?") if reading.columns else None,
            tags.div(shown, id="card-shown"),
            tags.details(
                tags.summary("More choices"), tags.div(folded, id="card-folded"), id="card-fold"
            ),
            tags.div(go_on, undo, id="card-buttons") if reading.columns else None,
            id="card-fields",
        ),
        tags.div(outcome, id="card-outcome", aria_live="polite"),
        tags.div(preview(reading, _ROWS_SHOWN) if reading.preview else None, id="card-rows"),
        class_="asking",
    )
