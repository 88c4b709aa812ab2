"""The guided step from a figure to patients. www/figure_step.js fills it, and hides it until then."""

from htmltools import Tag, TagAttrValue, TagChild, tags

from nph2ph.intake.choices import UNITS
from nph2ph.intake.provenance import PATIENTS_FILE
from nph2ph.web.workers.figure_reading import OVERLAY_FILE, POINTS_FILE, TABLE_FILE

from .controls import UNBOUND, download

_TICKS = {
    "x1": "Left tick of the time axis",
    "x2": "Right tick of the time axis",
    "y1": "Lower tick of the vertical axis",
    "y2": "Upper tick of the vertical axis",
}
_SAMPLE_TABLE = "Months    0   12   24   36\nPlacebo 210  141   80   22\nDrug    208  163  109   35"


def _button(label: str, **attributes: TagAttrValue) -> Tag:
    return tags.button(attributes, label, type="button", class_="btn btn-sm btn-outline-primary")


def _input(own: str, **attributes: TagAttrValue) -> Tag:
    return tags.input(UNBOUND, attributes, id=own, class_="form-control form-control-sm")


def _select(own: str, label: str, *options: Tag) -> Tag:
    box = tags.select(UNBOUND, *options, id=own, class_="form-select form-select-sm")
    return tags.div(tags.label(label, for_=own), box, class_="field")


def _tick_box(own: str, label: str, checked: bool = False) -> Tag:
    return tags.label(
        tags.input(UNBOUND, type="checkbox", id=own, checked=checked), label, class_="tick"
    )


def _file(own: str, label: str) -> Tag:
    return tags.div(tags.label(label, for_=own), _input(own, type="file"), class_="field beside")


def _part(name: str, title: str, *children: TagChild) -> Tag:
    return tags.details(tags.summary(title), *children, id=f"figure-{name}", class_="figure-part")


def _hint(text: str, **attributes: TagAttrValue) -> Tag:
    return tags.p(attributes, text, class_="hint")


def _place() -> Tag:
    return _part(
        "place",
        "Page and region, or turn it",
        tags.div(
            tags.div(
                tags.label("Page", for_="figure-page"),
                _input("figure-page", type="number", min=1, step=1),
                tags.span(id="figure-pages"),
                class_="field beside",
            ),
            _button("Select a region", id="figure-region"),
            _button("No region", id="figure-whole"),
            _button(
                "Turn", id="figure-turn", title="A quarter turn clockwise, for a sideways figure"
            ),
            class_="buttons",
        ),
    )


def _axes() -> Tag:
    rows = [
        tags.div(
            tags.label(label, for_=f"figure-{name}"),
            _input(
                f"figure-{name}",
                type="text",
                inputmode="decimal",
                data_tick=name,
                autocomplete="off",
            ),
            _button("Move", data_tool="tick", data_of=name, aria_label=f"Move the {label.lower()}"),
            class_="field beside",
        )
        for name, label in _TICKS.items()
    ]
    return _part(
        "axes",
        "Axes",
        _hint("The value that is printed at each marked tick. The magnifier shows the mark."),
        rows,
    )


def _table() -> Tag:
    return _part(
        "table",
        "Numbers at risk",
        _hint(
            "As printed: a line of times, then each arm's name and numbers. If the figure has none, "
            "give each arm's name and size.",
            id="figure-rows-hint",
        ),
        tags.textarea(
            UNBOUND,
            id="figure-rows",
            rows=3,
            wrap="off",
            spellcheck="false",
            placeholder=_SAMPLE_TABLE,
            aria_label="Numbers at risk",
            aria_describedby="figure-rows-hint figure-rows-problem figure-doubts",
            class_="form-control form-control-sm",
        ),
        tags.p(id="figure-rows-problem", class_="refusal", role="alert"),
        tags.ul(id="figure-doubts", aria_label="Numbers in doubt"),
        _file("figure-rows-file", "Or a file of them"),
    )


def _corrections() -> Tag:
    return _part(
        "corrections",
        "Correct a curve",
        tags.div(
            _select("figure-arm", "Curve"),
            _button("Add points", data_tool="add"),
            _button("Erase points", data_tool="erase"),
            class_="buttons",
        ),
        _tick_box("figure-percent", "The values are percentages, though none is above 1"),
        _tick_box("figure-hazard", "The vertical axis is of cumulative hazard"),
    )


def _check() -> Tag:
    units = [tags.option("Not stated", value=""), *map(tags.option, UNITS)]
    return tags.div(
        tags.h3("Compare with the article"),
        tags.div(id="figure-numbers"),
        tags.p(id="figure-problem", class_="problem", role="alert"),
        tags.div(
            tags.label(
                "The article's hazard ratio ",
                tags.span("(treated over control)", class_="hint"),
                for_="figure-ratio",
            ),
            _input(
                "figure-ratio",
                type="text",
                autocomplete="off",
                placeholder="such as 0.72 (0.58 to 0.89)",
            ),
            class_="field beside",
        ),
        tags.div(
            _select("figure-control", "Control arm"),
            _select("figure-treated", "Treated arm"),
            _select("figure-unit", "Unit of time", *units),
            id="figure-roles",
            class_="buttons",
        ),
        tags.button(
            "Analyse these patients", type="button", id="figure-analyse", class_="btn btn-primary"
        ),
        id="figure-check",
    )


def _downloads() -> Tag:
    return tags.p(
        "Download: ",
        download("patients", PATIENTS_FILE, "Download the patients"),
        download("points", POINTS_FILE, "Download the points"),
        download("numbers at risk", TABLE_FILE, "Download the numbers at risk"),
        download("overlay", OVERLAY_FILE, "Download the overlay"),
        class_="figure-downloads",
    )


def _gallery() -> Tag:
    return tags.div(
        tags.p(id="figure-count", role="status"),
        tags.div(id="figure-cards", role="group", aria_labelledby="figure-count"),
        _button("Compare the ticked figures", id="figure-compare", hidden=""),
        _button("Choose a page or region by hand", id="figure-by-hand"),
        id="figure-gallery",
    )


def figure_step_ui() -> Tag:
    stage = tags.div(
        id="figure-stage",
        tabindex="0",
        role="application",
        aria_label="The figure. Arrow keys move the cross, faster with Shift, and Enter marks its place.",
        aria_describedby="figure-prompt",
    )
    return tags.section(
        _gallery(),
        tags.div(
            tags.p(id="figure-prompt", role="status"),
            stage,
            tags.div(
                _tick_box("figure-overlaid", "Draw over the figure:", True),
                tags.span(id="figure-key"),
                id="figure-legend",
            ),
            id="figure-sheet",
        ),
        tags.div(
            tags.div(
                _button("All figures", id="figure-all"),
                _button("Undo", id="figure-undo", title="Ctrl+Z", disabled=True),
                _button("Redo", id="figure-redo", title="Ctrl+Shift+Z", disabled=True),
                class_="buttons",
            ),
            tags.p(id="figure-recognised"),
            _hint("", id="figure-lettering"),
            _place(),
            _axes(),
            _table(),
            _part(
                "curves",
                "Curves",
                _hint("Click each arm's curve once, where it runs alone."),
                tags.div(id="figure-clicks", class_="buttons"),
            ),
            _part("more", "Another arm", _file("figure-arm-file", "A file of its points")),
            _corrections(),
            _part(
                "events",
                "Total events, if the article states them",
                tags.div(id="figure-totals"),
            ),
            _check(),
            _downloads(),
            id="figure-form",
        ),
        id="figure-step",
        aria_label="From the figure to patients",
        hidden=True,
    )


def figure_sidebar_ui() -> Tag:
    """Stands in for the controls of a table, once the patients are analysed."""
    return tags.section(
        _button("Back to the figure", id="figure-back"),
        _button("All figures", id="figure-others"),
        _downloads(),
        id="figure-summary",
        aria_label="The figure",
        hidden=True,
    )
