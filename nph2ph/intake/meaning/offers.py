"""Which columns could be a covariate, a subgroup or the cluster, judged on a sample of the rows."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from nph2ph.intake.cells import words_of
from nph2ph.intake.choices import EXTRAS, Choices, Findings, QuestionError
from nph2ph.intake.table import Table
from nph2ph_core.columns import FEWEST_CLUSTERS, MOST_TERMS
from nph2ph_core.errors import Nph2phError

from .dates import holds_dates
from .extras import ROLES, grouping_of, names_patients
from .sample import MOST_COLUMNS, Sample, kinds
from .selection import select_rows
from .variables import read_variable


def suitable_columns(table: Table, choices: Choices, found: Findings) -> dict[str, list[str]]:
    """By choice. `found` is of a reading that gave a trial."""
    rows = select_rows(table, choices.where, [])
    sample, head = Sample.across(rows), Sample.head(rows)
    part, everyone = replace(table, lines=table.lines[sample.index]), rows[sample.index]
    taken = {found.settled.get(role) for role in (*ROLES, "origin")}
    own = [column for column in table.columns if column.name not in table.joined]
    offers: dict[str, list[str]] = {choice: [] for choice in EXTRAS}
    for column in [*own[:MOST_COLUMNS], *table.columns[len(own) :][:MOST_COLUMNS]]:
        name = column.name
        if name in taken or holds_dates(column):
            continue
        is_id = name == found.settled.get("id") or names_patients(column, sample)
        numbers = sample.numbers(column)
        is_measured = np.any(numbers % 1 > 0) or "age" in words_of(name)
        if is_id or not is_measured:
            groups = head.groups(column)
            groups = groups[groups >= 0]
            are_few = len(head.index) == rows.sum() and kinds(groups) < FEWEST_CLUSTERS
            if not are_few and 1 < kinds(groups) < len(groups) * (1 if is_id else 0.75):
                offers["cluster"].append(name)
        if is_id:
            continue
        with suppress(Nph2phError):
            read = partial(read_variable, part, sample.part(column), everyone, found=Findings())
            try:
                variable = read(choices.decimal)
            except QuestionError:  # of the decimal mark, which is asked once the column is chosen
                variable = read("point")
            count = len(variable.distinct)
            if count > 1 and (not variable.words or count <= min(MOST_TERMS, len(numbers) / 2)):
                offers["adjust"].append(name)
            if variable.may_be_codes:
                offers["factor"].append(name)
            grouping_of(variable)
            offers["subgroup"].append(name)
    return offers
