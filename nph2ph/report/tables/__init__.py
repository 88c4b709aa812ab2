"""Every table of an analysis. The page, terminal, reports, DataFrames and files all read this list."""

from collections.abc import Iterable

import pandas as pd

from nph2ph_core.analysis import Analysis

from . import answer, covariates, effects, series, standard
from .table import Place, Table, TextTable

__all__ = ["Place", "Table", "TextTable", "frames", "printed", "tables_of"]

_TABLES = (
    answer.answer,
    standard.arms,
    effects.split,
    effects.landmark,
    standard.follow_up,
    standard.comparisons,
    standard.rmst,
    standard.milestones,
    covariates.covariates,
    covariates.standardised,
    covariates.subgroups,
    covariates.explanations,
    covariates.incidence,
    covariates.causes,
    effects.models,
    effects.periods,
    effects.overall,
    standard.proportionality,
    series.series,
)


def tables_of(analysis: Analysis) -> list[Table]:
    """In their order. A table that doesn't apply is left out."""
    return [table for tables in _TABLES for table in tables(analysis)]


def printed(tables: Iterable[Table], *places: Place) -> list[TextTable]:
    """Those in these places, or in any. One without rows is there only if its note says why."""
    texts = (table.text() for table in tables if table.place in places or not places)
    return [text for text in texts if text.rows or (text.header and text.note)]


def frames(tables: Iterable[Table]) -> dict[str, pd.DataFrame]:
    """By name, with every digit. One without rows is left out."""
    parts: dict[str, list[pd.DataFrame]] = {}
    for table in tables:
        if len(frame := table.frame()):
            parts.setdefault(table.name, []).append(frame)
    return {name: pd.concat(some, ignore_index=True) for name, some in parts.items()}
