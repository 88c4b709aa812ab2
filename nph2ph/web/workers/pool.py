"""The bounded queue in front of the workers, and how they share time and the host's memory."""

import asyncio
import itertools
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, TypeVar

from nph2ph.intake.limits import setting

from .bounds import (
    Bounds,
    NotTakenError,
    ServerError,
    WorkerDiedError,
    as_problem,
    of_a_figure,
    of_any_job,
)
from .crew import Crew, Worker
from .host import Host
from .worker import Call, ProcessWorker

T = TypeVar("T")
_SHUTTING_DOWN = "The server is shutting down. Try again in a moment."
_TURN = 1.0  # seconds, after which a job counts as long
_GRACE = 2.0  # seconds that a cancelled job may run on: about what a new worker costs
_GLANCE = 0.01  # seconds between two looks at the host's memory


class Priority(IntEnum):
    """How many later jobs may go ahead of one of this kind, at most. So none can starve."""

    ANSWER = 0
    BOOTSTRAP = 4  # and other work that comes in short turns
    DOWNLOAD = 8


@dataclass(eq=False)
class Owner:
    """Whose jobs these are. One that was long last time is taken for long from its start."""

    slow: set[Callable[..., Any]] = field(default_factory=set)


@dataclass(eq=False)
class _Job:
    call: Call
    place: int  # in the queue
    bounds: Bounds
    owner: Owner = field(default_factory=Owner)
    worker: Worker | None = None  # the one that it is for
    long: bool = False
    heavy: bool = False  # in memory
    held: float = 0  # megabytes, by its worker when it came
    missed: int = 0  # workers that were dead when it came
    result: asyncio.Future[Any] = field(default_factory=asyncio.Future)


class Pool:
    """Runs jobs in their turn. Neither long jobs nor one owner's get all of the workers."""

    def __init__(self, warm_up: Callable[[], object] = int) -> None:
        self.size = max(1, int(setting("NPH2PH_WORKERS", 3)))
        self._share = max(1, self.size - 1)
        self._most_waiting = int(setting("NPH2PH_MAX_QUEUE", 100))
        self._bounds = of_any_job()
        self.figure_bounds = of_a_figure()
        self._crew = Crew(self.size + 1, warm_up, self._crew_changed)
        self._running: dict[Worker, _Job] = {}  # the earliest first
        self._waiting: list[_Job] = []
        self._tasks: set[asyncio.Task[None]] = set()
        self._arrivals = itertools.count()
        self._is_alone = False
        self._host = Host()
        self._is_short = False  # of memory, until the heavy jobs are done
        self._next_glance: asyncio.TimerHandle | None = None

    async def start(self, head_start: float = 0) -> None:
        """Optional: spares visitors the workers' imports. One has so many seconds to itself."""
        self._crew.stopped, self._is_alone = False, head_start > 0
        self._dispatch()
        await asyncio.sleep(head_start)
        self._is_alone = False
        self._dispatch()
        while self._crew.starting:
            await asyncio.wait(self._crew.starting)

    def stop(self) -> None:
        self._crew.stop()
        self._refuse([*self._waiting, *self._running.values()], _SHUTTING_DOWN)
        self._running.clear()
        if self._next_glance:
            self._next_glance.cancel()
            self._next_glance = None

    async def run(
        self,
        priority: Priority,
        function: Callable[..., T],
        *arguments: Any,
        owner: Owner | None = None,
        bounds: Bounds | None = None,
    ) -> T:
        """Cancelling takes a waiting job off the queue. One that runs on loses its worker."""
        if self._crew.stopped:
            raise ServerError(_SHUTTING_DOWN)
        if len(self._waiting) >= self._most_waiting:
            raise ServerError("The server is busy. Try again in a moment.")
        place, owner = next(self._arrivals) + priority, owner or Owner()
        job = _Job((function, arguments), place, bounds or self._bounds, owner)
        job.long = function in owner.slow
        self._waiting.append(job)
        self._dispatch()
        try:
            result: T = await job.result
            return result
        finally:
            with suppress(ValueError):
                self._waiting.remove(job)

    def tell_all(self, function: Callable[..., object], *arguments: Any) -> None:
        """A brief job for each worker, after the one that it is doing. Nobody waits for it."""
        for worker in self._crew.warm:
            job = _Job((function, arguments), -1, self._bounds, worker=worker)
            job.result.add_done_callback(asyncio.Future.exception)
            self._waiting.append(job)
        self._dispatch()

    def give_up(self, owner: Owner) -> None:
        """Ends its jobs as if they were cancelled, and tells whoever still waits for one."""
        jobs = [job for job in (*self._waiting, *self._running.values()) if job.owner is owner]
        self._refuse(jobs, "The page was closed or lost its connection. Try again from the page.")

    def _refuse(self, jobs: list[_Job], reason: str) -> None:
        for job in jobs:
            if not job.result.done():
                job.result.set_exception(ServerError(reason))

    @property
    def _long(self) -> list[Worker]:
        return [worker for worker, job in self._running.items() if job.long]

    @property
    def _heavy(self) -> list[Worker]:
        return [worker for worker, job in self._running.items() if job.heavy]

    def _dispatch(self) -> None:
        self._is_short &= any(job.heavy for job in (*self._running.values(), *self._waiting))
        for worker in [w for w in self._crew.warm if w not in self._running]:
            if not worker.alive:
                self._crew.dismiss(worker)
            elif ready := [job for job in self._waiting if self._may_run(job, worker)]:
                job = self._running[worker] = min(ready, key=lambda job: job.place)
                self._waiting.remove(job)
                job.held = worker.own_megabytes
                task = asyncio.create_task(self._execute(worker, job))
                self._tasks.add(task)
                task.add_done_callback(self._tasks.discard)
        self._waiting = [job for job in self._waiting if job.worker in (None, *self._crew.warm)]
        # A job shows that it is long only once it runs, so it may have had the last worker.
        too_many = [w for w in self._long[self._share :] if isinstance(w, ProcessWorker)]
        wanted = 1 if self._is_alone else self.size + 1 if too_many else self.size
        if self._host.is_bounded:
            room = 0 if self._is_short else self._host.workers_that_fit(self._crew.megabytes)
            wanted = min(wanted, max(len(self._heavy) + 1, len(self._crew.warm) + room))
            if self._running and not self._next_glance:
                self._next_glance = asyncio.get_running_loop().call_later(_GLANCE, self._glance)
        self._crew.grow_to(wanted)

    def _may_run(self, job: _Job, worker: Worker) -> bool:
        takes_turns = self._is_short and (job.heavy or job.long)
        return (
            not job.result.done()
            and not (takes_turns and self._heavy)
            and job.worker in (None, worker)
            and (not job.long or len(self._long) < self._share)
            and sum(other.owner is job.owner for other in self._running.values()) < self._share
        )

    def _crew_changed(self, has_grown: bool) -> None:
        if not has_grown:  # the next job tries again
            if not self._crew.warm and not self._crew.starting:
                self._refuse(
                    self._waiting, "The server can't start a worker. Try again in a moment."
                )
            return
        if len(self._crew.warm) > self.size:
            self._make_way()
        self._dispatch()

    def _make_way(self) -> None:
        """For the relief, which is warm now. The latest long job goes back to the queue."""
        if len(self._long) <= self._share:
            self._crew.dismiss(self._crew.warm[-1])  # no longer needed
            return
        unwanted = [worker for worker in self._long if self._running[worker].result.done()]
        self._put_back((unwanted or self._long)[-1])

    def _put_back(self, worker: Worker) -> None:
        """Dismisses it. Its job, if it has one that is still wanted, keeps its place in the queue."""
        job = self._running.pop(worker, None)
        self._crew.dismiss(worker)
        if job and not job.result.done():
            self._waiting.append(job)

    def _glance(self) -> None:
        self._next_glance = None
        for worker, job in self._running.items():
            job.heavy |= worker.own_megabytes - job.held > self._host.heavy
        while self._host.is_full(self._crew.megabytes) and self._free_memory():
            self._is_short = True
        self._dispatch()

    def _free_memory(self) -> bool:
        """One step, the one that loses least. The earliest heavy job is the last to go."""
        heavy = sorted(
            self._heavy, key=lambda w: (self._running[w].result.done(), self._running[w].place)
        )
        light = sorted((w for w in self._crew.warm if w not in heavy), key=lambda w: -w.megabytes)
        idle = [worker for worker in light if worker not in self._running]
        if light and self._crew.halt_starts():
            return True
        if idle and len(light) > 1:
            self._put_back(idle[0])
        elif len(heavy) > 1:
            self._put_back(heavy[-1])
        elif (
            heavy and light and (light[1:] or idle or self._host.is_swollen(light[0].own_megabytes))
        ):
            self._put_back(light[0])  # if it was the last, a new and smaller one starts
        elif heavy:
            job = self._running[heavy[0]]
            self._conclude(job, None, job.bounds.out_of_room(self._host.megabytes))
            self._put_back(heavy[0])
        else:
            return False
        return True

    async def _execute(self, worker: Worker, job: _Job) -> None:
        loop, function = asyncio.get_running_loop(), job.call[0]

        def is_running() -> bool:
            return self._running.get(worker) is job

        def outlasted() -> None:
            if is_running():
                job.long = True
                job.owner.slow.add(function)
                self._dispatch()

        def give_way() -> None:
            if is_running() and isinstance(worker, ProcessWorker):
                worker.give_way()

        def ran_on() -> None:
            if is_running() and isinstance(worker, ProcessWorker):
                del self._running[worker]
                self._crew.dismiss(worker)
                self._dispatch()

        def unwanted(_: object) -> None:
            timers.append(loop.call_later(_GRACE, ran_on))

        job.owner.slow.discard(function)
        timers = [loop.call_later(_TURN, outlasted)]
        if job.bounds.patience is not None:
            timers.append(loop.call_later(job.bounds.patience, give_way))
        job.result.add_done_callback(unwanted)
        result, problem = None, None
        try:
            result = await self._crew.call(worker, job.call, job.bounds)
        except Exception as error:
            problem = as_problem(error)
        finally:
            job.result.remove_done_callback(unwanted)
            for timer in timers:  # they hold the job's data
                timer.cancel()
        if is_running():
            del self._running[worker]
            self._conclude(job, result, problem)
            # What one job leaves behind must not count against the next visitor's.
            is_large = worker.megabytes > self._bounds.megabytes / 2
            if is_large or worker.gives_way or isinstance(problem, WorkerDiedError):
                self._crew.dismiss(worker)
            self._dispatch()

    def _conclude(self, job: _Job, result: object, problem: Exception | None) -> None:
        if job.result.done():
            return
        if isinstance(problem, NotTakenError) and job.missed < self.size:
            job.missed += 1
            self._waiting.append(job)
        elif problem:
            job.result.set_exception(problem)
        else:
            job.result.set_result(result)
