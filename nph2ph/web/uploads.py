"""Uploads, which go straight into memory. The server asks for each file, and may stop wanting it.

Shiny's own upload writes to disk, has no limit, and can't be abandoned or repeated after a reconnect.
"""

import asyncio
import re
import secrets
from dataclasses import dataclass, field

from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from nph2ph.intake import limits
from nph2ph_core.errors import Nph2phError

_ADDRESS = re.compile(r"/session/\w+/upload/(\w+)$")
_FAILED = (
    "The upload didn't arrive. The connection may have dropped, or a proxy may allow less than "
    "nph2ph does. Try again, or with only the columns that the analysis needs."
)


@dataclass(eq=False)
class Upload:
    """A file that the browser has announced. `key` is what the tab calls its copy."""

    key: int
    name: str
    size: int
    ticket: str = field(default_factory=lambda: secrets.token_hex(16))
    _outcome: bytes | str = _FAILED  # the content, or why there is none
    _over: asyncio.Event = field(default_factory=asyncio.Event)

    @property
    def announced(self) -> tuple[int, str, int]:
        return self.key, self.name, self.size

    def settle(self, outcome: bytes | str = _FAILED) -> None:
        if not self._over.is_set():
            self._outcome = outcome
            self._over.set()

    async def data(self) -> bytes:
        await self._over.wait()
        if isinstance(self._outcome, str):
            raise Nph2phError(self._outcome)
        return self._outcome


Wanted = dict[str, Upload]  # by ticket, for all visitors of one server


class Uploads:
    """Takes the wanted files, and answers 413 as soon as one is announced, or turns out, too large."""

    def __init__(self, app: ASGIApp, wanted: Wanted) -> None:
        self.app, self.wanted = app, wanted

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        address = scope["type"] == "http" and _ADDRESS.search(scope["path"])
        app = await self._take(address[1], Request(scope, receive)) if address else self.app
        await app(scope, receive, send)

    async def _take(self, ticket: str, request: Request) -> Response:
        upload, chunks, size = self.wanted.pop(ticket, None), [], 0
        if upload is None:
            return PlainTextResponse("This file is no longer wanted.", 410, {"Connection": "close"})
        try:
            announced = request.headers.get("content-length", "")
            limits.UPLOAD.check(int(announced) if announced.isdigit() else 0)
            async for chunk in request.stream():
                limits.UPLOAD.check(size := size + len(chunk))
                chunks.append(chunk)
            if size == upload.size:
                upload.settle(b"".join(chunks))
        except Nph2phError as error:
            upload.settle(str(error))
            return PlainTextResponse(str(error), 413, {"Connection": "close"})
        except ClientDisconnect:
            pass
        upload.settle()
        return PlainTextResponse("OK")
