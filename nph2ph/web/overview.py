"""The chain behind the overview: read each comparison, pool them, and set them side by side.

What one comparison gives is kept while its own choices stand, so a change of the list refits none.
"""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

from nph2ph.report.writers.bundle import ARCHIVE, REPORTS
from nph2ph.saved.subjects import Facts
from nph2ph_core.errors import Nph2phError
from nph2ph_core.pooling.comparisons import check_size, common_unit

from .listing import Line, lines_of, multiplied, rearranged, tied
from .reader import AwaitingVisitorError, inputs_of
from .visitor import Status, Visitor
from .workers import overview as jobs
from .workers.bounds import ServerError, as_problem
from .workers.overview import Part, Request
from .workers.pool import Priority
from .workers.reading import Reading

T = TypeVar("T")
_AT_ONCE = 2  # jobs of one visitor; more would only fill the queue that all share
_STAGES = (jobs.completed, jobs.resampled)
UNCHECKED = "It hasn't been checked yet. Open it, and confirm how it is read."


@dataclass
class _Fit:
    of: object  # all that it depends on
    stages: list[bytes] = field(default_factory=list)  # prepared, then each of _STAGES
    problem: Nph2phError | None = None


@dataclass(frozen=True)
class Shown:
    """A part is None until it has been worked out for this list."""

    lines: Sequence[Line] = ()
    problems: dict[int, Nph2phError] = field(default_factory=dict)  # of the lines, by key
    problem: Nph2phError | None = None  # of them all
    pooled: Part | None = None
    side_by_side: Part | None = None

    @property
    def guessed(self) -> list[Line]:
        return [line for line in self.lines if line.is_guessed and not line.entry.left_out]


class Overview:
    def __init__(self, visitor: Visitor, show: Callable[[Shown], Awaitable[None]]) -> None:
        self._visitor, self._show = visitor, show
        self.shown = Shown()
        self.facts: Facts = frozenset()  # the common times belong to the common unit
        self._fits: dict[int, _Fit] = {}
        self._request: Request | None = None
        visitor.run_overview, visitor.overview_file = self._run, self.file
        visitor.handlers |= {"list": self._changed, "compare": self._multiplied}
        visitor.session.on_ended(self._end)

    def _end(self) -> None:
        self.shown, self._fits, self._request = Shown(), {}, None

    async def _changed(self, action: str, values: list[str]) -> None:
        visitor, old = self._visitor, self._visitor.workspace
        if action == "setting":
            name, text = (*values, "")[:2]
            if name == "pool":
                new = replace(old, pool=bool(text))
            elif name in jobs.COMMON:
                chosen = old.common.chosen.set(name, text, self.facts)
                new = replace(old, common=replace(old.common, chosen=chosen))
            else:
                new = old
        else:
            new = rearranged(old, self.shown.lines, action, values)
        await visitor.rearrange(new)

    async def _multiplied(self, action: str, values: list[str]) -> None:
        visitor = self._visitor
        await visitor.extend(lambda old: multiplied(old, visitor.reading(), action, values))

    async def _each(
        self, items: Sequence[T], work: Callable[[T], Awaitable[None]], doing: str
    ) -> None:
        waiting, done = list(items), 0

        async def in_turn() -> None:
            nonlocal done
            while waiting:
                await work(waiting.pop(0))
                done += 1
                await self._visitor.progress(doing, done, len(items))

        turns = [asyncio.create_task(in_turn()) for _ in range(min(_AT_ONCE, len(items)))]
        try:
            await asyncio.gather(*turns)
        finally:
            for turn in turns:
                turn.cancel()

    async def _run(self) -> None:
        visitor, self._request = self._visitor, None
        lines = await self.lines()
        self._fits = {
            key: fit for key, fit in self._fits.items() if key in visitor.workspace.entries
        }
        problems = {line.key: _problem_of(line) for line in lines if line.trial is None}
        shown = Shown(lines, problems)
        try:
            used = await self._prepare(shown)
        except Nph2phError as error:
            await self._publish(replace(shown, problem=error, pooled=Part(), side_by_side=Part()))
            return
        pooled = Part()
        if (request := self._ask(shown, used, 0)).pool:
            pooled = await visitor.tasks.run(Priority.ANSWER, jobs.pooled_part, request)
            request = replace(request, pool="pool" not in pooled.refusals)
        for hook in visitor.on_overview:
            await hook(pooled.fit)
        await self._publish(shown := replace(shown, pooled=pooled))
        await self._advance(used, 1, "Fitting")
        self._request = replace(self._ask(shown, used, 1), pool=request.pool)
        part = await visitor.tasks.run(Priority.ANSWER, jobs.side_by_side_part, self._request)
        await self._publish(replace(shown, side_by_side=part))

    async def lines(self) -> list[Line]:
        """Reads every comparison. A saved file gives way to those that it holds."""
        visitor = self._visitor
        readings: dict[int, Reading] = {}

        async def read(key: int) -> None:
            reader = visitor.reader_of(key)
            try:
                if await visitor.unpack(key):
                    return
                comparison = visitor.workspace.entries[key].comparison
                readings[key] = await reader.read(comparison)
                if accepted := comparison.accepting(readings[key]):
                    visitor.amend(visitor.workspace.with_own(key, accepted))
                    readings[key] = await reader.read(accepted)
            except Exception as error:  # one that fails holds up no other
                readings[key] = Reading(problem=as_problem(error))

        before = visitor.workspace
        for key, entry in before.entries.items():
            known = visitor.reader_of(key).known(entry.comparison)
            if known and not entry.comparison.accepting(known):
                readings[key] = known
        while unread := [key for key in visitor.workspace.entries if key not in readings]:
            await self._each(unread, read, "Reading")
        for key, reading in readings.items():
            if reading.trial:
                entry = tied(visitor.workspace.entries[key], reading.trial)
                visitor.amend(visitor.workspace.with_entry(key, entry))
        if visitor.workspace != before:
            await visitor.remember()
        return lines_of(visitor.workspace, readings)

    async def _prepare(self, shown: Shown) -> list[Line]:
        """Gives the lines that have a fit. The others' problems go to `shown`."""
        visitor = self._visitor
        used = [line for line in shown.lines if line.trial and not line.entry.left_out]
        trials = {line.name: line.trial for line in used if line.trial}
        if not used:
            raise Nph2phError(
                "No comparison is ready. Open one to check it, or tick one to include."
            )
        check_size(len(trial.time) for trial in trials.values())
        unit = common_unit({name: trial.unit for name, trial in trials.items()})
        self.facts = frozenset({("conversion", unit)} if unit else ())
        common = visitor.workspace.common
        visitor.amend(
            replace(
                visitor.workspace, common=replace(common, chosen=common.chosen.tied_to(self.facts))
            )
        )
        for line in used:
            of, fit = (
                (inputs_of(line.entry.comparison), line.settings, unit),
                self._fits.get(line.key),
            )
            if fit is None or fit.of != of or isinstance(fit.problem, ServerError):
                self._fits[line.key] = _Fit(of)

        async def prepare(line: Line) -> None:
            fit, arguments = self._fits[line.key], (line.trial, line.settings, unit)
            try:
                fit.stages.append(
                    await visitor.tasks.run(Priority.ANSWER, jobs.prepared, *arguments)
                )
            except Nph2phError as error:
                fit.problem = error

        fits = [(line, self._fits[line.key]) for line in used]
        if unfitted := [line for line, fit in fits if not (fit.stages or fit.problem)]:
            await self._publish(shown, Status(working=True))  # the list needn't wait
            await self._each(unfitted, prepare, "Reading")
        shown.problems.update({line.key: fit.problem for line, fit in fits if fit.problem})
        if not (fitted := [line for line, fit in fits if not fit.problem]):
            raise Nph2phError("No comparison could be analysed. The list says why.")
        return fitted

    async def _advance(self, used: list[Line], stage: int, doing: str) -> None:
        async def advance(fit: _Fit) -> None:
            job = (Priority.BOOTSTRAP, _STAGES[stage - 1], fit.stages[stage - 1])
            fit.stages[stage:] = [await self._visitor.tasks.run(*job)]

        fits = (self._fits[line.key] for line in used)
        await self._each([fit for fit in fits if len(fit.stages) <= stage], advance, doing)

    def _ask(self, shown: Shown, used: list[Line], stage: int) -> Request:
        """With fits of that stage at least, but with resamples only if those are asked for."""
        workspace, unit = self._visitor.workspace, dict(self.facts).get("conversion")
        problems = [(line, shown.problems.get(line.key)) for line in shown.lines]
        return Request(
            {line.name: self._fits[line.key].stages[: max(stage, 1) + 1][-1] for line in used},
            self.settings,
            workspace.pool and not shown.guessed,
            {
                line.name: error.message
                for line, error in problems
                if error and not line.entry.left_out
            },
            {line.name: t.unit for line in used if (t := line.trial) and t.unit and t.unit != unit},
        )

    @property
    def settings(self) -> dict[str, str]:
        return self._visitor.workspace.common.chosen.settings(self.facts)

    async def _publish(self, shown: Shown, status: Status | None = None) -> None:
        async def change() -> None:
            visitor, self.shown = self._visitor, shown
            parts = [part for part in (shown.pooled, shown.side_by_side) if part]
            visitor.pooled_fit = shown.pooled.fit if shown.pooled else None
            visitor.status.set(status or Status())
            visitor.problem.set(None)
            await self._show(shown)
            if shown.pooled:
                refusals = {
                    name: text
                    for part in parts
                    for name, text in part.refusals.items()
                    if name != "pool"
                }
                await visitor.show_settings(self.settings, shown.pooled.timeline, refusals)
                await visitor.drawing.show(pooled=shown.pooled.charts)
            if shown.side_by_side:
                await visitor.drawing.show(side_by_side=shown.side_by_side.charts)

        await self._visitor.publish(change)

    async def file(self, name: str) -> bytes:
        """A report has each comparison's own intervals, so their bootstraps run now."""
        visitor = self._visitor
        await visitor.settled()
        if (request := self._request) is None:
            raise self.shown.problem or Nph2phError("There is nothing to download yet.")
        supplements = []
        if name in (ARCHIVE, *REPORTS):
            shown = self.shown
            used = [line for line in shown.lines if line.name in request.fits]
            await self._advance(used, 2, "Bootstrap intervals")
            supplements = [made for make in visitor.supplements if (made := await make())]
            if request is not self._request:
                raise Nph2phError("The comparisons changed meanwhile. Download the file again.")
            request = replace(request, fits=self._ask(shown, used, 2).fits)
        return await visitor.tasks.run(Priority.DOWNLOAD, jobs.export, request, supplements, name)


def _problem_of(line: Line) -> Nph2phError:
    problem = line.reading.problem
    return (
        problem
        if problem and not isinstance(problem, AwaitingVisitorError)
        else AwaitingVisitorError(UNCHECKED)
    )
