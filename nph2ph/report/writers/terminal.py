"""The analysis as plain text."""

import textwrap

from nph2ph.report import tables
from nph2ph.report.covariate_tables import tables_of
from nph2ph.report.glance import answer_table
from nph2ph.report.words import answer
from nph2ph.report.words.cautions import warnings_of
from nph2ph_core.analysis import Analysis

_WIDTH = 100


def summary(analysis: Analysis) -> str:
    source = analysis.trial.source
    blocks = [
        source.reading,
        bullets("Check first how the file was read", list(source.doubts)),
        wrap(" ".join(answer.sentences(analysis))),
        table_text(answer_table(analysis), introduced=True),
        bullets("Warnings", [w for w in warnings_of(analysis) if w not in source.doubts]),
        wrap(" ".join(filter(None, [answer.transform_note(analysis), answer.EXPLORATORY]))),
        bullets("How the file was read", [answer.arms_line(analysis), *source.notes]),
    ]
    landmark = [tables.landmark] if analysis.landmark else []
    usual = tables.built(analysis, (*tables.MODEL_TABLES, *landmark, *tables.COMPANION_TABLES))
    blocks += map(table_text, [*tables_of(analysis), *usual])
    if (
        analysis.bootstrap is None
        and analysis.change.claimed
        and analysis.options.changepoint is None
    ):
        blocks.append("For intervals that allow for the search, add --bootstrap 1000.")
    return "\n\n".join(filter(None, blocks))


def table_text(table: tables.TextTable, introduced: bool = False) -> str:
    body = _aligned([table.header, *table.rows]) if table.rows else ""
    about = wrap(table.answers, "  ") if introduced else ""
    return "\n".join(filter(None, [table.title, about, body, wrap(table.note, "  ")]))


def wrap(text: str, indent: str = "") -> str:
    return textwrap.fill(text, _WIDTH, initial_indent=indent, subsequent_indent=" " * len(indent))


def bullets(title: str, lines: list[str]) -> str:
    return "\n".join([title, *(wrap(line, "  - ") for line in lines)]) if lines else ""


def _aligned(rows: list[tuple[str, ...]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(("  " + "  ".join(map(str.ljust, row, widths))).rstrip() for row in rows)
