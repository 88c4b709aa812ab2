"""A plan's tables for reading, with rounded numbers."""

import math
from collections.abc import Iterator

from nph2ph.figures import formats
from nph2ph.figures.formats import NONE, fixed, significant
from nph2ph.figures.plan_charts import TEST_TITLES, power_text, time_title
from nph2ph.report.tables import TextTable
from nph2ph_core.planning.plan import Plan

from . import words
from .look_table import looks as looks

_WORTH_SAYING = 0.02  # of the log-rank's size


def tests(plan: Plan) -> TextTable:
    design, simulated, wanted = plan.design, plan.simulated_power, words.share(plan.inputs.power)
    horizon, modest = (formats.moment(t, plan.unit) for t in (design.horizon, design.modest_time))
    details = {
        "fh01": ": late events",
        "fh10": ": early events",
        "fh11": ": middle events",
        "modest": f", to {modest}",
        "rmst": f" to {horizon}",
        "milestone": f" at {horizon}",
    }
    columns = {
        "Test": [title + details.get(name, "") for name, title in TEST_TITLES.items()],
        "Power": [power_text(plan.power[name]) for name in TEST_TITLES],
    }
    if plan.assurance:
        columns["Assurance"] = [power_text(plan.assurance.power[name]) for name in TEST_TITLES]
    if plan.simulation and simulated:
        columns["Simulated (standard error)"] = [
            NONE
            if math.isnan(p)
            else f"{power_text(p)} ({fixed(100 * plan.simulation.error(p), 2)})"
            for p in (simulated[name] for name in TEST_TITLES)
        ]
    sizes = [
        ("Patients", plan.patients_needed, "no size reaches it"),
        ("Events", plan.events_needed, NONE),
    ]
    for noun, needed, never in [] if words.why_no_plan(plan) else sizes:
        columns[f"{noun} for {wanted}"] = [
            NONE if math.isnan(n) else never if math.isinf(n) else words.count(n)
            for n in (needed[name] for name in TEST_TITLES)
        ]
    control, treated = (fixed(events, 1) for events in plan.arm_events)
    events = f"are expected to have {fixed(plan.events, 1)} events"
    if plan.inputs.events:
        events = f"are followed to {words.counted(plan.inputs.events, 'event')}"
    if design.has_looks:
        events += " unless the trial stops early"
    about = (
        f"{design.patients:,} patients {events}, {control} on control and {treated} on treatment. "
        f"Tests are one-sided at {words.share(design.alpha)}."
    )
    rows = list(zip(*columns.values(), strict=True))
    return TextTable("Power and size", about, tuple(columns), rows, " ".join(_notes(plan)))


def never_better(plan: Plan) -> str:
    unsafe = words.listed([TEST_TITLES[name] for name in plan.can_favour_never_better])
    return f"{unsafe} can favour a treatment whose survival is never better; the others can't."


def _notes(plan: Plan) -> list[str]:
    notes = [
        "FH is Fleming-Harrington, and MaxCombo is the largest of the first four tests. The "
        "shape-weighted test is the transform's own: a log-rank weighted by the assumed log hazard ratio, "
        "where that is a benefit."
    ]
    if plan.design.has_looks:
        notes.append(
            "Powers allow for the looks. The restricted mean and the milestone can stop early for "
            "futility only."
        )
    sized = not words.why_no_plan(plan)
    notes += (
        _of_sizes(plan) if sized else ["No sizes are given, as there is no benefit to plan for."]
    )
    if assurance := plan.assurance:
        failed = ""
        if assurance.left_out:
            failed = f" (it couldn't be fitted in {assurance.left_out:,} more)"
        notes.append(
            f"Assurance is the power averaged over the effect as fitted afresh to "
            f"{words.counted(assurance.resamples, 'bootstrap resample')}{failed}."
        )
        if not sized:
            notes.append("It counts the resamples that favour the treatment by chance.")
        if plan.design.has_looks:
            notes.append("With looks, it is given for the primary test only.")
    if plan.has_fitted_effect and sized:
        notes.append(
            "A fitted effect is uncertain, and flattered by any search for its shape and by the wish "
            "to follow it up: try keeping less of it."
        )
    if plan.simulation:
        each = f"with {fixed(plan.simulation.mean_events, 1)} events on average"
        if plan.design.has_looks:
            each = "each analysed at its looks and stopped by the planned bounds"
        notes.append(
            f"The simulation has {words.counted(plan.simulation.trials, 'trial')} "
            f"(seed {plan.inputs.seed}), {each}."
        )
    return notes


def _of_sizes(plan: Plan) -> Iterator[str]:
    if plan.inputs.events:
        yield "Each size scales the patients and every count of events together."
    if plan.design.has_looks:
        yield "Sizes allow for the looks too, and their events are those of the final analysis."
        return
    usual = plan.patients_needed["logrank"]
    full = plan.formula.logrank_patients_in_full(plan.inputs.power)
    if math.isfinite(usual) and abs(full - usual) > max(2, _WORTH_SAYING * usual):
        yield (
            "As is usual, the log-rank's z is given a variance of 1; with its variance under this "
            f"effect, it needs {words.count(full)} patients."
        )


def hazards(plan: Plan) -> TextTable:
    design = plan.design
    columns = {
        time_title(plan, "From"): map(formats.time, design.hazards.starts),
        hazard_title(plan.unit): map(significant, design.hazards.control),
        "Hazard ratio": map(significant, design.hazards.ratio),
        "Shape test's weight": map(fixed, design.shape),
    }
    rows = list(zip(*columns.values(), strict=True))
    return TextTable(
        "Assumed hazards", words.origin(plan), tuple(columns), rows, words.medians(plan)
    )


def hazard_title(unit: str | None, what: str = "Control hazard") -> str:
    return what + (f" (per {unit.removesuffix('s')})" if unit else "")
