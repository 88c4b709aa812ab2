"""R's data frames, with what their attributes say: labels, missing codes, dates and Surv."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from rdata.parser import RObject

from nph2ph.intake import limits
from nph2ph.intake.cells import key_of, text_of
from nph2ph.intake.choices import Choices, Findings, listing
from nph2ph.intake.names import unit_named
from nph2ph.intake.table import Column, Table
from nph2ph_core.arrays import Array
from nph2ph_core.errors import Nph2phError

from .encoding import decoder_for
from .frames import DAY, as_dates, from_columns
from .r_objects import attributes, items, pairs, parse, vector
from .sheets import choose_sheet

_SECONDS = {"secs": 1, "mins": 60, "hours": 3600, "days": DAY, "weeks": 7 * DAY}
_SURV = {"right": ("time", "event"), "counting": ("start", "time", "event")}
_SUFFIXES = {"time": "", "event": " status", "start": " start"}


def read_r_file(data: bytes, choices: Choices, found: Findings) -> Table:
    """An rds file, or a workspace whose data frames stand for sheets."""
    # The parser makes objects of every string, so count their headers (ASCII, UTF-8) beforehand.
    limits.R_STRINGS.check(data.count(b"\0\4\0\x09\0\0\0") + data.count(b"\0\0\x80\x09\0\0\0"))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about objects that are never looked into
        root, stated = parse(data)
    objects = {text_of(name): node for name, node in pairs(root)} or {"data": root}
    frames = {name: node for name, node in objects.items() if _is_frame(node)} or {
        name: node
        for outer in objects.values()
        for name, node in _named(outer).items()
        if _is_frame(node)
    }
    if not frames:
        raise Nph2phError("The R file holds no data frame. Save one with saveRDS(), or as CSV.")
    frame = frames[choose_sheet(dict.fromkeys(frames, 1), choices.sheet, found)]
    # Text of unstated encoding is gathered on a first pass, since a guess needs all of it.
    foreign: list[bytes] = []

    def gather(text: bytes) -> str:
        foreign.append(text)
        return ""

    table = _table(frame, gather)
    if not foreign:
        return table
    decode, notes = decoder_for(foreign, choices.encoding, stated)
    return _table(frame, decode).noting(*notes)


def _texts(node: RObject | None, decode: Callable[[bytes], str] = text_of) -> list[str]:
    values = vector(node)
    if values is None:
        return []
    return [text_of(decode(value) if isinstance(value, bytes) else value) for value in values]


def _is_frame(node: RObject) -> bool:
    return "data.frame" in _texts(attributes(node).get("class"))


def _named(node: RObject | None) -> dict[str, RObject]:
    names = _texts(attributes(node).get("names")) if node else []
    return dict(zip(names, items(node), strict=False))


def _table(frame: RObject, decode: Callable[[bytes], str]) -> Table:
    about = attributes(frame)
    names = _texts(about.get("names"), decode)
    labels = _texts(about.get("variable.labels") or about.get("var.labels"), decode)
    labels = labels if len(labels) == len(names) else [""] * len(names)
    columns: list[Column] = []
    skipped, layouts = [], _tmerge(about)
    for name, label, node in zip(names, labels, items(frame), strict=False):
        values, own = vector(node), attributes(node)
        shape = [int(size) for size in _texts(own.get("dim"))]
        roles = _SURV.get("".join(_texts(own.get("type"))).removeprefix("m"), ())
        if values is not None and "Surv" in _texts(own.get("class")) and roles:
            parts = dict(zip(roles, values.reshape(len(roles), -1), strict=True))
            states = ["censored", *_texts(own.get("states"), decode)] if "states" in own else []
            meanings = {"event": {str(code): state for code, state in enumerate(states)}}
            columns += [
                Column(name + _SUFFIXES[role], cells, value_labels=meanings.get(role, {}))
                for role, cells in parts.items()
            ]
            layouts.append({role: name + _SUFFIXES[role] for role in roles})
        elif values is None or (shape and shape[0] != len(values)):
            skipped.append(name)
        else:
            label = " ".join(_texts(own.get("label"), decode)) or label
            columns.append(_column(Column(name, values, label), own, decode))
        if columns:
            limits.check_table(len(columns[0].cells), len(columns))
    if len({len(column.cells) for column in columns}) > 1:
        raise Nph2phError("The data frame's columns differ in length. Export it as CSV.")
    table = replace(from_columns(columns), layouts=tuple(layouts))
    note = f"Passed over {listing(skipped)}: such a column holds no plain value for each row."
    return table.noting(note) if skipped else table


def _tmerge(about: dict[str, RObject]) -> list[dict[str, str]]:
    """The names that survival's tmerge recorded, one set for each kind of event."""
    kept = _named(about.get("tm.retain")) or about
    names = {key: "".join(_texts(node)) for key, node in _named(kept.get("tname")).items()}
    if not {"idname", "tstartname", "tstopname"} <= names.keys():
        return []
    rows = {"id": names["idname"], "start": names["tstartname"], "time": names["tstopname"]}
    events = _texts(_named(kept.get("tevent")).get("name")) or _texts(kept.get("tevent"))
    return [rows | {"event": event} for event in events] or [rows]


def _column(column: Column, about: dict[str, RObject], decode: Callable[[bytes], str]) -> Column:
    classes, cells = set(_texts(about.get("class"))), column.cells
    if cells.dtype.kind == "O":
        cells = np.array([decode(c) if isinstance(c, bytes) else c for c in cells], dtype=object)
    elif "integer64" in classes:  # the bits of a whole number, kept in a double
        whole = cells.view(np.int64)
        cells = np.where(whole == np.iinfo(np.int64).min, None, whole.astype(object))  # type: ignore[call-overload]
        return replace(column, cells=cells)
    cells = _without_missing_codes(cells, about)
    units = "".join(_texts(about.get("units")))
    if "factor" in classes:
        levels = _texts(about.get("levels"), decode)
        codes = np.where((cells >= 1) & (cells <= len(levels)), cells, 0).astype(int)
        cells = np.array([None, *levels], dtype=object)[codes]
        return replace(column, cells=cells, order=tuple(levels[:100]))
    if cells.dtype.kind == "f" and classes & {"Date", "dates", "POSIXct"}:
        seconds = 1 if "POSIXct" in classes else DAY
        return replace(column, cells=as_dates(cells, seconds, "1970-01-01"))
    if cells.dtype.kind == "f" and "difftime" in classes and units in _SECONDS:
        return replace(column, cells=cells * _SECONDS[units] / DAY, unit="days")
    meanings = {}
    if labelled := about.get("labels") or about.get("value.labels"):
        texts = _texts(attributes(labelled).get("names"), decode)
        meanings = dict(zip(map(key_of, _texts(labelled, decode)), texts, strict=False))
    meanings = {code: text for code, text in meanings.items() if code and text}
    return replace(column, cells=cells, value_labels=meanings, unit=unit_named(units))


def _without_missing_codes(cells: Array, about: dict[str, RObject]) -> Array:
    """SPSS's user-defined missing values, as haven keeps them."""
    codes, span = vector(about.get("na_values")), vector(about.get("na_range"))
    blank: Any = np.nan if cells.dtype.kind == "f" else None
    if codes is not None:
        cells = np.where(np.isin(cells, codes), blank, cells)
    if span is not None and cells.dtype.kind == "f":
        cells = np.where((cells >= span[0]) & (cells <= span[-1]), blank, cells)
    return cells
