"""Competing events: codes of the status, or values of a column of their own."""

from dataclasses import dataclass, replace

import numpy as np

from nph2ph.intake.cells import key_of
from nph2ph.intake.choices import Choices, counted, listing, quoted, split_lists
from nph2ph.intake.table import Column, Table
from nph2ph_core.arrays import Array
from nph2ph_core.errors import Nph2phError
from nph2ph_core.messages import Message, remedy

from .dates import holds_dates
from .draft import Draft
from .roles import Roles
from .status import YES


@dataclass(frozen=True)
class Causes:
    """The levels that mean a competing event."""

    status: Column | None
    levels: dict[Column, list[int]]

    @property
    def codes(self) -> list[int]:
        return self.levels.get(self.status, []) if self.status else []

    @property
    def columns(self) -> list[Column]:
        """Other than the status."""
        return [column for column in self.levels if column is not self.status]

    @property
    def name(self) -> str:
        def called(column: Column, text: str) -> str:
            if column is self.status:
                return text
            return column.name if key_of(text) in YES else f"{column.name} = {text}"

        return " or ".join(called(c, text) for c in self.levels for text in self.texts(c))

    def texts(self, column: Column) -> list[str]:
        return [column.levels.texts[level] for level in self.levels[column]]

    def marks(self, columns: list[Column], size: int) -> Array:
        marks = np.zeros(size, dtype=bool)
        for column in columns:
            marks |= np.isin(column.levels.index, self.levels.get(column, []))
        return marks


def causes_of(table: Table, roles: Roles, choices: Choices) -> Causes:
    status = roles.event if roles.event and not holds_dates(roles.event) else None
    levels: dict[Column, list[int]] = {}

    def split(text: str, column: Column | None) -> tuple[Column | None, str]:
        """A name or a value may hold an equals sign itself."""
        if column is None or column.levels.find(text) is None:
            for at in (at for at, sign in enumerate(text) if sign == "="):
                if named := table.find(text[:at]):
                    return named, text[at + 1 :]
        return column, text

    def find(text: str) -> int | None:
        column, value = split(text, status)
        return column.levels.find(value) if column else None

    for given in filter(None, choices.competing):
        column = status
        for text in filter(None, split_lists([given], find)):
            column, value = split(text, column)  # in "cause=2,3" the column holds for both
            if column is None or roles.censored:
                raise Nph2phError(
                    Message(
                        "Competing events need a status with a code for each cause, or a column of "
                        "their own beside a row for each patient. Name that as COL=VALUE in ",
                        remedy("competing"),
                        ", or leave that out.",
                    )
                )
            if column is status and value != text and len(column.categories) <= 2:
                raise Nph2phError(
                    Message(
                        f"Column {quoted(column.name)} is taken for the status, so it can't mark the "
                        "competing event too. Name the event's own column with ",
                        remedy("event"),
                        ".",
                    )
                )
            if column is not status and column in roles.columns:
                raise Nph2phError(
                    f"Column {quoted(column.name)} has another role, so it can't mark competing "
                    "events too. Choose another column."
                )
            if (level := column.levels.find(value)) is None:
                if column is status and "=" in value:
                    table.column(value.partition("=")[0])  # refuses, with the columns' names
                known = listing(column.categories, "or") or "one of its values"
                own = ", but not the event's own" if column is status else ""
                raise Nph2phError(
                    f"Column {quoted(column.name)} has no value {quoted(value)}, so that can't be "
                    f"the competing event. Use {known}{own}."
                )
            levels[column] = list(dict.fromkeys([*levels.get(column, ()), level]))
    return Causes(status, levels)


def with_own_columns(draft: Draft, causes: Causes) -> Draft:
    """The event goes first. Such a column may be the patient's, so only the last row competes."""
    rows, ids, competes = draft.rows.copy(), draft.roles.id, draft.competes
    if causes.columns and ids is not None and draft.times.start is not None:
        index = np.flatnonzero(rows)
        order = index[np.lexsort((draft.times.stop[index], ids.levels.index[index]))]
        rows[order[:-1][np.diff(ids.levels.index[order]) == 0]] = False
    draft.found.competing_columns = [column.name for column in causes.columns]
    free = rows & (draft.event == 0)
    for column in causes.columns:
        marked, name = causes.marks([column], len(rows)), quoted(column.name)
        competes = competes | (free & marked)
        note = (
            f"Competing events: {listing(causes.texts(column), 'or')} in column {name}, at the "
            f"time in {quoted(draft.roles.time.name)}."
        )
        if both := int(np.sum(rows & marked & ~free)):
            note += f" In {counted(both, 'row')} with both, the event is taken to have come first."
        draft.found.notes.append(note)
        unknown = free & ~marked & column.levels.missing[column.levels.index]
        if unknown.any() and len(column.levels.present()) > 1:
            draft.found.warn(
                "competing",
                f"Column {name} has no value in {counted(unknown.sum(), 'row')} without the event.",
                "They count as censored.",
            )
    return replace(draft, competes=competes)


def competing_of(draft: Draft, causes: Causes, index: Array) -> Array | None:
    """For each of the trial's rows, if competing events were named."""
    if not causes.levels:
        return None
    if not (competing := draft.competes[index]).any():
        named = " or ".join(
            f"{listing(causes.texts(column), 'or')} in column {quoted(column.name)}"
            for column in causes.levels
        )
        when = " without the event" * bool(causes.columns)
        when += " by the end of follow-up" * (draft.times.end is not None)
        raise Nph2phError(
            f"None of these patients has {named}{when}, so nothing competes. Choose another value, "
            "or none."
        )
    return np.asarray(competing)
