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

from shiny import Session, reactive, ui
from shiny.types import SilentException

from nph2ph.intake import limits
from nph2ph.report.outline import Supplement
from nph2ph.saved.subjects import facts_of
from nph2ph_core.errors import Nph2phError
from nph2ph_core.planning.pooled import PoolBasis
from nph2ph_core.trial import Trial
from nph2ph_core.uncertainty.bootstrap import DEFAULT_RESAMPLES, UNASKED_UP_TO, batch_sizes

from . import memory
from .comparison import Comparison, Files, History
from .drawing import Drawing
from .examples import Examples
from .inbox import Inbox
from .reader import AwaitingVisitorError, Reader, inputs_of, is_plain_example
from .tasks import Tasks, Work
from .uploads import Wanted
from .workers import jobs
from .workers.jobs import Batches, Resamples, Results
from .workers.pool import Pool, Priority
from .workers.reading import Reading
from .workspace import Workspace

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
        self.history = History(Workspace())
        self.token = 0  # counts the files and views opened, so that a click meant for the last one is ignored
        self.unsaved = False
        self.file = reactive.value[Files | None](None)
        self.listed = reactive.value(
            (0, False)
        )  # how many comparisons, and whether all are in view
        self.pooled_fit: PoolBasis | None = None  # for a plan, while the overview shows a pool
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
        self.on_overview: list[Callable[[PoolBasis | None], Awaitable[None]]] = []
        self.run_overview: Work | None = None
        self.overview_file: Callable[[str], Awaitable[bytes]] | None = None  # by its name
        self._readers: dict[int, Reader] = {}
        self._reading: Reading | None = None  # None when it is out of date
        self._resamples: tuple[object, Resamples] | None = None  # after what decides the patients
        self._task = self.tasks.new()
        session.on_ended(self._end)

    @property
    def workspace(self) -> Workspace:
        return self.history.now

    @property
    def comparison(self) -> Comparison:
        """The one that is open. On the overview it has no files, and the pool's choices and notes."""
        return self.workspace.current

    @property
    def is_overview(self) -> bool:
        return self.workspace.is_overview

    def reader_of(self, key: int) -> Reader:
        if key not in self._readers:
            shared = (self.pool, self.tasks, self.inbox, self.examples)
            self._readers[key] = Reader(self.session.id, *shared)
        return self._readers[key]

    @property
    def reader(self) -> Reader:
        return self.reader_of(self.workspace.opened or 0)

    @property
    def trial(self) -> Trial | None:
        return self._reading.trial if self._reading else None

    async def change(self, new: Comparison, step: bool = True) -> None:
        """A `step` can be undone. For a reactive effect, as are `go` and `restart`."""
        await self.rearrange(self.workspace.with_current(new), step)

    async def rearrange(self, new: Workspace, step: bool = True) -> None:
        old = self.workspace
        step = step and new.differs_from(old) and bool(old.entries)
        self.unsaved |= step
        await self.go(self.history.after(new) if step else replace(self.history, now=new))
        if new.opened != old.opened and "figure" in new.current.notes:
            await self.show_marks()

    async def extend(self, grown: Callable[[Workspace], Workspace]) -> None:
        try:
            new = grown(self.workspace)
        except Nph2phError as error:
            self.refuse(error)
        else:
            await self.rearrange(new)

    def refuse(self, error: Nph2phError) -> None:
        """For a change that is not made, such as one beyond the limits."""
        ui.notification_show(
            str(error), duration=None, type="warning", id="refused", session=self.session
        )

    def amend(self, new: Workspace) -> None:
        """What follows from the visitor's last step, and is none of its own."""
        self.history = replace(self.history, now=new)

    def note(self, name: str, note: object, step: bool = True) -> None:
        """What a tab notes of its own, and no result of the analysis depends on."""
        if (
            new := self.workspace.with_current(self.comparison.noting(name, note))
        ) != self.workspace:
            self.history = self.history.after(new) if step else replace(self.history, now=new)
            self.unsaved |= step

    async def go(self, history: History[Workspace], token: int | None = None) -> None:
        """With a `token`, or on another file, nothing of the last one stays in view."""
        old, new = self.workspace, history.now
        self.history = _within_limits(history)
        self._task.cancel()
        self._reading = self.pooled_fit = None
        await self.inbox.hold(new.uploads)
        for key in self._readers.keys() - new.entries.keys():
            self._readers.pop(key).end()
        if token is not None or _in_view(new) != _in_view(old):
            await self._turn(self.token + 1 if token is None else token)
        self.listed.set((len(new.entries), new.is_overview))
        self.restart()

    async def _turn(self, token: int) -> None:
        for reader in self._readers.values():
            reader.forget_table()
        self.token = token
        self.file.set(None if self.is_overview else self.comparison.files)
        self.reading.set(None)
        self.problem.set(None)
        await self._show(None)
        await self.drawing.show(pooled={}, side_by_side={})

    def restart(self, bootstrap: bool = False) -> None:
        self._reading = None
        self.status.set(Status(working=True))
        self._task.start(partial(self._run, bootstrap), partial(self._conclude, None, Status()))

    async def progress(self, doing: str, done: int, total: int) -> None:
        message = {"doing": doing, "done": done, "total": total}
        await self.session.send_custom_message("progress", message)

    async def remember(self) -> None:
        """Every event is followed by this. Call it too if a task has changed the comparison."""
        history = self.history
        steps = (*history.past, history.now, *history.future)
        message = {
            "memory": memory.written(history, self.token, self.unsaved),
            "keys": sorted({file[0] for step in steps for file in step.uploads}),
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
        while self._readers:
            self._readers.popitem()[1].end()
        self.inbox.clear()
        self.history, self._reading, self._resamples = History(Workspace()), None, None
        self.pooled_fit = None

    async def _run(self, wants_bootstrap: bool) -> None:
        if self.workspace.opened is not None:
            await self.unpack(self.workspace.opened)
        if self.is_overview and self.run_overview:
            await self.run_overview()
            return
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
        reading = self._reading = await self.reader.read(self.comparison)
        for show in self.on_reading:
            await show(reading)
        if reading.trial is None:
            raise reading.problem or AssertionError()
        if (tied := self.comparison.tied_to(reading.trial)) != self.comparison:
            self.amend(self.workspace.with_current(tied))
            await self.remember()
        if reading.needs(self.comparison.card):
            raise AwaitingVisitorError("The reading isn't confirmed.")
        return reading, reading.trial

    async def unpack(self, key: int) -> bool:
        """Whether that entry was a saved file, which has now given way to what it holds."""
        saved = await self.reader_of(key).unpacked(self.workspace.entries[key].comparison)
        if saved:
            await self.publish(partial(self._take_up, key, saved))
        return saved is not None

    async def _take_up(self, key: int, saved: Comparison | Workspace) -> None:
        old = self.workspace
        if isinstance(saved, Comparison):
            self.amend(old.with_own(key, saved))
        else:  # added to others, its pool and its plan would be of other trials
            whole = (
                old if len(old.entries) > 1 else replace(old, common=saved.common, pool=saved.pool)
            )
            self.amend(whole.adding(list(saved.entries.values()), key))
        self.listed.set((len(self.workspace.entries), self.is_overview))
        if self.workspace.opened != old.opened:
            await self._turn(self.token + 1)
        if not self.is_overview:
            self.file.set(self.comparison.files)
        if "figure" in self.comparison.notes:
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
        shown = (results.timeline, results.refusals, results.omitted) if results else ()
        await self.show_settings(self._settings, *shown)
        await self.drawing.show(results=results.charts if results else {}, dragged={})

    async def show_settings(
        self,
        settings: dict[str, str],
        timeline: dict[str, Any] | None = None,
        refusals: dict[str, str] | None = None,
        omitted: tuple[str, ...] = (),
    ) -> None:
        message = {
            "token": self.token,
            "last_event": self.last_event,
            "overview": self.is_overview,
            "settings": settings | ({"pool": "on"} if self.workspace.pool else {}),
            "timeline": timeline,
            "refusals": refusals or {},
            "omitted": omitted,
        }
        await self.session.send_custom_message("results", message)


def _in_view(workspace: Workspace) -> object:
    return workspace.opened, workspace.current.files.identity


def _within_limits(history: History[Workspace]) -> History[Workspace]:
    """The oldest steps go once their files would weigh on the tab."""
    sizes: dict[int, int] = {}
    for count, step in enumerate(reversed(history.past)):
        sizes |= {key: size for key, _, size in step.uploads}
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
