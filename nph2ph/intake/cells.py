"""One cell: its text, its spelling-free key, and whether it stands for a missing value."""

import datetime as dt
import re
import unicodedata

import numpy as np
import pandas as pd

_INVISIBLE = re.compile(
    r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f-\x84\x86-\x9f\u00ad\u200b\u202a-\u202e\ud800-\udfff"
    r"\ufeff\ufffe\uffff]"
)
_WHOLE = re.compile(r"([+-]?\d+)[.,]0+")
_WITH_EXPONENT = re.compile(r"[+-]?\d([.,]\d+)?e[+-]\d\d?")
_ASCII_WORD = re.compile(r"[A-Z]+[a-z]*|[a-z]+|\d+")
_BLANK = re.compile(r"|\.|\.[a-z_]|n/?a|n\.a\.?|#n/a|#nv|<na>|nan|nat|null|'--")
_NOT_KNOWN = re.compile(
    r"\?|missing|unk|k\.a\.?|\[?(unknown|not (available|applicable|reported|evaluated))\]?"
)
_DATA_LIKE = re.compile(r"[+-]?[.,]?\d[\d.,/: -]*([eE][+-]?\d+)?\+?|\d{4}-\d\d-\d\dT.*")


def text_of(cell: object) -> str:
    """A cell as a spreadsheet would show it. Numbers keep every digit."""
    if isinstance(cell, str):
        if cell.isascii() and cell.isprintable() and " " not in cell:
            return cell
        return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", cell)).split())
    if isinstance(cell, bytes):
        return text_of(cell.decode(errors="replace"))
    if cell is None or pd.isna(cell) is True:
        return ""
    if isinstance(cell, bool | np.bool_):
        return str(cell).upper()
    if isinstance(cell, float | np.floating):
        return str(cell).removesuffix(".0")
    if isinstance(cell, dt.datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(cell, dt.timedelta):
        minutes, seconds = divmod(round(abs(cell.total_seconds()), 3), 60)
        sign = "-" if cell.total_seconds() < 0 else ""
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(
            ".000"
        )
    return text_of(str(cell))


def key_of(text: str) -> str:
    """What spellings of one value share: no letter case, no full-width forms, and 1.0 is 1."""
    key = unicodedata.normalize("NFKC", text).casefold()
    if _WITH_EXPONENT.fullmatch(key) and (number := float(key.replace(",", "."))).is_integer():
        return str(int(number))
    whole = _WHOLE.fullmatch(key)
    return whole[1] if whole else key


def is_missing(key: str) -> bool:
    """“None” and “-” are not: they can name an arm, or the absence of an event."""
    return is_blank(key) or _NOT_KNOWN.fullmatch(key) is not None


def is_blank(key: str) -> bool:
    """Missing as software writes it. A word such as “Unknown” may still name a stratum."""
    return _BLANK.fullmatch(key) is not None


def looks_like_data(text: str) -> bool:
    """A number or a date, as opposed to a column's name."""
    return _DATA_LIKE.fullmatch(text) is not None


def words_of(text: str) -> list[str]:
    """Lower-case words without accents: OS_MONTHS, osMonths and "OS (months)" are the same."""
    if text.isascii():
        return [word.lower() for word in _ASCII_WORD.findall(text)]
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    plain = unicodedata.normalize("NFKD", spaced.casefold())
    plain = unicodedata.normalize("NFC", re.sub(r"[\u0300-\u036f]", "", plain))
    return re.findall(r"[^\W\d_]+|\d+", plain)


def vocabulary(entries: str) -> frozenset[str]:
    """Space-separated entries, in the form that `words_of` gives. An underscore joins words."""
    return frozenset(" ".join(words_of(entry)) for entry in entries.split())
