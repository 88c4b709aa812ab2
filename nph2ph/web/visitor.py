"""One visitor, and the chain from their comparison to its reading, results and bootstrap.

The chain runs as one task outside Shiny's reactive flush, so it holds up nobody. A new input cancels
it, so a stale result is never published.
"""

import asyncio
import inspect
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

from shiny import Session, reactive
from shiny.types import SilentException

from nph2ph.intake import limits
from nph2ph.report.outline import Supplement
from nph2ph.saved.subjects import facts_of
from nph2ph_core.errors import Nph2phError
from nph2ph_core.trial import Trial
from nph2ph_core.uncertainty.bootstrap import DEFAULT_RESAMPLES, UNASKED_UP_TO, batch_sizes

from . import memory
from .comparison import Comparison, Files, History
from .drawing import Drawing
from .examples import Examples
from .inbox import Inbox
from .reader import AwaitingVisitorError, Reader, inputs_of, is_plain_example
from .tasks import Tasks
from .uploads import Wanted
from .workers import jobs
from .workers.jobs import Batches, Resamples, Results
from .workers.pool import Pool, Priority
from .workers.reading import Reading

T = TypeVar("T")
Handler = Callable[[str, list[str]], Awaitable[None]]  # of an event's name and values
_EARLIER_UPLOADS = 3  # the tab keeps this many times the largest upload for the way back


@dataclass(frozen=True)
class Status:
    working: bool = False
    resampled: int | None = None  # while the bootstrap runs
    bootstrap_problem: str | None = None


class Visitor:
    def __init__(self, session: Session, pool: Pool, examples: Examples, wanted: Wanted) -> None:
        self.session, self.pool, self.examples = session, pool, examples
        self.drawing, self.tasks = Drawing(session), Tasks(pool)
        self.inbox = Inbox(session, wanted, self.tasks)
        self.reader = Reader(session.id, pool, self.tasks, self.inbox, examples)
        self.history = History(Comparison())
        self.token = 0  # counts the files opened, so that a click meant for the last one is ignored
        self.unsaved = False
        self.file = reactive.value[Files | None](None)
        self.reading = reactive.value[Reading | None](None)
        self.results = reactive.value[Results | None](None)
        self.problem = reactive.value[Nph2phError | None](None)
        self.status = reactive.value(Status())
        self.last_event = 0  # sent back, so the browser can tell which changes a result includes
        # What steps and tabs add.
        self.handlers: dict[str, Handler] = {}  # by the kind of event
        self.downloads: dict[str, Callable[[], Awaitable[bytes]]] = {}  # by the file's name
        self.supplements: list[Callable[[], Awaitable[Supplement | None]]] = []
        self.on_reading: list[Callable[[Reading], Awaitable[None]]] = []
        self._reading: Reading | None = None  # None when it is out of date
        self._resamples: tuple[object, Resamples] | None = None  # after what decides the patients
        self._task = self.tasks.new()
        session.on_ended(self._end)

    @property
    def comparison(self) -> Comparison:
        return self.history.now

    @property
    def trial(self) -> Trial | None:
        return self._reading.trial if self._reading else None

    async def change(self, new: Comparison, step: bool = True) -> None:
        """A `step` can be undone. For a reactive effect, as are `go` and `restart`."""
        old = self.comparison
        step = step and replace(new, card=old.card) != old and old.files != Files()
        if step:
            self.unsaved = new.files.identity == old.files.identity
        await self.go(self.history.after(new) if step else replace(self.history, now=new))

    def note(self, name: str, note: object, step: bool = True) -> None:
        """What a tab notes of its own, and no result of the analysis depends on."""
        if (new := self.comparison.noting(name, note)) != self.comparison:
            self.history = self.history.after(new) if step else replace(self.history, now=new)
            self.unsaved |= step

    async def go(self, history: History[Comparison], token: int | None = None) -> None:
        """With a `token`, or on another file, nothing of the last one stays in view."""
        is_other = token is not None or history.now.files.identity != self.comparison.files.identity
        self.history = _within_limits(history)
        self._task.cancel()
        self._reading = None
        await self.inbox.hold(history.now.files.uploads)
        if is_other:
            self.reader.forget_table()
            self.token = self.token + 1 if token is None else token
            self.file.set(history.now.files)
            self.reading.set(None)
            self.problem.set(None)
            await self._show(None)
        self.restart()

    def restart(self, bootstrap: bool = False) -> None:
        self._reading = None
        self.status.set(Status(working=True))
        self._task.start(partial(self._run, bootstrap), partial(self._conclude, None, Status()))

    async def remember(self) -> None:
        """Every event is followed by this. Call it too if a task has changed the comparison."""
        history = self.history
        steps = (*history.past, history.now, *history.future)
        message = {
            "memory": memory.written(history, self.token, self.unsaved),
            "keys": sorted({file[0] for step in steps for file in step.files.uploads}),
            "last_event": self.last_event,
            "undo": bool(history.past),
            "redo": bool(history.future),
            "unsaved": self.unsaved,
        }
        await self.session.send_custom_message("memory", message)

    async def show_marks(self) -> None:
        """The tab keeps a figure's marks, and has to be told when they come from elsewhere."""
        marks = self.comparison.notes.get("figure", {}).get("marks", {})
        await self.session.send_custom_message("saved_marks", {"token": self.token, "marks": marks})

    async def settled(self) -> tuple[Trial, Results] | None:
        """Wait for the work in progress, so that a download has the numbers that the page ends on."""
        await self._task.settled()
        with reactive.isolate():
            results = self.results()
        return (self.trial, results) if self.trial and results else None

    async def publish(self, change: Callable[[], object]) -> None:
        """How a task outside the reactive flush sets reactive values. `change` may be async."""
        # Inputs are handled under this lock too, so none can cancel the task half-way through. A
        # visitor who leaves can, hence the shield: the flush serves everyone.
        async with reactive.lock():
            if inspect.isawaitable(pending := change()):
                await pending
            await asyncio.shield(reactive.flush())

    def _end(self) -> None:
        self.tasks.end()
        self.reader.end()
        self.inbox.clear()
        self.history, self._reading, self._resamples = History(Comparison()), None, None

    async def _run(self, wants_bootstrap: bool) -> None:
        reading, trial = await self._read()
        results = await self._analyse(trial)
        wanted = wants_bootstrap or reading.was_resampled or not is_large(trial)
        due = results.models and not results.bootstrap and wanted
        await self._conclude(results, Status(resampled=0 if due else None))
        if due:
            try:
                await self._resample(trial, results)
                await self._conclude(await self._analyse(trial), Status())
            except Nph2phError as error:
                await self._report(Status(bootstrap_problem=str(error)))

    async def _read(self) -> tuple[Reading, Trial]:
        if saved := await self.reader.unpacked(self.comparison):
            await self.publish(partial(self._take_up, saved))
        reading = self._reading = await self.reader.read(self.comparison)
        for show in self.on_reading:
            await show(reading)
        if reading.trial is None:
            raise reading.problem or AssertionError()
        if (
            chosen := self.comparison.chosen.tied_to(facts_of(reading.trial))
        ) != self.comparison.chosen:
            self.history = replace(self.history, now=replace(self.comparison, chosen=chosen))
            await self.remember()
        if reading.needs(self.comparison.card):
            raise AwaitingVisitorError("The reading isn't confirmed.")
        return reading, reading.trial

    async def _take_up(self, saved: Comparison) -> None:
        self.history = replace(self.history, now=saved)
        self.file.set(saved.files)
        if "figure" in saved.notes:
            await self.show_marks()
        await self.remember()

    @property
    def _settings(self) -> dict[str, str]:
        return self.comparison.chosen.settings(facts_of(self.trial) if self.trial else frozenset())

    async def _analyse(self, trial: Trial) -> Results:
        inputs, resamples = self._resamples or (None, None)
        if inputs != inputs_of(self.comparison):
            self._resamples = resamples = None
        if is_plain_example(self.comparison):
            worked = await self.examples.worked(str(self.comparison.files.example))
            if not self._settings:
                return worked.results
            resamples = resamples or worked.resamples
        return await self.tasks.run(Priority.ANSWER, jobs.analyse, trial, self._settings, resamples)

    async def _resample(self, trial: Trial, results: Results) -> None:
        sizes = batch_sizes(trial, DEFAULT_RESAMPLES)
        batches: Batches = []
        while len(batches) < len(sizes):
            if batches:
                await self._report(Status(resampled=sum(sizes[: len(batches)])))
            arguments = (trial, results.options, len(batches))
            batches += await self.tasks.run(Priority.BOOTSTRAP, jobs.resample, *arguments)
        self._resamples = inputs_of(self.comparison), (results.bootstrap_key, batches)

    async def _report(self, status: Status) -> None:
        await self.publish(lambda: self.status.set(status))

    async def _conclude(
        self, results: Results | None, status: Status, problem: Nph2phError | None = None
    ) -> None:
        async def change() -> None:
            self.status.set(status)
            self.problem.set(problem)
            if self._reading is not None:
                self.reading.set(self._reading)
            await self._show(results)

        await self.publish(change)

    async def _show(self, results: Results | None) -> None:
        self.results.set(results)
        message: dict[str, Any] = {
            "token": self.token,
            "last_event": self.last_event,
            "settings": self._settings,
        }
        if results:
            message |= {
                "timeline": results.timeline,
                "refusals": results.refusals,
                "omitted": results.omitted,
            }
        await self.session.send_custom_message("results", message)
        await self.drawing.show(results=results.charts if results else {}, dragged={})


def _within_limits(history: History[Comparison]) -> History[Comparison]:
    """The oldest steps go once their files would weigh on the tab."""
    sizes: dict[int, int] = {}
    for count, step in enumerate(reversed(history.past)):
        sizes |= {key: size for key, _, size in step.files.uploads}
        if count and sum(sizes.values()) > _EARLIER_UPLOADS * limits.UPLOAD.most:
            return replace(history, past=history.past[-count:])
    return history


def needed(value: T | None) -> T:
    """Shiny's `req`, typed: an output stays empty until its value is there."""
    if value is None:
        raise SilentException
    return value


def is_large(trial: Trial) -> bool:
    return len(trial.time) > UNASKED_UP_TO
