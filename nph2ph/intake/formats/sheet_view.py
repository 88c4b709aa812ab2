"""What a sheet looks like on screen and calamine doesn't tell: hidden rows, and merged cells in ODS."""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree import ElementTree

from nph2ph.intake import limits

from .unpack import chunks, read_all

Merge = tuple[tuple[int, int], tuple[int, int]]  # first and last (row, column), from 0
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row\b[^>]*?\bhidden=["'](?:1|true)["'][^>]*>""")
_ROW_NUMBER = re.compile(rb"""\br=["'](\d+)""")
_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_XLS_SHEET, _XLS_ROW, _XLS_END, _XLS_HIDDEN = 0x85, 0x208, 0x0A, 0x20
_XLSB_ROW, _XLSB_SHEET, _XLSB_HIDDEN = 0, 156, 0x10


@dataclass
class View:
    hidden: set[int] = field(default_factory=set)  # rows, from 1
    merged: list[Merge] = field(default_factory=list)


def view_of(data: bytes, position: int) -> View:
    """Of the sheet at this position among all the workbook's sheets."""
    if not data.startswith(b"PK"):
        return View(set(_hidden_in_xls(_workbook_stream(data), position)))
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "content.xml" in archive.namelist():
            return _ods(archive, position)
        path = _sheet_path(archive, position)
        with archive.open(path) as stream:
            if path.endswith(".bin"):
                rows = (body for kind, body in _records(read_all(stream)) if kind == _XLSB_ROW)
                return View({_number(row) + 1 for row in rows if row[11] & _XLSB_HIDDEN})
            view, tail = View(), b""
            for chunk in chunks(stream):
                if b"hidden" in tail + chunk:
                    numbers = map(_ROW_NUMBER.search, _HIDDEN_ROW.findall(tail + chunk))
                    view.hidden.update(int(number[1]) for number in numbers if number)
                tail = chunk[-500:]
            return view


def _number(data: bytes, at: int = 0, size: int = 4) -> int:
    return int.from_bytes(data[at : at + size], "little")


def _sheet_path(archive: zipfile.ZipFile, position: int) -> str:
    names = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    book = next(name for name in names if name.endswith(("workbook.xml", "workbook.bin")))
    folder, slash, file = book.rpartition("/")
    content = archive.read(names[book])
    if book.endswith(".bin"):
        sheet = [body for kind, body in _records(content) if kind == _XLSB_SHEET][position]
        link = sheet[12 : 12 + 2 * _number(sheet, 8)].decode("utf-16-le")
    else:
        entry = ElementTree.fromstring(content).findall(".//{*}sheet")[position]
        link = next(value for key, value in entry.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read(names[f"{folder}{slash}_rels/{file}.rels"]))
    target = next(item.attrib["Target"] for item in links if item.get("Id") == link).lower()
    return names[target[1:] if target.startswith("/") else folder + slash + target]


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Of an xlsb part: a type and a size, seven bits to a byte, and then the body."""
    at = 0
    while at < len(data):
        header = []
        for _ in range(2):
            value = shift = 0
            while data[at] & 0x80:
                value, shift, at = value | (data[at] & 0x7F) << shift, shift + 7, at + 1
            header.append(value | data[at] << shift)
            at += 1
        yield header[0], data[at : at + header[1]]
        at += header[1]


def _ods(archive: zipfile.ZipFile, position: int) -> View:
    view, sheet, row = View(), 0, 0
    with archive.open("content.xml") as stream:
        for _, element in ElementTree.iterparse(stream):
            if element.tag == f"{_ODS}table":
                sheet += 1
            elif element.tag == f"{_ODS}table-row":
                if sheet == position:
                    repeats = int(element.get(f"{_ODS}number-rows-repeated", 1))
                    if element.get(f"{_ODS}visibility", "visible") != "visible":
                        view.hidden.update(range(row + 1, min(row + repeats, limits.ROWS.most) + 1))
                    column = 0
                    for cell in element:
                        if (span := int(cell.get(f"{_ODS}number-rows-spanned", 1))) > 1:
                            view.merged.append(((row, column), (row + span - 1, column)))
                        column += int(cell.get(f"{_ODS}number-columns-repeated", 1))
                    row += repeats
                element.clear()
    return view


def _workbook_stream(data: bytes) -> bytes:
    """Out of the compound file that an xls workbook is, by following its chain of sectors."""
    size = 1 << _number(data, 30, 2)
    most = len(data) // size

    def sector(index: int) -> bytes:
        return data[(index + 1) * size : (index + 2) * size]

    def numbers(block: bytes) -> list[int]:
        return list(struct.unpack(f"<{len(block) // 4}I", block[: len(block) // 4 * 4]))

    def chain(index: int, links: list[int]) -> list[int]:
        found: list[int] = []
        while index < len(links) and len(found) <= len(links):
            found.append(index)
            index = links[index]
        return found

    tables, more = numbers(data[76:512]), _number(data, 68)
    while more < most and len(tables) < most:
        *listed, more = numbers(sector(more))
        tables += listed
    links = numbers(b"".join(sector(index) for index in tables if index < most))[:most]

    def stream(first: int) -> bytes:
        return b"".join(map(sector, chain(first, links)))

    entries = stream(_number(data, 48))
    for at in range(0, len(entries), 128):
        if (
            entries[at : at + 64]
            .decode("utf-16-le", "ignore")
            .lower()
            .startswith(("workbook", "book"))
        ):
            first = _number(entries, at + 116)
            if _number(entries, at + 120) >= _number(data, 56):
                return stream(first)
            small, parts = stream(_number(entries, 116)), numbers(stream(_number(data, 60)))
            return b"".join(small[64 * i : 64 * i + 64] for i in chain(first, parts))
    return b""


def _hidden_in_xls(book: bytes, position: int) -> Iterator[int]:
    def records(at: int) -> Iterator[tuple[int, int]]:
        while at + 4 <= len(book) and (kind := _number(book, at, 2)) != _XLS_END:
            yield kind, at + 4
            at += 4 + _number(book, at + 2, 2)

    starts = [_number(book, at) for kind, at in records(0) if kind == _XLS_SHEET]
    for kind, at in records(starts[position]):
        if kind == _XLS_ROW and book[at + 12] & _XLS_HIDDEN:
            yield _number(book, at, 2) + 1
