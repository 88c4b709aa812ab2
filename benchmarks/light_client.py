"""A visitor without a browser: the page's own messages over a websocket, at little cost."""

import asyncio
import json
import re
import urllib.request
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import Any

from websockets.asyncio.client import ClientConnection, connect

from nph2ph.figures.catalogue import SIX_PANELS

_IN_VIEW = ("source", "status", "problem", "answer", "warnings")  # of the answer's card


class Tab:
    def __init__(self, url: str, line: ClientConnection) -> None:
        self._url, self._line = url, line
        self.outputs: dict[str, Any] = {}  # the latest of each
        self.messages: dict[str, Any] = {}  # likewise
        self.panels: dict[str, Any] = {}

    def html(self, name: str) -> str:
        """Of a part of the answer's card."""
        return str((self.outputs.get(f"answer-{name}") or {}).get("html", ""))

    @property
    def told(self) -> str:
        """The problem that the card shows, if any."""
        return " ".join(re.sub("<[^>]*>", " ", self.html("problem")).split())

    async def until(self, condition: Callable[[], object]) -> None:
        while not condition():
            message = json.loads(await self._line.recv())
            self.outputs |= dict.fromkeys(message.get("errors") or ()) | message.get("values", {})
            self.messages |= (custom := message.get("custom", {}))
            self.panels |= custom.get("panels", {})

    async def send(self, kind: str, name: str, values: list[Any]) -> None:
        event = {
            "kind": kind,
            "name": name,
            "values": values,
            "visit": self.messages["ready"]["visit"],
            "token": self.messages["results"]["token"],
            "number": self.messages["memory"]["last_event"] + 1,
        }
        await self._line.send(json.dumps({"method": "update", "data": {"event": event}}))

    async def upload(self, name: str, data: bytes) -> None:
        self.messages.pop("wanted", None)
        await self.send("open", "", [1, name, len(data)])
        await self.until(lambda: "wanted" in self.messages)
        await _fetch(self._url + self.messages["wanted"]["url"], data)


@asynccontextmanager
async def opened(url: str) -> AsyncIterator[Tab]:
    """A new visitor, once the example's answer has come. The six panels are in view."""
    await _fetch(url)
    address = f"ws{url.removeprefix('http')}websocket/"
    async with connect(address, max_size=None, max_queue=None, proxy=None) as line:
        inputs: dict[str, Any] = {f".clientdata_output_answer-{n}_hidden": False for n in _IN_VIEW}
        inputs["in_view"] = {name: [360, 240, True] for name in SIX_PANELS}
        await line.send(json.dumps({"method": "init", "data": inputs}))
        tab = Tab(url, line)
        await tab.until(lambda: "ready" in tab.messages and tab.html("answer"))
        yield tab


async def _fetch(url: str, data: bytes | None = None) -> None:
    def fetch() -> None:
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(url, data) as response:
            response.read()

    await asyncio.to_thread(fetch)
