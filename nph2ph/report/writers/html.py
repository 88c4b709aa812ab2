"""HTML for the page, a notebook's cell and the report. htmltools escapes all text."""

from collections.abc import Callable, Iterable
from html import escape

from htmltools import HTML, Tag, TagChild, TagList, tags

from nph2ph.assets import WWW
from nph2ph.figures import screen
from nph2ph.figures.catalogue import Figure
from nph2ph.figures.formats import NONE
from nph2ph.figures.lattice import Lattice
from nph2ph.report.outline import Block, Code, Figures, Heading, Paragraph, Warnings
from nph2ph.report.tables import Table, TextTable
from nph2ph.report.tables.table import Row
from nph2ph.report.words import answer
from nph2ph.report.words.controls import in_words, label
from nph2ph_core.analysis import Analysis
from nph2ph_core.messages import Remedy, as_message


def linked(text: str) -> TagList:
    """For the page, where www/remedies.js leads from each remedy to its control."""

    def link(remedy: Remedy) -> Tag:
        value = str(remedy.values[0]) if remedy.values else None
        return tags.a(label(remedy), href="#", data_remedy=remedy.option, data_value=value)

    return TagList(*(p if isinstance(p, str) else link(p) for p in as_message(text).on_page))


def html_of(block: Block, worded: Callable[[str], TagChild] = linked) -> Tag | None:
    match block:
        case Heading(text, new_page):
            return tags.h2(text, class_="new-page" if new_page else None)
        case Paragraph(text, lead, style):
            start = tags.strong(lead) if lead else None
            return tags.p(start, " " if lead else None, worded(text), class_=style or None)
        case Warnings(lines):
            items = [tags.li(worded(line)) for line in lines]
            return tags.ul(items, class_="warnings", aria_label="Warnings") if items else None
        case Code(text):
            return tags.pre(text)
        case Figures(figures):
            return tags.div([_figure(figure) for figure in figures], class_="panels")
    return table_block(block)


def answer_block(analysis: Analysis, numbers: Table) -> Tag:
    """What happened, its numbers side by side, and the whole answer one click away."""
    whole = answer.sentences(analysis) if analysis.overall.estimable else []
    return answer_of(answer.brief_sentences(analysis), numbers, whole)


def answer_of(brief: list[str], numbers: Table, whole: list[str]) -> Tag:
    """Without a `whole` answer, the brief one stands alone."""
    lead, *rest = brief
    words = tags.p(tags.strong(lead), f" {' '.join(rest)}", class_="brief")
    if not whole:
        return tags.div(words, class_="answer")
    in_full = tags.details(
        tags.summary("In full, to quote"), tags.p(" ".join(whole)), class_="in-full"
    )
    return tags.div(words, _strip(numbers), in_full, class_="answer")


def _strip(table: Table) -> Tag:
    def cell(row: Row) -> Tag:
        limits = None if row["_limits"] == NONE else f" ({row['_limits']})"
        numbers = tags.dd(tags.b(row["_estimate"]), limits)
        return tags.div(
            tags.dt(row["_short"]), numbers, class_="absolute" if "_shares" in row else None
        )

    return tags.dl([cell(row) for row in table.printed_rows], class_="strip")


def _figure(figure: Figure) -> Tag:
    if isinstance(figure.chart, str):
        picture = tags.p(figure.chart, class_="not-drawn")
    else:
        chart = figure.chart.sheet() if isinstance(figure.chart, Lattice) else figure.chart
        svg = HTML(screen.picture(chart, 420, 330)["svg"])
        picture = tags.div(svg, class_="picture", role="img", aria_label=figure.chart.alt)
    title = panel_title(figure.title, figure.letter)
    return tags.figure(title, picture, tags.figcaption(figure.reading), class_="panel")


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
        tags.p(table.question, class_="small-print"),
        grid(table.title, table.header, table.rows) if table.rows else None,
        tags.p(table.note, class_="small-print") if table.note else None,
        class_="table-block",
    )


def panel_title(title: str, letter: str = "") -> Tag:
    return tags.h3(tags.span(letter, class_="letter") if letter else None, title)


def report_html(title: str, blocks: Iterable[Block]) -> str:
    style = "\n".join((WWW / name).read_text("utf-8") for name in ("results.css", "report.css"))
    head = tags.head(
        tags.meta(charset="utf-8"),
        tags.meta(name="viewport", content="width=device-width, initial-scale=1"),
        tags.title(title),
        tags.style(HTML(style)),
    )
    body = tags.main(tags.h1(title), [html_of(block, in_words) for block in blocks])
    return f"<!DOCTYPE html>\n{tags.html(head, tags.body(body), lang='en')}\n"
