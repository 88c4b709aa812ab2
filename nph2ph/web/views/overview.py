"""The overview of several comparisons: its answer, its tabs and its downloads. See www/overview.js."""

from functools import partial

from htmltools import Tag, TagList, tags
from shiny import ui
from shiny.types import NavSetArg

from nph2ph.figures.comparisons import catalogue
from nph2ph.intake.examples import TRIALS_EXAMPLE
from nph2ph.report.writers.bundle import ARCHIVE
from nph2ph.report.writers.html import linked
from nph2ph.report.writers.workbook import WORKBOOK
from nph2ph.saved.several import COMPARISONS_FILE
from nph2ph.web.overview import Overview, Shown
from nph2ph.web.saving import save_all
from nph2ph.web.visitor import Visitor
from nph2ph.web.workers.pool import Priority
from nph2ph.web.workers.saving import example_trials

from . import controls
from .comparison_list import comparison_list
from .panels import figure_links, frame

_POOL = "These are different trials of one question: pool them"


def overview_card_ui() -> Tag:
    return tags.div(
        controls.switch("pool", _POOL),
        tags.div(id="overview-problem", role="status"),
        tags.div(id="pooled-answer", data_overview="answer", aria_live="polite"),
        tags.div(data_overview="warnings"),
        id="overview-card",
        class_="of-several result",
    )


def _later(part: Tag) -> Tag:
    """It joins the page with the first overview, so that someone with one file has none of it."""
    return tags.template(part, class_="for-several")


def _frames(*names: str) -> Tag:
    frames = [frame(n, catalogue.PANELS[n].title, catalogue.PANELS[n].reading) for n in names]
    return _later(tags.div(frames, class_="panels wide"))


def _periods(place: str) -> Tag:
    field = controls.entry(
        "split", "Your own periods, divided at", "such as 3, 6, 12", kind="text", place=place
    )
    return _later(tags.div(field, class_="fields"))


def overview_tabs_ui() -> list[NavSetArg]:
    return [
        ui.nav_panel("Comparisons", tags.div(tags.div(id="comparison-list"))),
        ui.nav_panel(
            "Side by side",
            tags.div(data_overview="overview"),
            _periods("overview"),
            _frames(*catalogue.SIDE_BY_SIDE),
        ),
        ui.nav_panel(
            "Pooled",
            _frames(*catalogue.POOLED[:2]),
            _periods("pooled"),
            tags.div(data_overview="pooled"),
            _frames(*catalogue.POOLED[2:]),
        ),
    ]


def overview_downloads_ui() -> Tag:
    figures = [
        tags.li(
            tags.span(panel.title),
            figure_links(name, panel.title),
            class_="of-a-pool" if name in catalogue.POOLED else None,
        )
        for name, panel in catalogue.PANELS.items()
    ]
    offers = tags.div(
        controls.offer(
            "Report",
            "The overview, any pooled answer, a methods paragraph and a page for each comparison, "
            "with your plan if you have made one. Each comparison's bootstrap runs first, which "
            "takes a few seconds apiece.",
            controls.download("Report (Word)", "report.docx"),
            controls.download("Report (HTML)", "report.html"),
        ),
        controls.offer(
            "To go on later, or hand it over",
            "One file with every upload and every choice. Upload it to come back to this page. It "
            "holds the patients' data, so share it only as you would share them.",
            controls.download("Save all comparisons", COMPARISONS_FILE),
        ),
        controls.offer(
            "Figures",
            "Width and greyscale are set under “Names and figure style”.",
            tags.ul(figures, class_="figure-list"),
        ),
        controls.offer(
            "Tables",
            "With every digit.",
            controls.download("All tables (Excel)", WORKBOOK),
            controls.download("All numbers (JSON)", "results.json"),
            controls.download("All files (ZIP)", ARCHIVE),
        ),
        class_="of-several",
    )
    return _later(offers)


def overview_server(visitor: Visitor) -> None:
    drawn: tuple[object, set[int], str] = (None, set(), "")

    async def show(shown: Shown) -> None:
        nonlocal drawn  # one run shows the same list several times
        if drawn[0] is not shown.lines or drawn[1] != shown.problems.keys():
            drawn = shown.lines, set(shown.problems), str(comparison_list(shown))
        await _show(visitor, shown, drawn[2])

    overview = Overview(visitor, show)
    visitor.downloads[COMPARISONS_FILE] = partial(save_all, visitor, overview)
    visitor.downloads[TRIALS_EXAMPLE] = partial(visitor.tasks.run, Priority.ANSWER, example_trials)


async def _show(visitor: Visitor, shown: Shown, listed: str) -> None:
    parts = [part for part in (shown.pooled, shown.side_by_side) if part]
    html = {name: text for part in parts for name, text in part.html.items()}
    message = {
        "token": visitor.token,
        "last_event": visitor.last_event,
        "list": listed,
        "problem": str(_problem(shown, visitor.workspace.pool)),
        "html": html,
        "heights": {name: height for part in parts for name, height in part.heights.items()},
        # Each is null while it is being worked out.
        "pooled": shown.pooled and bool(shown.pooled.html),
        "side_by_side": shown.side_by_side and bool(shown.side_by_side.html),
        "asks": bool(shown.guessed or shown.problems or shown.problem),
    }
    await visitor.session.send_custom_message("overview", message)


def _problem(shown: Shown, is_pooled: bool) -> TagList:
    refusal = shown.pooled and shown.pooled.refusals.get("pool")
    text: str
    if shown.problem:
        lead, text = "Not compared yet.", shown.problem.message
    elif is_pooled and shown.guessed:
        lead = "Not pooled yet."
        text = "Confirm the controls in the list first, since one trial upside down spoils a pool."
    elif refusal:
        lead, text = "Not pooled.", refusal
    else:
        return TagList()
    return TagList(tags.div(tags.p(tags.strong(lead), " ", linked(text)), class_="problem"))
