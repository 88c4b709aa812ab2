"""Follow-up times, from a duration or from two dates."""

from dataclasses import dataclass, replace

import numpy as np

from nph2ph.intake.choices import Choices, Findings, QuestionError, quoted
from nph2ph.intake.names import unit_named
from nph2ph.intake.table import Table
from nph2ph_core.arrays import Array
from nph2ph_core.errors import Nph2phError

from .codes import doubt_codes, without_codes
from .dates import holds_dates, read_dates
from .numbers import clock_unit, read_numbers
from .roles import Roles
from .sample import Sample

_DAYS = {"hours": 1 / 24, "days": 1, "weeks": 7, "months": 30.4375, "years": 365.25}


@dataclass(frozen=True, eq=False)
class Times:
    """NaN where a time is missing."""

    stop: Array
    start: Array | None
    plus: Array  # written as 12.5+
    unit: str | None
    of_event: Array | None  # where the events' times have a column of their own

    def ended_by(self, event: Array, competes: Array) -> "Times":
        if self.of_event is None:
            return self
        is_dated = (event == 1) | (competes & ~np.isnan(self.of_event))
        return replace(self, stop=np.where(is_dated, self.of_event, self.stop))


def read_times(table: Table, roles: Roles, rows: Array, choices: Choices, found: Findings) -> Times:
    columns = [c for c in (roles.time, roles.event_time, roles.start, roles.origin) if c]
    ends = columns[: 1 + bool(roles.event_time)]
    plus = np.zeros(len(rows), dtype=bool)
    unit = choices.unit and (unit_named(choices.unit) or choices.unit)
    dated = holds_dates(roles.time)
    if dated:
        values = read_dates(table, columns, rows, choices.date_order, found)
        unit = unit or "days"
        if unit not in _DAYS:
            raise Nph2phError(f"Dates can't be counted in {quoted(unit)}. Use {', '.join(_DAYS)}.")
    else:
        parsed = [read_numbers(table, column, rows, choices.decimal, found) for column in columns]
        values, plus = [numbers for numbers, _ in parsed], parsed[0][1]
        unit = _stated_unit(table, roles, rows) if unit is None else unit
    values = [
        without_codes(*pair, dated, choices, found) for pair in zip(columns, values, strict=True)
    ]
    for column, numbers in zip(columns if dated else ends, values, strict=False):
        doubt_codes(column, numbers, rows, dated, choices, found)
    if roles.time.is_calendar and roles.origin is None:
        sample = Sample.across(rows)
        others = [c for c in table.columns if c.is_calendar and c is not roles.time]
        others.sort(key=lambda column: np.mean(~(sample.numbers(column) < values[0][sample.index])))
        raise QuestionError(
            f"Column {quoted(roles.time.name)} holds calendar {roles.time.unit}. From which does time count?",
            "origin",
            [column.name for column in others],
        )
    note = f"Time: column {quoted(roles.time.name)}"
    if roles.event_time is not None:
        note += f" ({quoted(roles.event_time.name)} for those with the event)"
    if roles.origin is not None:
        origin = values.pop()
        values = [(v - origin) / (_DAYS[unit or "days"] if dated else 1) for v in values]
        note += f" minus {quoted(roles.origin.name)}"
    for column, numbers in zip(ends, values, strict=False):
        if (negative := rows & (numbers < 0)).any():
            problem = "which is negative. Times count from 0: correct it, or empty the cell."
            if roles.origin is not None:
                problem = f"which is before {quoted(roles.origin.name)}. Correct one of the two."
            raise table.fault(column, negative, problem)
    known = values[0][rows & ~np.isnan(values[0])]
    if roles.origin is None and len(known) and known.min() > max(10_000, np.ptp(known)):
        found.warn(
            "time",
            f"The times in column {quoted(roles.time.name)} begin at {known.min():,.0f}, like dates "
            "stored as numbers.",
            "If they are, set the origin to the column of starting dates.",
        )
    note += f", in {unit}." if unit else "; the file doesn't say in which unit."
    start = None
    if roles.start is not None:
        start = values[-1]
        if (backwards := rows & (values[0] < start)).any():
            problem = f"which is before {quoted(roles.start.name)}. Correct one of the two."
            raise table.fault(roles.time, backwards, problem)
        note += f" Each row is at risk from just after {quoted(roles.start.name)}."
    found.notes.append(note)
    found.settled["unit"] = unit or None
    return Times(values[0], start, plus, unit or None, values[1] if roles.event_time else None)


def _stated_unit(table: Table, roles: Roles, rows: Array) -> str | None:
    if stored := roles.time.unit or clock_unit(roles.time):
        return stored
    names = (f"{roles.time.name}U", f"{roles.time.name}_unit", "unit", "time_unit")
    for column in filter(None, map(table.find, names)):
        levels = column.levels
        units = {unit_named(levels.texts[i]) for i in levels.present(rows)} - {None}
        if len(units) > 1:
            raise Nph2phError(
                f"Column {quoted(column.name)} gives several units of time. Convert them to one."
            )
        if units:
            return units.pop()
    return unit_named(roles.time.name) or unit_named(roles.time.label)
