"""The whole page: the sidebar, the answer, and the tabs under it."""

from functools import partial

from htmltools import HTMLDependency, Tag, tags
from shiny import ui

from nph2ph.assets import WWW
from nph2ph.saved.archive import SAVED_FILE
from nph2ph.version import __version__
from nph2ph.web.figure_step import FigureStep
from nph2ph.web.saving import save
from nph2ph.web.visitor import Visitor

from .answer_card import answer_server, answer_ui
from .data_tab import data_server, data_ui
from .downloads_tab import downloads_server, downloads_ui
from .figure_step import figure_step_ui
from .guide_tab import guide_ui
from .overview import overview_downloads_ui, overview_server, overview_tabs_ui
from .plan_tab import plan_server, plan_ui
from .reading_card import reading_card_server, reading_card_ui
from .result_tabs import result_tabs_server, result_tabs_ui
from .sidebar import sidebar_ui
from .why_tab import why_server, why_ui

_STYLES = (
    "results.css",
    "page.css",
    "card.css",
    "panels.css",
    "figure_step.css",
    "plan.css",
    "why.css",
    "overview.css",
)


def page_ui() -> Tag:
    assets = HTMLDependency(
        "nph2ph",
        __version__,
        source={"subdir": str(WWW)},
        stylesheet=[{"href": name} for name in _STYLES],
        script=[{"src": name, "type": "module"} for name in ("page.js", "why.js")],
        all_files=True,
        head=tags.link(rel="icon", href="data:,"),
    )
    tabs = ui.navset_underline(
        *result_tabs_ui("results"),
        ui.nav_panel("Why", why_ui("why")),
        *overview_tabs_ui(),
        ui.nav_panel("Next trial", plan_ui()),
        ui.nav_panel("Data", data_ui("data")),
        ui.nav_panel("Guide", guide_ui()),
        ui.nav_panel("Downloads", downloads_ui("downloads"), overview_downloads_ui()),
    )
    return ui.page_sidebar(
        ui.sidebar(
            sidebar_ui("sidebar"),
            width=256,
            resizable=False,
            open={"desktop": "open", "mobile": "always-above"},
        ),
        assets,
        answer_ui("answer"),
        reading_card_ui(),
        figure_step_ui(),
        tags.div(tabs, id="tabs", class_="result", hidden=True),
        tags.div(id="readout", hidden=True),
        tags.div(id="notice", role="status"),
        tags.dialog(id="enlarged", aria_label="Enlarged figure"),
        ui.busy_indicators.use(spinners=False, pulse=False, fade=False),
        title=tags.h1("nph2ph", tags.span("How a treatment's effect changes over time")),
        window_title="nph2ph: how a treatment's effect changes over time",
        lang="en",
    )


def page_server(visitor: Visitor) -> None:
    FigureStep(visitor)
    visitor.downloads[SAVED_FILE] = partial(save, visitor)
    overview_server(visitor)
    reading_card_server(visitor)
    answer_server("answer", visitor)
    result_tabs_server("results", visitor)
    why_server("why", visitor)
    plan_server(visitor)
    data_server("data", visitor)
    downloads_server("downloads", visitor)
