"""Which rows are analysed: filters, and never two endpoints at once."""

import numpy as np

from nph2ph.intake.cells import looks_like_data, vocabulary, words_of
from nph2ph.intake.choices import Findings, QuestionError, counted, listing, quoted
from nph2ph.intake.names import ENDPOINTS
from nph2ph.intake.table import MOST_CATEGORIES, Column, Table
from nph2ph_core.arrays import Array
from nph2ph_core.errors import Nph2phError

ANY = "*"  # keeps every row, and says that this is meant
_MAIN_ENDPOINT = vocabulary("os overall_survival survival death mortality")
_ENDPOINT_COLUMNS = vocabulary(
    "paramcd param paramn parameter parqual endpoint endpoints end_point endpoint_name "
    "endpoint_type endpunkt etype"
)


def split_filter(table: Table, condition: str) -> tuple[Column, str]:
    """The column and value of COLUMN=VALUE. Either may hold an equals sign itself."""
    if "=" not in condition:
        raise Nph2phError(f"The filter {quoted(condition)} has no value. Write it as COLUMN=VALUE.")
    for at, character in enumerate(condition):
        if character == "=" and (column := table.find(condition[:at])):
            return column, condition[at + 1 :]
    name, _, value = condition.partition("=")
    return table.column(name), value


def filtered_columns(table: Table, where: tuple[str, ...]) -> list[Column]:
    return [split_filter(table, condition)[0] for condition in where]


def select_rows(table: Table, where: tuple[str, ...], notes: list[str]) -> Array:
    """Values of one column are alternatives; different columns must all match."""
    wanted: dict[Column, list[int]] = {}
    for column, value in (split_filter(table, condition) for condition in where):
        level = column.levels.find(value)
        if level is None and value == ANY:
            continue
        if level is None:
            known = f" Use {listing(column.categories, 'or')}." if column.categories else ""
            raise Nph2phError(
                f"No row has {quoted(value)} in column {quoted(column.name)}."
                + (known or " Check the filter's spelling.")
            )
        wanted.setdefault(column, []).append(level)
    rows = np.ones(len(table.lines), dtype=bool)
    for column, levels in wanted.items():
        rows &= np.isin(column.levels.index, levels)
        values = listing((column.levels.texts[level] for level in levels), "or")
        notes.append(
            f"Kept the rows where {quoted(column.name)} is {values}: "
            f"{rows.sum():,} of {counted(len(rows), 'row')}."
        )
    if not rows.any():
        raise Nph2phError("No rows match all the filters at once. Remove one of them.")
    return rows


def filters_on(column: Column, rows: Array | None = None) -> dict[str, str]:
    """A filter for each value, with its caption: survival first, then as they come in the file."""
    levels, counts = column.levels, column.levels.counts(rows)

    def rank(level: int) -> tuple[bool, int]:
        is_main = " ".join(words_of(levels.texts[level])) in _MAIN_ENDPOINT
        return not is_main, int(np.argmax(levels.index == level))

    return {
        f"{column.name}={levels.texts[i]}": f"{levels.texts[i]} ({counted(counts[i], 'row')})"
        for i in sorted(levels.present(rows)[:MOST_CATEGORIES], key=rank)
    }


def offer_filters(table: Table, where: tuple[str, ...], found: Findings) -> None:
    """A filter that is set answers its question, but its alternatives stay on offer."""
    for column in dict.fromkeys(filtered_columns(table, where)):
        # A second table's values were counted before its rows were chosen.
        options = filters_on(column) | found.values.get("where", {})
        if not names_endpoints(column):
            options[f"{column.name}={ANY}"] = f"All ({counted(len(table.lines), 'row')})"
        found.values["where"] = found.values.get("where", {}) | options


def refuse_pooled_endpoints(table: Table, rows: Array, used: list[Column | None]) -> None:
    for column in sorted(table.columns, key=lambda column: column.name.upper() != "PARAMCD"):
        if column in used or not names_endpoints(column):
            continue
        if len(options := filters_on(column, rows)) > 1:
            raise QuestionError(
                f"Column {quoted(column.name)} holds several endpoints, which must not be pooled. "
                "Which one is to be analysed?",
                "where",
                options,
            )


def names_endpoints(column: Column) -> bool:
    if " ".join(words_of(column.name)) in _ENDPOINT_COLUMNS:
        return True
    if not column.sample or looks_like_data(column.sample[0]):
        return False
    return sum(" ".join(words_of(text)) in ENDPOINTS for text in column.categories) > 1
