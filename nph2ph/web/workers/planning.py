"""From the text in the plan's fields to a plan, and the turns of its assurance and simulation."""

import math
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from htmltools import TagList

from nph2ph.figures import formats
from nph2ph.figures.look import Look
from nph2ph.figures.plan_charts import PLAN_PANELS, figures_of, plan_figure
from nph2ph.report.markup import html_of
from nph2ph.report.outline import Block, Paragraph, Supplement, Warnings
from nph2ph.report.planning import exports, outline, tables, words
from nph2ph.report.planning.cautions import cautions
from nph2ph.report.planning.protocol import protocol
from nph2ph_core.options import Options
from nph2ph_core.planning.assurance import Assurance, draw_effects, effect_batches
from nph2ph_core.planning.basis import Basis, Steps
from nph2ph_core.planning.design import Design
from nph2ph_core.planning.inputs import MOST_PATIENTS, InputError, Inputs, most_simulations
from nph2ph_core.planning.notation import PER_YEAR
from nph2ph_core.planning.plan import Plan
from nph2ph_core.planning.simulation import Tally, batch_count, run_batches
from nph2ph_core.trial import Trial
from nph2ph_core.uncertainty.bootstrap import DEFAULT_RESAMPLES

from .jobs import Charts, digested
from .settings import presented

T = TypeVar("T")
HAZARDS = ("periods", "control_hazard", "hazard_ratio")
UNITS = ("months", "weeks", "days", "years")
_SIMULATIONS = 10_000
_SMALLEST_OPENING = 60  # patients
_USUAL = {
    "effect_scale": "100%",
    "allocation": "1:1",
    "dropout": "0",
    "test": Inputs.test,
    "alpha": words.share(Inputs.alpha),
    "power": words.share(Inputs.power),
}
_WITHOUT_A_TRIAL = {
    "periods": "0;4;",
    "control_hazard": "0.05776;0.05776;",
    "hazard_ratio": "1;0.6;",
    "patients": "450",
    "accrual": "12",
    "duration": "36",
    "unit": UNITS[0],
    "seed": str(Inputs.seed),
}


@dataclass(frozen=True)
class Fit:
    """A completed trial, as the page now analyses it."""

    trial: Trial
    options: Options
    look: Look

    def basis(self) -> Basis:
        return Basis(presented(self.trial, self.options, self.look))


@dataclass(frozen=True)
class Request:
    fit: Fit | None
    typed: dict[str, str]  # the hazards' cells each end in a semicolon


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
    plan, form = _read(request)
    if plan is None:
        reason = "Not drawn until the marked field is corrected."
        answer = Paragraph("", "Correct the marked field to see the plan.", "plan-answer")
        return Planned(form, _html(answer=[answer]), dict.fromkeys(PLAN_PANELS, reason))
    plan = plan.having(assurance, tally)
    html = _html(
        answer=[outline.answer_paragraph(plan)],
        warnings=[Warnings(tuple(cautions(plan)))],
        tests=[tables.tests(plan), outline.never_better_paragraph(plan)],
        origin=[Paragraph(f"{words.origin(plan)} {words.medians(plan)}", style="small-print")],
        protocol=[Paragraph(protocol(plan))],
    )
    drawn = () if assurance or tally else figures_of(plan)  # neither changes a figure
    charts = digested({name: plan_figure(plan, name).chart for name in drawn})
    return Planned(form, html, charts, plan.design, plan.inputs, plan.can_be_assured)


def _html(**parts: list[Block]) -> dict[str, str]:
    return {name: str(TagList(*map(html_of, blocks))) for name, blocks in parts.items()}


def _read(request: Request) -> tuple[Plan | None, dict[str, Any]]:
    basis = request.fit.basis() if request.fit else None
    defaults = _USUAL | (_opening(basis) if basis else _WITHOUT_A_TRIAL)
    texts = defaults | request.typed
    unit = basis.analysis.trial.unit if basis else texts["unit"]
    values, errors = Inputs.read_each(texts | {"simulations": ""})
    plan = None
    try:
        if not errors:
            plan = Plan(Inputs(**values), basis, unit)
            # A number of simulations that is refused stands in the way of nothing else.
            defaults["simulations"] = str(min(_SIMULATIONS, most_simulations(plan.inputs.patients)))
            plan = replace(plan, inputs=Inputs.read(defaults | request.typed))
    except InputError as error:
        errors.append(error)
    automatic = {"horizon": "automatic", "modest_time": "automatic"}
    if plan:
        automatic = {
            name: f"{formats.time(getattr(plan.design, name))} (auto)" for name in automatic
        }
    return plan, {
        "values": defaults | request.typed,
        "placeholders": defaults | automatic,
        "refusals": {error.name: str(error) for error in errors},
        "hints": _hints(plan, unit),
        "periods": _cells(texts, basis),
        "edited": "periods" in request.typed,
    }


def _opening(basis: Basis) -> dict[str, str]:
    """Like the completed trial, but only as large as the log-rank needs, so that power can move."""
    design, analysis = basis.like_this_trial, basis.analysis
    design["patients"] = patients = min(max(design["patients"], _SMALLEST_OPENING), MOST_PATIENTS)
    with suppress(InputError):  # the plan itself will say why
        needed = Plan(Inputs.read(design), basis).patients_needed["logrank"]
        if needed <= min(5 * patients, MOST_PATIENTS):
            design["patients"] = max(10 * math.ceil(needed / 10), _SMALLEST_OPENING)
    return {name: f"{value:.10g}" for name, value in design.items()} | {
        "seed": str(analysis.options.seed)
    }


def _hints(plan: Plan | None, unit: str | None) -> dict[str, str]:
    times = unit or "units of the file"
    dropout = tables.hazard_title(unit, "a hazard") + ", or 5% a year" * (unit in PER_YEAR)
    if plan and (hazard := plan.design.dropout):
        dropout = f"a hazard of {formats.significant(hazard)}: {words.dropout_share(plan)}"
    return {
        "accrual": f"{times}; or length:rate pairs, as 3:1, 9:2",
        "dropout": dropout,
        "duration": f"{times} from the first entry",
        "periods": formats.time_title(unit, "From"),
        "control_hazard": tables.hazard_title(unit),
    }


def _cells(texts: dict[str, str], basis: Basis | None) -> list[list[str]]:
    if basis is None or "periods" in texts:
        columns = [texts[name].split(";")[:-1] for name in HAZARDS]
    else:
        fit = basis.hazards
        rounded = ([formats.significant(x, 4) for x in xs] for xs in (fit.control, fit.ratio))
        columns = [[f"{start:.6g}" for start in fit.starts], *rounded]
    return [list(row) for row in zip(*columns, strict=False)]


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
    plan, _ = _read(request)
    assert plan is not None
    inputs = replace(plan.inputs, simulations=tally.trials if tally else 0)
    return replace(plan, inputs=inputs, assurance=assurance, simulation=tally)


def supplement(request: Request, assurance: Assurance | None, tally: Tally | None) -> Supplement:
    return exports.supplement(_finished(request, assurance, tally))


def export(name: str, request: Request, assurance: Assurance | None, tally: Tally | None) -> bytes:
    return exports.plan_exports(_finished(request, assurance, tally)).file(name)
