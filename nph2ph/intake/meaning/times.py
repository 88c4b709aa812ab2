"""Follow-up times, from a duration or from two dates."""

from dataclasses import dataclass, replace

import numpy as np

from nph2ph.intake.choices import UNITS, Choices, Findings, QuestionError, quoted
from nph2ph.intake.names import is_origin, unit_named
from nph2ph.intake.table import Column, Table
from nph2ph_core.arrays import Array
from nph2ph_core.errors import Nph2phError
from nph2ph_core.messages import Message, remedy
from nph2ph_core.trial import TIE_TOLERANCE, Trial
from nph2ph_core.units import DAYS

from .codes import doubt_codes, without_codes
from .dates import holds_dates, read_dates
from .numbers import clock_unit, read_numbers
from .roles import Roles
from .sample import MOST_COLUMNS, Sample


@dataclass(frozen=True, eq=False)
class Times:
    """NaN where a time is missing. Durations are on the file's scale, as its other columns are."""

    stop: Array
    start: Array | None
    plus: Array  # written as 12.5+
    unit: str | None  # of the results
    of_event: Array | None  # where the events' times have a column of their own
    converted_from: str | None
    blank: Array  # no time is given, not even a code for "not known"
    end: float | None  # of follow-up, in the unit of the results

    @property
    def end_in_file(self) -> float | None:
        if self.end is None or not (self.converted_from and self.unit):
            return self.end
        return self.end * DAYS[self.unit] / DAYS[self.converted_from]

    def ended_by(self, event: Array, competes: Array) -> "Times":
        if self.of_event is None:
            return self
        is_dated = (event == 1) | (competes & ~np.isnan(self.of_event))
        return replace(self, stop=np.where(is_dated, self.of_event, self.stop))

    def converted(self, trial: Trial) -> Trial:
        """The last step of a reading, so that no check and no tie depends on the unit."""
        if not (self.converted_from and self.unit):
            return trial
        old, new = DAYS[self.converted_from], DAYS[self.unit]
        start = None if trial.start is None else trial.start * old / new
        time = trial.time * old / new
        if self.end is not None:  # there and back, it may have lost its last digit
            time = np.where(np.isclose(time, self.end, rtol=TIE_TOLERANCE, atol=0), self.end, time)
        return replace(trial, time=time, start=start)


def read_times(table: Table, roles: Roles, rows: Array, choices: Choices, found: Findings) -> Times:
    columns = [c for c in (roles.time, roles.event_time, roles.start, roles.origin) if c]
    ends = columns[: 1 + bool(roles.event_time)]
    plus = np.zeros(len(rows), dtype=bool)
    unit, own = unit_spelt(choices.unit), None
    dated = found.has_dates = holds_dates(roles.time)
    if dated:
        values = read_dates(table, columns, rows, choices.date_order, found)
        unit = unit or "days"
        if unit not in DAYS:
            raise Nph2phError(f"Dates can't be counted in {quoted(unit)}. Use {', '.join(UNITS)}.")
        if choices.file_unit:
            found.warnings.append(
                Message(
                    f"Column {quoted(roles.time.name)} holds dates, so ",
                    Message(remedy("file_unit"), on_page=["the unit in the file"]),
                    f" is not used. They are counted in {unit}; ",
                    remedy("unit"),
                    " chooses another.",
                )
            )
    else:
        parsed = [read_numbers(table, column, rows, choices.decimal, found) for column in columns]
        values, plus = [numbers for numbers, _ in parsed], parsed[0][1]
        own = found.file_unit = _file_unit(table, roles, rows, choices, found)
        unit = own if unit is None else unit
    converted_from = own if unit and unit != own else None
    blank = np.isnan(values[0])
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
    if not dated and choices.origin is None and roles.start is None:
        _doubt_calendar_years(table, roles, rows, choices, found)
    note = f"Time: column {quoted(roles.time.name)}"
    if roles.event_time is not None:
        note += f" ({quoted(roles.event_time.name)} for those with the event)"
    if roles.origin is not None:
        origin = values.pop()
        blank &= ~np.isnan(origin)
        values = [(v - origin) / (DAYS[unit or "days"] if dated else 1) for v in values]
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
    if converted_from and unit:
        note += f", converted from {converted_from} to {unit} ({_rate(converted_from, unit)})."
    else:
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
    found.settled["file_unit"] = own if converted_from or choices.file_unit else None
    of_event = values[1] if roles.event_time else None
    end = choices.censor_at
    return Times(values[0], start, plus, unit or None, of_event, converted_from, blank, end)


def _doubt_calendar_years(
    table: Table, roles: Roles, rows: Array, choices: Choices, found: Findings
) -> None:
    """Such as 2004.37. No follow-up keeps to so narrow a range, so far from 0."""
    sample, time = Sample.across(rows), roles.time

    def holds_years(column: Column) -> bool:
        known = (values := sample.numbers(column))[~np.isnan(values)]
        return len(known) >= 5 and bool(known.min() > 1800 and known.max() < 2200)

    def share_before(first: Column, second: Column) -> float:
        return float(np.mean(sample.numbers(first) <= sample.numbers(second)))

    if not holds_years(time):
        return
    years = [c for c in table.columns[:MOST_COLUMNS] if c is time or holds_years(c)]
    text = f"Column {quoted(time.name)} seems to hold calendar years, not lengths of follow-up."
    last = (
        time if choices.time else max(years, key=lambda c: sum(share_before(o, c) for o in years))
    )
    origins = [column for column in years if column is not last]
    if not origins:
        found.warn("time", text, "If so, add a column with the year that time counts from.")
        return
    # Everyone has an origin before the end, and a birth lies further back than an entry.
    origins.sort(
        key=lambda c: (
            -round(share_before(c, last), 1),
            not is_origin(c.name),
            -np.nanmean(sample.numbers(c)),
        )
    )
    options = sample.captions(origins) if last is time else {}
    question = QuestionError(f"{text} From when does time count?", "origin", options)
    for origin in origins[:5] if last is not time else ():
        question.or_else(f"From {origin.name} to {last.name}", time=last.name, origin=origin.name)
    question.options[""] = "From 0: they are lengths of time"
    raise question


def unit_spelt(unit: str | None) -> str | None:
    return unit and (unit if unit in DAYS else unit_named(unit) or unit)


def _rate(old: str, new: str) -> str:
    if old not in DAYS or new not in DAYS:
        raise Nph2phError(
            Message(
                f"The file's times are in {quoted(old)}, which can't be converted to {quoted(new)}. Use "
                f"{', '.join(UNITS)}; or, if they are in {quoted(new)} already, say so with ",
                remedy("file_unit"),
                ".",
            )
        )
    short, long = sorted((old, new), key=DAYS.__getitem__)
    return f"1 {long.removesuffix('s')} is {DAYS[long] / DAYS[short]:g} {short}"


def _file_unit(
    table: Table, roles: Roles, rows: Array, choices: Choices, found: Findings
) -> str | None:
    if choices.file_unit is None:
        return _stated_unit(table, roles, rows)
    own = unit_spelt(choices.file_unit) or None
    try:
        stated = _stated_unit(table, roles, rows)
    except Nph2phError:
        stated = "several units"
    if own and stated not in (None, own):
        note = f"The file states {stated} for its times, but they are taken as {own}."
        found.notes.append(note)
        found.against["file_unit"] = [note]
    return own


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
