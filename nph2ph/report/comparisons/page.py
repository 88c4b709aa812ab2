"""The pieces of HTML that the page shows for several comparisons."""

from htmltools import TagList, tags

from nph2ph.report.outline import Warnings
from nph2ph.report.tables import Table, printed
from nph2ph.report.words.controls import in_words
from nph2ph.report.writers.html import answer_of, html_of, table_block
from nph2ph_core.pooling.comparisons import Comparisons

from . import words
from .each import sentences_by_name
from .tables import overview_tables, pooled_tables
from .tables.fitting import fitted

_LETTERS = 140  # across a table of 1,100 pixels
_MOST_SAID_FIRST = 6  # sentences; more would push the table off the screen


def pooled_html(c: Comparisons) -> dict[str, str]:
    """It comes first, so it waits for no trial's own test, unless a change isn't shared."""
    if (pool := c.pooled) is None:
        return {"answer": "", "pooled": ""}
    numbers, *tables = pooled_tables(c)
    answer = answer_of(words.pooled_sentences(c, pool, False), numbers, words.answer(c))
    drawn = [table for table in tables if table.name in ("weights", "rmst")]  # as forest plots
    content = TagList(
        _tables([table for table in tables if table not in drawn]),
        tags.details(tags.summary("Each trial's numbers and weights"), _tables(drawn)),
    )
    return {"answer": str(answer), "pooled": str(content)}


def overview_html(c: Comparisons) -> dict[str, str]:
    sentences = [
        tags.li(tags.strong(f"{name}:"), " ", in_words(said))
        for name, said in sentences_by_name(c).items()
    ]
    tables, said = _tables(overview_tables(c)), tags.ul(sentences, class_="sentences")
    overview = (
        TagList(said, tables) if len(sentences) <= _MOST_SAID_FIRST else TagList(tables, said)
    )
    warnings = html_of(Warnings(tuple(words.warnings_of(c))))
    return {"warnings": str(warnings or ""), "overview": str(overview)}


def _tables(tables: list[Table]) -> TagList:
    return TagList(*map(table_block, fitted(printed(tables), _LETTERS)))
