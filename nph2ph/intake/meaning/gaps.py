"""Rows that lack something. Dropping them is only harmless if they are like the others."""

import numpy as np

from nph2ph.intake.choices import ExtraError, QuestionError, counted, quoted
from nph2ph.intake.names import unit_named
from nph2ph.intake.table import Column
from nph2ph_core.arrays import Array
from nph2ph_core.columns import MANY_MISSING
from nph2ph_core.errors import Nph2phError
from nph2ph_core.messages import Message, remedy
from nph2ph_core.trial import TIE_TOLERANCE

from .dates import holds_dates
from .draft import Draft
from .rivals import is_named_as_time
from .sample import kinds


def drop_incomplete(draft: Draft, frequency: Array | None) -> tuple[Array, dict[str, Array]]:
    """The rows that are left, and the others, each under the first reason that applies."""
    rows, dropped = draft.rows, {}
    for reason, these in _reasons(draft, frequency).items():
        if (these := rows & these).any():
            dropped[reason], rows = these, rows & ~these
            draft.found.warn(
                {"no time": "time", "no status": "event", "no arm": "arm"}.get(reason, "where"),
                _listed(draft, these, reason),
            )
    if not rows.any():
        raise Nph2phError(
            f"No complete rows are left: they have {' or '.join(dropped)}. Check the columns' roles."
        )
    _refuse_empty_arm(draft, rows, dropped)
    event = draft.event
    if "no time" in dropped and event[rows].all() and np.sum(event[dropped["no time"]] == 0) > 1:
        raise Nph2phError(
            Message(
                f"No censored patient has a value in column {quoted(draft.roles.time.name)}, and "
                "leaving them all out would bias the result. Give each of them the time of last contact. "
                "If all were watched to one fixed end, state it with ",
                remedy("censor_at"),
                ".",
            )
        )
    if dropped:
        _doubt_selective_loss(draft, rows)
    return rows, dropped


def _refuse_empty_arm(draft: Draft, kept: Array, dropped: dict[str, Array]) -> None:
    for code, role in enumerate(("control", "treated")):
        own = draft.arm == code
        reasons = [reason for reason, these in dropped.items() if (these & own).any()]
        if reasons and not (kept & own).any():
            has_survivors = np.any(dropped.get("no time", False) & own & (draft.event == 0))
            end = " If they were watched to one fixed end, state it with ", remedy("censor_at"), "."
            raise Nph2phError(
                Message(
                    f"Nobody is left in the {role} arm, {quoted(draft.found.settled[role])}: its rows "
                    f"have {' or '.join(reasons)}. Fill them in, or choose another arm with ",
                    remedy(role),
                    ".",
                    *(end if has_survivors else ()),
                )
            )


def drop_lacking(
    draft: Draft, needed: dict[str, tuple[str, Array]]
) -> tuple[Array, dict[str, Array]]:
    """As `drop_incomplete`, for the covariates and the cluster."""
    rows, dropped = draft.rows, {}
    for name, (choice, lacks) in needed.items():
        if (these := rows & lacks).any():
            reason = f"no {quoted(name)}"
            dropped[reason], rows = these, rows & ~these
            draft.found.say(choice, _listed(draft, these, reason))
            if len(np.unique(draft.arm[rows])) < 2 or not draft.event[rows].any():
                raise ExtraError(
                    f"Without the rows that have {reason}, an arm is empty or no event is left. "
                    "Fill the column in, or leave it out.",
                    choice,
                    name,
                )
    lost, total = int(np.sum(draft.rows & ~rows)), int(draft.rows.sum())
    if lost > MANY_MISSING * total:
        draft.found.warn(
            "adjust" if draft.choices.adjust else "cluster",
            f"{lost:,} of {counted(total, 'row')} ({lost / total:.0%}) are left out, since they "
            f"have {' or '.join(dropped)}.",
            "That costs precision and may bias the result. Compare it with the answer without "
            "that column.",
        )
    if dropped:
        _doubt_selective_loss(draft, rows)
    return rows, dropped


def _listed(draft: Draft, rows: Array, reason: str) -> str:
    lines = ", ".join(map(str, draft.table.lines[rows][:10])) + (", …" if rows.sum() > 10 else "")
    return f"Dropped {counted(rows.sum(), 'row')} with {reason}: {draft.table.line_word} {lines}."


def _reasons(draft: Draft, frequency: Array | None) -> dict[str, Array]:
    roles, times = draft.roles, draft.times
    reasons = {
        "no time": np.isnan(times.stop),
        "no status": np.isnan(draft.event),
        "no arm": np.isnan(draft.arm),
    }
    needed = list(roles.strata)
    if frequency is not None:
        reasons["no number of patients"] = np.isnan(frequency)
    if times.start is not None:
        reasons["no start"] = np.isnan(times.start)
        slack = TIE_TOLERANCE * np.maximum(times.stop, 1)
        reasons["no time between start and stop"] = times.stop - times.start <= slack
        if roles.id is not None:
            needed.append(roles.id)
    for column in needed:
        reasons[f"no {quoted(column.name)}"] = column.levels.blank[column.levels.index]
    return reasons


def _doubt_selective_loss(draft: Draft, kept: Array) -> None:
    lost, arms = draft.rows & ~kept, draft.found.settled
    for values, value, what in (
        (draft.event, 1, "events"),
        (draft.event, 0, "censored"),
        (draft.arm, 0, f"in the arm {quoted(arms['control'])}"),
        (draft.arm, 1, f"in the arm {quoted(arms['treated'])}"),
    ):
        known, usual = values[lost & ~np.isnan(values)], float(np.mean(values[kept] == value))
        count, total = int(np.sum(known == value)), len(known)
        excess, spread = count - total * usual, np.sqrt(total * usual * (1 - usual))
        if count >= max(5, 0.75 * total) and excess > max(0.1 * total, 2.2 * spread):
            draft.found.alerts.append(
                f"The dropped rows are mostly {what}: {count:,} of {total:,}, against {usual:.0%} "
                "of the rows that are kept. Leaving them out may bias the result, so look for what "
                "they lack."
            )


def doubt_event_time(draft: Draft) -> None:
    """Looks for a column that holds the time of the events alone, or that of the censored."""
    roles = draft.roles
    if roles.event_time or roles.censored or draft.choices.event_time == "" or not draft.unused:
        return
    sample = draft.sample
    own, event = sample.numbers(roles.time), draft.event[sample.index]
    had, had_not, lacks = event == 1, event == 0, np.isnan(own)
    is_dated, name = holds_dates(roles.time), quoted(roles.time.name)

    def rank(column: Column) -> tuple[bool, bool]:
        return not is_named_as_time(column), unit_named(column.name) != unit_named(roles.time.name)

    for column in sorted(draft.unused, key=rank):
        values = sample.numbers(column)
        has = ~np.isnan(values)
        are_years = np.all((values[has] >= 1900) & (values[has] <= 2100))
        if kinds(values[has]) < 3 or holds_dates(column) != is_dated or are_years:
            continue
        other = quoted(column.name)
        is_a_time = is_dated or is_named_as_time(column) or np.sum(values == own) > 0.1 * has.sum()
        fills_events = _mostly(has, lacks & had) and np.sum(lacks & had) > 0.1 * had.sum()
        if fills_events and not _mostly(lacks, had_not) and _mostly(~has, had_not):
            text = (
                f"Of the patients with the event, {np.sum(lacks & had) / had.sum():.0%} have no time "
                f"in column {name} but have one in {other}. Dropping them would bias the result."
            )
            raise _which_time(draft, column, text)
        if _mostly(lacks, had_not) and _mostly(has, lacks & had_not) and not _mostly(lacks, had):
            if not (is_a_time or _mostly(~has, had)) or (
                is_dated and np.any(values < own) and _mostly(values < own, had)
            ):
                continue
            text = (
                f"The censored patients have no time in column {name}, and leaving them out would "
                f"bias the result. Does {other} hold their time of last contact?"
            )
            question, yes = QuestionError(text, "event_time", {}), f"Yes: {sample.caption(column)}"
            question.or_else(yes, time=column.name, event_time=roles.time.name)
            raise question.or_else("No: drop the rows without a time", event_time="")
        if is_a_time and _mostly(has, had) and _mostly(~has, had_not):
            both = had & has & ~lacks
            differ = ~np.isclose(values[both], own[both], rtol=0, atol=1 if is_dated else 1e-6)
            ratio = values[both][differ] / np.maximum(own[both][differ], 1e-9)
            is_scaled = differ.mean() > 0.9 and np.std(ratio) < 0.15 * np.mean(ratio)  # other unit
            if differ.sum() > max(2, 0.1 * both.sum()) and (is_dated or not is_scaled):
                text = f"Only those with the event have a value in {other}, and it isn't that in {name}."
                draft.found.doubt(_which_time(draft, column, text), "")
                return


def _mostly(marks: Array, rows: Array) -> bool:
    return bool(rows.sum() > 1 and marks[rows].mean() >= 0.85)


def _which_time(draft: Draft, column: Column, text: str) -> QuestionError:
    options = draft.sample.captions([column])
    options[""] = f"{draft.roles.time.name}, as for the censored patients"
    return QuestionError(f"{text} Which column holds the time of the event?", "event_time", options)
