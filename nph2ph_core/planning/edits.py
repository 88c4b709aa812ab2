"""The table of hazards as a source offers it, with the cells that the user has typed over it.

Texts go by name. "hazard_ratio@4" is the cell of the period from 4, and "hazard_ratio@" has starts
of the user's own, as "0;4;". A control median or a constant ratio lies under a column's cells.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..arrays import Array
from ..errors import Nph2phError
from .basis import PRINTED, Basis
from .design import Hazards
from .inputs import InputError, Inputs
from .pooled import PoolBasis

CONTROL, RATIO = COLUMNS = ("control_hazard", "hazard_ratio")
CONSTANT = {CONTROL: "control_median", RATIO: RATIO}  # the input that fills a whole column


class Offer(Protocol):
    """A source of hazards."""

    def starts_of(self, column: str) -> Array: ...

    def over(self, starts: Array) -> Hazards: ...


@dataclass(frozen=True, eq=False)
class Fitted:
    basis: Basis | PoolBasis

    def starts_of(self, column: str) -> Array:
        return self.basis.effect.starts if column == RATIO else self.basis.hazards.starts

    def over(self, starts: Array) -> Hazards:
        return self.basis.over(starts)


@dataclass(frozen=True, eq=False)
class Given:
    """Hazards from outside, which a plan has to be told in full."""

    hazards: Hazards

    def starts_of(self, column: str) -> Array:
        changes = np.diff(values_in(self.hazards, column)) != 0
        return np.asarray(self.hazards.starts[np.append(True, changes)])

    def over(self, starts: Array) -> Hazards:
        period = self.hazards.period_of(starts)
        return Hazards(starts, self.hazards.control[period], self.hazards.ratio[period])


# Where a plan without a trial begins: a median of 12, and an effect that is delayed by 4.
OPENING = Given(Hazards(np.array([0.0, 4.0]), np.full(2, 0.05776), np.array([1.0, 0.6])))


def offer_of(basis: Basis | PoolBasis | None) -> Offer:
    return Fitted(basis) if basis else OPENING


def values_in(hazards: Hazards, column: str) -> Array:
    return hazards.ratio if column == RATIO else hazards.control


def label(start: str | float) -> str:
    """How a period's start is shown, and names its cells."""
    try:
        return f"{float(start):.6g}"
    except ValueError:
        return str(start).strip()


def cell(column: str, start: str | float = "") -> str:
    return f"{column}@{label(start)}"


def column_of(name: str) -> str | None:
    """Of a cell, or of a column's own starts."""
    column, at, _ = name.partition("@")
    return column if at else None


def joined(items: Sequence[object]) -> str:
    return "".join(f"{item};" for item in items)


def split(text: str) -> list[str]:
    return [item.strip() for item in text.removesuffix(";").split(";")]


def own_rows(column: str, starts: Sequence[str], texts: Sequence[str]) -> dict[str, str]:
    cells = {cell(column, start): text for start, text in zip(starts, texts, strict=False)}
    return cells | {cell(column): joined(starts)}  # last, or a row without a start would take it


def as_cells(texts: Mapping[str, str]) -> dict[str, str]:
    """From the inputs' own form, in which `periods` and both columns are lists of one length."""
    found = dict(texts)
    starts = split(found.pop("periods", "") or "0")
    lists = {c: split(found.pop(c)) for c in COLUMNS if ";" in found.get(c, "")}
    if CONTROL in found:
        lists[CONTROL] = [found.pop(CONTROL)]
    lists = {c: (own * len(starts))[: len(starts)] for c, own in lists.items()}
    if found.get(CONSTANT[CONTROL]):
        lists.pop(CONTROL, None)
    rows = {column: list(range(len(starts))) for column in lists}
    if len(lists) == len(COLUMNS):  # a start is kept once, by the column that changes there
        steps = {c: [i for i in rows[c] if not i or x[i] != x[i - 1]] for c, x in lists.items()}
        rows[CONTROL] = [i for i in rows[CONTROL] if i in steps[CONTROL] or i not in steps[RATIO]]
        rows[RATIO] = steps[RATIO]
    for column, kept in rows.items():
        found |= own_rows(column, [starts[i] for i in kept], [lists[column][i] for i in kept])
    return found


@dataclass(frozen=True)
class Row:
    start: float
    typed: str  # empty where the value below it holds
    below: float  # the column's constant, or else the source's value; NaN if it has none
    is_fixed: bool  # the first, and those that the control has because the effect has them

    @property
    def text(self) -> str:
        return self.typed or ("" if math.isnan(self.below) else repr(self.below))

    @property
    def is_edited(self) -> bool:
        if math.isnan(self.below):
            return False
        try:
            return not math.isclose(float(self.typed or self.below), self.below, rel_tol=PRINTED)
        except ValueError:
            return True


def rows_of(texts: Mapping[str, str], offer: Offer) -> dict[str, list[Row]]:
    """Raises an InputError if the starts or a constant can't be read."""
    own = {column: _starts(texts, column, offer) for column in COLUMNS}
    rows: dict[str, list[Row]] = {}
    for column, starts in ((RATIO, own[RATIO]), (CONTROL, np.union1d(*own.values()))):
        constant, typed = _constant(texts, column), ""
        rows[column] = []
        for start, value in zip(starts, values_in(offer.over(starts), column), strict=True):
            typed = texts.get(cell(column, start), "" if start in own[column] else typed)
            is_fixed = not start or (column == CONTROL and start in own[RATIO])
            below = float(value) if constant is None else constant
            rows[column].append(Row(float(start), typed, below, is_fixed))
    return rows


def _starts(texts: Mapping[str, str], column: str, offer: Offer) -> Array:
    if cell(column) not in texts:
        return offer.starts_of(column)
    try:
        starts = sorted(Inputs.options()["periods"].read(texts[cell(column)]))
        Inputs.check_periods(starts)
    except Nph2phError as error:
        raise InputError(str(error), cell(column)) from None
    # A start that was shown rounded is still the other column's, and not one a moment from it.
    others = [offer.starts_of(other) for other in COLUMNS if cell(other) not in texts]
    exact = {label(start): start for each in others for start in each}
    return np.array([exact.get(label(start), start) for start in starts])


def _constant(texts: Mapping[str, str], column: str) -> float | None:
    name = CONSTANT[column]
    if name not in texts:
        return None
    try:
        value = Inputs.options()[name].read(texts[name])
    except Nph2phError as error:
        raise InputError(str(error), name) from None
    if column == RATIO and len(value) > 1:
        raise InputError("Give one ratio, with a point for decimals, or use the table.", name)
    return math.log(2) / float(value) if column == CONTROL else float(value[0])


def as_inputs(texts: Mapping[str, str], offer: Offer) -> dict[str, str]:
    """The texts of `Inputs`. What comes unedited from a fit is left to it, with all its digits."""
    found = {name: text for name, text in texts.items() if not column_of(name)}
    is_fit = isinstance(offer, Fitted)
    rows, lists = rows_of(texts, offer), {}
    starts = [row.start for row in rows[CONTROL]]
    for column, own in rows.items():
        if any(row.typed for row in own) or not (is_fit or CONSTANT[column] in texts):
            at = np.searchsorted([row.start for row in own], starts, side="right") - 1
            lists[column] = joined([own[i].text for i in at])
            found.pop(CONSTANT[column], None)
    if any(cell(column) in texts for column in COLUMNS) or (lists and not is_fit):
        found["periods"] = joined(starts)
    return found | lists
