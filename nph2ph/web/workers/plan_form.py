"""From the text in the plan's fields to a plan, and to what the fields then show."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from nph2ph.figures import formats
from nph2ph.report.planning import tables, words
from nph2ph.report.planning.cautions import at_fields
from nph2ph.saved.plans import UNITS
from nph2ph_core.planning import edits
from nph2ph_core.planning.basis import Basis
from nph2ph_core.planning.edits import COLUMNS, CONSTANT, CONTROL, RATIO, Offer, Row
from nph2ph_core.planning.inputs import (
    IN_PLACE_OF,
    MOST_PATIENTS,
    InputError,
    Inputs,
    most_simulations,
)
from nph2ph_core.planning.notation import PER_YEAR
from nph2ph_core.planning.plan import Plan
from nph2ph_core.planning.pooled import PoolBasis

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
_UNTYPED = {
    "horizon": "automatic",
    "modest_time": "automatic",
    "hazard_ratio": "by period",
    "looks": "none",
    "spending": str(Inputs.spending),
    "efficacy": "yes",
    "futility": "none",
}
ASK_FOR_CONTROL = "Type the control median, or choose the trial whose control arm to follow."
_NO_SIZE = "With this rule no size reaches {} power. Raise the bound, or look later."
_WITHOUT_A_TRIAL = {
    "patients": "450",
    "accrual": "12",
    "duration": "36",
    "unit": UNITS[0],
    "seed": str(Inputs.seed),
}


def read_form(
    source: Basis | PoolBasis | None, typed: dict[str, str]
) -> tuple[Plan | None, dict[str, Any]]:
    """`typed` has the fields by name, and the table's cells as `edits` names them."""
    basis = source if isinstance(source, Basis) else None
    pool = None
    if isinstance(source, PoolBasis):
        source = pool = source.with_control_from(typed.get("control_from"))
    defaults = _USUAL | (_opening(source, typed) if source else _WITHOUT_A_TRIAL)
    replaced = {old for new, old in IN_PLACE_OF.items() if new in typed}
    defaults, typed = (
        {name: text for name, text in texts.items() if name not in replaced}
        for texts in (defaults, typed)
    )
    unit = source.unit if source else (defaults | typed)["unit"]
    offer, errors = edits.offer_of(source), []
    try:
        texts = edits.as_inputs(typed, offer)
    except InputError as error:
        texts = {name: text for name, text in typed.items() if name not in CONSTANT.values()}
        errors.append(error)
    values, unread = Inputs.read_each(defaults | texts | {"simulations": ""})
    errors += unread
    plan = None
    try:
        if not errors:
            plan = Plan(Inputs(**values), basis, unit, pool=pool)
            # A number of simulations that is refused stands in the way of nothing else.
            defaults["simulations"] = str(min(_SIMULATIONS, most_simulations(plan.inputs.patients)))
            plan = replace(plan, inputs=Inputs.read(defaults | texts))
    except InputError as error:
        errors.append(error)
    if plan and plan.futility_bars_size:
        errors.append(InputError(_NO_SIZE.format(words.share(plan.inputs.power)), "futility"))
    # What is wrong with a column that was put together from cells is said at its table.
    tables_of = {c: edits.cell(c) for c in COLUMNS if texts.get(c, typed.get(c)) != typed.get(c)}
    tables_of["periods"] = edits.cell(CONTROL)
    rows = _rows(typed, offer)
    refusals = {tables_of.get(error.name, error.name): str(error) for error in errors}
    asks = pool is not None and list(refusals) == ["control_median"]
    asks = asks and (typed | texts).keys().isdisjoint(("control_from", "control_median", CONTROL))
    if asks:
        refusals["control_median"] = f"A pool has no control arm of its own. {ASK_FOR_CONTROL}"
    return plan, {
        "trials": pool.names if pool else [],
        "asks_for_control": asks,
        "values": defaults | typed,
        "placeholders": _UNTYPED | _implied(plan) | defaults,
        "refusals": refusals,
        "doubted": list(at_fields(plan)) if plan else [],
        "hints": _hints(plan, unit, "events" in typed) | _constants_hints(rows, typed, unit),
        "rows": rows,
        "schedule": _schedule(plan),
        "edited": any(edits.column_of(name) or name in CONSTANT.values() for name in typed),
    }


def _opening(source: Basis | PoolBasis, typed: dict[str, str]) -> dict[str, str]:
    """Like what was completed, but only as large as the log-rank needs, so that power can move."""
    if isinstance(source, Basis):
        design, seed = source.like_this_trial, source.analysis.options.seed
        control, plan_of = {}, partial(Plan, basis=source)
    else:
        design, seed = source.like_these_trials, source.seed
        control = {name: typed.get(name) for name in ("control_from", "control_median")}
        plan_of = partial(Plan, pool=source)
    design["patients"] = patients = min(max(design["patients"], _SMALLEST_OPENING), MOST_PATIENTS)
    with suppress(InputError):  # the plan itself will say why
        needed = plan_of(Inputs.read(design | control)).patients_needed["logrank"]
        if needed <= min(5 * patients, MOST_PATIENTS):
            design["patients"] = max(10 * math.ceil(needed / 10), _SMALLEST_OPENING)
    return {name: f"{value:.10g}" for name, value in design.items()} | {"seed": str(seed)}


def _implied(plan: Plan | None) -> dict[str, str]:
    """What the plan makes of the fields that are empty."""
    if plan is None:
        return {}
    design = plan.design
    times = {
        "horizon": design.horizon,
        "modest_time": design.modest_time,
        "duration": design.duration,
        "accrual": design.accrual.end,
        "control_median": float(f"{design.hazards.medians[0]:.3g}"),
    }
    texts = {name: formats.time(time) for name, time in times.items() if math.isfinite(time)}
    if math.isinf(design.hazards.medians[0]):
        texts["control_median"] = "never"
    texts["events"] = words.count(plan.events)
    if len(design.accrual.pairs) == 1:
        texts["rate"] = formats.significant(design.patients / design.accrual.end)
    return {name: f"{text} (auto)" for name, text in texts.items()}


def _schedule(plan: Plan | None) -> str:
    """What is in force, for the title of the section while it is folded."""
    if plan is None:
        return ""
    counts = {"event": plan.inputs.events, "interim look": len(plan.inputs.looks)}
    return ", ".join(words.counted(count, noun) for noun, count in counts.items() if count)


def _hints(plan: Plan | None, unit: str | None, by_events: bool) -> dict[str, str]:
    times = unit or "units of the file"
    dropout = tables.hazard_title(unit, "a hazard")
    if unit in PER_YEAR:
        dropout += ", or 5% a year"
    if plan and (hazard := plan.design.dropout):
        dropout = f"a hazard of {formats.significant(hazard)}: {words.dropout_share(plan)}"
    return {
        "accrual": f"{times}; or length:rate, as 3:1, 9:2",
        "rate": f"patients per {unit.removesuffix('s') if unit else 'unit of time'}",
        "looks": "events, or shares as 50%, 75%" if by_events else f"{times}, as 12, 24",
        "dropout": dropout,
        "duration": f"{times} from the first entry",
        "periods": formats.time_title(unit, "From"),
        "control_hazard": tables.hazard_title(unit),
    }


def _constants_hints(
    rows: dict[str, list[dict[str, Any]]], typed: dict[str, str], unit: str | None
) -> dict[str, str]:
    hints = {"control_median": unit or "units of the file", RATIO: "one for all periods"}
    for column, name in CONSTANT.items():
        if name in typed and any(row["edited"] for row in rows[column]):
            hints[name] = "except in the edited periods"
    return hints


def _rows(typed: dict[str, str], offer: Offer) -> dict[str, list[dict[str, Any]]]:
    """Each column's table. Starts that are refused stay in it as they were typed."""

    def shown(row: Row) -> dict[str, Any]:
        below = "" if math.isnan(row.below) else formats.significant(row.below, 4)
        return {
            "start": edits.label(row.start),
            "text": row.typed or below,
            "below": below,
            "edited": row.is_edited,
            "fixed": row.is_fixed,
        }

    try:
        return {c: list(map(shown, rows)) for c, rows in edits.rows_of(typed, offer).items()}
    except InputError as error:
        found = _rows({name: text for name, text in typed.items() if name != error.name}, offer)
        if column := edits.column_of(error.name):
            found[column] = [
                {
                    "start": start,
                    "text": typed.get(edits.cell(column, start), "") if start else "",
                    "below": "",
                    "edited": False,
                    "fixed": not index and start == "0",
                }
                for index, start in enumerate(edits.split(typed[error.name]))
            ]
        return found
