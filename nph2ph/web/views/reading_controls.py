"""The sidebar's controls for how a table is read."""

from htmltools import Tag, TagList, tags
from shiny import Inputs, Outputs, Session, module, render, ui

from nph2ph.intake.choices import UNITS
from nph2ph.web.choosing import NONE
from nph2ph.web.visit import Visit, needed
from nph2ph.web.workers.reading import Reading

from . import controls

ENCODINGS = {
    "": "Guess",
    "utf-8": "Unicode (UTF-8)",
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp1257": "Baltic",
    "cp932": "Japanese",
    "gb18030": "Chinese, simplified",
    "cp950": "Chinese, traditional",
    "cp949": "Korean",
    "mac_roman": "Old Macintosh",
}


@module.ui
def reading_ui() -> Tag:
    return tags.section(
        controls.fold("Columns and arms", ui.output_ui("roles"), is_open=True),
        controls.fold("Filters and strata", ui.output_ui("rows")),
        controls.fold("Dates, counts, start-stop rows, formats", ui.output_ui("rare")),
        aria_label="How the file is read",
    )


def _column(reading: Reading, role: str, label: str, none: str | None = None) -> Tag:
    options = ({"": none} if none else {}) | {name: name for name in reading.columns}
    settled = reading.found.settled
    current = (
        (settled[role] or "")
        if role in settled
        else None
        if role in ("time", "event", "arm")
        else ""
    )
    return controls.select("choice", role, label, options, current)


def _value(reading: Reading, name: str, label: str, source: str | None = None) -> Tag | None:
    options = reading.found.values.get(source or name)
    if not options:
        return None
    return controls.select("choice", name, label, options, reading.found.settled.get(name))


def _event_values(reading: Reading) -> Tag | None:
    options, label = reading.found.values.get("event_value"), "Value that means the event"
    chosen = reading.found.settled.get("event_value", ())
    if not options:
        return None
    if len(options) > 2 or len(chosen) > 1:
        return controls.group("event_value", label, controls.ticks("event_value", options, chosen))
    return controls.select("choice", "event_value", label, options, next(iter(chosen), None))


def _codes(missing: tuple[str, ...]) -> Tag | None:
    """What was said of times such as 9999. Without its tick, the question comes again."""
    said = {code or NONE: code or "None (every other time is real)" for code in missing}
    ticks = controls.ticks("missing", said, said)
    return controls.group("missing", "Times that mean not known", ticks) if said else None


@module.server
def reading_server(input: Inputs, output: Outputs, session: Session, visit: Visit) -> None:
    @output(suspend_when_hidden=False)
    @render.ui
    def roles() -> TagList:
        reading = needed(visit.reading())
        unit = reading.found.settled.get("unit") or ""
        units = {"": "Not stated"} | {name: name for name in (*UNITS, unit) if name}
        sheet = _value(reading, "sheet", "Sheet")
        if not reading.columns:
            return TagList(sheet)
        several = len(reading.found.values.get("control", ())) > 2
        return TagList(
            sheet,
            tags.div(
                _column(reading, "time", "Time"),
                controls.select("choice", "unit", "Unit", units, unit),
                class_="pair",
            ),
            tags.div(
                _column(reading, "event", "Status", "None: + is censored, all else an event"),
                _column(reading, "arm", "Arm"),
                class_="pair",
            ),
            _event_values(reading),
            _value(reading, "control", "Control arm"),
            _value(reading, "treated", "Treated arm", "control") if several else None,
        )

    @output(suspend_when_hidden=False)
    @render.ui
    def rows() -> TagList:
        reading, choices = needed(visit.reading()), visit.choices
        filters = [
            tags.optgroup([tags.option(v, value=f"{name}={v}") for v in values], label=name)
            for name, values in reading.categories.items()
            if len(values) > 1
        ]
        add = tags.select(
            controls.UNBOUND,
            tags.option("Add a filter…", value=""),
            filters,
            id="add-filter",
            aria_label="Add a filter",
            class_="form-select form-select-sm",
        )
        used = {reading.found.settled.get(role) for role in ("time", "event", "arm", "id", "start")}
        factors = {n: n for n in reading.columns[:300] if n not in used or n in choices.strata}
        strata = (
            controls.ticks("strata", factors, choices.strata) or "The file has no other column."
        )
        active = controls.ticks("where", {text: text for text in choices.where}, choices.where)
        return TagList(
            controls.group("where", "Keep only rows where", active, add),
            controls.group("strata", "Stratify by", tags.div(strata, class_="ticks")),
        )

    @output(suspend_when_hidden=False)
    @render.ui
    def rare() -> TagList:
        reading, choices = needed(visit.reading()), visit.choices
        return TagList(
            _column(reading, "origin", "Date that time counts from", "None"),
            _value(reading, "date_order", "Order of day and month"),
            _column(reading, "start", "Start of each row", "None"),
            _column(reading, "id", "Patient id", "None"),
            _column(reading, "event_time", "Time of the event, if in another column", "None"),
            _column(reading, "frequency", "Number of patients in each row", "None"),
            _column(reading, "censored", "Counts of censored patients", "None"),
            _codes(choices.missing),
            _value(reading, "decimal", "Decimal mark"),
            controls.select(
                "choice", "encoding", "Text encoding", ENCODINGS, choices.encoding or ""
            ),
        )
