"""One visitor's panels: draw those in view, and only when their chart or size has changed."""

from typing import Any

from shiny import Session

from nph2ph.figures import screen
from nph2ph.figures.catalogue import PANELS
from nph2ph.figures.chart import Chart

from .workers.jobs import Charts

_View = tuple[int, int, bool]  # width, height, and whether it stands among the six


class Drawing:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._groups: dict[str, Charts] = {"results": {}}  # a later group covers an earlier
        self._views: dict[str, _View] = {}
        self._sent: dict[str, tuple[str, _View]] = {}

    async def show(self, **groups: Charts) -> None:
        """Replaces all charts of each group named."""
        self._groups |= groups
        await self._update()

    async def look_at(self, views: dict[str, list[Any]]) -> None:
        self._views = {
            name: (min(max(int(width), 240), 1600), min(max(int(height), 170), 4000), bool(among))
            for name, (width, height, among) in views.items()
        }
        await self._update()

    async def _update(self) -> None:
        charts = {name: c for group in self._groups.values() for name, c in group.items()}
        digests = {name: c if isinstance(c, str) else c.digest for name, c in charts.items()}
        pictures: dict[str, Any] = {
            n: None for n, (d, _) in self._sent.items() if d != digests.get(n)
        }
        for name in pictures:
            del self._sent[name]
        for name, view in self._views.items():
            if name in charts and self._sent.get(name) != (digests[name], view):
                pictures[name] = _picture(name, charts[name], view)
                self._sent[name] = digests[name], view
        if pictures:
            await self._session.send_custom_message("panels", pictures)


def _picture(name: str, chart: Chart | str, view: _View) -> dict[str, Any]:
    if isinstance(chart, str):
        return {"reason": chart}
    width, height, among_six = view
    parts = PANELS[name].among_six if among_six and name in PANELS else None
    return screen.picture(chart, width, height, parts)
