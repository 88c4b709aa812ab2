"""Panels C and D while the changepoint is held. One fit runs at a time, always for the latest place."""

from contextlib import suppress
from functools import partial

from nph2ph_core.errors import Nph2phError
from nph2ph_core.trial import Trial

from .visitor import Visitor
from .workers import jobs
from .workers.jobs import Results
from .workers.pool import Priority


class Dragging:
    def __init__(self, visitor: Visitor) -> None:
        self._visitor = visitor
        self._wanted: float | None = None
        self._task = visitor.tasks.new()

    async def move(self, changepoint: float | None) -> None:
        """None puts the panels back. For a reactive effect."""
        trial, results, self._wanted = self._visitor.trial, self._visitor.results(), changepoint
        if changepoint is None:
            self.stop()
            await self._visitor.drawing.show(dragged={})
        elif trial and results and not self._task.is_running:
            self._task.start(partial(self._follow, results.scored or trial, results))

    def stop(self) -> None:
        self._task.cancel()

    async def _follow(self, trial: Trial, results: Results) -> None:
        while (changepoint := self._wanted) is not None:
            self._wanted = None
            arguments = (trial, results.options, results.style, results.bridge_scale, changepoint)
            with suppress(Nph2phError):  # letting go there will say what is wrong
                charts = await self._visitor.tasks.run(Priority.ANSWER, jobs.dragged, *arguments)
                await self._visitor.drawing.show(dragged=charts)
