"""The job of the guided step: from a figure and the visitor's marks on it to patients."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from htmltools import TagList, tags

from nph2ph.api import reconstruction as api
from nph2ph.figures.name_tag import name_tag
from nph2ph.intake.choices import Choices, quoted
from nph2ph.intake.examples import EXAMPLES, FIGURE_EXAMPLE
from nph2ph.intake.pictures.checking import Checked, InverseError
from nph2ph.intake.pictures.guidance import Guidance
from nph2ph.intake.pictures.overlay import overlay_png
from nph2ph.intake.pictures.published import MissingError, Published
from nph2ph.intake.pictures.rebuilding import Reconstruction, rebuild
from nph2ph.intake.pictures.sorting import shows_curves, sources_and_table
from nph2ph.intake.pictures.sources import File
from nph2ph.intake.pictures.tables import risk_table
from nph2ph.intake.provenance import PATIENTS_FILE
from nph2ph.report import outline
from nph2ph.report import reconstruction as words
from nph2ph.report.words.controls import in_words
from nph2ph.report.writers.exports import Exports
from nph2ph.report.writers.html import grid, html_of
from nph2ph_core.analysis import Analysis
from nph2ph_core.errors import Nph2phError
from nph2ph_core.messages import as_message, of_kind
from nph2ph_core.options import Options
from nph2ph_core.style import Style
from nph2ph_core.trial import Trial

from . import figure_view
from .reading import Reading, read

POINTS_FILE, TABLE_FILE, OVERLAY_FILE = "curve_points.csv", "at_risk.csv", "overlay.png"
Marks = dict[str, Any]  # as www/figure_marks.js keeps them


@dataclass
class Outcome:
    view: dict[str, Any] = field(default_factory=dict)
    reading: Reading | None = None
    files: dict[str, bytes] = field(default_factory=dict)


def any_curves(files: Sequence[File]) -> bool:
    return any(map(shows_curves, files))


def example_figure(kind: str) -> bytes:
    """Panel A of a simulated trial, as "pdf" or "png"."""
    trial = read("example.csv", EXAMPLES[FIGURE_EXAMPLE].csv(), Choices()).trial
    assert trial is not None
    analysis = Analysis(trial, Options(), Style(endpoint="Simulated survival"))
    return Exports(analysis, ()).file(f"kaplan_meier.{kind}")


def read_figure(
    files: Sequence[File],
    table: File | None,
    marks: Marks,
    known: str | None,
    overlay: bool = False,
) -> Outcome:
    """`known` is the key of the picture that the tab has."""
    found, outcome = Published(shows="page" if marks.get("framing") else "figure"), Outcome()
    if marks.get("framing"):  # the others wait for the region, which may be another figure's
        marks = {name: marks.get(name) for name in ("page", "table", "detached")}
    sources, among = sources_and_table(files)
    result, checked, table_problem = None, None, None
    problem: Nph2phError | None = None
    try:
        table_name = _take_table(marks, among if marks.get("detached") else table or among, found)
    except Nph2phError as error:
        table_name, table_problem = None, error
    try:
        guidance = _guidance(marks)
        result = rebuild(sources, guidance, found)
        guidance = replace(guidance, hazard_ratio=_ratio(marks))  # a slip leaves the figure in view
        if table_problem is None and found.shows == "figure":
            checked = _finish(outcome, result, found, sources, guidance, table_name)
    except InverseError as error:
        problem, checked = error, error.checked
    except Nph2phError as error:
        problem = error
    if overlay and result and found.picture and found.x and found.y:
        outcome.files[OVERLAY_FILE] = overlay_png(found.picture, found.x, found.y, result, name_tag)
    step = problem.step if isinstance(problem, MissingError) else None
    outcome.view = {
        "kind": found.kind,
        "pages": found.pages,
        "page": found.page,
        "figures": figure_view.gallery(found),
        "unsearched": " ".join(found.warnings) if step == "figure" else "",
        "framing": found.shows == "page",
        "axes_read": found.axes_read,
        "sheet": figure_view.sheet(found, known),
        "area": figure_view.area(found, marks),
        "table_is_attached": bool(table and table_name == table[0] and not marks.get("detached")),
        "lines": figure_view.lines(found, result),
        "table": _printed(found),
        "table_problem": in_words(table_problem.message) if table_problem else "",
        "rows": list(found.tables),
        "arms": [trace.arm for trace in found.traces],
        "step": step,
        "asks": problem.text if isinstance(problem, MissingError) else "",
        "problem": in_words(problem.message) if problem and not step else "",
        "ready": outcome.reading is not None,
        "endpoint": found.endpoint or "",
    }
    if isinstance(problem, InverseError):
        outcome.view |= {"step": "inverse", "problem": in_words(problem.message)}
    if result and checked:
        trial = checked.trial
        shown = words.comparison(result.arms, trial, checked.article)
        doubts = tuple(w for w in trial.source.warnings if as_message(w).kind != "reconstructed")
        check = TagList(
            grid(shown.title, shown.header, shown.rows),
            tags.p(shown.note),
            html_of(outline.Warnings(doubts)),
        )
        control = words.in_trial_order(result.arms, trial)[0]
        outcome.view |= {"check": str(check), "control": control, "unit": trial.unit or ""}
        is_doubted = len(doubts) > len(of_kind(doubts, "guessed_control"))
        outcome.view["is_checked"] = trial.source.published is not None and not is_doubted
        outcome.view["compared"] = list(result.arms)
    return outcome


def _take_table(marks: Marks, file: File | None, found: Published) -> str | None:
    """Gives the name of the file that holds the table."""
    if (typed := marks.get("table") or "").strip():
        found.tables = risk_table.read_printed(typed, marks.get("names", ()))
        found.unit = risk_table.unit_printed(typed)
        return TABLE_FILE
    if file:
        found.tables = risk_table.read_table(file[1])
        return file[0]
    return None


def _printed(found: Published) -> str:
    """The table as it was read or, to be filled in, the names of the curves."""
    if found.tables:
        return risk_table.as_printed(found.tables, found.unit)
    heads = [f"{(found.unit or 'time').capitalize()} 0", *(trace.arm for trace in found.traces)]
    return "\n".join(f"{head} " for head in heads) if found.traces else ""


def _guidance(marks: Marks) -> Guidance:
    def axis(name: str, along: int) -> list[tuple[float, float]] | None:
        ticks = [marks.get("ticks", {}).get(f"{name}{n}") or {} for n in (1, 2)]
        if not all(tick.get("at") and tick.get("value", "").strip() for tick in ticks):
            return None
        return [(tick["at"][along], _number(tick["value"])) for tick in ticks]

    given = {name: marks.get(name) or None for name in ("page", "region", "control", "treated")}
    given |= {name: marks.get(name) or None for name in ("unit", "percent", "add", "erase")}
    given["cumulative_hazard"] = marks.get("hazard") or None
    totals = marks.get("events", {}).items()
    return api.guidance_of(
        given
        | {
            "x_axis": axis("x", 0),
            "y_axis": axis("y", 1),
            "curve": marks.get("curve"),
            "events": {arm: _number(text.replace(",", "")) for arm, text in totals if text.strip()},
        }
    )


def _ratio(marks: Marks) -> float | None:
    text = marks.get("ratio", "").strip()
    return _number(text) if text else None


def _number(text: str) -> float:
    try:
        return float(text.strip().rstrip("%").replace(",", ".").replace("·", "."))
    except ValueError:
        raise Nph2phError(f"{quoted(text)} is not a number. Type it as it is printed.") from None


def _finish(
    outcome: Outcome,
    result: Reconstruction,
    found: Published,
    sources: Sequence[File],
    guidance: Guidance,
    table: str | None,
) -> Checked:
    data, readings = api.patients_file(result), []

    def trial_for(choices: Choices) -> Trial:
        readings.append(reading := read(PATIENTS_FILE, data, choices))
        if reading.trial is None:
            raise reading.problem or AssertionError()
        return reading.trial

    checked = api.checked_trial(trial_for, result, guidance, found)
    trial = api.credited(checked.trial, result, sources, guidance, table)
    outcome.reading = replace(readings[-1], trial=trial)
    outcome.files = {
        PATIENTS_FILE: api.patients_file(result, trial),
        POINTS_FILE: words.points_csv(result.arms, result.unit),
        TABLE_FILE: words.at_risk_csv(result.arms),
    }
    return replace(checked, trial=trial)
