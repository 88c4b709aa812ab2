"""Tables of covariates, subgroups and competing events. A plain trial has none."""

from collections.abc import Iterator
from dataclasses import asdict, astuple, replace

import numpy as np
import pandas as pd

from nph2ph.figures import formats
from nph2ph.figures.formats import NONE, fixed, percent, significant
from nph2ph.report.words.allowances import competing_events, of_curves, of_ratios, term_name
from nph2ph.report.words.cautions import few_clusters
from nph2ph.report.words.evidence import explanations_of
from nph2ph.report.words.phrases import arm_name, by_ties, joined, simulated_p
from nph2ph_core.analysis import Analysis
from nph2ph_core.change import POSSIBLE
from nph2ph_core.cox import Effect
from nph2ph_core.why.adjustment import TermEffect
from nph2ph_core.why.subgroups import Subgroups

from .standard import milestone_columns, milestone_note, milestone_numbers
from .table import (
    RATIO,
    ROLES,
    WALD,
    Column,
    Place,
    Row,
    Table,
    both_arms,
    by_arm,
    counts,
    effect_row,
    ratio_and_limits,
)

_VERDICTS = {"explains": "the change goes", "remains": "it remains", None: "none"}


def _round_step(analysis: Analysis, each: TermEffect) -> float:
    """1, unless a ratio per unit would be unreadable: then a power of ten near the column's spread."""
    columns = analysis.trial.covariates
    if columns is None or each.term.level is not None or not each.quoted.estimable:
        return 1
    spread = 2 * float(columns.values[:, columns.terms.index(each.term)].std())
    step = float(10 ** np.floor(np.log10(spread)))
    rounds_to_one = each.quoted.high - each.quoted.low < 0.01
    return step if step < 0.1 or (step > 1 and rounds_to_one) else 1


def covariates(analysis: Analysis) -> Iterator[Table]:
    """A line's numbers are per unit in the files, and per `step` in print."""
    if (adjustment := analysis.adjustment) is None:
        return
    trial, ties = analysis.trial, analysis.ties
    arm: Row = {"term": "arm", "column": None, "level": trial.treated, "reference": trial.control}
    arm |= {"_name": arm_name(trial.treated), "_taken": f"against {arm_name(trial.control)}"}

    def row(start: Row, effect: Effect, reason: str | None = None, step: float = 1) -> Row:
        stepped = effect_row(Effect(*(step * value for value in astuple(effect)[:4])), ties)
        return start | effect_row(effect, ties) | {"reason": reason, "step": step, "_step": stepped}

    rows = [row(arm, analysis.overall)]
    for each in adjustment.terms:
        term, step = each.term, _round_step(analysis, each)
        units = f"{step:,.0f} units" if step > 1 else formats.time(step, "units").removeprefix("1 ")
        taken = f"a level, against {term.reference}" if term.level else f"a line, per {units}"
        texts = {"_name": term_name(term), "_taken": taken}
        texts |= {"_taken": "redundant"} if each.reason == "redundant" else {}
        start = {"term": "covariate"} | asdict(term) | texts
        rows.append(row(start, each.quoted, each.reason, step))
    arm |= {"term": "arm, unadjusted", "_name": f"{arm['_name']}, unadjusted"}
    rows.append(row(arm, adjustment.unadjusted_quoted))
    names: list[Column] = [("Term", str, "_name"), ("Taken as", str, "_taken")]
    errors: list[Column] = [("β", significant, "beta"), ("Standard error", significant, "se"), WALD]
    note = joined(
        f"All but the last row are one fit. It uses {by_ties(ties)}, as the answer does. The last row "
        "has the same patients and no covariates. An adjusted ratio compares patients with the same "
        "covariates, so the two differ in meaning even in a randomised trial.",
        any(each.term.level is None for each in adjustment.terms)
        and "If a line's numbers are codes, take the column as levels.",
        of_ratios(analysis, adjusted=False),
    )
    about = "Cox model with covariates", "What is each term's effect, with the others held fixed?"
    columns, printed = [*names, *RATIO, *errors], [each | each["_step"] for each in rows]
    yield Table("covariates", Place.WHY, *about, rows, columns, note, printed, asked=True, csv=True)


def standardised(analysis: Analysis) -> Iterator[Table]:
    if not (analysis.adjustment and analysis.adjustment.milestones):
        return
    trial, incidence = analysis.trial, analysis.style.incidence
    sign = -1 if incidence else 1
    rows = [
        {"time": each.time}
        | by_arm("survival", (each.control.value, each.treated.value))
        | {"difference": each.difference.value}
        for each in analysis.adjustment.milestones
    ]
    columns: list[Column] = [
        (formats.time_title(trial.unit), formats.time, "time"),
        *(
            (label, lambda share: percent(incidence + sign * share), f"{role}_survival")
            for label, role in zip(trial.labels, ROLES, strict=True)
        ),
        ("Difference (points)", lambda share: fixed(100 * sign * share, 1), "difference"),
    ]
    note = joined(
        "Each arm is averaged over all patients' covariates, and no shape is assumed for the effect. "
        "No intervals are computed.",
        of_curves(analysis, subject=None),
    )
    title = f"Standardised {'cumulative incidence' if incidence else 'survival'} at milestones"
    question = "What if all patients had been in one arm, or all in the other?"
    yield Table("standardised", Place.WHY, title, question, rows, columns, note)


def subgroups(analysis: Analysis) -> Iterator[Table]:
    """A row for each level and period. The counts are the level's, over all follow-up."""
    for each in analysis.subgroups:
        rows: list[Row] = []
        printed: list[Row] = []
        cut = np.nan if each.changepoint is None else each.changepoint
        for level in each.levels:
            patients, events = zip(*level.arm_counts, strict=True)
            shared = by_arm("patients", patients) | by_arm("events", events)
            shared |= {
                "changepoint": cut,
                "interaction_p": each.interaction_p,
                "missing": each.missing,
            }
            periods = {"overall": effect_row(level.quoted, level.ties)}
            for period, effect in zip(("early", "late"), level.quoted_pieces, strict=False):
                periods[period] = effect_row(effect, level.piece_ties)
            start = {"column": each.column, "level": level.name}
            rows += [
                start | {"period": period} | numbers | shared for period, numbers in periods.items()
            ]
            printed.append(start | shared | periods)
        headings = {"overall": "Hazard ratio (95% interval)"}
        if split := each.changepoint is not None and analysis.answer_model != "ph":
            when = formats.moment(cut, analysis.trial.unit)
            headings |= {"early": f"Before {when}", "late": f"From {when}"}
        columns: list[Column] = [
            (each.column, str, "level"),
            both_arms("Patients", "patients"),
            both_arms("Events", "events"),
            *((heading, _with_limits, period) for period, heading in headings.items()),
        ]
        about = (
            f"Subgroups by {each.column}",
            "Is the effect the same in each level? A small interaction p says no.",
        )
        note = _subgroup_note(analysis, each, split) if rows else ""
        yield Table(
            "subgroups", Place.WHY, *about, rows, columns, note, printed, asked=True, csv=True
        )


def _with_limits(row: Row) -> str:
    return ratio_and_limits(row["hazard_ratio"], row["low"], row["high"])


def _subgroup_note(analysis: Analysis, each: Subgroups, split: bool) -> str:
    p, later_ties = each.interaction_p, each.levels[0].piece_ties
    searched = split and analysis.options.changepoint is None
    return joined(
        f"Interaction {formats.p_equals(p)}, for the overall hazard ratios."
        if p >= 0
        else "There is no interaction p, since fewer than two levels are estimable.",
        each.missing > 0 and f"Patients left out for want of a value: {each.missing:,}.",
        few_clusters(analysis, each.column),
        "Counts are of control and treated.",
        of_ratios(analysis),
        f"The fit uses {by_ties(analysis.ties)}"
        + (
            f", and the periods {by_ties(later_ties)}."
            if split and later_ties != analysis.ties
            else "."
        ),
        searched and "The changepoint is the whole trial's, and the intervals ignore its search.",
        searched
        and analysis.answer_model != "changepoint"
        and "It is that of the model with one change, which is not the answer's.",
    )


def explanations(analysis: Analysis) -> Iterator[Table]:
    if not (analysis.adjustment or analysis.subgroups):
        return
    rows: list[Row] = [
        {"allowing_for": name} | asdict(found) for name, found in explanations_of(analysis)
    ]
    keys = ["allowing_for", "share", "kept", "p_before", "p_after", "verdict"]
    # The share of a bridge that is only noise means nothing.
    printed = rows if any(min(row["p_before"], row["p_after"]) < POSSIBLE for row in rows) else []

    def simulated(p: float) -> str:
        return simulated_p(replace(analysis.change.test, p=p)) if analysis.change.test else NONE

    def whole(share: float) -> str:
        return f"{fixed(100 * share, 0)}%"

    columns: list[Column] = [
        ("Allowing for", str, "allowing_for"),
        ("p before", simulated, "p_before"),
        ("p after", simulated, "p_after"),
        ("Predicted", whole, "share"),
        ("Information kept", whole, "kept"),
        ("Verdict", _VERDICTS.__getitem__, "verdict"),
    ]
    note = (
        "Each p is a bridge test's. Predicted is the share of the bridge that the richer model gives "
        "with constant effects of treatment; it can leave 0 to 100%. A verdict needs a change to "
        "explain and 75% of the information. The change goes if half is predicted and p after is 0.1 "
        "or more, and remains if neither holds."
    )
    if count := len(analysis.subgroups):
        note += f" To explain it, subgroups also need an interaction p below {0.05 / count:.3g}."
    yield Table(
        "explanations",
        Place.WHY,
        "What accounts for a change",
        "Does the evidence of a change go once more is allowed for?",
        lambda: pd.DataFrame(rows, columns=keys),
        columns,
        note if printed else "",
        printed,
        csv=True,
    )


def _causes(analysis: Analysis) -> Iterator[tuple[Row, Analysis]]:
    yield {"cause": "event", "_name": analysis.trial.endpoint or "The event"}, analysis
    if analysis.competing:
        yield {"cause": "competing", "_name": "Competing events"}, analysis.competing


def incidence(analysis: Analysis) -> Iterator[Table]:
    if not analysis.standard.incidence:
        return
    rows = [
        name
        | {"time": risk.time, "control": risk.control.value, "control_se": risk.control.se}
        | {"treated": risk.treated.value, "treated_se": risk.treated.se}
        | {"difference": risk.difference.value, "se": risk.difference.se}
        | milestone_numbers(risk)
        for name, cause in _causes(analysis)
        for risk in cause.standard.incidence
    ]
    note = f"Aalen-Johansen estimates, which allow for the {competing_events(analysis)}."
    yield Table(
        "incidence",
        Place.WHY,
        "Cumulative incidence at milestones",
        "How many more of the treated patients have had each kind of event by a given time?",
        rows,
        [("Cause", str, "_name"), *milestone_columns(analysis.trial, ROLES)],
        joined(note, milestone_note(analysis, analysis.standard.incidence)),
        asked=True,
        csv=True,
    )


def causes(analysis: Analysis) -> Iterator[Table]:
    if analysis.competing is None:
        return
    rows = []
    for name, cause in _causes(analysis):
        test, events = cause.change.test, [events for _, events in cause.trial.arm_counts]
        effect = effect_row(
            cause.efron if analysis.ties == "efron" else cause.breslow, analysis.ties
        )
        texts = {"_events": counts(*events), "_p": simulated_p(test) if test else NONE}
        rows.append(
            name
            | {"events": sum(events)}
            | effect
            | {"bridge_p": test.p if test else np.nan}
            | texts
        )
    columns: list[Column] = [
        ("Cause", str, "_name"),
        ("Events", str, "_events"),
        *RATIO,
        WALD,
        ("Bridge test p", str, "_p"),
    ]
    note = joined(
        of_ratios(analysis),
        f"Each cause is fitted with the other as censoring, by {by_ties(analysis.ties)}. Such a ratio "
        "compares rates among those who have had neither, and not the risks by a given time. A small "
        "bridge test p says that the effect on that cause changes. Counts are of control and treated.",
    )
    about = "Each cause's own fit", "Does treatment act on both causes?"
    yield Table("causes", Place.WHY, *about, rows, columns, note, asked=True, csv=True)
