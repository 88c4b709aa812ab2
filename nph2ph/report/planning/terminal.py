"""A plan as plain text."""

from nph2ph.report.answer import arms_line
from nph2ph.report.terminal import bullets, table_text, wrap
from nph2ph_core.planning.plan import Plan

from . import tables, words
from .cautions import below_answer, warnings_of
from .protocol import protocol


def plan_summary(plan: Plan) -> str:
    doubts, reading = [], []
    if plan.basis:
        source = plan.basis.analysis.trial.source
        doubts, reading = list(source.doubts), [arms_line(plan.basis.answered), *source.notes]
    warnings = below_answer(plan, warnings_of(plan))
    looks = tables.looks(plan)
    blocks = [
        plan.basis.analysis.trial.source.reading if plan.basis else "",
        bullets("Check first how the file was read", doubts),
        wrap(" ".join(words.sentences(plan))),
        bullets("Warnings", [line for line in warnings if line not in doubts]),
        table_text(tables.tests(plan), introduced=True),
        wrap(tables.never_better(plan)),
        table_text(looks, introduced=True) if looks else "",
        table_text(tables.hazards(plan), introduced=True),
        bullets("How the file was read", reading),
        "For the protocol\n" + wrap(protocol(plan), "  "),
        ""
        if plan.simulation or words.why_no_plan(plan)
        else "To confirm the power by simulation, add --simulations 10000.",
    ]
    return "\n\n".join(filter(None, blocks))
