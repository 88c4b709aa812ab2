"""The Data tab: the table as it was read, and the rows that were dropped."""

from htmltools import Tag, TagList, tags
from shiny import Inputs, Outputs, Session, module, render, ui

from nph2ph.intake.choices import counted
from nph2ph.report.writers.html import grid
from nph2ph.web.visitor import Visitor, needed
from nph2ph.web.workers.reading import Reading

_MOST_LISTED = 2000


def preview(reading: Reading, most: int) -> Tag:
    header, *rows = reading.preview[: most + 1]
    note = f"The first {len(rows):,} of" if len(rows) < reading.rows else "All"
    note += f" {counted(reading.rows, 'row')} of the file, before any filter."
    if len(header) <= len(reading.columns):
        note += f" {len(header) - 1} of its {len(reading.columns):,} columns are shown."
    return tags.div(
        tags.p(note, class_="small-print"), grid("The file's rows", header, rows), class_="preview"
    )


@module.ui
def data_ui() -> Tag:
    return ui.output_ui("table")


@module.server
def data_server(input: Inputs, output: Outputs, session: Session, visitor: Visitor) -> None:
    @render.ui
    def table() -> TagList:
        reading = needed(visitor.reading())
        dropped = [
            tags.p(
                tags.strong(f"Dropped for {reason}:"),
                f" {reading.preview[0][0].lower()} {', '.join(map(str, lines[:_MOST_LISTED]))}"
                + (", and more that results.json lists." if len(lines) > _MOST_LISTED else "."),
                class_="reading",
            )
            for reason, lines in needed(reading.trial).source.dropped.items()
        ]
        return TagList(dropped, preview(reading, len(reading.preview)))
