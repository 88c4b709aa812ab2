"""Columns that part a table into studies, or that mark its further arms."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nph2ph.intake import names
from nph2ph.intake.table import Column
from nph2ph_core.arrays import Array

from .draft import Draft
from .rivals import name_points
from .sample import Sample

_BY_CHANCE = 1e-5  # small, since every value of every column is looked at


@dataclass(frozen=True, eq=False)
class Crossing:
    """How many rows each value of a column has in each arm."""

    column: Column
    counts: Array  # by the column's level, then the arm's

    @classmethod
    def of(cls, column: Column, arm: Column, rows: Array) -> "Crossing":
        own, arms = column.levels, arm.levels
        rows = rows & ~own.missing[own.index] & ~arms.missing[arms.index]
        shape = len(own.keys), len(arms.keys)
        cells = own.index[rows] * shape[1] + arms.index[rows]
        return cls(column, np.bincount(cells, minlength=shape[0] * shape[1]).reshape(shape))

    @cached_property
    def comparing(self) -> Array:
        """For each value, whether it has two arms or more."""
        return np.asarray(np.sum(self.counts > 1, axis=1) > 1)

    @cached_property
    def lacking(self) -> Array:
        """For each value and arm, whether the arm is absent beyond what chance explains."""
        share = self.counts.sum(axis=0) / max(self.counts.sum(), 1)
        chance = (1 - share) ** self.counts.sum(axis=1)[:, None]
        return np.asarray((self.counts == 0) & (chance < _BY_CHANCE))

    @property
    def holds_trials(self) -> bool:
        """By its name, or since each value has arms of its own beside one that others have too."""
        if self.comparing.sum() < 2:
            return False
        if names.is_study(self.column.name):
            return True
        if names.is_later(self.column.name):
            return False
        present = self.counts.any(axis=1)
        is_own = self.comparing & self.lacking.any(axis=1)
        return bool(is_own[present].all() and np.any(np.sum(self.counts > 0, axis=0) > 1))


def groupings(draft: Draft) -> list[Column]:
    """The columns of a few values that play no role, or only that of strata."""
    return [c for c in (*draft.roles.strata, *draft.unused) if len(c.categories) > 1]


def fellow_arms(draft: Draft) -> list[Column]:
    """Where each treatment has a 0/1 column: those of the others, never 1 together with the arm's."""
    arm = draft.roles.arm
    if not _is_an_indicator(arm) or names.is_covariate(arm.name):
        return []
    sample = Sample.across(np.ones(len(draft.rows), dtype=bool))
    treated = np.equal(sample.flag(arm), 1)  # type: ignore[arg-type]
    fellows, taken = [], treated
    for column in filter(_is_an_indicator, draft.unused):
        # Beside a column that is plainly the arm, a flag of the controls alone is a cross-over.
        is_named_alike = name_points(arm, "arm") < 3 or name_points(column, "arm")
        if not is_named_alike or names.is_covariate(column.name) or names.is_later(column.name):
            continue
        marked = np.equal(sample.flag(column), 1)  # type: ignore[arg-type]
        is_apart = not np.any(marked & taken) and (1 - treated.mean()) ** marked.sum() < 1e-3
        # Some must be left as controls, and arms are of like sizes.
        least = min(marked.sum(), treated.sum(), np.sum(~(marked | taken)))
        if is_apart and least >= max(marked.sum(), treated.sum()) / 4:
            fellows.append(column)
            taken = taken | marked
    return fellows


def _is_an_indicator(column: Column) -> bool:
    values = {text.casefold() for text in column.categories}
    return values in ({"0", "1"}, {"no", "yes"}, {"n", "y"}, {"false", "true"})
