"""Notes and totals under a table."""

import re

from nph2ph.intake.cells import is_missing, key_of, looks_like_data, text_of, vocabulary, words_of
from nph2ph_core.arrays import Array

_MOST_ROWS, _MOST_COLUMNS, _SAMPLE = 40, 100, 300
_SUMMARIES = vocabulary(
    "total totals sum mean average median sd min max count grand subtotal summe gesamt mittelwert "
    "moyenne totale promedio итого всего 合计 总计 合計"
)


def footer_rows(cells: list[Array]) -> int:
    """How many rows at the end are no patients. A row that is in keeping with those above stays."""
    count, cells = len(cells[0]), cells[:_MOST_COLUMNS]
    if count < 4:
        return 0
    first = count - min(_MOST_ROWS, count // 2)
    step = first // _SAMPLE | 1
    above = [_Above([text_of(cell) for cell in column[:first:step]]) for column in cells]
    for row in range(count - 1, first - 1, -1):
        if not _is_footer([text_of(column[row]) for column in cells], above):
            return count - 1 - row
    return 0  # so many odd rows are no footer


def _shape(text: str) -> str:
    return re.sub(r"\d+", "0", key_of(text))


class _Above:
    """What a column holds in the body of the table."""

    def __init__(self, texts: list[str]) -> None:
        known = [text for text in texts if not is_missing(key_of(text))]
        self.is_full = sum(map(bool, texts)) > 0.9 * len(texts)
        self.is_numeric = sum(map(looks_like_data, known)) > len(known) / 2
        self.shapes = set(map(_shape, texts))

    def has(self, text: str) -> bool:
        return _shape(text) in self.shapes or (self.is_numeric and looks_like_data(text))


def _is_footer(texts: list[str], above: list[_Above]) -> bool:
    filled = [(text, column) for text, column in zip(texts, above, strict=True) if text]
    odd = [(t, c) for t, c in filled if not c.has(t) and not is_missing(key_of(t))]
    if not odd or odd[0] != filled[0]:
        return False
    text, column = odd[0]
    words = words_of(text)
    if not _SUMMARIES.isdisjoint(words[:1]) and (column.is_numeric or len(words) < 3):
        # “Max” may be a patient's name, in a row that is whole and has its arm.
        return not any(c.has(t) and not c.is_numeric for t, c in filled) or words[0] == "total"
    if len(odd) == len(filled):
        return len(filled) > 1 or column.is_numeric or len(words) > 1 or not words
    # A label and its value, such as “Exported, 2024-03-01”; a typo has its row's other values.
    is_short = len(filled) < sum(c.is_full for c in above) and len(filled) <= 2
    return is_short and not any(map(str.isdigit, text)) and (column.is_numeric or text[-1] in ":=")
