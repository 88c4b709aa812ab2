"""A second table with a row for each patient, such as ADaM's ADSL, joined on the patient's id."""

import hashlib
from dataclasses import dataclass, replace

import numpy as np

from nph2ph_core.arrays import Array
from nph2ph_core.errors import Nph2phError
from nph2ph_core.messages import Message, aside, remedy

from . import limits
from .cells import text_of
from .choices import Choices, Findings, QuestionError, counted, listing, quoted
from .formats.load import load_table
from .meaning.sample import MOST_COLUMNS, kinds
from .meaning.selection import filtered_columns, filters_on, select_rows, split_filter
from .names import name_score
from .table import Column, Table, distinct_names

_SHOWN = 10


@dataclass(frozen=True)
class Second:
    name: str
    table: Table
    sha256: str | None = None


def open_second(name: str, data: bytes) -> Second:
    lead = f"The second table, {quoted(name := text_of(name))}, can't be read."
    try:
        table = load_table(data, Choices(), Findings())
    except QuestionError as question:
        raise Nph2phError(f"{lead} {question.text} Save that table alone, as UTF-8 CSV.") from None
    except Nph2phError as error:
        raise Nph2phError(Message(f"{lead} ", error.message)) from None
    return Second(name, table, hashlib.sha256(data).hexdigest())


def id_columns(table: Table) -> list[Column]:
    """ADaM's first, since its SUBJID may repeat between studies."""
    ids = [column for column in table.columns if name_score(column.name, "id")]
    return sorted(ids, key=lambda column: column.name.upper() != "USUBJID")


def join_tables(table: Table, second: Second, choices: Choices, found: Findings) -> Table:
    """Every row of `table` stays. One without a match has empty cells in the new columns."""
    own, other = _keys(table, second, choices)
    second, filtered = _filtered(table, second, other, choices, found)
    other = second.table.column(other.name)
    unsettled = _repeats_to_filter(table, second, other, bool(filtered), found)
    match = _matches(own, other, second)
    if (
        unsettled and not filtered and np.mean(match < 0) > 0.5
    ):  # those are no ids, so no filter helps
        raise unsettled
    on = own.name if second.table.find(own.name) is other else f"{own.name}={other.name}"
    found.settled |= {"join": second.name, "join_on": on}
    added, alike, unlike = [], [], []
    for column in second.table.columns:
        if column is other:
            continue
        column, twin = _spread(column, match), table.find(column.name)
        if twin and column.name not in filtered and _agree(twin, column, match >= 0):
            alike.append(twin.name)
        elif twin:
            unlike += [] if column.name in filtered else [twin.name]
            added.append(replace(column, name=_joined_name(table, column)))
        else:
            added.append(column)
    limits.check_table(len(match), len(table.columns) + len(added))
    names = distinct_names([*table.names, *(column.name for column in added)])[len(table.columns) :]
    added = [replace(column, name=name) for column, name in zip(added, names, strict=True)]
    title = quoted(second.name)
    found.say(
        "join",
        f"Joined {counted(len(added), 'column')} of {title} on {quoted(own.name)}"
        + ("" if on == own.name else f", its {quoted(other.name)}")
        + f": {np.sum(match >= 0):,} of {counted(len(match), 'row')} matched.",
    )
    if alike:
        found.say("join", f"Both tables have {listing(alike, most=_SHOWN)}, with the same values.")
    found.notes += [Message(f"In {title}: ", note) for note in second.table.notes]
    if second.sha256:
        found.notes.append(f"The SHA-256 of {title} is {second.sha256}.")
    found.warnings += [Message(f"In {title}: ", warning) for warning in second.table.warnings]
    if unlike and not unsettled:
        found.warn(
            "join",
            f"The two tables disagree on {listing(unlike, most=_SHOWN)}.",
            f"Such a name means the first table's column, and the other is called "
            f"{quoted(f'{unlike[0]} (second table)')}.",
        )
    _warn_of_unmatched(own, other, match, title, found)
    return replace(
        table,
        columns=[*table.columns, *added],
        joined=frozenset(names),
        unmatched=frozenset(table.lines[match < 0].tolist()),
        unsettled=unsettled,
    )


def _joined_name(table: Table, column: Column) -> str:
    return f"{column.name} (second table)" if table.find(column.name) else column.name


def _repeats(ids: Column) -> Array:
    """The rows with an id that came before."""
    repeats = np.asarray(~ids.levels.missing[ids.levels.index])
    repeats[np.unique(ids.levels.index, return_index=True)[1]] = False
    return repeats


def _filtered(
    table: Table, second: Second, ids: Column, choices: Choices, found: Findings
) -> tuple[Second, set[str]]:
    """With several rows a patient, the filters on its columns choose among them before the join."""
    own = second.table
    if not choices.where or not _repeats(ids).any():
        return second, set()
    renamed = {replace(c, name=_joined_name(table, c)): c for c in own.columns if c is not ids}
    both = replace(table, columns=[*table.columns, *renamed])
    where = tuple(c for c in choices.where if split_filter(both, c)[0] in renamed)
    rows = select_rows(replace(own, columns=list(renamed)), where, [])
    filtered = [renamed[column] for column in filtered_columns(both, where)]
    for column in filtered:
        _offer(replace(column, name=_joined_name(table, column)), found)
    kept = replace(own, columns=[c.at(rows) for c in own.columns], lines=own.lines[rows])
    return replace(second, table=kept), {column.name for column in filtered}


def _offer(column: Column, found: Findings) -> None:
    found.values["where"] = found.values.get("where", {}) | filters_on(column)


def _repeats_to_filter(
    table: Table, second: Second, ids: Column, is_filtered: bool, found: Findings
) -> Nph2phError | None:
    """Repeats that a filter could end are returned, so that the page can offer it."""
    if not (repeats := _repeats(ids)).any():
        return None
    error = second.table.fault(ids, repeats, "an id that came before.")
    lead = f"The second table, {quoted(second.name)}, must have one row for each patient. {error} "
    patients = ids.levels.index
    rows_apart = {
        column: kinds(patients, column.levels.index)
        for column in second.table.columns[:MOST_COLUMNS]
        if len(column.categories) > 1
    }
    telling = [column for column, count in rows_apart.items() if count > 1.2 * kinds(patients)]
    telling.sort(key=lambda column: (-rows_apart[column], len(column.categories)))
    telling = [replace(column, name=_joined_name(table, column)) for column in telling[:5]]
    if not telling:
        refusal = Nph2phError(
            f"{lead}Remove the repeats, or give the table with several rows a patient first."
        )
        if is_filtered:  # its columns must stay, since the filter names one
            return refusal
        raise refusal
    for column in telling:
        _offer(column, found)
    example = remedy("where", next(iter(filters_on(telling[0]))))
    return Nph2phError(
        Message(
            f"{lead}Choose among its rows by {listing((c.name for c in telling), 'or')}, ",
            Message("as with ", example, on_page=["under ", remedy("where")]),
            ", or give the table with several rows a patient first.",
        )
    )


def _keys(table: Table, second: Second, choices: Choices) -> tuple[Column, Column]:
    how = Message(
        "Name the id with ",
        remedy("join_on", "COL"),
        ", or COL=OTHER if the second table calls it otherwise.",
        on_page=["Choose the id in each."],
    )
    if on := choices.join_on:
        splits = [(on, on), *((on[:at], on[at + 1 :]) for at, c in enumerate(on) if c == "=")]
        for left, right in splits:
            if (own := table.find(left)) and (other := second.table.find(right)):
                return own, other
        raise Nph2phError(
            Message(
                f"The tables can't be joined on {quoted(on)}: the first has {listing(table.names)}, "
                f"and the second {listing(second.table.names)}. ",
                how,
            )
        )
    ids, others = id_columns(table), id_columns(second.table)
    if choices.id and (chosen := table.find(choices.id)):
        ids = [chosen]
    for own in ids:
        if other := second.table.find(own.name):
            return own, other
    if len(ids) == len(others) == 1:
        return ids[0], others[0]
    raise Nph2phError(
        Message(f"The columns' names don't tell how to join {quoted(second.name)}. ", how)
    )


def _matches(own: Column, other: Column, second: Second) -> Array:
    """For each row of the first table, its row in the second, or -1."""
    mine, theirs = own.levels, other.levels
    known = np.flatnonzero(~theirs.missing[theirs.index])
    sides = [mine.keys, theirs.keys]
    # A spreadsheet turns 007 into 7. That is undone only if it merges no two ids.
    bare = [[key.lstrip("0") if key.isdigit() else key for key in keys] for keys in sides]
    if all(len(set(keys)) == len(keys) for keys in bare):
        sides = bare
    row_of = {sides[1][theirs.index[row]]: row for row in known.tolist()}
    match = np.where(mine.missing, -1, [row_of.get(key, -1) for key in sides[0]])[mine.index]
    if not np.any(match >= 0):
        raise Nph2phError(
            Message(
                f"No id in column {quoted(own.name)}, such as {quoted(own.text(0))}, is in column "
                f"{quoted(other.name)} of {quoted(second.name)}, which has {quoted(other.text(0))}. "
                "Write the ids alike, or join on other columns",
                aside("join_on"),
                ".",
            )
        )
    return match


def _spread(column: Column, match: Array) -> Column:
    cells, lost = column.cells[match], match < 0
    if lost.any():
        if cells.dtype.kind not in "fT":
            cells = cells.astype(object)
        cells[lost] = np.nan if cells.dtype.kind == "f" else ""
    return replace(column, cells=cells)


def _agree(first: Column, second: Column, rows: Array) -> bool:
    one, other = (
        np.where(levels.blank, "", np.array(levels.keys, dtype=object))[levels.index[rows]]
        for levels in (first.levels, second.levels)
    )
    return bool(np.all(one == other))


def _warn_of_unmatched(
    own: Column, other: Column, match: Array, title: str, found: Findings
) -> None:
    def ids(column: Column, rows: Array) -> list[str]:
        levels = column.levels
        return [levels.texts[i] or "(empty)" for i in dict.fromkeys(levels.index[rows].tolist())]

    if lost := ids(own, match < 0):
        found.warn(
            "join",
            f"{title} has no row for {counted(len(lost), 'id')}: {listing(lost, most=_SHOWN)}.",
            "Its columns count as missing for them.",
        )
    if spare := ids(other, ~np.isin(other.levels.index, other.levels.index[match[match >= 0]])):
        found.warn(
            "join",
            f"{title} has {counted(len(spare), 'id')} that the first table lacks: "
            f"{listing(spare, most=_SHOWN)}.",
            "They are not analysed. Check that none of them was randomised.",
        )
