"""Small tables of numbers for each arm, read through the usual reader."""

import re

import numpy as np

from nph2ph.intake.cells import is_missing, key_of, text_of, words_of
from nph2ph.intake.choices import Choices, Findings
from nph2ph.intake.formats.load import load_table
from nph2ph.intake.meaning.numbers import read_numbers
from nph2ph.intake.names import name_score
from nph2ph.intake.table import Column, Table
from nph2ph_core.arrays import Array


class Columns:
    """A table's columns of numbers, and the one that names the arms if there is one."""

    def __init__(self, data: bytes, whole: bool = False) -> None:
        """Where the numbers are `whole`, 1,200 and 1.200 are both twelve hundred."""
        self._whole = whole
        self.table: Table = load_table(data, Choices(), Findings())
        filled = [column for column in self.table.columns if column.sample]
        self.numeric = [column for column in filled if _is_numeric(column)]
        few = [c for c in filled if 0 < len(c.categories) <= 8]
        named = [c for c in few if name_score(c.name, "arm") or self.says(c, _GROUPS)]
        self.arm = next(iter(named or [c for c in few if c not in self.numeric]), None)
        if self.arm is None and len(self.numeric) == 3:  # arms coded as numbers, under any name
            self.arm = next((c for c in few if len(c.categories) == 2 < len(c.cells) / 2), None)
        self.numeric = [column for column in self.numeric if column is not self.arm]

    @staticmethod
    def says(column: Column, words: frozenset[str]) -> bool:
        return not words.isdisjoint(words_of(column.name))

    def numbers(self, column: Column) -> Array:
        """NaN for an empty cell."""
        if any(text.endswith("%") for text in column.sample):
            cells = [text_of(cell).rstrip("% ") for cell in column.cells]
            column = Column(column.name, np.array(cells, dtype="T"))
        marked = [text for text in column.sample if "." in text or "," in text]
        if self._whole and 0 < len(marked) < len(column.sample) and all(map(_GROUPED, marked)):
            cells = [re.sub("[.,]", "", text_of(cell)) for cell in column.cells]
            column = Column(column.name, np.array(cells, dtype="T"))
        every = np.ones(len(column.cells), dtype=bool)
        return read_numbers(self.table, column, every, None, Findings())[0]

    def counts_rows(self, column: Column) -> bool:
        """1, 2, 3 and so on, perhaps anew for each arm or with a few rows deleted."""
        values = self.numbers(column)
        steps = np.diff(values[np.isfinite(values)])
        onward = steps[steps >= 0]
        return len(onward) > len(steps) / 2 and not np.any(steps % 1) and np.mean(onward == 1) > 0.8

    def trend(self, column: Column, along: Column) -> float:
        """Its steps up less its steps down, in the order of the other column."""
        x, y = self.numbers(along), self.numbers(column)
        total = 0.0
        for rows in self.rows_by_arm().values():
            whole = rows & np.isfinite(x + y)
            total += np.sign(np.diff(y[whole][np.argsort(x[whole], kind="stable")])).sum()
        return float(total)

    def rows_by_arm(self) -> dict[str, Array]:
        """In the order of the file. Without a column of arms, all rows under no name."""
        if self.arm is None:
            return {"": np.ones(len(self.table.columns[0].cells), dtype=bool)}
        levels = self.arm.levels
        present = sorted(levels.present(), key=lambda level: int(np.argmax(levels.index == level)))
        return {levels.texts[level]: levels.index == level for level in present}


_GROUPED = re.compile(r"[1-9]\d{0,2}[.,]\d{3}").fullmatch
_GROUPS = frozenset({"strata", "stratum", "curve", "series", "dataset"})


def _is_numeric(column: Column) -> bool:
    texts = [text for text in column.sample if not is_missing(key_of(text))]
    starts = [
        text.lstrip("+-−.,")[:1].isdigit() and text.rstrip("% ")[-1].isdigit() for text in texts
    ]
    return bool(np.mean(starts) > 0.8)
