"""One visitor's state, and the chain file → reading → results → figures → bootstrap.

The chain runs as one task outside Shiny's reactive flush, so it holds up nobody. A new input cancels
it, so a stale result is never published.
"""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from shiny import Session, reactive
from shiny.types import SilentException

from nph2ph.intake import limits
from nph2ph.intake.cells import text_of
from nph2ph.intake.choices import Choices
from nph2ph_core.errors import Nph2phError
from nph2ph_core.trial import Trial
from nph2ph_core.uncertainty.bootstrap import DEFAULT_RESAMPLES, UNASKED_UP_TO, batch_sizes

from . import choosing
from .drawing import Drawing, digest_of
from .workers import jobs, settings
from .workers.errors import unexpected
from .workers.jobs import Batches, Results
from .workers.pool import Pool, Priority
from .workers.reading import Reading, read

T = TypeVar("T")
_LONG_FILE = 1_000_000  # bytes


@dataclass(frozen=True)
class File:
    name: str
    data: bytes | None = None  # None until it has arrived
    example: str | None = None


@dataclass(frozen=True)
class Status:
    working: bool = False
    resampled: int | None = None  # while the bootstrap runs
    bootstrap_problem: str | None = None


class Visit:
    def __init__(self, session: Session, pool: Pool) -> None:
        self.session, self.pool, self.drawing = session, pool, Drawing(session, pool)
        self.file = reactive.value[File | None](None)
        self.reading = reactive.value[Reading | None](None)
        self.results = reactive.value[Results | None](None)
        self.problem = reactive.value[Nph2phError | None](None)
        self.status = reactive.value(Status())
        self.choices = Choices()
        self.last_event = 0  # sent back, so the browser can tell which changes a result includes
        self._token = 0  # counts files, so that a click meant for the last one is ignored
        self._file = File("")
        self._reading: Reading | None = None  # None when it is out of date
        self._settings: dict[str, str] = {}
        self._drawn: tuple[tuple[object, ...], Batches] | None = None
        self._wants_bootstrap = False
        self._task: asyncio.Task[None] | None = None
        session.on_ended(self._end)

    # What the visitor does. Each is called from a reactive effect.

    async def open(self, file: File, problem: Nph2phError | None = None) -> None:
        """Start clean. A file without data is one that is on its way, or that was refused."""
        self._cancel()
        self._token += 1
        self._file = replace(file, name=text_of(file.name))
        self.choices, self._settings, self._reading = Choices(), {}, None
        self.file.set(self._file)
        self.reading.set(None)
        self.problem.set(problem)
        self.status.set(Status(working=problem is None))
        await self._show(None)
        if file.data is not None or file.example:
            self._restart()

    async def take_upload(self, name: str, path: Path) -> None:
        try:
            limits.UPLOAD.check(path.stat().st_size)
            await self.open(File(name, path.read_bytes()))
        except Nph2phError as error:
            await self.open(File(name), error)
        finally:
            path.unlink(missing_ok=True)
            with suppress(OSError):
                path.parent.rmdir()

    def change(self, token: int, kind: str, name: str, values: list[str]) -> None:
        if token != self._token or not (self._file.data is not None or self._file.example):
            return
        if kind in ("choice", "answer") and name in choosing.NAMES:
            self.choices = choosing.after(self.choices, self.reading(), kind, name, values)
            self._reading = None
            if name in ("sheet", "time", "origin"):  # times on the old clock mean nothing now
                self._settings = {
                    n: v for n, v in self._settings.items() if n not in settings.TIMES
                }
        elif kind == "setting" and name in settings.SETTINGS:
            self._settings.pop(name, None)
            if values and values[0].strip():
                self._settings[name] = values[0]
        elif kind == "reset":
            self.choices, self._settings, self._reading = Choices(), {}, None
        elif kind == "retry":
            self.drawing.retry()
        self._restart(bootstrap=kind == "bootstrap")

    async def settled(self) -> tuple[Trial, Results] | None:
        """Wait for the work in progress, so that a download has the numbers that the page ends on."""
        while self._task and not self._task.done():
            await asyncio.wait([self._task])
        with reactive.isolate():
            results = self.results()
        trial = self._reading and self._reading.trial
        return (trial, results) if trial and results else None

    # The chain.

    def _restart(self, bootstrap: bool = False) -> None:
        self._cancel()
        self._wants_bootstrap = bootstrap
        self.status.set(Status(working=True))
        self._task = asyncio.create_task(self._run())

    def _cancel(self) -> None:
        if self._task:
            self._task.cancel()

    def _end(self) -> None:
        self._cancel()
        self.drawing.show({})
        self._file, self._reading, self._drawn = File(""), None, None

    async def _run(self) -> None:
        try:
            trial = await self._read()
            results = await self._analyse(trial)
        except Exception as error:
            problem = error if isinstance(error, Nph2phError) else unexpected(error)
            await self._publish(Status(), lambda: self._show(None), problem)
            return
        unasked = len(trial.time) <= UNASKED_UP_TO
        if results.models and not results.bootstrap and (unasked or self._wants_bootstrap):
            try:
                await self._resample(trial, results)
            except Nph2phError as error:
                await self._publish(Status(bootstrap_problem=str(error)))

    async def _read(self) -> Trial:
        if self._file.example and self._file.data is None:
            data = await self.pool.run(Priority.ANSWER, jobs.example, self._file.example)
            self._file = replace(self._file, data=data)
        if self._reading is None:
            name, data, self._drawn = self._file.name, self._file.data or b"", None
            self._reading = await self.pool.run(
                Priority.ANSWER, read, name, data, self.choices, long=len(data) > _LONG_FILE
            )
        if self._reading.trial is None:
            raise self._reading.problem or RuntimeError
        return self._reading.trial

    async def _analyse(self, trial: Trial) -> Results:
        arguments = (trial, dict(self._settings), self._drawn)
        results = await self.pool.run(
            Priority.ANSWER, jobs.analyse, *arguments, long=is_large(trial)
        )
        await self._publish(Status(), lambda: self._show(results))
        return results

    async def _resample(self, trial: Trial, results: Results) -> None:
        await self._publish(Status(resampled=0))
        await asyncio.sleep(0.1)  # for the browser to say which panels are in view
        await self.drawing.finished()
        sizes = batch_sizes(trial, DEFAULT_RESAMPLES)
        long = is_large(trial) or "two_changepoints" in results.bootstrap_key
        batches: Batches = []
        while len(batches) < len(sizes):
            arguments = (trial, results.options, len(batches))
            batches += await self.pool.run(Priority.BOOTSTRAP, jobs.resample, *arguments, long=long)
            await self._publish(Status(resampled=sum(sizes[: len(batches)])))
        self._drawn = results.bootstrap_key, batches
        await self._analyse(trial)

    async def _publish(
        self,
        status: Status,
        show: Callable[[], Awaitable[None]] | None = None,
        problem: Nph2phError | None = None,
    ) -> None:
        # Inputs are handled under this lock too, so none can cancel the task half-way through. A
        # visitor who leaves can, hence the shield: the flush serves everyone.
        async with reactive.lock():
            self.status.set(status)
            if show:
                self.problem.set(problem)
                if self._reading is not None:
                    self.reading.set(self._reading)
                await show()
            await asyncio.shield(reactive.flush())

    async def _show(self, results: Results | None) -> None:
        self.results.set(results)
        message: dict[str, Any] = {
            "token": self._token,
            "last_event": self.last_event,
            "settings": self._settings,
        }
        if results:
            message |= {
                "digests": {name: digest_of(chart) for name, chart in results.charts.items()},
                "timeline": results.timeline,
                "refusals": results.refusals,
            }
        await self.session.send_custom_message("results", message)
        self.drawing.show(results.charts if results else {}, public=bool(self._file.example))


def needed(value: T | None) -> T:
    """Shiny's `req`, typed: an output stays empty until its value is there."""
    if value is None:
        raise SilentException
    return value


def is_large(trial: Trial) -> bool:
    return len(trial.time) > UNASKED_UP_TO
