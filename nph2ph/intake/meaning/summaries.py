"""Tables that describe a survival curve instead of its patients."""

import numpy as np
import pandas as pd

from nph2ph.intake.cells import text_of, vocabulary, words_of
from nph2ph.intake.choices import quoted
from nph2ph.intake.table import Column, Table
from nph2ph_core.errors import Nph2phError

_CURVE = vocabulary("survival surv probability prob proportion percent estimate km s y os pfs")
_COUNTS = vocabulary("n_risk at_risk number_at_risk nrisk n_event n_censor")


def refuse_summaries(table: Table, has_status: bool) -> None:
    for column in table.columns:
        words = words_of(column.name)
        is_curve = not has_status and not _CURVE.isdisjoint(words) and _falls_from_one(column)
        if is_curve or " ".join(words) in _COUNTS:
            raise Nph2phError(
                f"Column {quoted(column.name)} shows that this table describes a survival curve, "
                "but the analysis needs one row for each patient. Reconstruct the patients first, "
                "for example with Guyot's method (the R package IPDfromKM)."
            )


def _falls_from_one(column: Column) -> bool:
    texts = [text_of(cell).replace(",", ".").rstrip("%") for cell in column.cells[:200]]
    values = pd.to_numeric(pd.Series(texts), errors="coerce").dropna().to_numpy()
    if len(set(values)) < 3:
        return False
    return bool(
        np.mean(np.diff(values) <= 0) > 0.7 and (0.8 < values[0] <= 1 or 80 < values[0] <= 100)
    )
