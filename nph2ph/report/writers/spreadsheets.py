"""Tables as CSV, with every digit."""

import re

import pandas as pd

from nph2ph.report.tables.effects import model_row, period_rows
from nph2ph.report.tables.table import ROLES, Row, effect_row
from nph2ph.report.words.phrases import resampled
from nph2ph_core.analysis import Analysis
from nph2ph_core.cox import Effect

_MODEL_COLUMNS = (  # noqa: SIM905
    "model control treated recommended fit r2 r2_corrected bridge_max bridge_standardized_max "
    "concordance beta0 beta se hazard_ratio ordinary_low ordinary_high from before events slope "
    "transform_beta bootstrap_low bootstrap_high concordance_within in_answer quoted_hazard_ratio "
    "ties usable"
).split()
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


def inert(cell: object) -> object:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    formula = isinstance(cell, str) and cell.lstrip()[:1] in ("=", "+", "-", "@")
    return f"'{cell}" if formula and not _NUMBER.fullmatch(str(cell)) else cell


def as_csv(frame: pd.DataFrame) -> bytes:
    safe = frame.assign(**{name: frame[name].map(inert) for name in frame.select_dtypes(object)})
    text: str = safe.to_csv(index=False, lineterminator="\n")
    # Excel needs the byte-order mark to read other scripts, and old readers stumble over it.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def models_table(analysis: Analysis) -> pd.DataFrame:
    """models.csv: the tables of models and of periods as one, with Breslow's estimates."""
    rows: list[Row] = []
    for name, model in analysis.models.items():
        shared = model_row(analysis, model) | dict(zip(ROLES, analysis.trial.labels, strict=True))
        shared |= {"recommended": name == analysis.first_adequate(), "beta0": model.beta0}
        if name == "ph":
            rows.append(
                shared | _estimates(analysis.breslow, effect_row(analysis.overall, analysis.ties))
            )
        elif not model.pieces:
            rows.append(shared)
        for piece, period in zip(model.pieces, period_rows(analysis, model), strict=False):
            row = shared | period | _estimates(piece.effect, period)
            row |= {"slope": piece.slope, "transform_beta": piece.beta}
            if resampled(analysis, model):
                row |= {"bootstrap_low": period["low"], "bootstrap_high": period["high"]}
            rows.append(row)
    rows += [{"model": n, "fit": f"not fitted: {why}"} for n, why in analysis.unfitted.items()]
    frame = pd.DataFrame(rows)
    return frame[[column for column in _MODEL_COLUMNS if column in frame]]


def _estimates(breslow: Effect, quoted: Row) -> Row:
    own = effect_row(breslow, quoted["ties"])
    limits = {"ordinary_low": own["low"], "ordinary_high": own["high"]}
    return own | limits | {"quoted_hazard_ratio": quoted["hazard_ratio"]}
