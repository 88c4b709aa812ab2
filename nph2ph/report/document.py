"""The report: one HTML file that needs nothing else, and holds no patient rows."""

from collections.abc import Iterable

from htmltools import HTML, Tag, tags

from nph2ph.assets import WWW
from nph2ph.figures import catalogue
from nph2ph.figures.catalogue import PANELS, build_chart
from nph2ph.figures.render import inline_svg
from nph2ph_core.analysis import Analysis

from . import markup, methods, tables


def report_html(analysis: Analysis) -> str:
    source = analysis.trial.source
    title = f"Treatment effect over time: {source.name}"
    style = "\n".join((WWW / name).read_text("utf-8") for name in ("results.css", "report.css"))
    head = tags.head(
        tags.meta(charset="utf-8"),
        tags.meta(name="viewport", content="width=device-width, initial-scale=1"),
        tags.title(title),
        tags.style(HTML(style)),
    )
    body = tags.main(
        tags.h1(title),
        markup.answer_block(analysis),
        markup.reading_block(analysis),
        _figures(analysis, "The six panels", catalogue.SIX_PANELS),
        _figures(analysis, "Before and after the transform", catalogue.BEFORE_AND_AFTER),
        markup.tables_block(analysis, [tables.landmark]),
        tags.h2("Models"),
        markup.tables_block(analysis, tables.MODEL_TABLES),
        _figures(analysis, "How sharply the changepoint is placed", catalogue.PROFILES),
        _figures(analysis, "Standard analyses", (*catalogue.COMPANIONS, "bridge_chance")),
        markup.tables_block(analysis, tables.COMPANION_TABLES),
        tags.h2("Methods"),
        tags.p(methods.methods_paragraph(analysis)),
        tags.p(methods.CITATION),
        tags.h2("Repeating this analysis"),
        tags.p("SHA-256 of the file: ", tags.code(source.sha256))
        if source.sha256
        else tags.p("The data came from a DataFrame. For the command, save it as a file first."),
        tags.pre(methods.command(analysis)),
        tags.p(methods.versions(), class_="small-print"),
    )
    return f"<!DOCTYPE html>\n{tags.html(head, tags.body(body), lang='en')}\n"


def _figures(analysis: Analysis, heading: str, names: Iterable[str]) -> Tag:
    figures = []
    for name in names:
        chart = build_chart(analysis, name)
        if isinstance(chart, str):
            picture = tags.p(chart, class_="not-drawn")
        else:
            svg = HTML(inline_svg(chart, 440, name)["svg"])
            picture = tags.div(svg, class_="picture", role="img", aria_label=chart.alt)
        caption = tags.figcaption(PANELS[name].reading)
        figures.append(tags.figure(markup.panel_title(name), picture, caption, class_="panel"))
    return tags.section(tags.h2(heading), tags.div(figures, class_="panels"), class_="figures")
