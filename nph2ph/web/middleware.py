"""What Shiny leaves to the server around it: a limit on uploads, and the workers' lifetime."""

import asyncio
from contextlib import suppress

from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from nph2ph.intake import limits
from nph2ph_core.errors import Nph2phError

from .drawing import draw_ahead
from .workers.pool import Pool


class _TooLargeError(Exception):
    pass


class UploadLimit:
    """Answers 413 as soon as a request is announced, or turns out, to be too large."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        most, received = limits.UPLOAD.most, 0

        async def counted() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > most:
                raise _TooLargeError
            return message

        try:
            announced = dict(scope["headers"]).get(b"content-length", b"")
            if announced.isdigit() and int(announced) > most:
                raise _TooLargeError
            return await self.app(scope, counted, send)
        except _TooLargeError:
            refusal = PlainTextResponse(limits.UPLOAD.refusal, 413, {"Connection": "close"})
            return await refusal(scope, receive, send)


class WithWorkers:
    """Warms the workers up while the port opens, and stops them with the server."""

    def __init__(self, app: ASGIApp, pool: Pool) -> None:
        self.app, self.pool = app, pool
        self._warming: asyncio.Task[None] | None = None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def watched() -> Message:
            message = await receive()
            if message["type"] == "lifespan.startup":
                self._warming = asyncio.create_task(self._warm_up())
            else:
                self.pool.stop()
            return message

        await self.app(scope, watched if scope["type"] == "lifespan" else receive, send)

    async def _warm_up(self) -> None:
        await self.pool.start()
        with suppress(Nph2phError):  # visitors will be told, if the fault lasts
            await draw_ahead(self.pool)
