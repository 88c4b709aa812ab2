"""A plan's files, on their own or beside those of its analysis."""

from dataclasses import replace

import pandas as pd

from nph2ph.figures.plan_charts import plan_style
from nph2ph.report.outline import Paragraph, Supplement
from nph2ph.report.words.methods import versions
from nph2ph.report.writers.bundle import Bundle, json_text
from nph2ph.report.writers.spreadsheets import as_csv
from nph2ph_core.planning.plan import Curves, Plan

from . import outline
from .dictionary import plan_dictionary
from .tables import tables_of


def supplement(plan: Plan, alone: bool = False) -> Supplement:
    numbers = plan_dictionary(plan)
    files = {
        "plan.json": json_text(numbers).encode(),
        **{f"plan_{t.name}.csv": as_csv(t.frame(object)) for t in tables_of(plan)},
        "power_over_time.csv": _curves("duration", plan.over_time),
        "power_over_size.csv": _curves("patients", plan.over_size),
        "plan_protocol.txt": f"{numbers['protocol']}\n".encode(),
    }
    # Without their formats, which can't be sent to another process.
    sheets = tuple(replace(t, name=f"plan_{t.name}", columns=()) for t in tables_of(plan))
    return Supplement(tuple(outline.blocks(plan, alone)), files, sheets)


def _curves(along: str, curves: Curves) -> bytes:
    columns = {along: curves.at, **curves.power, "one_hazard_ratio": curves.one_ratio}
    return as_csv(pd.DataFrame(columns))


def plan_exports(plan: Plan) -> Bundle:
    """The plan's files, with a report that holds nothing else."""
    own = supplement(plan, alone=True)
    blocks = (*own.blocks, Paragraph(versions(), style="small-print"))
    return Bundle(outline.TITLE, lambda: blocks, plan_style(plan), [own])
