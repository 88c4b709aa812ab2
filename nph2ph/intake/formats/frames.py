"""Tables that come as a DataFrame: from Python, SAS, SPSS, Stata or R."""

import io
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from nph2ph.intake import limits
from nph2ph.intake.cells import key_of, text_of
from nph2ph.intake.choices import Findings
from nph2ph.intake.table import Column, Table, distinct_names
from nph2ph_core.errors import Nph2phError

from .header import NO_ROWS
from .workbook import choose_sheet

_SECONDS = {"secs": 1, "mins": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}


def from_frame(
    frame: pd.DataFrame,
    labels: Mapping[str, str | None] | None = None,
    value_labels: Mapping[str, Mapping[Any, str]] | None = None,
) -> Table:
    limits.check_table(*frame.shape)
    if frame.empty:
        raise Nph2phError(NO_ROWS)
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns = []
    names = distinct_names([text_of(name) for name in frame.columns])
    for name, (given, series) in zip(names, frame.items(), strict=True):
        label = text_of((labels or {}).get(given))
        if series.dtype.kind == "m":
            series, label = series.dt.total_seconds() / _SECONDS["days"], "days"
        plain = isinstance(series.dtype, np.dtype) and series.dtype.kind in "biuf"
        meanings = (value_labels or {}).get(given, {}).items()
        meaning = {key_of(text_of(code)): text_of(text) for code, text in meanings if text}
        columns.append(Column(name, series.to_numpy(None if plain else object), label, meaning))
    return Table(columns, np.arange(1, len(frame) + 1), "row")


def read_statistics_file(data: bytes, kind: str, encoding: str | None) -> Table:
    """`kind` ends the name of pyreadstat's reader: xport, sas7bdat, sav or dta."""
    import pyreadstat

    def read(**options: Any) -> tuple[pd.DataFrame, Any]:
        reader = getattr(pyreadstat, f"read_{kind}")
        try:
            frame, meta = reader(io.BytesIO(data), encoding=encoding, **options)
        except (UnicodeDecodeError, pyreadstat.ReadstatError):
            if encoding:
                raise
            # Transport files and old Stata files don't say what their labels are written in.
            frame, meta = reader(io.BytesIO(data), encoding="WINDOWS-1252", **options)
        return frame, meta

    _, meta = read(metadataonly=True)
    width = max(meta.number_columns, 1)
    limits.check_table(meta.number_rows or 0, width)
    if meta.number_rows:  # compressed rows may unpack to far more than the file's size
        limits.UNPACKED.check(meta.number_rows * sum(meta.variable_storage_width.values()))
    frame, meta = read(row_limit=min(limits.ROWS.most, limits.CELLS.most // width) + 1)
    return from_frame(frame, meta.column_names_to_labels, meta.variable_value_labels)


def read_r_file(data: bytes, chosen: str | None, findings: Findings) -> Table:
    """An rds file, or a workspace whose data frames stand for sheets. No R code is run."""
    import rdata

    def labelled(values: Any, attributes: Mapping[str, Any]) -> Any:
        labels = attributes.get("labels")
        if labels is None:
            return values
        names = labels.coords[labels.dims[0]].to_numpy().tolist()
        meaning = dict(zip(labels.to_numpy().tolist(), names, strict=True))
        return np.array([meaning.get(value, value) for value in values.tolist()], dtype=object)

    def numbers(values: Any) -> Any:
        return np.ma.filled(np.ma.asarray(values).astype(float), np.nan)

    # The reader makes objects of every string, so count their headers (ASCII, UTF-8) beforehand.
    limits.R_STRINGS.check(data.count(b"\0\4\0\x09\0\0\0") + data.count(b"\0\0\x80\x09\0\0\0"))
    constructors = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "Date": lambda values, _: pd.to_datetime(numbers(values), unit="D"),
        "POSIXct": lambda values, _: pd.to_datetime(numbers(values), unit="s"),
        "difftime": lambda values, attributes: pd.to_timedelta(
            numbers(values) * _SECONDS[str(attributes["units"][0])], unit="s"
        ),
        "haven_labelled": labelled,
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about classes such as tbl_df, which read well as they are
        extension = ".rda" if data.startswith(b"RD") else ".rds"
        parsed = rdata.parser.parse_data(data, extension=extension, expand_altrep=False)
        if _check_vectors(parsed.object):
            del parsed
            parsed = rdata.parser.parse_data(data, extension=extension)
        content = rdata.conversion.convert(parsed, constructors, default_encoding="utf-8")
    objects = content if isinstance(content, dict) else {"data": content}
    frames = {str(name): x for name, x in objects.items() if isinstance(x, pd.DataFrame)}
    if not frames:
        raise Nph2phError("The R file holds no data frame. Save one with saveRDS(), or as CSV.")
    return from_frame(frames[choose_sheet(dict.fromkeys(frames, 1), chosen, findings)])


def _check_vectors(root: Any) -> bool:
    """Apply the limits before anything is converted. True if some vector is still to be expanded.

    R stores 1:n as three numbers, so a tiny file can ask for any amount of memory.
    """
    from rdata.parser import RObject, RObjectType

    pending, cells, unexpanded = [root], 0, False
    while pending:
        node = pending.pop()
        if isinstance(node, list | tuple):
            pending.extend(node)
        elif isinstance(node, RObject) and node.info.type != RObjectType.STR:
            length = len(node.value) if isinstance(node.value, np.ndarray) else 0
            if node.info.type == RObjectType.ALTREP:
                state, unexpanded = node.value[1], True
                length = int(state.value[0]) if state.info.type == RObjectType.REAL else 0
            cells += length
            limits.ROWS.check(length)
            limits.CELLS.check(cells)
            pending += [node.value, node.attributes]
    return unexpanded
