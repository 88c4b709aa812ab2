"""From the text in the plan's fields to a plan, and to what the fields then show."""

import math
from contextlib import suppress
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from nph2ph.figures import formats
from nph2ph.report.planning import tables, words
from nph2ph.report.planning.cautions import at_fields
from nph2ph_core.planning.basis import Basis
from nph2ph_core.planning.inputs import (
    IN_PLACE_OF,
    MOST_PATIENTS,
    InputError,
    Inputs,
    most_simulations,
)
from nph2ph_core.planning.notation import PER_YEAR
from nph2ph_core.planning.plan import Plan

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
_UNTYPED = {
    "horizon": "automatic",
    "modest_time": "automatic",
    "looks": "none",
    "spending": str(Inputs.spending),
    "efficacy": "yes",
    "futility": "none",
}
_NO_SIZE = "With this rule no size reaches {} power. Raise the bound, or look later."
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


def read_form(basis: Basis | None, typed: dict[str, str]) -> tuple[Plan | None, dict[str, Any]]:
    defaults = _USUAL | (_opening(basis) if basis else _WITHOUT_A_TRIAL)
    replaced = {old for new, old in IN_PLACE_OF.items() if new in typed}
    defaults, typed = (
        {name: text for name, text in texts.items() if name not in replaced}
        for texts in (defaults, typed)
    )
    texts = defaults | typed
    unit = basis.analysis.trial.unit if basis else texts["unit"]
    values, errors = Inputs.read_each(texts | {"simulations": ""})
    plan = None
    try:
        if not errors:
            plan = Plan(Inputs(**values), basis, unit)
            # A number of simulations that is refused stands in the way of nothing else.
            defaults["simulations"] = str(min(_SIMULATIONS, most_simulations(plan.inputs.patients)))
            plan = replace(plan, inputs=Inputs.read(defaults | typed))
    except InputError as error:
        errors.append(error)
    if plan and plan.futility_bars_size:
        errors.append(InputError(_NO_SIZE.format(words.share(plan.inputs.power)), "futility"))
    return plan, {
        "values": defaults | typed,
        "placeholders": _UNTYPED | _implied(plan) | defaults,
        "refusals": {error.name: str(error) for error in errors},
        "doubted": list(at_fields(plan)) if plan else [],
        "hints": _hints(plan, unit, "events" in texts),
        "periods": _cells(texts, basis, values.get("control_median")),
        "schedule": _schedule(plan),
        "edited": "periods" in typed or "control_median" in typed,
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
        "control_median": design.hazards.medians[0],
    }
    texts = {name: formats.time(time) for name, time in times.items() if math.isfinite(time)}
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
        "control_median": f"{times}; makes the control hazard constant",
        "looks": "events, or shares as 50%, 75%" if by_events else f"{times}, as 12, 24",
        "dropout": dropout,
        "duration": f"{times} from the first entry",
        "periods": formats.time_title(unit, "From"),
        "control_hazard": tables.hazard_title(unit),
    }


def _cells(texts: dict[str, str], basis: Basis | None, median: float | None) -> list[list[str]]:
    if basis is None or "periods" in texts:
        columns = [texts.get(name, "").split(";")[:-1] for name in HAZARDS]
    else:
        fit = basis.hazards
        rounded = ([formats.significant(x, 4) for x in xs] for xs in (fit.control, fit.ratio))
        columns = [[f"{start:.6g}" for start in fit.starts], *rounded]
    count = len(columns[0])
    if median:
        columns[1] = [formats.significant(math.log(2) / median, 4)] * count
    return [list(row) for row in zip_longest(*columns, fillvalue="")][:count]
