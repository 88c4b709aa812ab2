"""Find the header among titles and comments, in a text file or a sheet, and gather the rows."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, compress, islice, repeat, zip_longest

import numpy as np

from nph2ph.intake import limits
from nph2ph.intake.cells import is_missing, key_of, looks_like_data, text_of
from nph2ph.intake.choices import counted, quoted
from nph2ph.intake.names import name_score, roles_named, unit_named
from nph2ph.intake.table import Column, Table, distinct_names
from nph2ph_core.arrays import Array
from nph2ph_core.errors import Nph2phError

from .footer import footer_rows

Row = tuple[int, Sequence[str]]  # a line number and its cells
HEAD = 200  # rows in which the header is looked for
_CHUNK_CELLS = 200_000
_CHUNK_ROWS = 500  # more would live long enough to keep the garbage collector busy
_UNIT_LIKE = re.compile(r"|-|[(\[].*[)\]]|\w{1,2}|units?|text|string|numeric|number|%", re.I)
NO_ROWS = "The file has no data rows. It needs a header, and under it one row for each patient."


@dataclass(frozen=True)
class Layout:
    header: int | None  # index into the rows
    units: int | None  # or descriptions
    first_data: int
    roles: int  # how many of time, status and arm the header names


def find_layout(rows: Sequence[Row]) -> Layout:
    """The header is the row above the data that names most roles; of equals, the fullest, then the last."""
    texts = [[text_of(cell) for cell in cells[:500]] for _, cells in rows]
    filled = [sum(map(bool, row)) for row in texts]
    data = [n > 1 and any(map(looks_like_data, row)) for n, row in zip(filled, texts, strict=True)]
    widths = Counter(n for n, is_data in zip(filled, data, strict=True) if is_data)
    usual = max(widths, key=lambda n: (widths[n], n), default=2)
    values = {cell for row in compress(texts, data) for cell in enumerate(row) if cell[1].isalpha()}
    # A row of data may have no number in it, but then its words come again in their columns.
    repeats = [not values.isdisjoint(enumerate(row)) for row in texts]
    ranked: list[tuple[int, bool, int, int]] = []
    for i, row in enumerate(texts):
        comment, named = bool(row) and row[0].startswith("#"), roles_named(row)
        # A header may hold a number too, such as a year that names a column.
        plain_header = named == 3 and not any(rank[0] > 1 for rank in ranked)
        wordy_data = repeats[i] and bool(ranked) and not any(name_score(c, "time") for c in row)
        if (
            (all(data[i : i + 3]) or wordy_data)
            and filled[i] >= usual
            and not (comment or plain_header)
        ):
            break
        if filled[i] > 1 and (plain_header or not data[i]) and not _is_units(texts, i):
            ranked.append((named, not comment, min(filled[i], usual), i))
    if not ranked:
        return Layout(None, None, data.index(True) if any(data) else len(rows), 0)
    roles, *_, header = max(ranked)
    # Descriptions name more roles than short names do. With all three they serve as the header.
    if _describes(texts, header) and (roles < 3 or roles_named(texts[header - 1]) == 3):
        return Layout(header - 1, header, header + 1, roles)
    if _describes(texts, header + 1) and not repeats[header + 1]:
        return Layout(header, header + 1, header + 2, roles)
    units = header + 1 if _is_units(texts, header + 1) and not repeats[header + 1] else None
    return Layout(header, units, (units or header) + 1, roles)


def _describes(texts: list[list[str]], i: int) -> bool:
    """Whether a row is phrases, between a short name for each column and the first numbers."""
    if not 0 < i < len(texts) - 1 or any(map(looks_like_data, texts[i - 1] + texts[i])):
        return False
    cells = [row for row in zip_longest(*texts[i - 1 : i + 2], fillvalue="") if any(row)]
    names = {name for name, _, _ in cells if name and " " not in name}
    phrases = [" " in t and not is_missing(key_of(t)) for _, t, v in cells if looks_like_data(v)]
    return len(names) == len(cells) > 2 and sum(phrases) > len(phrases) / 2


def _is_units(texts: list[list[str]], i: int) -> bool:
    if not 0 < i < len(texts) or not roles_named(texts[i - 1]) or sum(map(bool, texts[i - 1])) < 2:
        return False
    return any(texts[i]) and all(
        not looks_like_data(cell)
        and cell.casefold() != "na"
        and (_UNIT_LIKE.fullmatch(cell) or (unit_named(cell) and len(cell.split()) == 1))
        for cell in texts[i]
    )


def gather(rows: Iterable[Row], line_word: str) -> Table:
    """The table under the header. Empty rows are skipped, and lines keep their numbers."""
    remaining = (row for row in rows if "".join(row[1]).strip())
    head = list(islice(remaining, HEAD))
    layout = find_layout(head)
    names, units = (
        [] if i is None else [text_of(cell) for cell in head[i][1]]
        for i in (layout.header, layout.units)
    )
    lines, cells = _columns(chain(head[layout.first_data :], remaining))
    notes = []
    above = layout.first_data if layout.header is None else layout.header
    aliases = [text_of(cell) for cell in head[above - 1][1]] if above and names else []
    if _name_each(aliases, names):
        above -= 1
        notes.append(f"The short names on {line_word} {head[above][0]} name the columns too.")
    else:
        aliases = []
    if above:
        notes.append(f"Skipped {counted(above, line_word)} of titles or comments above the table.")
    if layout.header is None:
        notes.append("The table has no header, so its columns are numbered.")
    if layout.units is not None:
        notes.append(
            f"Took {line_word} {head[layout.units][0]} for a row of units or descriptions."
        )
    warnings = []
    if footer := footer_rows(cells):
        first = next(filter(None, (text_of(column[-footer]) for column in cells)), "")
        warnings.append(
            f"Skipped a footer of {counted(footer, line_word)} under the table, from {line_word} "
            f"{lines[-footer]}: {quoted(first)}."
        )
        lines, cells = lines[:-footer], [column[:-footer] for column in cells]
    # A column with a name stays even if it is empty.
    used = [
        bool(name) or bool(np.any(np.strings.strip(column) != ""))
        for column, name in zip(cells, chain(names, repeat("")), strict=False)
    ]
    if names and any(used[len(names) :]):
        extra = np.logical_or.reduce([column != "" for column in cells[len(names) :]])
        widths = {len(cells), *(len(row) for _, row in head[layout.first_data :][: len(lines)])}
        if widths == {len(names) + 1} and _are_row_names(cells[0].tolist()):
            names.insert(0, "")
            used = [True] * len(cells)
        else:
            raise Nph2phError(
                f"{line_word.capitalize()} {lines[extra.argmax()]} has more values than the header "
                "has names. Look for a stray separator or a decimal comma, and put values that hold "
                "the separator in quotes."
            )
    if names:
        names[0] = names[0].removeprefix("# ")
    width = max(len(names), len(cells))
    names, units, aliases = ([*row, *[""] * (width - len(row))] for row in (names, units, aliases))
    cells += [np.full(len(lines), "", dtype="T")] * (width - len(cells))
    columns = [
        Column(name, column, unit, alias=aliases[at])
        for at, (name, given, column, unit, filled) in enumerate(
            zip_longest(distinct_names(names), names, cells, units[:width], used)
        )
        if given or filled
    ]
    return Table(columns, lines, line_word, tuple(notes), tuple(warnings))


def _name_each(above: list[str], names: list[str]) -> bool:
    """Whether the row above the header has a short name of its own for every column."""
    pairs = [pair for pair in zip_longest(above, names, fillvalue="") if any(pair)]
    short = {a for a, name in pairs if a and name and " " not in a and not looks_like_data(a)}
    return len(short) == len(pairs) > 2


def _are_row_names(first: list[str]) -> bool:
    """R's write.table gives every row a name of its own, and that column no header."""
    return len(set(first)) == len(first) > 3 or first in (["1", "2"], ["1", "2", "3"])


def _columns(rows: Iterator[Row]) -> tuple[Array, list[Array]]:
    """Rows to compact columns, a chunk at a time so that a large file never sits in Python objects."""
    lines: list[Array] = []
    parts: list[list[Array]] = []
    count = 0
    for chunk in _chunks(rows):
        numbers, cells = zip(*chunk, strict=True)
        width = max(len(parts), max(map(len, cells)))
        limits.check_table(count + len(chunk), width)
        parts += [[np.full(count, "", dtype="T")] for _ in range(width - len(parts))]
        blank = [""] * len(chunk)
        for part, column in zip_longest(parts, zip_longest(*cells, fillvalue="")):
            part.append(np.array(column or blank, dtype="T"))
        lines.append(np.array(numbers))
        count += len(chunk)
    if not count:
        raise Nph2phError(NO_ROWS)
    return np.concatenate(lines), [np.concatenate(parts.pop(0)) for _ in range(len(parts))]


def _chunks(rows: Iterator[Row]) -> Iterator[list[Row]]:
    chunk, widest = [], 0
    for row in rows:
        chunk.append(row)
        widest = max(widest, len(row[1]))
        if len(chunk) == _CHUNK_ROWS or len(chunk) * widest >= _CHUNK_CELLS:
            yield chunk
            chunk, widest = [], 0
    if chunk:
        yield chunk
