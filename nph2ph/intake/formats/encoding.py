"""Which encoding a text file is in."""

import codecs
import re
from collections.abc import Callable

from nph2ph.intake.choices import quoted
from nph2ph.intake.names import roles_named
from nph2ph_core.errors import Nph2phError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "gb18030", "cp932", "cp949", "cp950"),
    *("cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
)
_SAMPLE = 100_000
_NOT_TEXT = (
    "The file is neither a text table nor a format that nph2ph reads. Save it as CSV, or as an "
    "Excel, SAS, SPSS, Stata or R data file."
)


def find_encoding(data: bytes, chosen: str | None) -> tuple[str, bool]:
    """An encoding that decodes all of `data`, and whether it is only a guess."""
    if chosen:
        if not _decodes(data, chosen):
            raise _not_in(chosen)
        return chosen, False
    head = data[:2000]
    marked = [name for mark, name in _MARKS if data.startswith(mark)]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if not marked and abs(even - odd) > len(head) / 5:
        marked = ["utf-16-be" if even > odd else "utf-16-le"]
    if marked:
        if not _decodes(data, marked[0]):
            raise Nph2phError(f"The file's {marked[0].upper()} text is damaged. Save it again.")
        return marked[0], False
    if len(re.findall(rb"[\x00-\x08\x0e-\x1a]", head)) > len(head) / 20:
        raise Nph2phError(_NOT_TEXT)
    if _decodes(data, "utf-8"):
        return "utf-8-sig", False
    return _code_page(data), True


def guess_note(encoding: str) -> str:
    return (
        f"The text isn't Unicode, and was read as {encoding}. "
        "If labels look wrong, set the encoding; no number depends on it."
    )


def decoder_for(
    texts: list[bytes], chosen: str | None, stated: str | None = None
) -> tuple[Callable[[bytes], str], list[str]]:
    """For a data file's texts beyond ASCII, with a note on any guess. A few may be cut short."""
    texts = list(dict.fromkeys(texts))[:5000]

    def fits(encoding: str) -> bool:
        return _decodes(b"", encoding) and 2 * sum(_decodes(t, encoding) for t in texts) >= len(
            texts
        )

    if chosen and not fits(chosen):
        raise _not_in(chosen)
    encoding = next(filter(fits, filter(None, (chosen, stated, "utf-8"))), None)
    notes = []
    if encoding is None:
        joined = b"\n".join(texts)
        known = any(_decodes(joined, name) for name in _CODE_PAGES)
        encoding = _code_page(joined) if known else _CODE_PAGES[0]
        notes.append(guess_note(encoding))
    return lambda text: text.decode(encoding, "replace"), notes


def _not_in(encoding: str) -> Nph2phError:
    return Nph2phError(
        f"The file can't be read as {quoted(encoding)}. Name another encoding, such as "
        "utf-8 or cp1252, or let it be guessed."
    )


def _code_page(data: bytes) -> str:
    """Prefer the code page that makes known column names, then Western accents, then statistics."""
    possible = [name for name in _CODE_PAGES if _decodes(data, name)]
    if not possible:
        raise Nph2phError(_NOT_TEXT)
    cells = list(dict.fromkeys(re.split(rb"[,;\t\r\n]+", data[:_SAMPLE])))
    known = {n: roles_named([c.decode(n, "replace") for c in cells[:60]]) for n in possible}
    possible = [name for name in possible if known[name] == max(known.values())]
    foreign = b" ".join(cell for cell in cells if not cell.isascii())
    # Latin scripts have an accent here and there; the others run on in bytes above 127.
    if not re.search(
        rb"[\x80-\xff]{4}|[\x80-\xff]{3}(?![A-Za-z])|([\x80-\x9f][\x40-\xff]){3}", foreign
    ):
        return possible[0]
    from charset_normalizer import from_bytes

    best = from_bytes(b" ".join([foreign] * 8), cp_isolation=possible).best()
    return best.encoding if best and best.encoding in possible else possible[0]


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        b"  ".decode(encoding, "ignore")  # refuses codecs that aren't for text
        decoder = codecs.getincrementaldecoder(encoding)()
        for first in range(0, len(data), 1 << 20):
            decoder.decode(data[first : first + (1 << 20)])
        decoder.decode(b"", final=True)
    except (ValueError, LookupError):
        return False
    return True
