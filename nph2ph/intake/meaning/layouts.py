"""Layouts that software gives to survival data, in which the columns' roles are known."""

import re
from dataclasses import replace

import numpy as np

from nph2ph.intake.cells import looks_like_data
from nph2ph.intake.choices import listing, quoted
from nph2ph.intake.names import name_score
from nph2ph.intake.table import Column, Table

from .arms import names_a_control
from .sample import determines

_PLANNED = re.compile(r"TRT(01)?PN?|ARM(CD|N)?", re.I)
_ACTUAL = re.compile(r"TRT(\d\d)?AN?|ACTARM(CD|N)?", re.I)


def known_roles(table: Table, taken: dict[str, Column | None]) -> dict[str, Column]:
    """What Stata's stset, R's Surv or tmerge recorded, as far as it fits the user's choices."""
    layouts = [{role: table.find(name) for role, name in known.items()} for known in table.layouts]
    if "time" not in taken and "event" not in taken:
        # A Surv column beside standard names may be of another endpoint.
        plain = [known for known in layouts if "id" not in known]
        used = [column for known in plain for column in known.values()]
        if plain and _has_standard_names([c for c in table.columns if c not in used]):
            layouts = []
    layouts = [
        known
        for known in layouts or _stset(table)
        if taken.get("time", known["time"]) is known["time"]
        and (taken.get("event", known.get("event")) is known.get("event") or "id" in known)
    ]
    return {
        role: column
        for role, column in (layouts[0] if layouts else {}).items()
        if column and all(known.get(role) is column for known in layouts)
    }


def _has_standard_names(columns: list[Column]) -> bool:
    return all(any(name_score(c.name, role) == 3 for c in columns) for role in ("time", "event"))


def _stset(table: Table) -> list[dict[str, Column | None]]:
    for prefix in ("_", "X_"):  # R's read.csv puts an X before an underscore
        time, event, start = (table.find(prefix + name) for name in ("t", "d", "t0"))
        if time and event:
            is_late = start and start.categories != ["0"]
            return [{"time": time, "event": event} | ({"start": start} if is_late else {})]
    return []


def is_planned_arm(column: Column) -> bool:
    return _PLANNED.fullmatch(column.name) is not None


def is_actual_arm(column: Column) -> bool:
    return _ACTUAL.fullmatch(column.name) is not None


def is_adam_arm(table: Table, arm: Column) -> bool:
    return is_planned_arm(arm) and (arm.name.upper() != "ARM" or is_adam(table))


def planned_as_a_number(table: Table, arm: Column) -> tuple[Column, Column] | None:
    """The planned and the actual arm, if the first has no names and nothing shows that they agree."""
    if not (is_planned_arm(arm) or is_actual_arm(arm)):
        return None
    planned, actual = ([c for c in table.columns if f(c)] for f in (is_planned_arm, is_actual_arm))
    named = [column for column in actual if not _is_coded(column)]
    if not (planned and named and all(map(_is_coded, planned))):
        return None
    codes = planned[0].levels
    if any(
        c.levels.keys == codes.keys and np.array_equal(c.levels.index, codes.index) for c in actual
    ):
        return None
    zero = codes.find("0")
    is_alike = zero is not None and determines(codes.index, named[0].levels.index)
    if is_alike and names_a_control(named[0].at(codes.index == zero)):
        return None
    return arm if arm in planned else planned[0], arm if arm in named else named[0]


def _is_coded(column: Column) -> bool:
    return all(map(looks_like_data, column.categories))


def legend(planned: Column, actual: Column) -> str:
    """What those of each planned arm mostly received."""
    codes, names = planned.levels, actual.levels
    usual = {i: names.texts[names.counts(codes.index == i).argmax()] for i in codes.present()[:6]}
    return ", ".join(f"{codes.texts[i]} goes with {quoted(name)}" for i, name in usual.items())


def is_adam(table: Table) -> bool:
    return any(map(table.find, ("USUBJID", "PARAMCD", "AVAL")))


def has_one_endpoint(table: Table) -> bool:
    """Whether this is ADaM's time-to-event layout, with a single parameter."""
    parameter = table.find("PARAMCD") or table.find("PARAM")
    is_single = parameter is None or len(parameter.categories) == 1
    return is_single and all(map(table.find, ("AVAL", "CNSR")))


STATUS, ARM = "Status (of the arms' columns)", "Arm (the columns' names)"


def stack_arms(table: Table) -> Table | None:
    """GraphPad Prism's status column for each arm, as one status and one arm. None for other layouts."""
    if len(table.columns) > 30:
        return None
    arms = [c for c in table.columns if c.categories and set(c.categories) <= {"0", "1"}]
    filled = np.array([~c.levels.missing[c.levels.index] for c in arms])
    others = [column for column in table.columns if column not in arms]
    if len(arms) < 2 or not 0 < len(others) <= 2 or np.mean(filled.sum(axis=0) == 1) <= 0.5:
        return None
    # Ordinary 0/1 columns are full, or have gaps that fall in the same rows by chance.
    if filled.all(axis=1).any() or np.mean(filled.any(axis=0)) < 0.9:
        return None
    # A row with no status stays, so that it is counted and listed as dropped.
    filled[0] |= ~filled.any(axis=0)
    row, arm = np.nonzero(filled.T)
    status = np.array([np.array(c.levels.texts, dtype=object)[c.levels.index] for c in arms])
    names = np.array([column.name for column in arms], dtype=object)
    columns = [column.at(row) for column in others]
    columns += [Column(STATUS, status[arm, row]), Column(ARM, names[arm])]
    note = f"Read as a Prism table, in which {listing(names)} each hold one arm's status."
    return replace(table, columns=columns, lines=table.lines[row], notes=(*table.notes, note))
