"""The workers, and the bounded queue in front of them."""

import asyncio
import itertools
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, TypeVar

from nph2ph.intake.limits import setting
from nph2ph_core.errors import Nph2phError

from .errors import ServerError, WorkerDiedError, log, unexpected
from .worker import Call, ProcessWorker, ThreadWorker

T = TypeVar("T")
Worker = ProcessWorker | ThreadWorker
_START_SECONDS = 300


class Priority(IntEnum):
    """How many later jobs may go ahead of one of this kind, at most. So none can starve."""

    ANSWER = 0
    BOOTSTRAP = 4  # and other work that comes in short turns
    DOWNLOAD = 8


@dataclass(eq=False)
class _Job:
    call: Call
    turn: int
    long: bool
    result: asyncio.Future[Any]
    slot: int | None = None  # of the one worker that it is for


class Pool:
    """Runs jobs in their turn, and keeps one worker free of long jobs."""

    def __init__(self, warm_up: Callable[[], object] = int) -> None:
        self.size = max(1, int(setting("NPH2PH_WORKERS", 2)))
        self._most_waiting = int(setting("NPH2PH_MAX_QUEUE", 100))
        self._seconds = setting("NPH2PH_JOB_SECONDS", 300)
        self._warm_up = warm_up
        self._threads = ThreadPoolExecutor(self.size)
        self._workers: dict[int, Worker] = {}
        self._running: dict[int, _Job] = {}
        self._waiting: list[_Job] = []
        self._tasks: set[asyncio.Task[None]] = set()
        self._arrivals = itertools.count()
        self._stopped = False
        self._fell_back = threading.Lock()  # taken once, by the slot that logs it

    async def start(self) -> None:
        """Optional: spares the first visitor the workers' imports."""
        self._stopped = False
        jobs = (self.run(Priority.ANSWER, int) for _ in range(self.size))
        await asyncio.gather(*jobs, return_exceptions=True)

    def stop(self) -> None:
        self._stopped = True
        for worker in list(self._workers.values()):
            worker.stop()

    async def run(
        self, priority: Priority, function: Callable[..., T], *arguments: Any, long: bool = False
    ) -> T:
        """Cancelling takes a waiting job off the queue; a running one ends unheard."""
        if len(self._waiting) >= self._most_waiting:
            raise ServerError("The server is busy. Try again in a moment.")
        turn = next(self._arrivals) + priority
        job = _Job((function, arguments), turn, long, asyncio.get_running_loop().create_future())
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
        for slot in list(self._workers):
            unheard = asyncio.get_running_loop().create_future()
            unheard.add_done_callback(asyncio.Future.exception)
            self._waiting.append(_Job((function, arguments), -1, False, unheard, slot))
        self._dispatch()

    def _dispatch(self) -> None:
        for slot in sorted(set(range(self.size)) - set(self._running)):
            room = sum(job.long for job in self._running.values()) < max(1, self.size - 1)
            ready = [
                job
                for job in self._waiting
                if not job.result.done() and (room or not job.long) and job.slot in (None, slot)
            ]
            if not ready:
                continue
            job = self._running[slot] = min(ready, key=lambda job: job.turn)
            self._waiting.remove(job)
            task = asyncio.create_task(self._execute(slot, job))
            self._tasks.add(task)
            task.add_done_callback(self._tasks.discard)

    async def _execute(self, slot: int, job: _Job) -> None:
        try:
            loop = asyncio.get_running_loop()
            result = await loop.run_in_executor(self._threads, self._call, slot, job.call)
            if not job.result.done():
                job.result.set_result(result)
        except Exception as error:
            if not job.result.done():
                job.result.set_exception(
                    error if isinstance(error, Nph2phError) else unexpected(error)
                )
        finally:
            del self._running[slot]
            self._dispatch()

    def _call(self, slot: int, call: Call) -> Any:
        try:
            return self._living(slot).call(call, self._seconds)
        except WorkerDiedError:
            return self._living(slot).call(call, self._seconds)

    def _living(self, slot: int) -> Worker:
        self._check_running()
        last = self._workers.get(slot)
        if last is not None and last.alive:
            return last
        if last is not None:
            last.stop()
        try:
            worker = self._started(slot, ProcessWorker())
        except (OSError, WorkerDiedError) as error:
            self._check_running()
            if last is not None:  # processes have run here, so this is a passing shortage
                raise ServerError(
                    "The server can't start a worker. Try again in a moment."
                ) from None
            if self._fell_back.acquire(blocking=False):
                log.warning(
                    "No worker process can be started (%s), so the work runs on one thread of the "
                    "server. A large file will hold up other visitors.",
                    type(error).__name__,
                )
            worker = self._started(slot, ThreadWorker())
        worker.call((self._warm_up, ()), _START_SECONDS)
        return worker

    def _started(self, slot: int, worker: Worker) -> Worker:
        self._workers[slot] = worker
        if self._stopped:
            worker.stop()
        worker.call((int, ()), _START_SECONDS)
        return worker

    def _check_running(self) -> None:
        if self._stopped:
            raise ServerError("The server is shutting down. Try again in a moment.")
