"""A plan's files, on their own or beside those of its analysis."""

import pandas as pd

from nph2ph.figures.plan_charts import plan_look
from nph2ph.report.bundle import Bundle, json_text
from nph2ph.report.dictionary import Json
from nph2ph.report.methods import versions
from nph2ph.report.outline import Paragraph, Supplement
from nph2ph.report.spreadsheets import as_csv
from nph2ph_core.planning.plan import Curves, Plan

from . import outline
from .dictionary import plan_dictionary

_NESTED = {
    **dict.fromkeys(("efficacy_bound", "futility_bound"), ("z", "p", "hazard_ratio")),
    **dict.fromkeys(("effect", "no_effect", "simulated"), ("time", "efficacy", "futility")),
}


def supplement(plan: Plan, alone: bool = False) -> Supplement:
    numbers = plan_dictionary(plan)
    rows = [{"test": name, **row} for name, row in numbers["tests"].items()]
    hazards = plan.design.hazards
    periods = {
        "from": hazards.starts,
        "control_hazard": hazards.control,
        "hazard_ratio": hazards.ratio,
        "shape_weight": plan.design.shape,
    }
    files = {
        "plan.json": json_text(numbers).encode(),
        "plan_tests.csv": as_csv(pd.DataFrame(rows, dtype=object)),
        "plan_hazards.csv": as_csv(pd.DataFrame(periods)),
        "power_over_time.csv": _curves("duration", plan.over_time),
        "power_over_size.csv": _curves("patients", plan.over_size),
        "plan_protocol.txt": f"{numbers['protocol']}\n".encode(),
    }
    if plan.design.has_looks:
        files["plan_looks.csv"] = _looks(numbers["analyses"])
    return Supplement(tuple(outline.blocks(plan, alone)), files)


def _looks(analyses: list[Json]) -> bytes:
    """The columns are the same whichever bounds there are, and with or without a simulation."""
    rows = []
    for number, analysis in enumerate(analyses, 1):
        row = {"analysis": number} | {k: v for k, v in analysis.items() if k not in _NESTED}
        for name, keys in _NESTED.items():
            row |= {f"{name}_{key}": (analysis[name] or {}).get(key) for key in keys}
        rows.append(row)
    return as_csv(pd.DataFrame(rows, dtype=object))


def _curves(along: str, curves: Curves) -> bytes:
    columns = {along: curves.at, **curves.power, "one_hazard_ratio": curves.one_ratio}
    return as_csv(pd.DataFrame(columns))


def plan_exports(plan: Plan) -> Bundle:
    """The plan's files, with a report that holds nothing else."""
    own = supplement(plan, alone=True)
    blocks = (*own.blocks, Paragraph(versions(), style="small-print"))
    return Bundle(outline.TITLE, lambda: blocks, plan_look(plan), [own])
