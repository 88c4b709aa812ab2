"""One visitor's state, and the chain file → reading → results → bootstrap.

The chain runs as one task outside Shiny's reactive flush, so it holds up nobody. A new input cancels
it, so a stale result is never published.
"""

import asyncio
import inspect
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from shiny import Session, reactive
from shiny.types import SilentException

from nph2ph.intake.choices import Choices
from nph2ph.intake.examples import EXAMPLES
from nph2ph.report.outline import Supplement
from nph2ph_core.errors import Nph2phError
from nph2ph_core.trial import Trial
from nph2ph_core.uncertainty.bootstrap import DEFAULT_RESAMPLES, UNASKED_UP_TO, batch_sizes

from .drawing import Drawing
from .examples import Examples
from .inbox import JOINED, MAIN, Inbox
from .state import File, State
from .tasks import Tasks
from .workers import jobs, open_tables
from .workers.jobs import Batches, Resamples, Results
from .workers.pool import Pool, Priority
from .workers.proposing import read_table
from .workers.reading import Reading

T = TypeVar("T")
Handler = Callable[[str, list[str]], Awaitable[None]]  # of an event's name and values


class AwaitingVisitorError(Nph2phError):
    """A step of its own has something to ask, so the answer's card says nothing."""


@dataclass(frozen=True)
class Status:
    working: bool = False
    resampled: int | None = None  # while the bootstrap runs
    bootstrap_problem: str | None = None


class Visitor:
    def __init__(self, session: Session, pool: Pool, examples: Examples, inbox: Inbox) -> None:
        self.session, self.pool, self.examples, self.inbox = session, pool, examples, inbox
        self.drawing, self.state = Drawing(session), State()
        self.tasks = Tasks(pool)
        self.file = reactive.value[File | None](None)
        self.reading = reactive.value[Reading | None](None)
        self.results = reactive.value[Results | None](None)
        self.problem = reactive.value[Nph2phError | None](None)
        self.status = reactive.value(Status())
        self.last_event = 0  # sent back, so the browser can tell which changes a result includes
        # What steps and tabs add.
        self.handlers: dict[str, Handler] = {}  # by the kind of event
        self.downloads: dict[str, Callable[[], Awaitable[bytes]]] = {}  # by the file's name
        self.supplements: list[Callable[[], Awaitable[Supplement | None]]] = []
        self.second_reader: Callable[[Reading], Awaitable[Reading]] | None = None
        self._reading: Reading | None = None  # None when it is out of date
        self._resamples: Resamples | None = None
        self._table_is_kept = False  # by a worker, perhaps
        self._task = self.tasks.new()
        session.on_ended(self._end)

    @property
    def choices(self) -> Choices:
        return self.state.choices

    @property
    def trial(self) -> Trial | None:
        return self._reading.trial if self._reading else None

    async def open(self, state: State) -> None:
        """Start on a file, whose uploads the inbox already expects. For a reactive effect."""
        self._forget_table()
        self.state = state
        self.file.set(state.file)
        self.reading.set(None)
        self.problem.set(None)
        self.restart(reread=True)
        await self._show(None)

    def restart(self, reread: bool = False, bootstrap: bool = False) -> None:
        """After a change of the state. For a reactive effect."""
        if reread:
            self._reading = self._resamples = None
        self.status.set(Status(working=True))
        self._task.start(partial(self._run, bootstrap), partial(self._conclude, None, Status()))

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

    def _forget_table(self) -> None:
        if self._table_is_kept:
            self._table_is_kept = False
            self.pool.tell_all(open_tables.forget, self.session.id)

    def _end(self) -> None:
        self.tasks.end()
        self._forget_table()
        self.inbox.clear()
        self.state, self._reading, self._resamples = State(), None, None

    async def _run(self, wants_bootstrap: bool) -> None:
        trial = await self._read()
        results = await self._analyse(trial)
        due = results.models and not results.bootstrap and (wants_bootstrap or not is_large(trial))
        await self._conclude(results, Status(resampled=0 if due else None))
        if due:
            try:
                await self._resample(trial, results)
                await self._conclude(await self._analyse(trial), Status())
            except Nph2phError as error:
                await self._report(Status(bootstrap_problem=str(error)))

    @property
    def _is_plain_example(self) -> bool:
        example = self.state.file.example
        is_alone = JOINED not in self.inbox.files
        return example is not None and is_alone and self.choices == EXAMPLES[example].choices

    async def _read(self) -> Trial:
        if self._reading is None:
            file = self.state.file
            worked = await self.examples.worked(file.example) if file.example else None
            if worked and self._is_plain_example:
                self._reading, self._resamples = worked.reading, worked.resamples
            else:
                data = worked.data if worked else await self.inbox.files[MAIN].data()
                reading = await self._propose(data)
                self._reading = await self.second_reader(reading) if self.second_reader else reading
        if self._reading.trial is None:
            raise self._reading.problem or AssertionError()
        if self._reading.needs(self.state.card):
            raise AwaitingVisitorError("The reading isn't confirmed.")
        self._forget_table()
        return self._reading.trial

    async def _propose(self, data: bytes) -> Reading:
        state, was_kept = self.state, self._table_is_kept
        seen, owner = state.notes.get("seen", ()), (self.session.id, state.token)
        second = await self.inbox.second()
        arguments = (state.file.name, data, state.choices, state.card, seen, owner, second)
        self._table_is_kept = True
        reading = await self.tasks.run(Priority.ANSWER, read_table, *arguments)
        self._table_is_kept = was_kept or reading.needs(state.card)
        return reading

    async def _analyse(self, trial: Trial) -> Results:
        if self._is_plain_example and not self.state.settings:
            return (await self.examples.worked(str(self.state.file.example))).results
        arguments = (trial, dict(self.state.settings), self._resamples)
        return await self.tasks.run(Priority.ANSWER, jobs.analyse, *arguments)

    async def _resample(self, trial: Trial, results: Results) -> None:
        sizes = batch_sizes(trial, DEFAULT_RESAMPLES)
        batches: Batches = []
        while len(batches) < len(sizes):
            if batches:
                await self._report(Status(resampled=sum(sizes[: len(batches)])))
            arguments = (trial, results.options, len(batches))
            batches += await self.tasks.run(Priority.BOOTSTRAP, jobs.resample, *arguments)
        self._resamples = results.bootstrap_key, batches

    async def _report(self, status: Status) -> None:
        await self.publish(lambda: self.status.set(status))

    async def _conclude(
        self, results: Results | None, status: Status, problem: Nph2phError | None = None
    ) -> None:
        async def change() -> None:
            self.status.set(status)
            self.problem.set(problem)
            if self._reading is not None or isinstance(problem, AwaitingVisitorError):
                self.reading.set(self._reading)
            await self._show(results)

        await self.publish(change)

    async def _show(self, results: Results | None) -> None:
        self.results.set(results)
        message: dict[str, Any] = {
            "token": self.state.token,
            "last_event": self.last_event,
            "settings": self.state.settings,
        }
        if results:
            message |= {
                "timeline": results.timeline,
                "refusals": results.refusals,
                "omitted": results.omitted,
            }
        await self.session.send_custom_message("results", message)
        await self.drawing.show(results=results.charts if results else {}, dragged={})


def needed(value: T | None) -> T:
    """Shiny's `req`, typed: an output stays empty until its value is there."""
    if value is None:
        raise SilentException
    return value


def is_large(trial: Trial) -> bool:
    return len(trial.time) > UNASKED_UP_TO
