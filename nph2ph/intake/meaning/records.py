"""Several rows for one patient: the parts of one record, or a row for each period or visit."""

from dataclasses import replace

import numpy as np

from nph2ph.intake.cells import key_of, text_of
from nph2ph.intake.choices import Choices, Findings, QuestionError, counted, quoted
from nph2ph.intake.names import is_covariate
from nph2ph.intake.table import Column, Table
from nph2ph_core.arrays import Array

from .draft import Draft
from .numbers import has_no_value
from .roles import Roles
from .sample import MOST_COLUMNS, Sample, determines, kinds

_ONE_EACH = "No: each row is one patient"


def join_records(
    table: Table, roles: Roles, named: list[Column], choices: Choices, found: Findings
) -> Table | None:
    """The table with each record's values brought to its rows with a time, if they stand apart."""
    sample, used = Sample.head(np.ones(len(table.lines), dtype=bool)), roles.columns
    unused = [column for column in table.columns[:MOST_COLUMNS] if column not in used]
    needed = [column for column in (roles.arm, roles.origin, roles.event) if column]
    if choices.id == "" or not (roles.id or unused):
        return None
    lacking = [lacks for column in needed if (lacks := _blank(sample.part(column))).mean() > 0.2]
    timed = ~_timeless(sample.part(roles.time)) if lacking else None
    if timed is None or not timed.any():
        return None

    def completes(column: Column) -> bool:
        """Rows with a time lack a value that exactly one other row of their record has."""
        ids = sample.groups(column) + 1
        givers = [np.bincount(ids, ~lacks)[ids[timed & lacks]] for lacks in lacking]
        return bool(ids.all()) and any(
            len(n) > 0.2 * timed.sum() and np.mean(n == 1) > 0.8 for n in givers
        )

    if roles.id is None:
        if column := next(filter(completes, unused), None):
            raise QuestionError(
                "A patient's values stand on different rows, which share a value in column "
                f"{quoted(column.name)}. Is that the patient's id?",
                "id",
                {column.name: f"Yes: join the rows of each {column.name}", "": _ONE_EACH},
            )
        return None
    if not completes(roles.id):
        return None
    return _joined(table, roles, roles.id, [*needed, *roles.strata, *named], found)


def _joined(
    table: Table, roles: Roles, ids: Column, spread: list[Column], found: Findings
) -> Table:
    record, own = ids.levels.index, np.arange(len(table.lines))
    has_id, timed = ~_blank(ids), ~_timeless(roles.time)
    times = np.bincount(record, timed)[record]
    first = np.unique(record, return_index=True)[1][record] == own
    keep = timed | ~has_id | ((times == 0) & first)
    source = {}
    for column in spread:
        if column is roles.event and times[has_id].max() > 1:
            continue  # a status belongs to its own period
        given, values = np.flatnonzero(~_blank(column) & has_id), column.levels.index
        giver = np.full(record.max() + 1, -1)
        giver[record[given]] = given
        clash = np.isin(record, record[given][values[given] != values[giver[record[given]]]])
        wanted = _blank(column) & has_id & (giver[record] >= 0)
        if (torn := clash & ~_blank(column) & np.isin(record, record[wanted & keep])).any():
            problem = f"but another row of that {quoted(ids.name)} says otherwise. Correct one."
            raise table.fault(column, torn, problem)
        source[column] = np.where(wanted, giver[record], own)
    found.notes.append(
        f"Joined the rows of each {quoted(ids.name)}, since a patient's values stand on different "
        f"rows: {counted(len(own), 'row')} became {keep.sum():,}."
    )
    columns = [column.at(source.get(column, own)[keep]) for column in table.columns]
    return replace(table, columns=columns, lines=table.lines[keep])


def _blank(column: Column) -> Array:
    return np.asarray(column.levels.blank[column.levels.index])


def _timeless(column: Column) -> Array:
    index, texts = column.distinct
    return np.asarray(np.array([has_no_value(key_of(text_of(text))) for text in texts])[index])


def follow_periods(draft: Draft) -> Draft:
    """With a row for each period or visit, only the rows that tell something new are kept."""
    roles, found = draft.roles, draft.found
    if draft.choices.id == "" or roles.frequency or roles.censored:
        return draft
    if roles.id is None:
        return _find_id(draft)
    levels = roles.id.levels
    if roles.start or len(levels.keys) == len(draft.rows):
        return draft
    index = np.flatnonzero(draft.rows & ~_blank(roles.id))
    visits = _Visits(draft, index, levels.index[index])
    if (last := visits.last_rows(least=3)) is None:
        return draft
    rows, times = draft.rows.copy(), draft.times
    previous = np.full(len(rows), -1)
    previous[visits.order[1:][visits.same]] = visits.order[:-1][visits.same]
    if visits.switches.any():
        start = np.where(previous < 0, 0, times.stop[previous])
        rows &= times.stop > start
        times, how = replace(times, start=start), "Each is at risk from the end of the one before."
    else:
        rows[index], rows[last] = False, True
        how = "Each patient counts once, to the end of follow-up."
    (found.notes if draft.choices.id else found.warnings).append(
        f"Column {quoted(roles.id.name)} shows {counted(len(index), 'row')} for "
        f"{counted(len(last), 'patient')}: a row for each period or visit. {how}"
    )
    return replace(draft, rows=rows, times=times, previous=previous)


def _find_id(draft: Draft) -> Draft:
    if not draft.unused:
        return draft
    sample, start = draft.head, draft.times.start
    for column in draft.unused:
        ids = sample.groups(column)
        if is_covariate(column.name) or ids.min() < 0 or not 5 <= ids.max() + 1 < 0.95 * len(ids):
            continue
        visits = _Visits(draft, sample.index, ids)
        if start is not None:
            ended, begun = draft.times.stop[visits.order[:-1]], start[visits.order[1:]]
            if np.all((ended <= begun)[visits.same]) and np.sum((ended == begun)[visits.same]) >= 5:
                draft.found.settled["id"] = column.name
                draft.found.notes.append(
                    f"Patients: the rows of each {quoted(column.name)} follow on."
                )
                return replace(draft, roles=replace(draft.roles, id=column))
        elif visits.last_rows(least=8) is not None:
            raise QuestionError(
                f"The rows that share a value in column {quoted(column.name)} look like one "
                "patient's periods or visits, and must not count as several patients. Is that the "
                "patient's id?",
                "id",
                {column.name: f"Yes: {sample.caption(column)}", "": _ONE_EACH},
            )
    return draft


class _Visits:
    """Rows in order of patient and time. Of two on one day, the event comes last."""

    def __init__(self, draft: Draft, index: Array, ids: Array) -> None:
        position = np.lexsort((draft.ends[index], draft.times.stop[index], ids))
        self.draft, self.order, self.ids = draft, index[position], ids[position]
        self.same = np.diff(self.ids) == 0  # the next row is the same patient's
        self.switches = self.same & (np.diff(draft.arm[self.order]) != 0)

    def last_rows(self, least: float) -> Array | None:
        """The row that ends each patient's follow-up, if chance explains that below e^-least."""
        same, order = self.same, self.order
        if not same.any() or self.switches.sum() > 0.3 * same.sum():
            return None
        time, event = self.draft.times.stop[order], self.draft.ends[order]
        is_last, is_first = np.append(~same, True), np.append(True, ~same)
        step, change = np.diff(time)[same], np.diff(event)[same]
        if not step.any():
            return order[is_last] if self._are_copies(change, is_first) else None
        if self.switches.any() and not step.all():
            return None
        if not event[~is_last].any():
            days = np.bincount(self.ids, is_last | np.append(np.diff(time) != 0, True))[self.ids]
            surprise = np.log(days[event == 1]).sum()
            return order[is_last] if surprise > least else None
        # The status may be the patient's, or be carried forward, if all go through the same periods.
        period = np.unique(time, return_inverse=True)[1]
        on_schedule = not period[is_first].any() and np.all(np.diff(period)[same] == 1)
        if not on_schedule or self.switches.any() or change.min() < 0 or same.sum() < 3 * least:
            return None
        if not change.any():  # rows that all end alike are a grid, such as cages by days
            return order[is_last] if kinds(time[is_last], event[is_last]) > 1 else None
        begins = (event == 1) & (is_first | np.append(False, event[:-1] == 0))
        return np.asarray(order[begins | (is_last & (event == 0))])

    def _are_copies(self, change: Array, is_first: Array) -> bool:
        """Each visit repeats the outcome, and something else is measured anew."""
        repeated = np.sum(is_first[:-1] & self.same)
        if change.any() or self.switches.any() or repeated < max(10, is_first.sum() / 2):
            return False
        sample = Sample(self.order[:2000])
        ids = self.ids[:2000]
        varies = (not determines(ids, sample.groups(column)) for column in self.draft.unused)
        return kinds(self.draft.times.stop[self.order]) > 2 and any(varies)
