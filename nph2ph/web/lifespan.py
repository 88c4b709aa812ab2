"""The workers' lifetime, which Shiny leaves to the server around it."""

import asyncio

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from nph2ph.intake.examples import FIRST_EXAMPLE

from .examples import Examples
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
