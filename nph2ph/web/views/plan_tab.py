"""The "Next trial" tab. It is laid out once, and www/plan.js fills it."""

from functools import partial

from htmltools import Tag, tags
from shiny import reactive

from nph2ph.figures.plan_charts import PLAN_PANELS, TEST_TITLES
from nph2ph.report.planning.outline import POWER_FIGURES, TITLE
from nph2ph.report.writers.bundle import ARCHIVE, FORMATS, REPORTS
from nph2ph.saved.plans import SOURCES, UNITS
from nph2ph.web.planning import Planning
from nph2ph.web.visitor import Visitor
from nph2ph_core.planning.design import SPENDINGS
from nph2ph_core.planning.edits import CONTROL, RATIO

from . import controls
from .panels import frame

_DOWNLOADS = {
    "Plan (Word)": "plan_report.docx",
    "Plan (HTML)": "plan_report.html",
    "Tests (CSV)": "plan_tests.csv",
    "Hazards (CSV)": "plan_hazards.csv",
    "Looks (CSV)": "plan_looks.csv",
    "Plan (JSON)": "plan.json",
    "All, with the figures (ZIP)": "plan.zip",
}
# Named apart from the analysis's own.
_RENAMED = {"plan.zip": ARCHIVE, **{f"plan_{name}": name for name in REPORTS}}


def _entry(name: str, label: str, hint: str = "", **attributes: str) -> Tag:
    style = "form-control form-control-sm"
    box = tags.input(dict(attributes), type="text", autocomplete="off", class_=style)
    return controls.field("plan", name, label, box, hint)


def _part(name: str, **attributes: str) -> Tag:
    return tags.div(dict(attributes), data_part=name, class_="outcome")


def _figure(name: str) -> Tag:
    title, reading, _ = PLAN_PANELS[name]
    return frame(name, title, reading)


def _design() -> Tag:
    return tags.div(
        _entry("patients", "Patients", "in all"),
        _entry("allocation", "Allocation", "treated : control"),
        _entry("accrual", "Accrual"),
        _entry("rate", "Or its rate"),
        _entry("duration", "Analysis at"),
        _entry("dropout", "Drop-out"),
        controls.select("plan", "test", "Primary test", TEST_TITLES),
        _entry("alpha", "One-sided level"),
        _entry("power", "Power wanted"),
        controls.select("plan", "unit", "Unit of time", {unit: unit for unit in UNITS}),
        id="plan-design",
        role="group",
        aria_label="The design",
    )


def _looks() -> Tag:
    spendings = tags.datalist([tags.option(value=name) for name in SPENDINGS], id="plan-spendings")
    return tags.details(
        tags.summary("Events and interim looks", tags.span(id="plan-schedule")),
        tags.div(
            _entry("events", "Final analysis at", "events, in place of a time"),
            _entry("looks", "Interim looks at"),
            _entry(
                "spending",
                "Alpha spending",
                "or pocock, or Hwang-Shih-DeCani's γ",
                list="plan-spendings",
            ),
            _entry("efficacy", "May stop for benefit", "yes or no; or for each look, as no, yes"),
            _entry(
                "futility", "Stop for futility above", "a hazard ratio; or for each, as 1, none"
            ),
            spendings,
            class_="entries",
        ),
        tags.div(_part("looks"), _figure("plan_looks"), class_="panels outcome"),
        id="plan-sequential",
    )


def _simulation() -> Tag:
    return tags.section(
        tags.h3("Confirm by simulation"),
        tags.p(
            "Draws whole trials from this plan, and runs every test on each.", class_="small-print"
        ),
        tags.div(_entry("simulations", "Trials"), _entry("seed", "Seed"), class_="pair"),
        controls.button("Simulate", "plan", "simulate", id="plan-simulate"),
        controls.button("Stop", "plan", "stop", id="plan-stop", hidden=""),
        tags.div(id="plan-simulating", role="status"),
        class_="table-block",
    )


def _column(column: str, title: str, add: str) -> Tag:
    """A column of the hazards, by its own periods."""
    remove = tags.th(tags.span("Remove", class_="visually-hidden"), scope="col")
    heads = tags.tr(tags.th("From", scope="col"), tags.th(title, scope="col"), remove)
    return tags.div(
        tags.div(tags.table(tags.thead(heads), tags.tbody(), aria_label=title), class_="rows"),
        tags.p(id=f"plan-{column}-refusal", class_="refusal", role="alert"),
        tags.button(add, type="button", class_="add btn btn-sm btn-outline-primary"),
        data_column=column,
        data_title=title,
    )


def _assumed() -> Tag:
    sources = dict[str, str](zip(SOURCES, ("This trial's fit", "No trial: typed in"), strict=True))
    return tags.section(
        tags.h3("What the plan assumes"),
        tags.div(
            controls.select("plan", "source", "Hazards from", sources),
            controls.select(
                "plan", "control_from", "Control arm from", {"": "What is typed below"}
            ),
            _entry("control_median", "Control median"),
            _entry("hazard_ratio", "Constant ratio"),
            _entry("effect_scale", "Effect kept", "of each log ratio"),
            class_="entries",
        ),
        _column(RATIO, "Hazard ratio", "Add a period"),
        controls.button("Restore the hazards", "plan", "hazards", id="plan-restore"),
        _part("medians"),
        tags.details(
            tags.summary("The control's hazard by period"),
            _column(CONTROL, "Control hazard", "Add a period of the control"),
            tags.p(
                "Time counts from each patient's entry, and the last row goes on for ever. A typed "
                "median makes the hazard constant. Empty a cell to take back its edit.",
                class_="hint",
            ),
            id="plan-control",
        ),
        id="plan-assumed",
    )


def _tests() -> Tag:
    return tags.div(
        _part("tests"),
        tags.details(
            tags.summary("All nine tests, and their settings"),
            tags.div(
                _entry("horizon", "Horizon", "RMST and milestone"),
                _entry("modest_time", "Modest test's time", "its weight stops rising"),
                class_="entries",
            ),
            _part("never_better"),
            id="plan-rare",
        ),
    )


def plan_ui() -> Tag:
    in_report = tags.input(
        controls.UNBOUND, type="checkbox", id="plan-report", data_kind="plan", data_name="report"
    )
    return tags.div(
        tags.h2(TITLE, class_="visually-hidden"),
        tags.p(
            "To plan on these trials together, pool them. To plan on one, open it from the list.",
            id="plan-unpooled",
        ),
        tags.div(
            tags.div(
                _part("answer", aria_live="polite"),
                tags.div(id="plan-status", role="status"),
                class_="top",
            ),
            _assumed(),
            tags.div(_design(), _part("warnings"), class_="design"),
            class_="first",
        ),
        _looks(),
        tags.div([_figure(name) for name in POWER_FIGURES], class_="panels outcome"),
        tags.div(_tests(), _simulation(), class_="beside"),
        tags.h2("The assumed survival"),
        tags.div(_figure("plan_survival"), _part("origin"), class_="panels outcome"),
        tags.h2("For the protocol"),
        _part("protocol"),
        tags.div([controls.download(*item) for item in _DOWNLOADS.items()], class_="links"),
        tags.label(in_report, "Also put the plan in the trial's report and ZIP", class_="tick"),
        tags.div(controls.button("Reset the whole plan", "plan", "reset"), class_="buttons"),
        id="plan",
        class_="blank",
    )


def plan_server(visitor: Visitor) -> None:
    planning = Planning(visitor)
    visitor.handlers["plan"] = planning.change
    visitor.supplements.append(planning.supplement)
    for name in (*_DOWNLOADS.values(), *(f"{n}.{kind}" for n in PLAN_PANELS for kind in FORMATS)):
        visitor.downloads[name] = partial(planning.file, _RENAMED.get(name, name))

    @reactive.effect
    async def _() -> None:
        visitor.file(), visitor.results(), visitor.status()  # any of them may outdate the plan
        views = visitor.session.input.in_view()
        await planning.update(in_view=isinstance(views, dict) and bool(views.keys() & PLAN_PANELS))
