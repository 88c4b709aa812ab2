"""A reading under way, as the checks against the data see it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nph2ph.intake.choices import Choices, Findings
from nph2ph.intake.table import Column, Table
from nph2ph_core.arrays import Array

from .roles import Roles
from .sample import MOST_COLUMNS, Sample
from .times import Times


@dataclass(frozen=True, eq=False)
class Draft:
    """The arrays have a value for each row of the table, NaN if it is missing."""

    table: Table
    roles: Roles
    choices: Choices
    found: Findings
    rows: Array  # those still in use
    times: Times
    event: Array
    competes: Array  # whether the status is that of a competing event
    arm: Array
    previous: Array | None = None  # with a row for each period: the patient's row before, or -1

    @cached_property
    def ends(self) -> Array:
        """1 where an event of either kind ends the follow-up."""
        return np.where(self.competes, 1, self.event)

    @cached_property
    def unused(self) -> list[Column]:
        """Of the first table: a second one says nothing of how its rows are laid out."""
        used, table = self.roles.columns, self.table
        first = table.columns[:MOST_COLUMNS]
        return [
            column for column in first if column not in used and column.name not in table.joined
        ]

    @cached_property
    def sample(self) -> Sample:
        return Sample.across(self.rows)

    @cached_property
    def head(self) -> Sample:
        return Sample.head(self.rows)
