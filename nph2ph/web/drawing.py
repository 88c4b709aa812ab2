"""One visitor's panels: draw those in view, and only when their chart or width has changed."""

import asyncio
from collections import OrderedDict
from typing import Any

from shiny import Session

from nph2ph.figures.chart import Chart
from nph2ph_core.errors import Nph2phError

from .workers import jobs
from .workers.pool import Pool, Priority

_Key = tuple[str, str, int]  # name, digest, width
_MOST_SHARED = 120
_USUAL_WIDTH = 520
_shared: OrderedDict[_Key, dict[str, Any]] = OrderedDict()  # of examples only, never of uploads


def digest_of(chart: Chart | str) -> str:
    return chart.digest if isinstance(chart, Chart) else chart


async def draw_ahead(pool: Pool) -> None:
    """Draw the first example's six panels, so that even the first visitor needn't wait."""
    charts = await pool.run(Priority.FIGURE, jobs.first_panels)
    drawings = (pool.run(Priority.FIGURE, jobs.draw, c, _USUAL_WIDTH, n) for n, c in charts.items())
    for name, picture in zip(charts, await asyncio.gather(*drawings), strict=True):
        _shared[name, charts[name].digest, _USUAL_WIDTH] = picture


class Drawing:
    def __init__(self, session: Session, pool: Pool) -> None:
        self._session, self._pool = session, pool
        self._charts: dict[str, Chart | str] = {}
        self._widths: dict[str, int] = {}
        self._public = False
        self._asked: dict[str, tuple[_Key, asyncio.Task[None]]] = {}
        self._turns = asyncio.Semaphore(pool.size)  # so that one visitor can't fill the queue

    def show(self, charts: dict[str, Chart | str], public: bool = False) -> None:
        self._charts, self._public = charts, public
        self._update()

    def look_at(self, widths: dict[str, int]) -> None:
        """The panels in view, the most urgent first."""
        self._widths = {name: min(max(int(pixels), 300), 1400) for name, pixels in widths.items()}
        self._update()

    def retry(self) -> None:
        self._forget(list(self._asked))
        self._update()

    async def finished(self) -> None:
        while pending := [task for _, task in self._asked.values() if not task.done()]:
            await asyncio.wait(pending)

    def _forget(self, names: list[str]) -> None:
        for name in names:
            self._asked.pop(name)[1].cancel()

    def _update(self) -> None:
        keys = {
            name: (name, digest_of(self._charts[name]), pixels)
            for name, pixels in self._widths.items()
            if name in self._charts
        }

        def is_stale(name: str) -> bool:
            key, task = self._asked[name]
            if name in keys or not task.done():
                return key != keys.get(name)
            return name not in self._charts or key[1] != digest_of(self._charts[name])

        self._forget(list(filter(is_stale, self._asked)))
        for name, key in keys.items():
            if name not in self._asked:
                drawing = self._send(key, self._charts[name], self._public)
                self._asked[name] = key, asyncio.create_task(drawing)

    async def _send(self, key: _Key, chart: Chart | str, public: bool) -> None:
        name, digest, pixels = key
        picture = {"reason": chart} if isinstance(chart, str) else _shared.get(key)
        if picture is None:
            if meanwhile := _shared.get((name, digest, _USUAL_WIDTH)):
                await self._deliver(key, meanwhile)
            try:
                async with self._turns:
                    picture = await self._pool.run(Priority.FIGURE, jobs.draw, chart, pixels, name)
            except Nph2phError as error:
                picture, public = {"reason": str(error), "retry": True}, False
            if public:
                _shared[key] = picture
                if len(_shared) > _MOST_SHARED:
                    _shared.popitem(last=False)
        await self._deliver(key, picture)

    async def _deliver(self, key: _Key, picture: dict[str, Any]) -> None:
        await self._session.send_custom_message(
            "panel", {"name": key[0], "digest": key[1], **picture}
        )
