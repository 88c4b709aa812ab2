"""One visitor's plan: the formula at once, then any simulation and the assurance in short turns.

Nothing is computed until the tab is in view, or a download needs it.
"""

from dataclasses import dataclass, field
from functools import partial

from shiny import reactive

from nph2ph.report.outline import Heading, Paragraph, Supplement
from nph2ph.report.planning.outline import TITLE
from nph2ph.report.writers.bundle import ARCHIVE, REPORTS
from nph2ph.saved.notes import PlanNotes
from nph2ph.saved.plans import SOURCES, Typed, facts_of_fit, facts_of_pool
from nph2ph.saved.subjects import Facts, facts_of
from nph2ph_core.arrays import Array
from nph2ph_core.errors import Nph2phError
from nph2ph_core.options import Options
from nph2ph_core.planning.assurance import Assurance, average, powers_under
from nph2ph_core.planning.basis import Steps
from nph2ph_core.planning.design import Design
from nph2ph_core.planning.inputs import Inputs
from nph2ph_core.planning.pooled import POINTS, PoolBasis
from nph2ph_core.planning.simulation import Tally
from nph2ph_core.uncertainty.bootstrap import DEFAULT_RESAMPLES

from .visitor import Visitor, is_large
from .workers import planning as jobs
from .workers.planning import Fit, Planned, Request
from .workers.pool import Priority
from .workers.reading import Reading

_EFFECTS_PER_TURN = 100
_EFFECTS_PER_TURN_WITH_LOOKS = 20


@dataclass
class _Work:
    """All that has been computed for one request, so that an interrupted task can go on."""

    request: Request
    notes: PlanNotes = field(default_factory=PlanNotes)  # for the switches, which it shows too
    planned: Planned | None = None
    written: tuple[object, ...] = ()  # the `parts` that `planned` was made from
    simulated: Tally = field(default_factory=Tally)
    batches: int = 0  # in `simulated`
    powers: list[Array] = field(default_factory=list)
    assurance: Assurance | None = None
    assured: bool = False
    waits_for_bootstrap: bool = False
    problem: Nph2phError | None = None

    @property
    def parts(self) -> tuple[Request, Assurance | None, Tally | None]:
        inputs = self.planned and self.planned.inputs
        whole = inputs and 0 < inputs.simulations == self.simulated.trials
        shown = whole and self.notes.get("simulate")
        return self.request, self.assurance, self.simulated if shown else None


class Planning:
    def __init__(self, visitor: Visitor) -> None:
        self._visitor = visitor
        self._in_view = False
        self._work: _Work | None = None
        self._task = visitor.tasks.new()
        self._token = visitor.token
        self._facts: Facts = frozenset()
        self._effects: dict[tuple[Fit, int], list[Steps]] = {}  # of the latest fit and seed alone
        visitor.on_reading.append(self._tie)
        visitor.on_overview.append(self._tie_to_pool)
        visitor.session.on_ended(self._end)

    @property
    def _typed(self) -> Typed:
        return Typed(self._visitor.comparison.typed_notes.get("plan", {}), self._facts)

    @property
    def _is_alone(self) -> bool:
        """A plan without data has nothing to do with the example that happens to be open."""
        return self._typed.source == "none" and self._visitor.comparison.files.example is not None

    @property
    def _is_resampled(self) -> bool:
        with reactive.isolate():
            results = self._visitor.results()
        return results is not None and results.bootstrap is not None

    async def change(self, name: str, values: list[str]) -> None:
        self._fit()
        self._visitor.note("plan", self._typed.after(name, values).notes)
        self._task.cancel()
        await self.update()

    async def _tie(self, reading: Reading) -> None:
        """A saved plan belongs to the first trial that its file gives."""
        visitor, notes = self._visitor, self._typed.notes
        if reading.trial and not notes.keys().isdisjoint(SOURCES):
            options = Options.among(visitor.comparison.chosen.settings(facts_of(reading.trial)))
            tied = Typed(notes, facts_of_fit(reading.trial, options)).tied()
            visitor.note("plan", tied.notes, step=False)
            await visitor.remember()

    async def _tie_to_pool(self, pool: PoolBasis | None) -> None:
        notes = self._typed.notes
        if pool and not notes.keys().isdisjoint(SOURCES):
            self._visitor.note("plan", Typed(notes, facts_of_pool(pool)).tied().notes, step=False)
            await self._visitor.remember()

    @property
    def _is_unpooled(self) -> bool:
        with reactive.isolate():
            working = self._visitor.status().working
        return self._visitor.is_overview and not working and self._request() is None

    async def update(self, in_view: bool | None = None, wanted: bool = False) -> None:
        """After anything that may bear on the plan. It costs nothing if the plan still holds."""
        self._in_view = self._in_view if in_view is None else in_view
        if self._token != self._visitor.token:  # nothing of the last file is kept
            self._token = self._visitor.token
            self._end()
            await self._visitor.drawing.show(plan={})
        request, notes = self._request(), self._typed.notes
        await self._offer_reports()
        if self._work and self._work.request != request:
            self._task.cancel()
            self._work = None
            await self._status("stale")
        elif self._work and (
            self._work.notes != notes or (self._work.waits_for_bootstrap and self._is_resampled)
        ):
            self._task.cancel()
        if self._is_unpooled:
            await self._status("unpooled")
        if request and (self._in_view or wanted) and not self._task.is_started:
            self._work = self._work or _Work(request)
            self._work.notes = notes
            self._task.start(partial(self._run, self._work), partial(self._fail, self._work))

    async def _offer_reports(self) -> None:
        downloads, alone = self._visitor.downloads, self._is_alone
        if alone == (ARCHIVE in downloads):
            return
        for name in (ARCHIVE, *REPORTS):
            if alone:
                downloads[name] = partial(self.file, name)
            else:
                del downloads[name]
        await self._visitor.session.send_custom_message("plan_alone", {"alone": alone})

    def _fit(self) -> Fit | PoolBasis | None:
        """While there is none, what is typed is for the last one, which is still in view."""
        visitor = self._visitor
        with reactive.isolate():
            results, working = visitor.results(), visitor.status().working
        if visitor.is_overview:
            pool: PoolBasis | None = visitor.pooled_fit
            if pool:
                self._facts = facts_of_pool(pool)
            return pool
        if working or results is None or visitor.trial is None:
            return None
        self._facts = facts_of_fit(visitor.trial, results.options)
        return Fit(visitor.trial, results.options, results.style)

    def _request(self) -> Request | None:
        fit, typed = self._fit(), self._typed
        if typed.source == "none":
            return Request(None, typed.texts, typed.looks_set_aside)
        return Request(fit, typed.texts, typed.looks_set_aside) if fit else None

    def _end(self) -> None:
        self._task.cancel()
        self._work, self._effects, self._facts = None, {}, frozenset()

    async def _run(self, work: _Work) -> None:
        if "plan" not in self._visitor.comparison.notes:  # from now on the report holds it
            self._visitor.note("plan", {}, step=False)
            await self._visitor.remember()
        work.problem, work.waits_for_bootstrap = None, False
        if work.planned is None:
            await self._status("working")
        planned = await self._show(work)
        if planned.design and planned.inputs:
            if work.notes.get("simulate"):
                await self._simulate(work, planned.design, planned.inputs)
                await self._show(work)
            if planned.can_be_assured:
                await self._assure(work, planned.design, planned.inputs)
                await self._show(work)
        await self._status("unassured" if work.waits_for_bootstrap else "done", text="")

    async def _fail(self, work: _Work, problem: Nph2phError) -> None:
        work.problem = problem
        await self._status("failed", text=str(problem))

    async def _show(self, work: _Work) -> Planned:
        visitor, parts = self._visitor, work.parts
        if work.planned is None or work.written != parts:
            work.planned = await visitor.tasks.run(Priority.ANSWER, jobs.planned, *parts)
            work.written = parts
        message = {
            **work.planned.form,
            "token": visitor.token,
            "last_event": visitor.last_event,
            "source": self._typed.source,
            "is_overview": visitor.is_overview,
            "in_report": not work.notes.get("leave_out"),
            "html": work.planned.html,
        }
        await visitor.session.send_custom_message("plan", message)
        if work.planned.charts:
            await visitor.drawing.show(plan=work.planned.charts)
        return work.planned

    async def _status(self, state: str, **more: object) -> None:
        await self._visitor.session.send_custom_message("plan_status", {"state": state, **more})

    async def _simulate(self, work: _Work, design: Design, inputs: Inputs) -> None:
        while work.simulated.trials < inputs.simulations:
            await self._status("simulating", done=work.simulated.trials, total=inputs.simulations)
            arguments = (design, inputs, work.batches)
            tallies = await self._visitor.tasks.run(Priority.BOOTSTRAP, jobs.simulated, *arguments)
            work.simulated, work.batches = sum(tallies, work.simulated), work.batches + len(tallies)

    async def _assure(self, work: _Work, design: Design, inputs: Inputs) -> None:
        fit = work.request.fit
        if work.assured or fit is None:
            return
        if isinstance(fit, Fit) and is_large(fit.trial) and not self._is_resampled:
            work.waits_for_bootstrap = True  # so large a trial is resampled only on request
            return
        await self._status("assuring", done=0, total=1)
        if isinstance(fit, Fit):
            effects, drawn = await self._resampled_effects(fit, inputs.seed), DEFAULT_RESAMPLES
        else:
            effects, drawn = fit.new_trials, POINTS
        turn = _EFFECTS_PER_TURN_WITH_LOOKS if design.has_looks else _EFFECTS_PER_TURN
        for start in range(turn * len(work.powers), len(effects), turn):
            await self._status("assuring", done=start, total=len(effects))
            arguments = (design, effects[start : start + turn], inputs.effect_scale)
            work.powers.append(
                await self._visitor.tasks.run(Priority.BOOTSTRAP, powers_under, *arguments)
            )
        work.assurance, work.assured = average(drawn, work.powers), True

    async def _resampled_effects(self, fit: Fit, seed: int) -> list[Steps]:
        """They don't depend on the design, so they outlast a change of it."""
        if (fit, seed) not in self._effects:
            batches: list[list[Steps]] = []
            finished = False
            while not finished:
                more, finished = await self._visitor.tasks.run(
                    Priority.BOOTSTRAP, jobs.resampled_effects, fit, seed, len(batches)
                )
                batches += more
            self._effects = {(fit, seed): [effect for batch in batches for effect in batch]}
        return self._effects[fit, seed]

    async def _settled(self) -> _Work:
        """Wait for the work in progress, so that a file has the numbers that the page ends on."""
        while True:
            await self._visitor.settled()
            await self.update(wanted=True)
            work = self._work
            if work is None or not self._task.is_started:
                remedy = "Pool the trials" if self._visitor.is_overview else "Analyse a file"
                raise Nph2phError(f"There is no plan to download. {remedy}, or type a plan.")
            await self._task.settled()
            if work is self._work and self._task.is_started:
                if work.problem:
                    raise work.problem
                return work

    async def file(self, name: str) -> bytes:
        work = await self._settled()
        if refusals := _refusals(work):
            raise Nph2phError(f"The plan can't be made. {refusals}")
        return await self._visitor.tasks.run(Priority.DOWNLOAD, jobs.export, name, *work.parts)

    async def supplement(self) -> Supplement | None:
        if "plan" not in self._visitor.comparison.notes or self._typed.notes.get("leave_out"):
            return None
        await self._visitor.settled()
        if self._is_unpooled:
            return None
        work = await self._settled()
        if refusals := _refusals(work):
            return Supplement((Heading(TITLE), Paragraph(refusals, "The plan is left out.")))
        return await self._visitor.tasks.run(Priority.DOWNLOAD, jobs.supplement, *work.parts)


def _refusals(work: _Work) -> str:
    planned = work.planned
    return " ".join(planned.form["refusals"].values()) if planned and not planned.design else ""
