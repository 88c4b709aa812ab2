"""Tables that describe a survival curve instead of its patients."""

import numpy as np
import pandas as pd

from nph2ph.intake.cells import text_of, vocabulary, words_of
from nph2ph.intake.choices import quoted
from nph2ph.intake.table import Column, Table
from nph2ph_core.arrays import Array
from nph2ph_core.errors import Nph2phError
from nph2ph_core.messages import Message, remedy

_CURVE = vocabulary("survival surv probability prob proportion percent estimate km s y os pfs")
_AT_RISK = vocabulary("n_risk at_risk n_at_risk number_at_risk nrisk")
_COUNTS = _AT_RISK | vocabulary("n_event n_censor")
_NEEDS = "but the analysis needs one row for each patient."
_REBUILD = Message(
    "Give the curve's points to “nph2ph reconstruct”, with the numbers at risk as ",
    remedy("at_risk"),
    ".",
    on_page=[
        "Upload the curve's points alone, and give the numbers at risk when they are asked for."
    ],
)


class CurveTableError(Nph2phError):
    """The table holds points of survival curves, from which patients can be reconstructed."""


def refuse_summaries(table: Table, has_status: bool) -> None:
    if not has_status and (curve := _curve(table)):
        raise CurveTableError(
            f"Column {quoted(curve.name)} holds the points of a survival curve, {_NEEDS} "
            "Rebuild the patients from the points with “nph2ph reconstruct”."
        )
    if column := _named(table, _COUNTS):
        raise Nph2phError(
            Message(
                f"Column {quoted(column.name)} shows that this table summarises a survival curve, "
                f"{_NEEDS} ",
                _REBUILD,
            )
        )


def at_risk_column(table: Table) -> Column | None:
    return _named(table, _AT_RISK)


def _named(table: Table, names: frozenset[str]) -> Column | None:
    return next((c for c in table.columns if " ".join(words_of(c.name)) in names), None)


def _curve(table: Table) -> Column | None:
    """A column that falls from 1 or 100, if it is named as a curve or a time rises beside it."""
    named = [c for c in table.columns if not _CURVE.isdisjoint(words_of(c.name))]
    if len(table.columns) <= 4 and any(_rises(_first_values(c)) for c in table.columns):
        named += [c for c in table.columns if " ".join(words_of(c.name)) not in _COUNTS]
    return next((column for column in named if _falls_from_one(_first_values(column))), None)


def _first_values(column: Column) -> Array:
    texts = [text_of(cell).replace(",", ".").rstrip("%") for cell in column.cells[:200]]
    values = np.asarray(pd.to_numeric(pd.Series(texts), errors="coerce"), dtype=float)
    return np.asarray(values[np.isfinite(values)])


def _rises(values: Array) -> bool:
    counts_rows = bool(np.all(np.diff(values) == 1)) and values[:1].tolist() != [0]
    return len(set(values)) > 2 and not counts_rows and bool(np.mean(np.diff(values) >= 0) > 0.7)


def _falls_from_one(values: Array) -> bool:
    if len(set(values)) < 3 or np.mean(np.diff(values) <= 0) <= 0.7:
        return False
    # A click on the top of the axis may land a little above it.
    return any(0.8 * top < values[0] and values.max() <= 1.02 * top for top in (1, 100))
