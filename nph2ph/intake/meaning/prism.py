"""GraphPad Prism's layout: a time, then one status column for each arm."""

from dataclasses import replace

import numpy as np

from nph2ph.intake.choices import listing
from nph2ph.intake.table import Column, Table

STATUS, ARM = "Status (of the arms' columns)", "Arm (the columns' names)"


def stack_arms(table: Table) -> Table | None:
    """The same data with one status and one arm column, or None if the layout is another."""
    if len(table.columns) > 30:
        return None
    arms = [c for c in table.columns if c.categories and set(c.categories) <= {"0", "1"}]
    filled = np.array([~c.levels.missing[c.levels.index] for c in arms])
    others = [column for column in table.columns if column not in arms]
    if len(arms) < 2 or not 0 < len(others) <= 2 or np.mean(filled.sum(axis=0) == 1) <= 0.5:
        return None
    # Ordinary 0/1 columns are full, or have gaps that fall in the same rows by chance.
    if filled.all(axis=1).any() or np.mean(filled.any(axis=0)) < 0.9:
        return None
    # A row with no status stays, so that it is counted and listed as dropped.
    filled[0] |= ~filled.any(axis=0)
    row, arm = np.nonzero(filled.T)
    status = np.array([np.array(c.levels.texts, dtype=object)[c.levels.index] for c in arms])
    names = np.array([column.name for column in arms], dtype=object)
    columns = [column.at(row) for column in others]
    columns += [Column(STATUS, status[arm, row]), Column(ARM, names[arm])]
    note = f"Read as a Prism table, in which {listing(names)} each hold one arm's status."
    return replace(table, columns=columns, lines=table.lines[row], notes=(*table.notes, note))
