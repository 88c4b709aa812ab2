"""From a file's bytes to its table. The format is told by the content, never by the name."""

from nph2ph.intake.choices import Choices, Findings
from nph2ph.intake.table import Table
from nph2ph_core.errors import Nph2phError

from .statistics import read_statistics_file
from .text import read_text
from .unpack import unpack
from .workbook import read_workbook

_SIGNATURES = {
    "workbook": (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"),
    "xport": (b"HEADER RECORD*******LIB",),
    "sas7bdat": (bytes(12) + b"\xc2\xea\x81\x60",),
    "sav": (b"$FL2", b"$FL3"),
    "dta": (
        b"<stata_dta>",
        *(bytes([v, order, 1]) for v in range(104, 116) for order in (1, 2)),
    ),
    "r": (
        *(b"X\n\0\0\0", b"A\n2\n", b"A\n3\n", b"B\n\2\0\0\0", b"B\n\3\0\0\0"),
        *(b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n"),
    ),
}
_FIGURES = {"a PDF document": (b"%PDF",), "a picture": (b"\x89PNG", b"\xff\xd8\xff", b"GIF8")}
_REFUSED = {
    "a Python pickle, which is never opened since it can run code": tuple(
        bytes([0x80, protocol]) for protocol in range(2, 6)
    ),
    "a Parquet file": (b"PAR1",),
    "an Arrow or Feather file": (b"ARROW1", b"FEA1"),
    "a SQLite database": (b"SQLite format",),
    "a SAS catalogue of formats, without data": (bytes(12) + b"\xc2\xea\x81\x63",),
    "packed in a way that nph2ph can't open": (b"7z\xbc\xaf", b"Rar!\x1a", b"\x28\xb5\x2f\xfd"),
    "a SAS CPORT file, which only SAS opens": (b"**COMPRESSED**",),
    "a web page or XML": (b"<?xml", b"<!DOCTYPE", b"<!doctype", b"<html"),
}


def load_table(data: bytes, choices: Choices, findings: Findings) -> Table:
    try:
        data = unpack(data)
        for what, marks in _REFUSED.items():
            if data.startswith(marks):
                raise Nph2phError(f"The file is {what}. Export the patients' rows as CSV.")
        kind = next((kind for kind, marks in _SIGNATURES.items() if data.startswith(marks)), None)
        if kind == "workbook":
            return read_workbook(data, choices.sheet, findings)
        if kind == "r":
            from .r_data import read_r_file  # its library is slow to import

            return read_r_file(data, choices, findings)
        if kind is not None:
            return read_statistics_file(data, kind, choices, findings)
    except (Nph2phError, ImportError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # each library has its own, and a Rust panic is no Exception
        raise Nph2phError(f"The file can't be opened: {_cause(data, error)}") from error
    for what, marks in _FIGURES.items():
        if data.startswith(marks):
            raise Nph2phError(
                f"The file is {what}, not a table of patients. If it shows Kaplan-Meier curves, "
                "rebuild the patients from them with “nph2ph reconstruct”."
            )
    return read_text(data, choices)


def _cause(data: bytes, error: BaseException) -> str:
    """Why a library gave up. Only a file with no other excuse is called damaged."""

    def names(*parts: str) -> bool:
        return any(part.encode(form) in data for part in parts for form in ("ascii", "utf-16-le"))

    said = str(error).lower()
    is_container = data.startswith(_SIGNATURES["workbook"])
    if "password" in said or (is_container and names("EncryptedPackage", "encryption-data")):
        return "it is locked by a password. Save a copy without one."
    if is_container and names("WordDocument", "word/document", "ppt/slides", "PowerPoint Document"):
        return "it is a document, not a spreadsheet. Copy its table into a sheet, or paste it."
    if isinstance(error, NotImplementedError | RecursionError) or "support" in said:
        return "it uses a feature that nph2ph can't read. Save the table alone, best as CSV."
    return "it is damaged or cut short. Save it again, or export it as CSV."
