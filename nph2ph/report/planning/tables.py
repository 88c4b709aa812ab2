"""A plan's tables."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from nph2ph.figures import formats
from nph2ph.figures.formats import NONE, fixed, significant
from nph2ph.figures.plan_charts import TEST_TITLES, power_text, time_title
from nph2ph.report.tables.table import Column, Place, Row, Table, TextTable
from nph2ph_core.planning.benefit import no_benefit
from nph2ph_core.planning.plan import Plan

from . import pool_words, words
from .dictionary import analyses_of, numbers_of, ways_of

_WORTH_SAYING = 0.02  # of the log-rank's size
_NESTED = {
    **dict.fromkeys(("efficacy_bound", "futility_bound"), ("z", "p", "hazard_ratio")),
    **dict.fromkeys(("effect", "no_effect", "simulated"), ("time", "efficacy", "futility")),
}


def tables_of(plan: Plan) -> list[Table]:
    return [tests(plan), hazards(plan), *([looks(plan)] if plan.design.has_looks else [])]


def _known(row: Row) -> Row:
    return {key: np.nan if value in (None, np.inf) else value for key, value in row.items()}


def tests(plan: Plan) -> Table:
    design, wanted = plan.design, words.share(plan.inputs.power)
    horizon, modest = (formats.moment(t, plan.unit) for t in (design.horizon, design.modest_time))
    details = {
        "fh01": ": late events",
        "fh10": ": early events",
        "fh11": ": middle events",
        "modest": f", to {modest}",
        "rmst": f" to {horizon}",
        "milestone": f" at {horizon}",
    }
    sized = not no_benefit(plan)
    rows = [_known({"test": name} | numbers_of(plan, name, sized)) for name in TEST_TITLES]

    def simulated(power: float, error: float) -> str:
        return NONE if math.isnan(power) else f"{power_text(power)} ({fixed(100 * error, 2)})"

    def patients(test: str, count: float) -> str:
        return "no size reaches it" if math.isinf(plan.patients_needed[test]) else _count(count)

    columns: list[Column] = [
        ("Test", lambda name: TEST_TITLES[name] + details.get(name, ""), "test"),
        ("Power", power_text, "power"),
    ]
    if plan.assurance:
        columns.append(("Assurance", power_text, "assurance"))
    if plan.simulation:
        columns.append(("Simulated (standard error)", simulated, "simulated_power", "simulated_se"))
    if sized:
        columns.append((f"Patients for {wanted}", patients, "test", "patients"))
        columns.append((f"Events for {wanted}", _count, "events"))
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
    return Table(
        "tests", Place.PLAN, "Power and size", about, rows, columns, " ".join(_notes(plan))
    )


def _count(number: float) -> str:
    return words.count(number) if math.isfinite(number) else NONE


def never_better(plan: Plan) -> str:
    unsafe = words.listed([TEST_TITLES[name] for name in plan.can_favour_never_better])
    return f"{unsafe} can favour a treatment whose survival is never better; the others can't."


def _notes(plan: Plan) -> list[str]:
    notes = [
        "FH is Fleming-Harrington, and MaxCombo is the largest of the log-rank and the FH tests. "
        "The shape-weighted test is the transform's own: a log-rank weighted by the assumed log "
        "hazard ratio, where that is a benefit."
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
            pool_words.assurance_note(plan.pool)
            if plan.pool
            else f"Assurance is the power averaged over the effect as fitted afresh to "
            f"{words.counted(assurance.resamples, 'bootstrap resample')}{failed}."
        )
        if not (sized or plan.pool):
            notes.append("It counts the resamples that favour the treatment by chance.")
        if plan.design.has_looks:
            notes.append("With looks, it is given for the primary test only.")
    if plan.has_fitted_effect and sized and plan.pool:
        notes.append(
            "Trials that looked good are the likelier to be pooled: try keeping less of the effect."
        )
    elif plan.has_fitted_effect and sized:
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


def hazards(plan: Plan) -> Table:
    own = plan.design.hazards
    columns: list[Column] = [
        (time_title(plan, "From"), formats.time, "from"),
        (hazard_title(plan.unit), significant, "control_hazard"),
        ("Hazard ratio", significant, "hazard_ratio"),
        ("Shape test's weight", fixed, "shape_weight"),
    ]
    periods = zip(own.starts, own.control, own.ratio, plan.design.shape, strict=True)
    keys = ("from", "control_hazard", "hazard_ratio", "shape_weight")
    rows = [dict(zip(keys, period, strict=True)) for period in periods]
    about = "Assumed hazards", words.origin(plan)
    return Table("hazards", Place.PLAN, *about, rows, columns, words.medians(plan))


def looks(plan: Plan) -> Table:
    """A row for each analysis, with the same columns whichever bounds there are."""
    rows = []
    for number, analysis in enumerate(analyses_of(plan), start=1):
        row = {"analysis": number} | {k: v for k, v in analysis.items() if k not in _NESTED}
        for name, keys in _NESTED.items():
            row |= {f"{name}_{key}": (analysis[name] or {}).get(key) for key in keys}
        rows.append(_known(row))

    def chance(share: float, bound: float) -> str:
        return power_text(share) if math.isfinite(share + bound) else NONE

    def nominal(number: int, p: float) -> str:  # the largest of four has no normal p-value
        return (
            NONE if number == len(rows) and plan.inputs.test == "maxcombo" else formats.p_value(p)
        )

    columns: list[Column] = [
        ("Analysis", lambda k: f"Look {k}" if k < len(rows) else "Final", "analysis"),
        (time_title(plan, "Expected time"), significant, "time"),
        ("Events", words.count, "events"),
        ("Patients entered", words.count, "patients"),
        ("Hazard ratio to expect", fixed, "hazard_ratio"),
        ("Benefit: z above", fixed, "efficacy_bound_z"),
        ("Benefit: one-sided p below", nominal, "analysis", "efficacy_bound_p"),
        ("Benefit: hazard ratio below", fixed, "efficacy_bound_hazard_ratio"),
        ("Futility: hazard ratio above", fixed, "futility_bound_hazard_ratio"),
        ("Alpha spent so far", lambda a: formats.p_value(a) if a else "0", "alpha_spent"),
        ("Hazard ratio seen if stopped for benefit", fixed, "hazard_ratio_if_stopped"),
    ]
    notes = [
        "The hazard ratio to expect is what Cox's model would find in a very large trial cut then."
    ]
    if plan.inputs.test == "maxcombo":
        notes.append("The looks use the log-rank test, and the final analysis MaxCombo.")
    effect = "fitted effect" if plan.has_fitted_effect else "assumed effect"
    for key, name, opening in (
        ("effect", effect, f"With the {effect}, the trial ends"),
        ("simulated", "simulated", "The simulated trials end"),
        ("no_effect", "no effect", "With no effect, the trial ends"),
    ):
        if (way := ways_of(plan)[key]) and math.isfinite(way.power):
            columns.append(
                (f"Stops for benefit, {name}", chance, f"{key}_efficacy", "efficacy_bound_z")
            )
            columns.append(
                (f"Stops for futility, {name}", chance, f"{key}_futility", "futility_bound_z")
            )
            notes.append(
                f"{opening} on average at {words.about_moment(plan, way.expected_duration)}, with "
                f"{words.counted(way.expected_events, 'event')} and "
                f"{words.counted(way.expected_patients, 'patient')}."
            )
    about = f"The bounds of {words.TEST_WORDS[plan.inputs.test]}, and the chance that the trial ends at each."
    return Table("looks", Place.PLAN, "Interim looks", about, rows, columns, " ".join(notes))


def looks_text(plan: Plan) -> list[TextTable]:
    """Turned on its side, since most plans have two or three analyses. Empty without looks."""
    if not plan.design.has_looks:
        return []
    text = looks(plan).text()
    header, *rows = zip(text.header, *text.rows, strict=True)
    return [replace(text, header=header, rows=[row for row in rows if set(row[1:]) != {NONE}])]


def hazard_title(unit: str | None, what: str = "Control hazard") -> str:
    return what + (f" (per {unit.removesuffix('s')})" if unit else "")
