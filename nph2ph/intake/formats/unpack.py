"""Compressed files, opened without ever holding more than the limit."""

import bz2
import gzip
import io
import lzma
import zipfile
from collections.abc import Iterator
from typing import IO

from nph2ph.intake import limits
from nph2ph.intake.choices import listing
from nph2ph_core.errors import Nph2phError


def chunks(stream: IO[bytes] | io.BufferedIOBase) -> Iterator[bytes]:
    total = 0
    while chunk := stream.read(1 << 20):
        total += len(chunk)
        limits.UNPACKED.check(total)
        yield chunk


def read_all(stream: IO[bytes] | io.BufferedIOBase) -> bytes:
    buffer = io.BytesIO()
    buffer.writelines(chunks(stream))
    return buffer.getvalue()


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return not {"[Content_Types].xml", "content.xml"}.isdisjoint(archive.namelist())


def unpack(data: bytes) -> bytes:
    """The content of a gzip, bzip2 or xz file, or of a zip of one file; otherwise `data`."""
    for _ in range(3):
        source = io.BytesIO(data)
        if data.startswith(b"\x1f\x8b"):
            data = read_all(gzip.GzipFile(fileobj=source))
        elif data.startswith(b"BZh") and data[4:6] in (b"1A", b"\x17r"):
            data = read_all(bz2.BZ2File(source))
        elif data.startswith(b"\xfd7zXZ"):
            with lzma.LZMAFile(source) as stream:
                data = read_all(stream)
        elif data.startswith(b"PK\x03\x04") and not is_workbook(zipfile.ZipFile(source)):
            data = _only_member(zipfile.ZipFile(source))
        else:
            return data
    raise Nph2phError("The file is packed several times over. Unpack it, and use the table itself.")


def _only_member(archive: zipfile.ZipFile) -> bytes:
    names = [n for n in archive.namelist() if not n.endswith("/") and not n.startswith("__MACOSX")]
    if len(names) != 1:
        raise Nph2phError(
            f"The archive holds {listing(names) or 'no file'}. Unpack it, and use the one table."
        )
    with archive.open(names[0]) as member:
        return read_all(member)
