"""Which columns could be a covariate, a subgroup or the cluster, judged on a sample of the rows."""

from dataclasses import replace
from functools import partial

import numpy as np

from nph2ph.intake.cells import words_of
from nph2ph.intake.choices import EXTRAS, Choices, Findings, QuestionError
from nph2ph.intake.table import Column, Table
from nph2ph_core.arrays import Array
from nph2ph_core.columns import FEWEST_CLUSTERS, MOST_LEVELS, MOST_TERMS
from nph2ph_core.errors import Nph2phError

from .dates import holds_dates
from .extras import ROLES, grouping_of, names_patients
from .sample import MOST_COLUMNS, Sample, kinds
from .selection import select_rows
from .variables import read_variable

_Reasons = dict[str, str | None]  # by choice: why a column isn't offered, or None if it is
_KINDS = ("adjust", "subgroup", "cluster")


def suitable_columns(table: Table, choices: Choices, found: Findings) -> dict[str, list[str]]:
    """By choice. `found` is of a reading that gave a trial, and learns why the others don't suit."""
    rows = select_rows(table, choices.where, [])
    sample, head = Sample.across(rows), Sample.head(rows)
    part, is_whole = replace(table, lines=table.lines[sample.index]), len(head.index) == rows.sum()
    roles = ROLES | {"origin": "the origin of time"}
    taken = {found.settled.get(role): called for role, called in roles.items()}
    taken |= dict.fromkeys(found.competing_columns, "the competing event")
    own = [column for column in table.columns if column.name not in table.joined]
    judged = {*own[:MOST_COLUMNS], *table.columns[len(own) :][:MOST_COLUMNS]}

    def reasons(column: Column) -> _Reasons:
        if column.name in taken:
            return dict.fromkeys(_KINDS, f"Already {taken[column.name]}")
        if column not in judged:
            return dict.fromkeys(_KINDS, f"Beyond the table's first {MOST_COLUMNS} columns")
        if holds_dates(column):
            return dict.fromkeys(_KINDS, "Dates")
        if column.name == found.settled.get("id") or names_patients(column, sample):
            cluster = _no_cluster(head.groups(column), is_whole, 1)
            return dict.fromkeys(_KINDS, "The patients' id") | {"cluster": cluster}
        is_measured = np.any(sample.numbers(column) % 1 > 0) or "age" in words_of(column.name)
        cluster = "A measurement" if is_measured else _no_cluster(head.groups(column), is_whole)
        return _no_variable(part, sample.part(column), choices.decimal) | {"cluster": cluster}

    offers: dict[str, list[str]] = {choice: [] for choice in EXTRAS}
    found.unoffered = {choice: {} for choice in _KINDS}
    for column in table.columns:
        for choice, why in reasons(column).items():
            names = found.unoffered[choice].setdefault(why, []) if why else offers[choice]
            names.append(column.name)
    return offers


def _no_cluster(groups: Array, is_whole: bool, most: float = 0.75) -> str | None:
    """`most` is the share of the rows at which there are too many values."""
    count = kinds(groups := groups[groups >= 0])
    if count < (FEWEST_CLUSTERS if is_whole else 2):
        return f"Fewer than {FEWEST_CLUSTERS} different values"
    return None if count < most * len(groups) else "Few rows or none share a value"


def _no_variable(table: Table, column: Column, decimal: str | None) -> _Reasons:
    """With "factor" among the keys, the column's numbers may be codes."""
    everyone = np.ones(len(table.lines), dtype=bool)
    read = partial(read_variable, table, column, everyone, found=Findings())
    try:
        try:
            variable = read(decimal)
        except QuestionError:  # of the decimal mark, which is asked once the column is chosen
            variable = read("point")
    except Nph2phError as error:
        return dict.fromkeys(("adjust", "subgroup"), error.message)
    if (count := len(variable.distinct)) < 2:
        why = "The same value for everyone who has one" if count else "No value for these patients"
        return dict.fromkeys(("adjust", "subgroup"), why)
    reasons: _Reasons = {"adjust": None, "subgroup": None}
    if variable.words and count > min(MOST_TERMS, len(everyone) / 2):
        reasons["adjust"] = "Too many different words"
    if variable.may_be_codes:
        reasons["factor"] = None
    try:
        grouping_of(variable)
    except Nph2phError:
        too_many = f"More than {MOST_LEVELS} levels"
        reasons["subgroup"] = too_many if variable.words else "Nobody is above the median"
    return reasons
