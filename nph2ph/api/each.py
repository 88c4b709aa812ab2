"""One table as several comparisons, and which of the arms that the caller names each one has."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from operator import itemgetter

import numpy as np

from nph2ph.intake.cells import key_of
from nph2ph.intake.choices import Choices, Findings, counted, listing, quoted
from nph2ph.intake.meaning.roles import assign_roles
from nph2ph.intake.meaning.selection import select_rows, split_filter
from nph2ph.intake.proposal import propose
from nph2ph.intake.table import Column, Table
from nph2ph_core.arrays import Array
from nph2ph_core.errors import Nph2phError
from nph2ph_core.messages import Message, aside
from nph2ph_core.pooling.comparisons import check_size
from nph2ph_core.trial import Trial

from .reading import Opened

Rank = tuple[bool, float, str]


@dataclass(frozen=True)
class NamedArms:
    """The controls and the treated arms of all comparisons. Each takes those that it has."""

    control: tuple[str, ...] = ()
    treated: tuple[str, ...] = ()
    _met: set[tuple[str, str]] = field(default_factory=set)

    def __bool__(self) -> bool:
        return bool(self.control or self.treated)

    def among(
        self, role: str, arms: Column | Sequence[str], rows: Array | None = None
    ) -> list[str]:
        """Those named for `role` that are there, as they are spelt there."""
        column = arms if isinstance(arms, Column) else Column("", np.array(arms, dtype=object))
        levels, found = column.levels, {}
        for value in getattr(self, role):
            if (level := levels.find(value)) is not None and levels.counts(rows)[level]:
                self._met.add((role, value))
                found[level] = levels.texts[level]
        return list(found.values())

    def chosen(
        self, choices: Choices, arms: Column | Sequence[str], rows: Array | None = None
    ) -> Choices:
        own = {role: self.among(role, arms, rows) for role in ("control", "treated")}
        for role, found in own.items():
            if len(found) > 1:
                raise Nph2phError(
                    Message(
                        f"It has the arms {listing(found)}, and each is named as the {role} arm. "
                        "Name only one of them",
                        aside(role),
                        ", or analyse this comparison on the page and give its saved file.",
                    )
                )
        control, treated = (next(iter(found), None) for found in own.values())
        return replace(choices, control=control, treated=treated or choices.treated)

    def unmet(self) -> Iterator[Message]:
        for role in ("control", "treated"):
            for value in getattr(self, role):
                if (role, value) not in self._met:
                    text = f"No comparison has an arm {quoted(value)}. Check its spelling"
                    yield Message(text, aside(role), ".")


@dataclass(frozen=True)
class Part:
    """The rows and arms of one comparison."""

    choices: Choices
    name: str = ""


def read_part(opened: Opened, choices: Choices, named: NamedArms) -> Trial:
    if named:
        try:
            table = opened.table(choices)[0]
            rows = select_rows(table, choices.where, [])
        except Nph2phError:  # reading says why, with all else that is open
            return opened.read(choices)
        if arm := _arm_column(table, rows, choices):
            # A part that has its treated arm has been through those named.
            named = replace(named, treated=()) if choices.treated else named
            choices = named.chosen(choices, arm, rows)
    return opened.read(choices)


def parts_of(
    opened: Opened, choices: Choices, each: Sequence[str], named: NamedArms, remarks: list[str]
) -> list[Part]:
    """One for each combination of values that occurs, sorted, the first column outermost."""
    table = opened.table(choices)[0]
    columns = list(dict.fromkeys(map(table.column, each)))
    rows = select_rows(table, choices.where, [])
    arm = _arm_column(table, rows, choices)
    filters = [column for column in columns if column is not arm]
    for column in filters:
        if lacking := int(np.sum(rows & column.levels.missing[column.levels.index])):
            rows = rows & ~column.levels.missing[column.levels.index]
            remarks.append(
                f"In {quoted(opened.source.name)}, column {quoted(column.name)} has no value in "
                f"{counted(lacking, 'row')}, which no comparison holds."
            )
    if not rows.any():
        raise Nph2phError(f"No row has a value in {listing(each)}. Choose another column.")
    where = [own for own in choices.where if split_filter(table, own)[0] not in filters]
    codes = np.array([column.levels.index[rows] for column in filters], dtype=np.intp)
    combinations = np.unique(codes, axis=1).T.tolist() if filters else [[]]
    check_size([0] * len(combinations))
    parts: list[tuple[list[Rank], Part]] = []
    for levels in combinations:
        values = {c: c.levels.texts[level] for c, level in zip(filters, levels, strict=True)}
        own = replace(choices, where=(*where, *(f"{c.name}={v}" for c, v in values.items())))
        names = {column: _name(column, value) for column, value in values.items()}
        by_arm = arm is not None and arm in columns
        pairs = _against_the_control(opened, own, arm.name, named) if arm and by_arm else []
        for treated, pair in pairs or [(None, "")]:
            rank = [_rank(values.get(column, treated or "")) for column in columns]
            name = ", ".join(filter(None, (names.get(column, pair) for column in columns)))
            parts.append((rank, Part(replace(own, treated=treated), name)))
    return [part for _, part in sorted(parts, key=itemgetter(0))]


def _name(column: Column, value: str) -> str:
    is_bare = not any(map(str.isalpha, value)) or len(value) < 2  # as 1 or Y
    return f"{column.name}={value}" if is_bare else value


def _rank(value: str) -> Rank:
    with suppress(ValueError):
        return False, float(value), ""
    return True, 0, key_of(value)


def _arm_column(table: Table, rows: Array, choices: Choices) -> Column | None:
    if choices.arm:
        return table.find(choices.arm)
    found = Findings()
    with suppress(Nph2phError):  # it settles all that it can before it asks
        assign_roles(table, rows, choices, found)
    return table.find(name) if (name := found.settled.get("arm")) else None


def _against_the_control(
    opened: Opened, choices: Choices, column: str, named: NamedArms
) -> list[tuple[str | None, str]]:
    """Each treated arm, and the pair's name. Where the control is open, the reading will ask."""
    table, found = opened.table(choices)
    arm, rows = table.column(column), select_rows(table, choices.where, [])
    arms = [arm.levels.texts[level] for level in arm.levels.present(rows)]
    controls = named.among("control", arm, rows)
    if not controls:
        proposal = propose(table, choices, found, opened.source)
        is_open = any(question.choice == "control" for question in proposal.open)
        control = None if is_open else proposal.found.settled.get("control")
        if control and len(arms) == 2 and not named.among("treated", arm, rows):
            # To name the treated arm would pass a guess off as a choice.
            return [(None, f"{proposal.found.settled['treated']} vs {control}")]
        controls = [control] if control and len(arms) > 2 else []
    others = [own for own in named.among("treated", arm, rows) or arms if own not in controls]
    if len(controls) != 1 or not others:
        return []
    return [(treated, f"{treated} vs {controls[0]}") for treated in others]
