"""Each example is read, analysed and resampled once, for all visitors. Uploads never are shared."""

import asyncio

from .workers import jobs
from .workers.jobs import WorkedExample
from .workers.pool import Pool, Priority


class Examples:
    def __init__(self, pool: Pool) -> None:
        self._pool = pool
        self._tasks: dict[str, asyncio.Task[WorkedExample]] = {}

    def start(self, name: str) -> asyncio.Task[WorkedExample]:
        def forget_failure(task: asyncio.Task[WorkedExample]) -> None:
            if task.cancelled() or task.exception():
                del self._tasks[name]

        if name not in self._tasks:
            work = self._pool.run(Priority.ANSWER, jobs.work_example, name)
            self._tasks[name] = asyncio.create_task(work)
            self._tasks[name].add_done_callback(forget_failure)
        return self._tasks[name]

    async def worked(self, name: str) -> WorkedExample:
        return await asyncio.shield(self.start(name))  # a visitor who leaves mustn't cancel it
