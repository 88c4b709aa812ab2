"""Delimited text, in whatever dialect it was saved or pasted."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import compress, islice

from nph2ph.intake.choices import Choices
from nph2ph.intake.table import Table
from nph2ph_core.errors import Nph2phError

from .encoding import find_encoding, guess_note
from .header import HEAD, NO_ROWS, Row, find_layout, gather
from .wide import narrowed

Line = tuple[int, str]
_BLOCK = 1 << 16
_SOMETHING = re.compile(r"[^\s,;|]")
_SEPARATORS = ("\t", ";", ",", "|", " ")
_LONGEST_LINE = 1_000_000
# Excel's separator hint, Markdown's fences and rules, and the end-of-file mark of DOS.
_DECORATION = re.compile(r'\s*("?sep=."?[,;]*|```\w*|[|+][-:=|+ ]*-[-:=|+ ]*|\x1a)\s*')


def read_text(data: bytes, choices: Choices) -> Table:
    encoding, guessed = find_encoding(data, choices.encoding)
    head = list(_head(_lines(data, encoding)))
    if not head:
        raise Nph2phError(NO_ROWS)
    comments: list[int] = []
    notes: list[str] = []
    rows = narrowed(_rows(_lines(data, encoding), _separator(head), comments), choices, notes)
    table = gather(rows, "line").noting(*notes)
    if comments:
        table = table.noting(f"Skipped comment lines: {len(comments):,}, from line {comments[0]}.")
    return table.noting(guess_note(encoding)) if guessed else table


def _lines(data: bytes, encoding: str) -> Iterator[Line]:
    """The lines that hold something, with their numbers. Runs of empty ones are passed in bulk."""
    number, rest = 1, ""
    with io.TextIOWrapper(io.BytesIO(data), encoding, newline=None) as stream:
        while block := stream.read(_BLOCK) or (rest and "\n"):
            block, end, rest = (rest + block).rpartition("\n")
            if max(len(rest), block.find("\n") if "\n" in block else len(block)) > _LONGEST_LINE:
                raise Nph2phError(
                    "A line is over a million characters long, so this isn't a table of patients. "
                    "Save it with one row for each patient."
                )
            if _SOMETHING.search(block):
                lines = block.split("\n")
                for at, line in compress(enumerate(lines, number), map(_SOMETHING.search, lines)):
                    if line[0] not in '|+`s"\x1a' or not _DECORATION.fullmatch(line):
                        yield at, line + "\n"
            number += block.count("\n") + len(end)


def _head(lines: Iterator[Line]) -> Iterator[Line]:
    """Enough lines to judge the separator by: fewer if they are very long."""
    size = 0
    for count, line in enumerate(islice(lines, 2 * HEAD)):
        if (size := size + len(line[1])) > _LONGEST_LINE and count > 5:
            return
        yield line


def _rows(lines: Iterable[Line], separator: str, comments: list[int]) -> Iterator[Row]:
    numbers: list[int] = []  # of the lines that the present row is made of

    def texts() -> Iterator[str]:
        for number, text in lines:
            numbers.append(number)
            yield text.replace("\t", " ").strip() + "\n" if separator == " " else text

    try:
        for cells in csv.reader(texts(), delimiter=separator, skipinitialspace=True):
            if len(numbers) > 1 and any(_holds_rows(cell, separator) for cell in cells):
                raise csv.Error
            if len(cells) == 1 and cells[0].startswith("#"):
                comments.append(numbers[0])
            else:
                yield numbers[0], cells
            numbers.clear()
    except csv.Error:
        raise Nph2phError(
            f"A quotation mark (\") on line {numbers[0]} isn't closed where its value ends, so later rows "
            "would be lost in it. Close or remove it."
        ) from None


def _holds_rows(cell: str, separator: str) -> bool:
    """Whether a quoted value of several lines has swallowed what looks like rows of data."""
    mark = re.escape(separator)
    row = re.compile(rf"(^|{mark})\s*\d[\d.,]*\s*{mark}|{mark}\s*\d[\d.,]*\s*$")
    return separator != " " and any(map(row.search, cell.splitlines()[1:]))


@dataclass(frozen=True)
class _Split:
    """The first lines, as one separator splits them."""

    separator: str
    roles: int
    header: int | None  # its line
    share: float  # of the rows under the header that have its width
    regular: frozenset[int]  # their lines, if the table is wide enough to be a trial's

    @property
    def merit(self) -> tuple[bool, int, float]:
        spaces = (self.separator == " ") / 4
        return self.share >= 0.5 or self.roles == 3, self.roles, round(self.share, 1) - spaces

    def outranks(self, other: "_Split") -> bool:
        """The other's mark is inside this table's values: it makes a header of a row of data, or
        it is the space, which names hold."""
        is_table = self.share > 0.9 and bool(self.regular) and self.header is not None
        splits_names = other.separator == " " != self.separator and self.header not in other.regular
        is_a_row = other.header in self.regular and other.header != self.header
        return is_table and ((splits_names and self.share >= other.share) or is_a_row)


def _separator(head: list[Line]) -> str:
    """The one that explains the first lines best. Ties go to the earlier in _SEPARATORS."""
    splits = [_split(head, separator) for separator in _SEPARATORS]
    left = [split for split in splits if not any(other.outranks(split) for other in splits)]
    return max(left or splits, key=lambda split: split.merit).separator


def _split(head: list[Line], separator: str) -> _Split:
    rows: list[Row] = []
    try:
        for row in islice(_rows(head, separator, []), HEAD):
            if "".join(row[1]).strip():
                rows.append(row)
    except Nph2phError:
        pass  # judged on the rows before the bad quote; reading the whole file will report it
    layout = find_layout(rows)
    body = rows[layout.first_data :]
    if layout.header is None and not body:
        return _Split(separator, 0, None, 0, frozenset())
    line, first = body[0] if layout.header is None else rows[layout.header]
    share = sum(0 <= len(cells) - len(first) <= 1 for _, cells in body) / len(body) if body else 1
    width = len(first)
    if separator == " ":  # prose splits at spaces too, but R's write.table quotes its row names
        width = width + 1 if dict(head)[line].startswith('"') else 0
    regular = frozenset(number for number, cells in body if len(cells) == width > 2)
    return _Split(separator, layout.roles, None if layout.header is None else line, share, regular)
