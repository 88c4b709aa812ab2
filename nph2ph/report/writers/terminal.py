"""The analysis as plain text."""

import textwrap

from nph2ph.report.tables import Place, TextTable, printed, tables_of
from nph2ph.report.words import answer
from nph2ph.report.words.cautions import warnings_of
from nph2ph.report.words.phrases import joined
from nph2ph_core.analysis import Analysis
from nph2ph_core.messages import PROMPT, remedy, typed

WIDTH = 100


def summary(analysis: Analysis, full: bool = False) -> str:
    """The answer, its numbers, the reading, the arms and what was asked for; or with every table."""
    source, tables = analysis.trial.source, tables_of(analysis)
    (numbers,) = printed(tables, Place.ANSWER)
    blocks = [
        source.reading,
        bullets("Check first how the file was read", list(source.doubts)),
        wrap(" ".join(answer.sentences(analysis))),
        table_text(numbers, introduced=True),
        bullets("Warnings", [w for w in warnings_of(analysis) if w not in source.doubts]),
        wrap(joined(answer.transform_note(analysis), answer.EXPLORATORY)),
        bullets("How the file was read", [answer.arms_line(analysis), *source.notes]),
        *map(
            table_text, printed(t for t in tables[1:] if full or t.asked or t.place == Place.ARMS)
        ),
    ]
    searched = analysis.change.claimed and analysis.options.changepoint is None
    if analysis.bootstrap is None and searched:
        how = typed(remedy("bootstrap", 1000))
        blocks.append(f"For intervals that allow for the search, add {how}.")
    if not full:
        how = "see tables(), or add full=True" if PROMPT.get() == "python" else "add --full"
        blocks.append(f"For follow-up, tests, milestones, restricted means and the models, {how}.")
    return "\n\n".join(filter(None, blocks))


def table_text(table: TextTable, introduced: bool = False) -> str:
    body = _aligned([table.header, *table.rows]) if table.rows else ""
    about = wrap(table.question, "  ") if introduced else ""
    return "\n".join(filter(None, [table.title, about, body, wrap(table.note, "  ")]))


def wrap(text: str, indent: str = "") -> str:
    return textwrap.fill(
        typed(text), WIDTH, initial_indent=indent, subsequent_indent=" " * len(indent)
    )


def bullets(title: str, lines: list[str]) -> str:
    return "\n".join([title, *(wrap(line, "  - ") for line in lines)]) if lines else ""


def _aligned(rows: list[tuple[str, ...]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(("  " + "  ".join(map(str.ljust, row, widths))).rstrip() for row in rows)
