"""The app, put together, with its workers' lifetime."""

import asyncio
import socket

import uvicorn
from shiny import App, Inputs, Outputs, Session, reactive
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from nph2ph.intake.examples import FIRST_EXAMPLE
from nph2ph_core.errors import Nph2phError

from .events import Events
from .examples import Examples
from .uploads import Uploads, Wanted
from .views.page import page_server, page_ui
from .visitor import Visitor
from .workers import jobs
from .workers.pool import Pool

_HEAD_START = 3  # seconds in which more workers' imports would delay the first visitor


class WithWorkers:
    """Warms the workers up while the port opens, and stops them with the server."""

    def __init__(self, app: ASGIApp, pool: Pool, examples: Examples) -> None:
        self.app, self.pool, self.examples = app, pool, examples
        self._warming: asyncio.Task[None] | None = None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def watched() -> Message:
            message = await receive()
            if message["type"] == "lifespan.startup":
                self._warming = asyncio.create_task(self.pool.start(_HEAD_START))
                self.examples.start(FIRST_EXAMPLE)
            else:
                self.pool.stop()
            return message

        await self.app(scope, watched if scope["type"] == "lifespan" else receive, send)


def create_app() -> App:
    pool = Pool(jobs.warm_up)
    examples, wanted = Examples(pool), Wanted()

    def server(input: Inputs, output: Outputs, session: Session) -> None:
        visitor = Visitor(session, pool, examples, wanted)
        events = Events(visitor)
        page_server(visitor)

        @reactive.effect
        async def _arrival() -> None:
            with reactive.isolate():
                if not input.returning.is_set():  # else the tab will say where it was
                    await events.open_example(FIRST_EXAMPLE)
                    await visitor.remember()
                await session.send_custom_message("ready", {"visit": session.id})

        @reactive.effect
        @reactive.event(input.event)
        async def _event() -> None:
            await events.handle(input.event())

        @reactive.effect
        async def _in_view() -> None:
            await events.look_at(input.in_view() or {})

    app = App(page_ui(), server)
    app.sanitize_errors = True
    app.starlette_app.add_middleware(Uploads, wanted=wanted)
    app.starlette_app.add_middleware(WithWorkers, pool=pool, examples=examples)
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
