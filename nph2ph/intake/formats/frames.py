"""Tables that come as a DataFrame, or as columns of stored numbers."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from nph2ph.intake import limits
from nph2ph.intake.cells import text_of
from nph2ph.intake.table import Column, Table, distinct_names
from nph2ph_core.arrays import Array
from nph2ph_core.errors import Nph2phError

from .header import NO_ROWS

DAY = 86_400  # seconds
_FIRST, _LAST = (
    np.datetime64(day, "s").astype(float) for day in ("1000-01-01", "9999-12-31T23:59")
)


def from_frame(frame: pd.DataFrame) -> Table:
    limits.check_table(*frame.shape)
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    return from_columns([_column(text_of(name), series) for name, series in frame.items()])


def from_columns(columns: Sequence[Column]) -> Table:
    if not columns or not len(columns[0].cells):
        raise Nph2phError(NO_ROWS)
    names = distinct_names([column.name for column in columns])
    named = [replace(column, name=name) for column, name in zip(columns, names, strict=True)]
    return Table(named, np.arange(1, len(columns[0].cells) + 1), "row")


def _column(name: str, series: pd.Series) -> Column:
    if series.dtype.kind == "m":
        return Column(name, series.dt.total_seconds().to_numpy() / DAY, unit="days")
    if isinstance(series.dtype, pd.CategoricalDtype):
        categories = series.cat.categories
        is_meant = series.cat.ordered or not categories.is_monotonic_increasing
        order = tuple(map(text_of, categories[:100])) if is_meant else ()
        return Column(name, series.to_numpy(object), order=order)
    plain = isinstance(series.dtype, np.dtype) and series.dtype.kind in "biuf"
    return Column(name, series.to_numpy(None if plain else object))


def as_dates(values: Array, seconds: float, epoch: str) -> Array:
    """Stored numbers as the text of dates. One that no calendar holds stays a number."""
    index, distinct = pd.factorize(values, use_na_sentinel=False)
    with np.errstate(over="ignore"):
        since = distinct * seconds + np.datetime64(epoch, "s").astype(float)
    real = (since >= _FIRST) & (since <= _LAST)
    moments = np.round(since[real] * 1000).astype("datetime64[ms]")
    texts = np.empty(len(distinct), dtype=object)
    texts[real] = [
        text.replace("T", " ").removesuffix(".000").removesuffix(" 00:00:00")
        for text in np.datetime_as_string(moments).tolist()
    ]
    texts[~real] = [text_of(value) for value in distinct[~real]]
    return np.asarray(texts[index])
