"""Rows that stand for several patients: a frequency, or counts of events and of censored."""

import numpy as np

from nph2ph.intake import limits
from nph2ph.intake.cells import vocabulary, words_of
from nph2ph.intake.choices import Choices, Findings, QuestionError, counted, quoted
from nph2ph.intake.names import is_covariate, name_score
from nph2ph.intake.table import Column, Table
from nph2ph_core.arrays import Array
from nph2ph_core.errors import Nph2phError
from nph2ph_core.messages import Message, aside

from .draft import Draft
from .numbers import read_numbers
from .roles import Roles, counts_censored
from .sample import MOST_COLUMNS, Sample, determines, joint, kinds
from .summaries import at_risk_column

_FREQUENCY = vocabulary("freq frequency count counts n_patients")
_HOW_MANY = _FREQUENCY | vocabulary(
    "n nn no nr num number numbers cases patients subjects pts persons animals anzahl häufigkeit "
    "effectif nombre frecuencia w wt weight weights fweight fw of"
)


def doubt_counts(table: Table, roles: Roles, rows: Array, choices: Choices) -> None:
    """Asks before the status is read as codes, if it holds counts beside those of the censored."""
    if roles.event is None or roles.frequency or choices.censored is not None:
        return
    sample, used = Sample.head(rows), roles.columns
    events = sample.counts(roles.event)
    if events is None:
        return
    many_codes = kinds(events) > 3 and not choices.event_value
    unused = [column for column in table.columns[:MOST_COLUMNS] if column not in used]
    time = sample.groups(roles.time)

    def may_count(counts: Array) -> bool:
        """Only a table with a row for every day has rows that count nobody."""
        if max(events.max(), counts.max()) > 1:
            return True
        is_a_grid = kinds(time) <= 0.6 * len(time)
        return bool(np.any(events * counts) and (is_a_grid or np.all(events + counts)))

    candidates = [
        column
        for column in unused
        if (counts_censored(column) or many_codes)
        and (counts := sample.counts(column)) is not None
        and may_count(counts)
        and counts.min() == 0
        and not (determines(events, counts) and counts.any())
    ]
    if not candidates and not many_codes:
        return
    arm = sample.groups(roles.arm)
    chance = _chance_of_no_repeat(sample, time, [arm], [c for c in unused if c not in candidates])
    named = [column for column in candidates if counts_censored(column)]
    if chance is None or not ((named and chance < 1) or (many_codes and (named or chance < 0.01))):
        return
    question = QuestionError(
        f"Column {quoted(roles.event.name)} seems to count the events at each time: no time comes "
        "twice in an arm. Which column counts the patients who were censored?",
        "censored",
        sample.captions(named or candidates)
        | {"": f"None: each row is one patient, and {roles.event.name} is the status"},
    ).or_else("None: nobody was censored", frequency=roles.event.name, event="")
    question.guess = named[0].name if named else next(iter(question.changes))
    raise question


def doubt_frequency(draft: Draft) -> None:
    """In a table of frequencies no row comes twice, though many share a time."""
    if draft.choices.frequency is not None or draft.roles.censored or not draft.unused:
        return
    sample, stop = draft.head, draft.times.stop
    time, event, arm = (values[sample.index] for values in (stop, draft.event, draft.arm))
    has_ids = draft.roles.id is not None
    is_tabulated = kinds(time, arm) < len(time) or kinds(event) == 1
    for column in sorted(draft.unused, key=lambda column: not _says_how_many(column, draft)):
        is_named, name = _says_how_many(column, draft), quoted(column.name)
        if not is_named and (has_ids or not is_tabulated or is_covariate(column.name)):
            continue
        counts = sample.counts(column)
        if counts is None or counts.max() < 2 or np.mean(np.diff(counts) == 1) > 0.6:
            continue
        others = [other for other in draft.unused if other is not column]
        chance = None if has_ids else _chance_of_no_repeat(sample, time, [event, arm], others)
        question = QuestionError(
            f"Column {name} may give the number of patients in each row: no two rows are alike in "
            f"all else, and it adds up to {np.nansum(counts):,.0f} for "
            f"{counted(len(counts), 'row')}. Does it?",
            "frequency",
            {column.name: f"Yes: {sample.caption(column)}", "": "No: each row is one patient"},
        )
        is_small = counts.min() <= max(2, np.median(counts) / 3)
        is_weight = is_covariate(column.name) or words_of(column.name) == ["wt"]
        if chance is not None and (is_small or (is_named and not is_weight)):
            mostly_one = np.mean(counts == 1) > 0.3 and counts.min() == 1
            if chance < ((0.6 if mostly_one else 0.1) if is_named else 0.002):
                raise question
            if is_named and not is_weight and (len(others) <= 1 or chance < 1):
                draft.found.doubt(question, "")
                return
        if " ".join(words_of(column.name)) in _FREQUENCY:
            draft.found.warn(
                "frequency",
                f"Column {name} isn't used: each row counts as one patient.",
                Message(
                    "If it gives a number of patients, set it as the frequency",
                    aside("frequency", column.name),
                    ".",
                ),
            )


def _says_how_many(column: Column, draft: Draft) -> bool:
    """Without a status, a column such as "Deaths" can only count them."""
    words = words_of(column.name)
    counts_events = draft.roles.event is None and name_score(column.name, "event") > 1
    return counts_events or (bool(words) and _HOW_MANY.issuperset(words))


def _chance_of_no_repeat(
    sample: Sample, time: Array, parts: list[Array], others: list[Column]
) -> float | None:
    """That patients would all differ in these, as the rows do. None if some rows are alike."""
    # A column that groups the rows, as cages do: each of its values has many of them.
    factors = (g for g in map(sample.groups, others) if 0 < g.max() < max(8, len(time) / 10))
    while kinds(time, *parts) < len(time):
        if len(parts) > 5 or (factor := next(factors, None)) is None:
            return None
        parts = [*parts, factor]

    def pairs(codes: Array) -> float:
        sizes = np.bincount(joint(codes))
        return float(np.sum(sizes * (sizes - 1)) / 2)

    alike = np.prod([pairs(part) / max(pairs(np.zeros(len(time))), 1) for part in parts])
    return float((1 - alike) ** pairs(time))


def read_counts(
    table: Table, column: Column, rows: Array, choices: Choices, found: Findings
) -> Array:
    """NaN where a cell is empty."""
    counts, _ = read_numbers(table, column, rows, choices.decimal, found)
    if (bad := rows & ((counts < 0) | (counts % 1 > 0))).any():
        problem = "which is no number of patients. Weights and percentages can't be analysed."
        raise table.fault(column, bad, problem)
    return counts


def read_tallies(
    table: Table, roles: Roles, rows: Array, choices: Choices, found: Findings
) -> tuple[Array, Array]:
    """Each row's numbers of events and of censored patients. An empty cell counts none."""
    assert roles.censored is not None
    if roles.event is None or roles.frequency is not None:
        raise Nph2phError(
            f"Beside the counts of censored patients in {quoted(roles.censored.name)}, the status "
            "column must count the events. Choose that column, and no frequency."
        )
    events, censored = (
        np.nan_to_num(read_counts(table, column, rows, choices, found))
        for column in (roles.event, roles.censored)
    )
    found.notes.append(
        f"Status: column {quoted(roles.event.name)} counts the events, and "
        f"{quoted(roles.censored.name)} the patients who were censored."
    )
    return events, censored


def one_for_each_patient(draft: Draft, events: Array, censored: Array) -> tuple[Array, Array]:
    """The row of each patient, and whether that patient had the event."""
    index = np.flatnonzero(draft.rows)
    counts = np.column_stack([events[index], censored[index]])
    if counts.sum() > limits.ROWS.most:
        raise Nph2phError(
            f"The counts add up to {counts.sum():,.0f} patients, and the limit is "
            f"{limits.ROWS.most:,}. Check the column, or run nph2ph yourself with a larger "
            f"{limits.ROWS.variable}."
        )
    draft.found.notes.append(
        f"The {counted(len(index), 'row')} stand for {counted(int(counts.sum()), 'patient')}"
        + (f", by column {quoted(draft.roles.frequency.name)}." if draft.roles.frequency else ".")
    )
    if (column := at_risk_column(draft.table)) and not (draft.roles.strata or draft.roles.start):
        at_risk, arm = np.nan_to_num(Sample(index).numbers(column)), draft.arm[index]
        if any(at_risk[arm == a].max(initial=0) > counts[arm == a].sum() for a in (0, 1)):
            raise Nph2phError(
                f"Column {quoted(column.name)} has more patients at risk than the events and the "
                "censored add up to. Count the rest as censored, at the time when they left."
            )
    repeats = counts.ravel().astype(int)
    return np.repeat(np.repeat(index, 2), repeats), np.repeat(np.tile([1, 0], len(index)), repeats)
