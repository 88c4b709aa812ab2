"""A table that is too wide for its place, as several that repeat the first column."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import combinations, pairwise

from nph2ph.report.tables import TextTable

_LONGEST_NAME = 20  # letters, beyond which a row's name wraps
_MOST_WEIGHED = 12  # columns; among more, the best places to part aren't sought


def fitted(
    tables: Iterable[TextTable], letters: int, wraps: bool = True, gap: int = 2
) -> Iterator[TextTable]:
    """Where text `wraps`, a heading needs room for its longest word only."""
    for table in tables:
        widths = [
            gap + max(map(len, [*(heading.split() if wraps else [heading]), *cells]))
            for heading, *cells in zip(table.header, *table.rows, strict=True)
        ]
        room = letters - (min(widths[0], _LONGEST_NAME) if wraps else widths[0])
        parts = list(pairwise(_edges(widths, room))) if table.rows else [(1, len(widths))]
        for start, stop in parts:
            header, *rows = ((row[0], *row[start:stop]) for row in (table.header, *table.rows))
            part = replace(table, header=header, rows=rows)
            if start > 1:
                part = replace(part, title=f"{table.title}, continued", question="")
            yield part if stop == len(widths) else replace(part, note="")


def _edges(widths: list[int], room: int) -> list[int]:
    """As few parts as fit, and those as even as can be."""
    edges = [1]
    for column in range(2, len(widths)):
        if sum(widths[edges[-1] : column + 1]) > room:
            edges.append(column)
    if len(widths) > _MOST_WEIGHED:
        return [*edges, len(widths)]
    ways = ([1, *cuts, len(widths)] for cuts in combinations(range(2, len(widths)), len(edges) - 1))
    return min(ways, key=lambda way: sorted((sum(widths[a:b]) for a, b in pairwise(way)))[::-1])
