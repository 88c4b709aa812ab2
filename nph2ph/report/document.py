"""The report as one HTML file that needs nothing else, and holds no patient rows."""

from collections.abc import Iterable

from htmltools import HTML, tags

from nph2ph.assets import WWW

from . import markup
from .outline import Block


def report_html(title: str, blocks: Iterable[Block]) -> str:
    style = "\n".join((WWW / name).read_text("utf-8") for name in ("results.css", "report.css"))
    head = tags.head(
        tags.meta(charset="utf-8"),
        tags.meta(name="viewport", content="width=device-width, initial-scale=1"),
        tags.title(title),
        tags.style(HTML(style)),
    )
    body = tags.main(tags.h1(title), [markup.html_of(block) for block in blocks])
    return f"<!DOCTYPE html>\n{tags.html(head, tags.body(body), lang='en')}\n"
