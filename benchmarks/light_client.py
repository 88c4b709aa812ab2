"""A visitor without a browser: the page's own messages over a websocket, at little cost."""

import asyncio
import json
import re
import urllib.request
from collections.abc import AsyncIterator, Callable, Sequence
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
        self._wanted: dict[int, str] = {}  # where each file is to go, by its key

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
            if wanted := custom.get("wanted"):
                self._wanted[wanted["key"]] = wanted["url"]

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

    async def look_at(self, panels: Sequence[str]) -> None:
        views = {name: [1100, 600, False] for name in panels}
        await self._line.send(json.dumps({"method": "update", "data": {"in_view": views}}))

    async def upload(self, name: str, data: bytes) -> None:
        await self.upload_all({name: data})

    async def upload_all(self, files: dict[str, bytes]) -> None:
        self._wanted.clear()
        listed = [(key, name, len(files[name])) for key, name in enumerate(files, start=1)]
        await self.send("open", "", [part for file in listed for part in file])
        await self.until(lambda: len(self._wanted) == len(files))
        for key, name, _ in listed:
            await _fetch(self._url + self._wanted[key], files[name])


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
