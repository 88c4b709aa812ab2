"""How the work of a visit starts, takes turns, is cancelled and ends.

A new kind of work needs `self._task = visit.tasks.new()`, then `self._task.start(work, failed)`,
where `work` hands each piece of computing to `visit.tasks.run`.
"""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Any, TypeVar

from nph2ph_core.errors import Nph2phError

from .workers.bounds import Bounds, as_problem
from .workers.pool import Owner, Pool, Priority

T = TypeVar("T")
Work = Callable[[], Awaitable[None]]
Failed = Callable[[Nph2phError], Awaitable[None]]


class Task:
    """One line of work, outside Shiny's reactive flush. Only its latest start counts."""

    def __init__(self) -> None:
        self._latest: asyncio.Task[None] | None = None

    @property
    def is_started(self) -> bool:
        """And not cancelled since. It may have ended."""
        return self._latest is not None

    @property
    def is_running(self) -> bool:
        return self._latest is not None and not self._latest.done()

    def start(self, work: Work, failed: Failed | None = None) -> None:
        """Cancels what it was doing. `failed` gets any error, in words for the visitor."""

        async def guarded() -> None:
            try:
                await work()
            except Exception as error:
                problem = as_problem(error)
                if failed:
                    await failed(problem)

        self.cancel()
        self._latest = asyncio.create_task(guarded())

    def cancel(self) -> None:
        if self._latest:
            self._latest.cancel()
            self._latest = None

    async def settled(self) -> None:
        """Waits until it is at rest, through any new start."""
        while self._latest and not self._latest.done():
            await asyncio.wait([self._latest])


class Tasks:
    """All the work of one visit. The pool knows it as one owner's, and it ends with the visit."""

    def __init__(self, pool: Pool) -> None:
        self._pool, self._owner = pool, Owner()
        self._tasks: list[Task] = []

    def new(self) -> Task:
        self._tasks.append(task := Task())
        return task

    async def run(
        self,
        priority: Priority,
        function: Callable[..., T],
        *arguments: Any,
        bounds: Bounds | None = None,
    ) -> T:
        """One job for a worker, within the usual bounds unless others are given."""
        return await self._pool.run(
            priority, function, *arguments, owner=self._owner, bounds=bounds
        )

    def end(self) -> None:
        for task in self._tasks:
            task.cancel()
        self._pool.give_up(self._owner)  # a download's jobs belong to its request, not to a task
