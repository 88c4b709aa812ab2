"""HTML that the page and the report share. htmltools escapes all text."""

from collections.abc import Callable, Iterable
from html import escape

from htmltools import HTML, Tag, TagList, tags

from nph2ph.figures.catalogue import PANELS
from nph2ph_core.analysis import Analysis

from . import answer
from .cautions import warnings_of
from .tables import TextTable


def answer_block(analysis: Analysis) -> TagList:
    first, *rest = answer.sentences(analysis)
    figures = [
        tags.div(tags.dt(f.label), tags.dd(f.value, class_="value"), tags.dd(f.detail))
        for f in answer.key_figures(analysis)
    ]
    small_print = filter(None, [answer.transform_note(analysis), answer.EXPLORATORY])
    return TagList(
        tags.p(tags.strong(first), " " + " ".join(rest), class_="answer"),
        tags.dl(figures, class_="key-figures"),
        tags.p(" ".join(small_print), class_="small-print"),
    )


def reading_block(analysis: Analysis) -> TagList:
    notes = " ".join(analysis.trial.source.notes)
    warnings = [tags.li(warning) for warning in warnings_of(analysis)]
    return TagList(
        tags.p(
            tags.strong("How the file was read."),
            f" {answer.arms_line(analysis)} {notes}",
            class_="reading",
        ),
        tags.ul(warnings, class_="warnings", aria_label="Warnings") if warnings else None,
    )


def grid(label: str, header: Iterable[str], rows: Iterable[Iterable[str]]) -> Tag:
    """A table that scrolls sideways on a narrow screen, by keyboard too."""
    # Joined by hand: thousands of cells as tags would hold up the server.
    head = "".join(f'<th scope="col">{escape(cell)}</th>' for cell in header)
    body = "".join(
        f'<tr><th scope="row">{escape(first)}</th><td>{"</td><td>".join(map(escape, rest))}</td></tr>'
        for first, *rest in rows
    )
    table = HTML(f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>")
    return tags.div(table, class_="scroll", tabindex="0", role="group", aria_label=label)


def table_block(table: TextTable) -> Tag:
    return tags.section(
        tags.h3(table.title),
        tags.p(table.answers, class_="small-print"),
        grid(table.title, table.header, table.rows) if table.rows else None,
        tags.p(table.note, class_="small-print") if table.note else None,
        class_="table-block",
    )


def tables_block(analysis: Analysis, tables: Iterable[Callable[[Analysis], TextTable]]) -> TagList:
    return TagList(*(table_block(build(analysis)) for build in tables))


def panel_title(name: str) -> Tag:
    panel = PANELS[name]
    return tags.h3(tags.span(panel.letter, class_="letter") if panel.letter else None, panel.title)
