"""Results as a piece of HTML for a notebook's cell, from the report's own blocks."""

import re
from collections.abc import Iterable, Iterator
from itertools import takewhile

from htmltools import HTML, tags

from nph2ph.assets import WWW
from nph2ph.figures import catalogue
from nph2ph.report import outline
from nph2ph.report.outline import Block, Figures, Heading
from nph2ph.report.tables import printed, tables_of
from nph2ph_core.analysis import Analysis
from nph2ph_core.messages import typed

from . import html

# Without these, MathJax 2 and 3 would typeset what lies between two dollar signs of a user's text.
_NO_MATHEMATICS = "tex2jax_ignore mathjax_ignore"


def cell_html(blocks: Iterable[Block]) -> str:
    sheets = "".join((WWW / name).read_text("utf-8") for name in ("results.css", "notebook.css"))
    # Nested, so that no rule reaches the rest of the notebook.
    style = tags.style(HTML(f".nph2ph {{\n{sheets.replace(':root', '&')}}}"))
    content = [html.html_of(block, typed) for block in blocks]
    return str(tags.div(style, content, class_=f"nph2ph {_NO_MATHEMATICS}"))


def cell_markdown(summary: str) -> str:
    """For Quarto's PDF and Word files, which would take the HTML's tables without their warnings."""
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", summary))])
    return f"{fence}{{.text shortcodes=false}}\n{summary}\n{fence}"


def opening(report: Iterable[Block]) -> Iterator[Block]:
    """What comes before the first heading."""
    return takewhile(lambda block: not isinstance(block, Heading), report)


def analysis_blocks(analysis: Analysis) -> Iterator[Block]:
    """The words that open the report, the tables that were asked for, and the six panels."""
    first = opening(outline.blocks(analysis))
    yield from (block for block in first if not isinstance(block, Figures))
    yield from printed(table for table in tables_of(analysis) if table.asked)
    panels = (catalogue.figure_of(analysis, name) for name in catalogue.SIX_PANELS)
    yield Figures(tuple(panels), "six_panels")
