"""From a table and the user's choices to a Trial that says how it was read."""

from dataclasses import replace

import numpy as np

from nph2ph.intake.choices import Choices, Findings, counted, listing, quoted
from nph2ph.intake.table import Table
from nph2ph_core.arrays import Array
from nph2ph_core.errors import Nph2phError
from nph2ph_core.trial import TIE_TOLERANCE, Source, Trial

from .arms import read_arms
from .patients import join_patients
from .roles import Roles, assign_roles
from .selection import refuse_pooled_endpoints, select_rows
from .status import read_status
from .times import Times, read_times


def build_trial(table: Table, choices: Choices, found: Findings, source: Source) -> Trial:
    found.notes.extend(table.notes)
    found.warnings.extend((*source.warnings, *table.warnings))
    rows = select_rows(table, choices.where, found)
    roles = assign_roles(table, choices, found)
    refuse_pooled_endpoints(table, rows, [roles.time, roles.event, roles.arm])
    arm, control, treated = read_arms(table, roles.arm, rows, choices, found)
    rows = rows & (arm != 2)
    times = read_times(table, roles, rows, choices, found)
    event = _events(table, roles, times, rows, choices, found)
    dropped = _incomplete(roles, times, event, arm, rows)
    for reason, these in dropped.items():
        rows = rows & ~these
        lines = ", ".join(map(str, table.lines[these][:10])) + ", …" * bool(these.sum() > 10)
        found.warnings.append(
            f"Dropped {counted(these.sum(), 'row')} with {reason}: {table.line_word} {lines}."
        )
    _check_what_is_left(roles, event, rows, dropped)
    ids = table.lines if roles.id is None else roles.id.cells
    settled = {name: value for name, value in found.settled.items() if value}
    return Trial(
        time=times.stop[rows],
        event=event[rows],
        arm=arm[rows],
        control=control,
        treated=treated,
        unit=times.unit,
        start=None if times.start is None else times.start[rows],
        patient=join_patients(table, roles.id, times, event, arm, rows, found),
        stratum=_strata(roles, rows, found),
        ids=ids[rows],
        source=replace(
            source,
            notes=tuple(found.notes),
            warnings=tuple(found.warnings),
            dropped={reason: table.lines[these] for reason, these in dropped.items()},
            flags=replace(choices, **settled).flags(),
        ),
    )


def _events(
    table: Table, roles: Roles, times: Times, rows: Array, choices: Choices, found: Findings
) -> Array:
    if roles.event is None:
        if not times.plus.any():
            raise Nph2phError(
                f"No time in column {quoted(roles.time.name)} has a +, so everyone would count as "
                "an event. Choose the status column, or add one."
            )
        found.notes.append("Status: a time with + is censored, and every other time is an event.")
        return np.where(times.plus, 0.0, 1.0)
    event = read_status(table, roles.event, rows, choices.event_value, roles.event_is_known, found)
    if (clash := rows & times.plus & (event == 1)).any():
        problem = f"which means censored, but {quoted(roles.event.name)} says event. Correct one."
        raise table.fault(roles.time, clash, problem)
    return event


def _incomplete(
    roles: Roles, times: Times, event: Array, arm: Array, rows: Array
) -> dict[str, Array]:
    """The rows that can't be used, each under the first reason that applies."""
    reasons = {
        "no time": np.isnan(times.stop),
        "no status": np.isnan(event),
        "no arm": np.isnan(arm),
    }
    needed = list(roles.strata)
    if times.start is not None:
        reasons["no start"] = np.isnan(times.start)
        slack = TIE_TOLERANCE * np.maximum(times.stop, 1)
        reasons["no time between start and stop"] = times.stop - times.start <= slack
        if roles.id is not None:
            needed.append(roles.id)
    for column in needed:
        reasons[f"no {quoted(column.name)}"] = column.levels.blank[column.levels.index]
    result = {}
    for reason, these in reasons.items():
        if (rows & these).any():
            result[reason] = rows & these
            rows = rows & ~these
    return result


def _check_what_is_left(roles: Roles, event: Array, rows: Array, dropped: dict[str, Array]) -> None:
    if not rows.any():
        raise Nph2phError(
            f"No complete rows are left: they have {' or '.join(dropped)}. Check the columns' roles."
        )
    if "no time" in dropped and event[rows].all() and np.sum(event[dropped["no time"]] == 0) > 1:
        raise Nph2phError(
            f"No censored patient has a value in column {quoted(roles.time.name)}, and leaving them "
            "all out would bias the result. Give each of them the time of last contact."
        )


def _strata(roles: Roles, rows: Array, found: Findings) -> Array | None:
    if not roles.strata:
        return None
    stratum = np.zeros(rows.sum(), dtype=np.int64)
    for column in roles.strata:
        # Numbered by value, so that the order of the rows doesn't matter to a seeded bootstrap.
        rank = np.argsort(np.argsort(np.array(column.levels.keys, dtype=object)))
        codes = stratum * len(rank) + rank[column.levels.index[rows]]
        stratum = np.unique(codes, return_inverse=True)[1]
    count = int(stratum.max()) + 1
    found.notes.append(f"Strata: {count:,}, by {listing(c.name for c in roles.strata)}.")
    if count > len(stratum) / 10:
        found.warnings.append(
            f"There are {count:,} strata for {counted(len(stratum), 'row')}. Small strata hold little "
            "information; check that no continuous column is among them."
        )
    return stratum
