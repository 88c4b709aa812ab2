"""The page, put together."""

import socket
from typing import Any

import uvicorn
from htmltools import HTMLDependency, Tag, tags
from shiny import App, Inputs, Outputs, Session, reactive, ui

from nph2ph.assets import WWW
from nph2ph.intake import limits
from nph2ph.intake.examples import EXAMPLES, FIRST_EXAMPLE
from nph2ph.version import __version__
from nph2ph_core.errors import Nph2phError

from .middleware import UploadLimit, WithWorkers
from .views.answer_card import answer_server, answer_ui
from .views.data_tab import data_server, data_ui
from .views.downloads_tab import downloads_server, downloads_ui
from .views.guide_tab import guide_ui
from .views.result_tabs import result_tabs_server, result_tabs_ui
from .views.sidebar import sidebar_server, sidebar_ui
from .visit import File, Visit
from .workers import jobs
from .workers.pool import Pool

_UPLOAD_FAILED = (
    "The upload didn't arrive. The connection may have dropped, or a proxy may allow less than "
    "nph2ph does. Try again, or with only the columns that the analysis needs."
)


def _page() -> Tag:
    assets = HTMLDependency(
        "nph2ph",
        __version__,
        source={"subdir": str(WWW)},
        stylesheet=[{"href": "results.css"}, {"href": "page.css"}],
        script={"src": "page.js", "type": "module"},
        all_files=True,
        head=tags.link(rel="icon", href="data:,"),
    )
    tabs = ui.navset_underline(
        *result_tabs_ui("results"),
        ui.nav_panel("Data", data_ui("data")),
        ui.nav_panel("Guide", guide_ui()),
        ui.nav_panel("Downloads", downloads_ui("downloads")),
    )
    return ui.page_sidebar(
        ui.sidebar(
            sidebar_ui("sidebar"),
            width=300,
            resizable=False,
            open={"desktop": "open", "mobile": "always-above"},
        ),
        assets,
        answer_ui("answer"),
        tags.div(tabs, id="tabs", class_="result", hidden=True),
        tags.div(id="readout", hidden=True),
        tags.div(id="notice", role="status"),
        tags.dialog(id="enlarged", aria_label="Enlarged figure"),
        ui.busy_indicators.use(spinners=False, pulse=False, fade=False),
        title=tags.h1("nph2ph", tags.span("How a treatment's effect changes over time")),
        window_title="nph2ph: how a treatment's effect changes over time",
        lang="en",
    )


async def _handle(visit: Visit, event: dict[str, Any]) -> None:
    kind, name, values = event["kind"], str(event["name"]), list(map(str, event["values"]))
    if kind == "example" and values and values[0] in EXAMPLES:
        await visit.open(File(f"example_{values[0]}.csv", example=values[0]))
    elif kind == "uploading":
        too_large = int(values[0]) > limits.UPLOAD.most
        await visit.open(File(name), Nph2phError(limits.UPLOAD.refusal) if too_large else None)
    elif kind == "upload_failed":
        if visit.status().working:
            await visit.open(File(name), Nph2phError(_UPLOAD_FAILED))
    else:
        visit.change(event["token"], kind, name, values)


def create_app() -> App:
    pool = Pool(jobs.warm_up)

    def server(input: Inputs, output: Outputs, session: Session) -> None:
        visit = Visit(session, pool)
        sidebar_server("sidebar", visit)
        answer_server("answer", visit)
        result_tabs_server("results", visit)
        data_server("data", visit)
        downloads_server("downloads", visit)

        @reactive.effect
        async def _first_visit() -> None:
            with reactive.isolate():
                await _handle(visit, {"kind": "example", "name": "", "values": [FIRST_EXAMPLE]})

        @reactive.effect
        @reactive.event(input.event)
        async def _event() -> None:
            visit.last_event = input.event()["number"]
            await _handle(visit, input.event())

        @reactive.effect
        def _in_view() -> None:
            visit.drawing.look_at(input.in_view() or {})

    app = App(_page(), server)
    app.sanitize_errors = True
    app.starlette_app.add_middleware(UploadLimit)
    app.starlette_app.add_middleware(WithWorkers, pool=pool)
    return app


def serve(host: str, port: int) -> None:
    try:
        socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        ).close()
    except (OSError, OverflowError) as error:
        raise Nph2phError(
            f"Can't listen on {host}, port {port}: {error}. Choose another with --port."
        ) from error
    # Addresses hold the ids of visits, which are all that a download needs, so none is logged.
    uvicorn.run(create_app(), host=host, port=port, access_log=False, timeout_graceful_shutdown=2)
