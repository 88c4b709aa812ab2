"""The pool's workers: started in the background, and given work only once they are warm."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from nph2ph_core.errors import Nph2phError

from .bounds import Bounds, WorkerDiedError, log
from .worker import Call, ProcessWorker, ThreadWorker, next_process

Worker = ProcessWorker | ThreadWorker
_START = Bounds(seconds=300)
_AT_ONCE = 2  # more imports side by side would only delay the first answer


class Crew:
    def __init__(self, most: int, warm_up: Callable[[], object], changed: Callable[[bool], None]):
        """`changed` hears of each start's end, and whether it gave a worker."""
        self.warm: list[Worker] = []  # the oldest first
        self.starting: set[asyncio.Task[None]] = set()
        self.stopped = False
        self._warm_up, self._changed = warm_up, changed
        self._threads = ThreadPoolExecutor(2 * most)  # room for those that are being stopped
        self._all: set[Worker] = set()
        self._warming: set[Worker] = set()
        self._has_had_a_process = False
        self._fell_back = threading.Lock()  # taken once, by the thread that logs it

    @property
    def megabytes(self) -> float:
        """What its workers add to the server's memory."""
        return sum(worker.own_megabytes for worker in {*self.warm, *self._warming})

    def halt_starts(self) -> bool:
        """Ends the workers that aren't warm yet, and says whether there were any."""
        halted = [worker for worker in list(self._warming) if isinstance(worker, ProcessWorker)]
        for worker in halted:
            self._warming.discard(worker)
            worker.kill()
        return bool(halted)

    def grow_to(self, size: int) -> None:
        missing = min(size - len(self.warm), _AT_ONCE) - len(self.starting)
        for _ in range(0 if self.stopped else missing):
            self.starting.add(asyncio.create_task(self._add()))

    async def call(self, worker: Worker, call: Call, bounds: Bounds) -> Any:
        loop = asyncio.get_running_loop()
        return await loop.run_in_executor(self._threads, worker.call, call, bounds)

    def dismiss(self, worker: Worker) -> None:
        if worker in self.warm:
            self.warm.remove(worker)
            if isinstance(worker, ProcessWorker):
                worker.kill()
            self._threads.submit(self._stop, worker)

    def stop(self) -> None:
        self.stopped = True
        self.warm.clear()
        for worker in list(self._all):
            self._stop(worker)

    def _stop(self, worker: Worker) -> None:
        worker.stop()
        self._all.discard(worker)

    async def _add(self) -> None:
        try:
            worker = await asyncio.get_running_loop().run_in_executor(self._threads, self._started)
        finally:
            self.starting = self.starting - {asyncio.current_task()}
        if worker and not self.stopped:
            self.warm.append(worker)
        self._changed(worker is not None)

    def _started(self) -> Worker | None:
        try:
            return self._warmed(next_process())
        except (OSError, Nph2phError) as error:
            if self._has_had_a_process or self.stopped:  # so this is a passing shortage
                return None
            if self._fell_back.acquire(blocking=False):
                log.warning(
                    "No worker process can be started (%s), so the work runs on one thread of the "
                    "server. A large file will hold up other visitors.",
                    type(error).__name__,
                )
            return self._warmed(ThreadWorker())

    def _warmed(self, worker: Worker) -> Worker:
        self._all.add(worker)
        self._warming.add(worker)
        if self.stopped:
            worker.stop()
        try:
            worker.call((int, ()), _START)
            self._has_had_a_process |= isinstance(worker, ProcessWorker)
            worker.call((self._warm_up, ()), _START)
        except Nph2phError as error:
            # A worker that only failed to warm up has logged why, and may still do its jobs.
            if isinstance(error, WorkerDiedError) or not worker.alive:
                self._stop(worker)
                raise
        finally:
            self._warming.discard(worker)
        return worker
