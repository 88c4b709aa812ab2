"""What a plan adds to a report, its summary for the terminal, and the command that repeats it."""

from collections.abc import Iterator

from nph2ph.figures.plan_charts import plan_figure
from nph2ph.report.outline import Block, Code, Figures, Heading, Paragraph, Warnings
from nph2ph.report.words.answer import arms_line
from nph2ph.report.words.commands import command_line, flag_words, for_a_shell, style_flags
from nph2ph.report.writers.terminal import bullets, table_text, wrap
from nph2ph_core.declaration import flag
from nph2ph_core.messages import remedy, typed
from nph2ph_core.planning.basis import FITTING
from nph2ph_core.planning.plan import Plan
from nph2ph_core.shell import which_shell

from . import tables, words
from .cautions import below_answer, cautions, warnings_of
from .protocol import protocol

TITLE = "Plan for the next trial"
POWER_FIGURES = ("power_over_time", "power_over_size")
_SAVED_POOL = "comparisons.nph2ph"


def answer_paragraph(plan: Plan) -> Paragraph:
    first, *rest = words.sentences(plan)
    return Paragraph(" ".join(rest), first, "plan-answer")


def never_better_paragraph(plan: Plan) -> Paragraph:
    return Paragraph(tables.never_better(plan), style="small-print")


def blocks(plan: Plan, alone: bool) -> Iterator[Block]:
    """`alone` is for a report that doesn't hold the analysis too."""
    if not alone:
        yield Heading(TITLE)
    yield answer_paragraph(plan)
    yield Warnings(below_answer(plan, warnings_of(plan) if alone else cautions(plan)))
    yield Figures(tuple(plan_figure(plan, name) for name in POWER_FIGURES))
    yield tables.tests(plan).text()
    yield never_better_paragraph(plan)
    for looks in tables.looks_text(plan):
        yield looks
        yield Figures((plan_figure(plan, "plan_looks"),))
    yield Heading("What the plan assumes")
    yield tables.hazards(plan).text()
    yield Figures((plan_figure(plan, "plan_survival"),))
    yield Heading("For the protocol")
    yield Paragraph(protocol(plan))
    yield Heading("Repeating this plan")
    yield Code(command(plan))
    saved = (
        f"{_SAVED_POOL} stands for these pooled trials, as the page saves them. "
        if plan.pool
        else ""
    )
    yield Paragraph(saved + which_shell(), style="small-print")


def command(plan: Plan) -> str:
    if plan.pool:
        own = flag_words(plan.inputs.flags())
        return for_a_shell(["nph2ph", "plan", _SAVED_POOL, "--fresh", *own])
    if plan.basis is None:
        unit = [("--unit", plan.unit)] if plan.unit else []
        return command_line("plan", None, [*plan.inputs.flags(), *unit])
    analysis, assurance = plan.basis.analysis, plan.assurance
    fitting = {f: value for f, value in analysis.options.flags() if f in map(flag, FITTING)}
    if analysis.options.seed != plan.inputs.seed:  # which may tip the choice of model
        fitting["--model"] = plan.basis.name
    resamples = assurance.resamples + assurance.left_out if assurance else 0
    flags = [*fitting.items(), *style_flags(analysis), *plan.inputs.flags()]
    return command_line("plan", analysis.trial.source, [*flags, ("--bootstrap", str(resamples))])


def plan_summary(plan: Plan) -> str:
    doubts, reading = [], []
    if plan.basis:
        source = plan.basis.analysis.trial.source
        doubts, reading = list(source.doubts), [arms_line(plan.basis.answered), *source.notes]
    warnings = below_answer(plan, warnings_of(plan))
    blocks = [
        plan.basis.analysis.trial.source.reading if plan.basis else "",
        bullets("Check first how the file was read", doubts),
        wrap(" ".join(words.sentences(plan))),
        bullets("Warnings", [line for line in warnings if line not in doubts]),
        table_text(tables.tests(plan).text(), introduced=True),
        wrap(tables.never_better(plan)),
        *(table_text(looks, introduced=True) for looks in tables.looks_text(plan)),
        table_text(tables.hazards(plan).text(), introduced=True),
        bullets("How the file was read", reading),
        "For the protocol\n" + wrap(protocol(plan), "  "),
        ""
        if plan.simulation or words.why_no_plan(plan)
        else f"To confirm the power by simulation, add {typed(remedy('simulations', 10000))}.",
    ]
    return "\n\n".join(filter(None, blocks))
