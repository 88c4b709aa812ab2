"""A plan's tables as DataFrames, with every digit."""

import pandas as pd

from nph2ph.report.writers.dictionary import Json
from nph2ph_core.planning.plan import Plan

from .dictionary import plan_dictionary

_NESTED = {
    **dict.fromkeys(("efficacy_bound", "futility_bound"), ("z", "p", "hazard_ratio")),
    **dict.fromkeys(("effect", "no_effect", "simulated"), ("time", "efficacy", "futility")),
}


def plan_frames(plan: Plan) -> dict[str, pd.DataFrame]:
    """NaN stands for what is missing or can't be reached."""
    frames = {}
    for name, rows in plan_rows(plan, plan_dictionary(plan)).items():
        frame = pd.DataFrame(rows)
        empty = frame.columns[frame.isna().all()]
        frames[name] = frame.astype(dict.fromkeys(empty, float))
    return frames


def plan_rows(plan: Plan, numbers: Json) -> dict[str, list[Json]]:
    """Each table's rows. `numbers` is the plan's dictionary."""
    hazards = plan.design.hazards
    periods = zip(hazards.starts, hazards.control, hazards.ratio, plan.design.shape, strict=True)
    columns = ("from", "control_hazard", "hazard_ratio", "shape_weight")
    tables = {
        "tests": [{"test": name, **row} for name, row in numbers["tests"].items()],
        "hazards": [dict(zip(columns, period, strict=True)) for period in periods],
    }
    if plan.design.has_looks:
        tables["looks"] = [_look(*each) for each in enumerate(numbers["analyses"], start=1)]
    return tables


def _look(number: int, analysis: Json) -> Json:
    """The columns are the same whichever bounds there are, and with or without a simulation."""
    row = {"analysis": number} | {k: v for k, v in analysis.items() if k not in _NESTED}
    for name, keys in _NESTED.items():
        row |= {f"{name}_{key}": (analysis[name] or {}).get(key) for key in keys}
    return row
