"""A plan for the page, and the turns of its assurance and simulation."""

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from htmltools import TagList

from nph2ph.figures.plan_charts import PLAN_PANELS, TEST_TITLES, figures_of, plan_figure
from nph2ph.report.outline import Block, Paragraph, Supplement, Warnings
from nph2ph.report.planning import exports, outline, pool_words, tables, words
from nph2ph.report.planning.cautions import below_answer, cautions
from nph2ph.report.planning.protocol import protocol
from nph2ph.report.writers.html import html_of
from nph2ph.saved.notes import PlanNotes
from nph2ph.saved.plans import Typed, facts_of_fit, facts_of_pool
from nph2ph.saved.subjects import CLOCK, Facts
from nph2ph_core.analysis import Analysis
from nph2ph_core.options import Options
from nph2ph_core.planning.assurance import Assurance, draw_effects, effect_batches
from nph2ph_core.planning.basis import Basis, Steps
from nph2ph_core.planning.design import Design
from nph2ph_core.planning.edits import OPENING, as_inputs
from nph2ph_core.planning.inputs import InputError, Inputs
from nph2ph_core.planning.plan import Plan
from nph2ph_core.planning.pooled import PoolBasis
from nph2ph_core.planning.simulation import Tally, batch_count, run_batches
from nph2ph_core.pooling.comparisons import Comparisons
from nph2ph_core.style import Style
from nph2ph_core.trial import Trial
from nph2ph_core.uncertainty.bootstrap import DEFAULT_RESAMPLES

from .jobs import Charts, digested
from .plan_form import ASK_FOR_CONTROL, read_form

T = TypeVar("T")
_USUAL_TESTS = ("logrank", "maxcombo", "modest", "rmst")


@dataclass(frozen=True)
class Fit:
    """A completed trial, as the page now analyses it."""

    trial: Trial
    options: Options
    style: Style

    def basis(self) -> Basis:
        return Basis(Analysis(self.trial, self.options, self.style))


def pooled_fit(comparisons: Comparisons) -> PoolBasis:
    return PoolBasis.of(comparisons)


def facts_for(fit: Fit | PoolBasis) -> Facts:
    return facts_of_fit(fit.trial, fit.options) if isinstance(fit, Fit) else facts_of_pool(fit)


def notes_to_save(notes: PlanNotes, fit: Fit | PoolBasis | None) -> PlanNotes:
    """A plan's notes, with the fields that were left at what we proposed.

    Without a fit, as when the trials aren't pooled, each entry keeps its subject and waits for it.
    """
    if fit is None:
        return notes
    typed = Typed(notes, facts_for(fit)).tied()
    shown = Request(fit if typed.source == "fit" else None, typed.texts).read()[1]["values"]
    if typed.source == "none":  # and with the hazards that we proposed
        with suppress(InputError):
            shown = as_inputs(shown, OPENING)
    if isinstance(fit, Fit):
        return typed.to_save(shown)
    # A pool can be opened with other trials or in another unit, so its entries keep their subjects.
    return Typed(typed.to_save(shown), typed.facts).tied(proposed_for=CLOCK).notes


@dataclass(frozen=True)
class Request:
    fit: Fit | PoolBasis | None
    typed: dict[str, str]
    looks_set_aside: str = ""

    def read(self) -> tuple[Plan | None, dict[str, Any]]:
        source = self.fit.basis() if isinstance(self.fit, Fit) else self.fit
        plan, form = read_form(source, self.typed)
        if self.looks_set_aside:
            end = "a time" if "events" in self.typed else "a number of events"
            form["hints"]["looks"] += f". Yours ({self.looks_set_aside}) need {end} to end at"
        return plan, form


@dataclass(frozen=True)
class Planned:
    """With a refused field there is a `form`, and no design."""

    form: dict[str, Any]
    html: dict[str, str] = field(default_factory=dict)
    charts: Charts = field(default_factory=dict)
    design: Design | None = None
    inputs: Inputs | None = None
    can_be_assured: bool = False


def planned(request: Request, assurance: Assurance | None, tally: Tally | None) -> Planned:
    plan, form = request.read()
    if plan is None:
        reason = "Not drawn until the marked field is corrected."
        answer = Paragraph("", "Correct the marked field to see the plan.", "plan-answer")
        if isinstance(request.fit, PoolBasis) and form["asks_for_control"]:
            reason = "Not drawn until the plan has a control arm."
            answer = Paragraph(pool_words.offer(request.fit), ASK_FOR_CONTROL, "plan-answer")
        return Planned(form, _html(answer=[answer]), dict.fromkeys(PLAN_PANELS, reason))
    plan = plan.having(assurance, tally)
    html = _html(
        answer=[outline.answer_paragraph(plan)],
        warnings=[Warnings(below_answer(plan, cautions(plan)))],
        tests=[tables.tests(plan).text()],
        never_better=[outline.never_better_paragraph(plan)],
        looks=[*tables.looks_text(plan)],
        origin=[Paragraph(words.origin(plan), style="small-print")],
        medians=[Paragraph(f"{words.medians(plan)} {words.edits(plan)}", style="small-print")],
        protocol=[Paragraph(protocol(plan))],
    )
    drawn = () if assurance or tally else figures_of(plan)  # neither changes a figure
    charts = digested({name: plan_figure(plan, name).chart for name in drawn})
    shown = {*_USUAL_TESTS, plan.inputs.test}
    form["rare_tests"] = [row for row, name in enumerate(TEST_TITLES) if name not in shown]
    form["has_looks"] = plan.design.has_looks
    return Planned(form, html, charts, plan.design, plan.inputs, plan.can_be_assured)


def _html(**parts: list[Block]) -> dict[str, str]:
    return {name: str(TagList(*map(html_of, blocks))) for name, blocks in parts.items()}


def _turn(steps: Iterator[T]) -> list[T]:
    """As many steps as a short turn allows, but enough to repay whatever the first one prepared."""
    began = time.process_time()
    done = [next(steps)]
    until = time.process_time() + max(0.2, 2 * (time.process_time() - began))
    for step in steps:
        done.append(step)
        if time.process_time() > until:
            break
    return done


def resampled_effects(fit: Fit, seed: int, done: int) -> tuple[list[list[Steps]], bool]:
    """The next batches after `done`, and whether they are the last."""
    basis = fit.basis()
    left = list(enumerate(effect_batches(basis, DEFAULT_RESAMPLES)))[done:]
    batches = _turn(draw_effects(basis, seed, *batch) for batch in left)
    return batches, len(batches) == len(left)


def simulated(design: Design, inputs: Inputs, done: int) -> list[Tally]:
    """The next batches after `done`."""
    left = range(done, batch_count(design, inputs.simulations))
    return _turn(run_batches(design, inputs.simulations, inputs.seed, [index]) for index in left)


def _finished(request: Request, assurance: Assurance | None, tally: Tally | None) -> Plan:
    plan, _ = request.read()
    assert plan is not None
    inputs = replace(plan.inputs, simulations=tally.trials if tally else 0)
    return replace(plan, inputs=inputs, assurance=assurance, simulation=tally)


def supplement(request: Request, assurance: Assurance | None, tally: Tally | None) -> Supplement:
    return exports.supplement(_finished(request, assurance, tally))


def export(name: str, request: Request, assurance: Assurance | None, tally: Tally | None) -> bytes:
    return exports.plan_exports(_finished(request, assurance, tally)).file(name)
