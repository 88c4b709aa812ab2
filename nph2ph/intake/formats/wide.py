"""Text with very many columns, such as one for each gene: only those that could matter are kept."""

import re
from collections.abc import Iterator
from dataclasses import astuple
from functools import cache
from heapq import nlargest
from itertools import chain, islice

from nph2ph.intake.cells import key_of, text_of, words_of
from nph2ph.intake.choices import Choices
from nph2ph.intake.names import ROLE_WORDS, name_score
from nph2ph.intake.table import distinct_names

from .header import Row, find_layout

_VERY_WIDE = 20_000  # more than any spreadsheet holds
_AT_EACH_END = 200
_BY_NAME = 500
_HEAD = 10


def narrowed(rows: Iterator[Row], choices: Choices, notes: list[str]) -> Iterator[Row]:
    head = list(islice(rows, _HEAD))
    if max((len(cells) for _, cells in head), default=0) <= _VERY_WIDE:
        return chain(head, rows)
    layout = find_layout(head)
    start = layout.first_data if layout.header is None else layout.header
    width = max((len(cells) for _, cells in head[start:]), default=0)
    given = [""] * width if layout.header is None else head[start][1]
    if len(given) != width or width <= _VERY_WIDE:  # which name is whose is decided on all rows
        return chain(head, rows)
    names = distinct_names([text_of(name) for name in given])
    kept = _kept(names, choices)
    notes.append(
        f"Of {width:,} columns, {len(kept):,} were looked at: {_AT_EACH_END:,} at each end, those "
        "best named for a role, and those that you named."
    )
    body = chain([(0, names)], head[start + (layout.header is not None) :], rows)
    return chain(
        head[:start],
        ((n, [*(cells[i] for i in kept if i < len(cells)), *cells[width:]]) for n, cells in body),
    )


def _kept(names: list[str], choices: Choices) -> list[int]:
    texts = [t for v in astuple(choices) if v for t in ([v] if isinstance(v, str) else v)]
    named = {key_of(part) for text in texts for part in (text, *re.split("[=,]", text))}

    @cache  # numbered names are judged once
    def fit(name: str) -> int:
        return max(name_score(name, role) for role in ("time", "event", "arm", "id", "start"))

    fits = {
        index: fit(re.sub(r"\d{3,}", "100", name))
        for index, name in enumerate(names)
        if not ROLE_WORDS.isdisjoint(words_of(name))
    }
    kept = set(nlargest(_BY_NAME, filter(fits.get, fits), key=fits.__getitem__))
    kept |= {*range(_AT_EACH_END), *range(len(names) - _AT_EACH_END, len(names))}
    return sorted(kept | {index for index, name in enumerate(names) if key_of(name) in named})
