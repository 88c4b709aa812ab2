"""The tables that any trial paper has: the arms, the tests, restricted means and milestones."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from nph2ph.figures import formats
from nph2ph.figures.formats import NONE, fixed, interval, p_value, significant
from nph2ph.report.words.allowances import ignored, of_bridge_test, of_curves, of_tests
from nph2ph.report.words.phrases import heaps_removed, joined, simulated_p
from nph2ph_core.analysis import Analysis
from nph2ph_core.cox import two_sided_p
from nph2ph_core.standard.contrasts import Milestone
from nph2ph_core.standard.kaplan_meier import FEW_AT_RISK
from nph2ph_core.standard.logrank import FLEMING_HARRINGTON
from nph2ph_core.trial import Trial

from .table import ROLES, Column, Place, Row, Table, both_arms, by_arm, counts, exp


def _endpoint(analysis: Analysis) -> str:
    return f" ({analysis.trial.endpoint})" if analysis.trial.endpoint else ""


def arm_counts(trial: Trial) -> tuple[list[Row], list[Column]]:
    rows: list[Row] = [
        {"arm": label, "role": role, "patients": patients, "events": events}
        for label, role, (patients, events) in zip(
            trial.labels, ROLES, trial.arm_counts, strict=True
        )
    ]
    columns: list[Column] = [
        ("Arm", "{} ({})".format, "arm", "role"),
        ("Patients", counts, "patients"),
        ("Events", counts, "events"),
    ]
    if trial.competing is not None:
        columns.append(("Competing events", counts, "competing_events"))
        for arm, row in enumerate(rows):
            row["competing_events"] = int(trial.competing[trial.arm == arm].sum())
    return rows, columns


def reached(*times: float) -> str:
    """A median, or its limits."""
    texts = ["not reached" if math.isnan(time) else formats.time(time) for time in times]
    return texts[0] if np.isnan(times).all() else " to ".join(texts)


def arms(analysis: Analysis) -> Iterator[Table]:
    trial, medians = analysis.trial, analysis.standard.medians
    rows, columns = arm_counts(trial)
    note = "Medians, restricted means and survival assume a single cause, and are left out."
    if trial.competing is None:
        note = of_curves(analysis)
        for row, median in zip(rows, medians or [(np.nan,) * 3] * 2, strict=True):
            row |= zip(("median", "low", "high"), median, strict=True)
    if medians:
        median_title = formats.time_title(trial.unit, "Median")
        columns += [(median_title, reached, "median"), ("95% interval", reached, "low", "high")]
    title = f"Arms{_endpoint(analysis)}"
    yield Table("arms", Place.ARMS, title, "Who is compared?", rows, columns, note)


def follow_up(analysis: Analysis) -> Iterator[Table]:
    trial = analysis.trial
    rows = [
        {"arm": label, "role": role, "patients": each.patients, "censored": each.censored}
        | dict(zip(("median", "low", "high"), each.median, strict=True))
        | {"longest": each.longest}
        for label, role, each in zip(
            (*trial.labels, "Both"), (*ROLES, "both"), analysis.standard.follow_up, strict=True
        )
    ]
    columns: list[Column] = [
        ("Arm", str, "arm"),
        (
            "Censored",
            lambda some, n: f"{some:,} ({formats.percent(some / n)})",
            "censored",
            "patients",
        ),
        (formats.time_title(trial.unit, "Median"), reached, "median"),
        ("95% interval", reached, "low", "high"),
        ("Longest", formats.time, "longest"),
    ]
    note = "By reverse Kaplan-Meier: how long patients would have been followed without an event."
    question = "How long were the patients followed, and were the arms followed alike?"
    yield Table("follow_up", Place.STANDARD, "Follow-up", question, rows, columns, note)


def proportionality(analysis: Analysis) -> Iterator[Table]:
    rows: list[Row] = []

    def add(test: str, name: str, kind: str, statistic: float, p: float, printed_p: str) -> None:
        shown = f"{kind} {fixed(statistic, 2)}" if math.isfinite(statistic) else ""
        texts = {"_name": name, "_statistic": shown, "_p": printed_p}
        rows.append({"test": test, "statistic": statistic, "p": p} | texts)

    if test := analysis.change.test:
        ph, name = analysis.models.get("ph"), f"Bridge, against {test.simulations:,} simulated ones"
        add(
            "bridge",
            name,
            "maximum",
            ph.bridge_standardized_max if ph else np.nan,
            test.p,
            simulated_p(test),
        )
    for check in analysis.change.heap_checks:
        p, printed = (check.p, simulated_p(check.test)) if check.test else (np.nan, NONE)
        add(
            f"bridge_{check.kind}",
            f"Bridge, {heaps_removed(analysis, check)}",
            "",
            np.nan,
            p,
            printed,
        )
    if score := analysis.standard.schoenfeld:
        add(
            "schoenfeld", "Schoenfeld, as R's cox.zph", "χ²", score.chisq, score.p, p_value(score.p)
        )
    note = joined(
        bool(analysis.change.heap_checks)
        and "Heaped times can pass for a change, so the test is repeated without them.",
        of_tests(analysis),
        of_bridge_test(analysis),
        ignored(analysis, "Schoenfeld's"),
    )
    yield Table(
        "proportionality",
        Place.MODELS,
        "Tests of proportional hazards",
        "Could a constant hazard ratio give data like these? A small p says no.",
        rows,
        [("Test", str, "_name"), ("Statistic", str, "_statistic"), ("p", str, "_p")],
        note if rows else "There is too little information for these tests.",
    )


def comparisons(analysis: Analysis) -> Iterator[Table]:
    rows: list[Row] = []

    def add(test: str, name: str, stress: str, z: float, p: float) -> None:
        texts = {"_name": name, "_stress": stress, "_statistic": f"z {fixed(z, 2)}"}
        rows.append({"test": test, "chisq": np.nan, "z": z, "p": p} | texts)

    if test := analysis.standard.logrank:
        add("logrank", "Log-rank", "all times alike", np.nan, test.p)
        rows[-1] |= {"chisq": test.chisq, "_statistic": f"χ² {fixed(test.chisq, 2)}"}
    if combo := analysis.standard.maxcombo:
        stresses = ("all times alike", "late", "early", "middle")
        for (rho, gamma), stress, z in zip(FLEMING_HARRINGTON, stresses, combo.z, strict=True):
            add(f"fh{rho}{gamma}", f"Fleming-Harrington ({rho},{gamma})", stress, z, two_sided_p(z))
        add("maxcombo", "MaxCombo", "the strongest of the four", max(combo.z, key=abs), combo.p)
    if math.isfinite(z := analysis.standard.modest_z):
        time = analysis.options.modest_time
        until = "the median" if time is None else formats.moment(time, analysis.trial.unit)
        add("modest", "Modestly weighted", f"later, rising up to {until}", z, two_sided_p(z))
    columns: list[Column] = [
        ("Test", str, "_name"),
        ("Stresses", str, "_stress"),
        ("Statistic", str, "_statistic"),
        ("Two-sided p", p_value, "p"),
    ]
    note = joined(
        "A negative z means fewer events on treatment. The modest weights are Magirr and Burman's.",
        of_tests(analysis),
        ignored(analysis, "All of them", plural=True),
    )
    title, asked = "Weighted log-rank tests", analysis.options.modest_time is not None
    question = "Do the arms differ at all? MaxCombo allows for having tried four weightings."
    yield Table("comparisons", Place.STANDARD, title, question, rows, columns, note, asked=asked)


def rmst(analysis: Analysis) -> Iterator[Table]:
    if (result := analysis.standard.rmst) is None:
        return
    trial, difference, ratio = analysis.trial, result.difference, result.log_ratio
    quantities = (
        ("control", trial.control, (result.control.value, *result.control.interval), np.nan),
        ("treated", trial.treated, (result.treated.value, *result.treated.interval), np.nan),
        ("difference", "Difference", (difference.value, *difference.interval), difference.p),
        ("ratio", "Ratio", exp(ratio.value, *ratio.interval), ratio.p),
    )
    rows = [
        {"horizon": result.time, "quantity": quantity, "estimate": value, "low": low, "high": high}
        | {"p": p, "_name": name, "_digits": 3 if quantity == "ratio" else 4}
        for quantity, name, (value, low, high), p in quantities
    ]
    columns: list[Column] = [
        ("Arm", str, "_name"),
        (formats.time_title(trial.unit, "Estimate"), significant, "estimate", "_digits"),
        (
            "95% interval",
            lambda n, *pair: interval(pair, partial(significant, digits=n)),
            "_digits",
            "low",
            "high",
        ),
        ("p", lambda p: "" if math.isnan(p) else p_value(p), "p"),
    ]
    horizon = formats.moment(result.time, trial.unit)
    title = f"Restricted mean survival time up to {horizon}{_endpoint(analysis)}"
    question = "How much event-free time does treatment add, on average, up to the horizon?"
    asked = analysis.options.horizon is not None
    yield Table(
        "rmst", Place.STANDARD, title, question, rows, columns, of_curves(analysis), asked=asked
    )


def milestone_numbers(milestone: Milestone) -> Row:
    """What follows a milestone's heights and their difference."""
    (low, high), arms = milestone.difference.interval, (milestone.control, milestone.treated)
    row = {"low": low, "high": high, "p": np.nan if milestone.thin else milestone.difference.p}
    row |= by_arm("low", [arm.interval[0] for arm in arms]) | by_arm(
        "high", [arm.interval[1] for arm in arms]
    )
    return row | by_arm("at_risk", milestone.at_risk)


def milestone_columns(
    trial: Trial, heights: Sequence[str], complement: bool = False
) -> list[Column]:
    """`heights` are the keys of the arms' own. With `complement`, survival is printed as incidence."""
    sign = -1 if complement else 1

    def points(share: float) -> str:
        return fixed(100 * sign * share, 1)

    def height(value: float, *pair: float) -> str:
        own = interval(pair[::sign], lambda share: fixed(100 * (complement + sign * share), 1))
        return formats.percent(complement + sign * value) + ("" if own == NONE else f" ({own})")

    return [
        (formats.time_title(trial.unit), formats.time, "time"),
        both_arms("At risk", "at_risk"),
        *(
            (f"{label} (95% interval)", height, key, f"{role}_low", f"{role}_high")
            for label, role, key in zip(trial.labels, ROLES, heights, strict=True)
        ),
        ("Difference (points)", points, "difference"),
        ("95% interval", lambda *pair: interval(pair[::sign], points), "low", "high"),
        ("p", p_value, "p"),
    ]


def milestone_note(analysis: Analysis, milestones: Sequence[Milestone]) -> str:
    return joined(
        "Counts are of control and treated.",
        any(each.thin for each in milestones)
        and f"With under {FEW_AT_RISK} at risk in an arm, the intervals are rough and there is no p.",
        of_curves(analysis),
    )


def milestones(analysis: Analysis) -> Iterator[Table]:
    if not (found := analysis.standard.milestones):
        return
    incidence = analysis.style.incidence
    rows = [
        {"time": each.time}
        | by_arm("survival", (each.control.value, each.treated.value))
        | {"difference": each.difference.value}
        | milestone_numbers(each)
        for each in found
    ]
    state = "have had the event by" if incidence else "are event-free at"
    yield Table(
        "milestones",
        Place.STANDARD,
        f"{'Cumulative incidence' if incidence else 'Survival'} at milestones{_endpoint(analysis)}",
        f"How many more of the treated patients {state} a given time?",
        rows,
        milestone_columns(analysis.trial, ("control_survival", "treated_survival"), incidence),
        milestone_note(analysis, found),
        asked=analysis.options.milestones is not None,
    )
