"""Rows that may not belong in the analysis: outside ADaM's flags, hidden, or a second record."""

import re

import numpy as np

from nph2ph.intake.choices import QuestionError, counted, quoted
from nph2ph.intake.table import Column
from nph2ph_core.arrays import Array

from .draft import Draft
from .layouts import is_adam
from .sample import Sample, determines, kinds
from .selection import ANY, filtered_columns, filters_on
from .status import YES

_MAIN_SET = re.compile(r"(M?ITT|FAS|RAND)_?(R?F[LN]|FLAG|POP)|M?ITT|FAS", re.I)
_OTHER_SET = re.compile(r"(SAF|EFF|PPROT|PPS?|EVAL|ENRL)R?F[LN]", re.I)
_RECORD = re.compile(r"ANL\d\dF[LN]", re.I)
_EVENT_NUMBER = re.compile(
    r"(e|ev|event|rec|recurrence|episode)[ _.]?(no|nr|num|number)|episode", re.I
)
_CATEGORY = re.compile(r"PARCAT\d+", re.I)


def doubt_population(draft: Draft) -> None:
    table, rows = draft.table, draft.rows
    filtered = filtered_columns(table, draft.choices.where)
    main, other, records = (
        sorted(
            (c for c in table.columns if pattern.fullmatch(c.name)), key=lambda c: c.name.upper()
        )
        for pattern in (_MAIN_SET, _OTHER_SET, _RECORD)
    )
    # A filter on one population settles them all, and a later record flag is for another analysis.
    flags = [] if any(column in filtered for column in main + other) else main or other
    flags += [] if any(column in filtered for column in records) else records[:1]
    for column in flags:
        levels = column.levels
        inside = [level for level in levels.present(rows) if levels.keys[level] in YES]
        if inside and (count := int(np.sum(rows & (levels.index != inside[0])))):
            yes = levels.texts[inside[0]]
            text = (
                f"The flag {quoted(column.name)} is not {quoted(yes)} in {counted(count, 'row')}."
            )
            _doubt(draft, text, column, yes, f"Only those with {column.name} = {yes}", count)
    if (shown := table.visibility) and shown not in filtered:
        count = int(np.sum(rows & (shown.cells == "yes")))
        if 0 < count < rows.sum():
            text = f"The sheet has {counted(count, 'hidden row')}, as a filter leaves them."
            _doubt(draft, text, shown, "no", "Only those that are shown", count)


def _doubt(draft: Draft, text: str, column: Column, value: str, caption: str, outside: int) -> None:
    total, everyone = int(draft.rows.sum()), f"{column.name}={ANY}"
    options = {
        f"{column.name}={value}": f"{caption} ({counted(total - outside, 'row')})",
        everyone: f"All ({counted(total, 'row')})",
    }
    question = QuestionError(f"{text} Which rows are to be analysed?", "where", options)
    draft.found.doubt(question, everyone)


def doubt_second_records(draft: Draft) -> None:
    """Patients who come once for each assessor, or for each value of some other column."""
    ids = draft.roles.id
    if ids is None or draft.times.start is not None or len(ids.levels.keys) == len(draft.rows):
        return
    index = np.flatnonzero(draft.rows & ~ids.levels.blank[ids.levels.index])
    sample = Sample(index[np.argsort(ids.levels.index[index], kind="stable")][:6000])
    patient = ids.levels.index[sample.index]
    repeats = len(patient) - kinds(patient)
    if not repeats or not determines(patient, draft.arm[sample.index]):
        return
    filtered = filtered_columns(draft.table, draft.choices.where)
    numbering = [
        c for c in (*draft.roles.strata, *draft.unused) if _numbers_events(draft, c, sample)
    ]
    for column in sorted([*numbering, *draft.unused], key=lambda c: not _is_a_category(c)):
        groups = sample.groups(column)
        if kinds(groups) > 12 or (parts := kinds(patient, groups)) == kinds(patient):
            continue
        if not _is_a_category(column) and (
            parts < len(patient) or repeats < max(8, len(patient) / 20)
        ):
            continue
        if column in filtered:
            return
        question = _which_rows("Patients come more than once, with a row", column, draft.rows)
        if column in numbering:
            question = _which_event(column, draft.rows)
        if is_adam(draft.table):
            raise question
        draft.found.doubt(question, f"{column.name}={ANY}")
        return


def _numbers_events(draft: Draft, column: Column, sample: Sample) -> bool:
    """1, 2, 3 for a patient's events: by its name, or since each is later and needs the one before."""
    numbers = column.categories
    if draft.roles.id is None or not numbers or numbers != [*map(str, range(1, len(numbers) + 1))]:
        return False
    patient = draft.roles.id.levels.index[sample.index]
    order = np.lexsort((sample.numbers(column), patient))
    same, rows = np.diff(patient[order]) == 0, sample.index[order]
    is_in_turn = (np.diff(draft.times.stop[rows]) >= 0) & (np.diff(draft.event[rows]) <= 0)
    return bool(_EVENT_NUMBER.fullmatch(column.name) or is_in_turn[same].all())


def _which_event(column: Column, rows: Array) -> QuestionError:
    text = (
        f"Column {quoted(column.name)} seems to number each patient's events. With all of them, "
        "rows are counted as patients, and the curves pool first and later events. The time to the "
        "first event is in the rows numbered 1."
    )
    options = dict(sorted(filters_on(column, rows).items(), key=lambda o: (len(o[0]), o[0])))
    options[f"{column.name}={ANY}"] = "All, each row as a patient"
    return QuestionError(f"{text} Which rows are to be analysed?", "where", options)


def _which_rows(who: str, column: Column, rows: Array) -> QuestionError:
    text = f"{who} for each {quoted(column.name)}, and must not count twice."
    options = filters_on(column, rows) | {f"{column.name}={ANY}": "All, each row as a patient"}
    return QuestionError(f"{text} Which rows are to be analysed?", "where", options)


def refuse_stacked_patients(draft: Draft, rows: Array) -> None:
    """Without ids: the same patients, in the same order, once for each value of a column."""
    if draft.roles.id or draft.roles.frequency or draft.roles.censored:
        return
    filtered = filtered_columns(draft.table, draft.choices.where)
    for column in draft.unused:
        if column in filtered or not 2 <= kinds(draft.sample.groups(column)) <= 12:
            continue
        levels = column.levels
        blocks = [np.flatnonzero(rows & (levels.index == i)) for i in levels.present(rows)]
        if len(blocks) < 2 or len(set(map(len, blocks))) > 1:
            continue
        sample = Sample(np.concatenate([block[:200] for block in blocks]))
        columns = draft.roles.arm, *draft.unused
        arm, *others = (sample.groups(c).reshape(len(blocks), -1) for c in columns)
        repeated = [codes[0] for codes in (arm, *others) if np.all(codes == codes[0])]
        if np.all(arm == arm[0]) and any(map(_is_irregular, repeated)):
            who = f"The same {counted(len(blocks[0]), 'patient')} seem to come once"
            raise _which_rows(who, column, rows)


def _is_irregular(codes: Array) -> bool:
    """A design repeats too, but it is sorted, counted or in turns: it has few runs of steps."""
    steps = np.diff(codes).tolist()
    return len({tuple(steps[i : i + 6]) for i in range(len(steps) - 5)}) > 20


def _is_a_category(column: Column) -> bool:
    return bool(_CATEGORY.fullmatch(column.name) or _RECORD.fullmatch(column.name))
