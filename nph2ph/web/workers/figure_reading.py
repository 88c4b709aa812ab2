"""The job of the guided step: from a figure and the visitor's marks on it to patients."""

from collections.abc import Sequence
from contextlib import suppress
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
from nph2ph.intake.pictures.ratios import ratio_in
from nph2ph.intake.pictures.rebuilding import Reconstruction, rebuild
from nph2ph.intake.pictures.sorting import shows_curves, sources_and_table
from nph2ph.intake.pictures.sources import File
from nph2ph.intake.pictures.tables import risk_table
from nph2ph.intake.pictures.traces import PlaceError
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
from nph2ph_core.trial import PublishedRatio, Trial

from . import figure_view
from .figure_guess import (
    Guess,
    Marks,
    basis_of,
    control_among,
    guess_of,
    leaves_nothing,
    own_axes,
    recall,
)
from .reading import Reading, read

POINTS_FILE, TABLE_FILE, OVERLAY_FILE = "curve_points.csv", "at_risk.csv", "overlay.png"
_ABOUT = ("area", "others", "detached")  # marks that say nothing of how the figure is read


@dataclass
class Outcome:
    view: dict[str, Any] = field(default_factory=dict)
    reading: Reading | None = None
    files: dict[str, bytes] = field(default_factory=dict)
    guess: Guess | None = None


def any_curves(files: Sequence[File]) -> bool:
    return any(map(shows_curves, files))


def example_figure(kind: str) -> bytes:
    """Panel A of a simulated trial, as "pdf" or "png"."""
    trial = read("example.csv", EXAMPLES[FIGURE_EXAMPLE].csv(), Choices()).trial
    assert trial is not None
    analysis = Analysis(trial, Options(), Style(endpoint="Simulated survival"))
    return Exports(analysis, ()).file(f"kaplan_meier.{kind}")


@dataclass
class _Attempt:
    """How far one set of marks leads."""

    found: Published
    outcome: Outcome = field(default_factory=Outcome)
    result: Reconstruction | None = None
    checked: Checked | None = None
    problem: Nph2phError | None = None
    table_problem: Nph2phError | None = None

    @property
    def arms(self) -> list[str]:
        """The control first."""
        if not (self.result and self.checked):
            return []
        return list(words.in_trial_order(self.result.arms, self.checked.trial))

    @property
    def ratio(self) -> PublishedRatio | None:
        """The printed one if its direction is known, or if it raises a question that must stay."""
        if self.checked and isinstance(self.problem, InverseError):
            return self.checked.article.hazard_ratios[0]
        return self.checked.trial.source.published if self.checked else None


def read_figure(
    files: Sequence[File],
    table: File | None,
    marks: Marks,
    known: str | None,
    overlay: bool = False,
    guess: Guess | None = None,
) -> Outcome:
    """`known` is the key of the picture that the tab has, and `guess` the file's last one."""
    if marks.get("framing"):  # the others wait for the region, which may be another figure's
        marks = {name: marks.get(name) for name in ("framing", "page", "turn", "table", "detached")}
    sources, among = sources_and_table(files)
    is_attached = bool(table and not marks.get("detached") and not _typed_table(marks))
    table = among if marks.get("detached") else table or among
    attempt, guess, more = _read_with_guess(sources, table, marks, guess)
    found, result, outcome = attempt.found, attempt.result, attempt.outcome
    problem, table_problem = attempt.problem, attempt.table_problem
    if overlay and result and found.picture and found.x and found.y:
        outcome.files[OVERLAY_FILE] = overlay_png(found.picture, found.x, found.y, result, name_tag)
    step = problem.step if isinstance(problem, MissingError) else None
    axes_read = found.axes_read and not (found.ticks or (guess and guess.ticks) or own_axes(marks))
    cells = found.doubtful
    if guess:
        boxed = [guess.boxed(cell, found.tables, found.x) for cell in cells]
        cells = [*guess.doubts_in(found.tables), *boxed]
    outcome.guess = guess
    outcome.view = {
        "kind": found.kind,
        "pages": found.pages,
        "page": found.page,
        "turn": marks.get("turn") or 0,
        "figures": figure_view.gallery(found),
        "unsearched": " ".join(found.warnings) if step == "figure" else "",
        "framing": found.shows == "page",
        "axes_read": axes_read,
        "sheet": figure_view.sheet(found, known, not axes_read),
        "area": figure_view.area(found, marks | more),
        "table_is_attached": is_attached and not table_problem,
        "lines": figure_view.lines(found, result),
        "table": _printed(found),
        "table_problem": in_words(table_problem.message) if table_problem else "",
        "rows": list(found.tables),
        "arms": [trace.arm for trace in found.traces],
        "guess": more,
        "words": figure_view.words(guess.words) if guess and "table" in more else [],
        "doubtful": figure_view.cells(cells, found),
        "lettering_off": figure_view.lettering_off(found, axes_read),
        "step": step,
        "asks": problem.text if isinstance(problem, MissingError) else "",
        "problem": in_words(problem.message) if problem and not step else "",
        "missed": problem.arm if isinstance(problem, PlaceError) else None,
        "ready": outcome.reading is not None,
        "endpoint": found.endpoint or "",
    }
    if isinstance(problem, InverseError):
        outcome.view |= {"step": "inverse", "problem": in_words(problem.message)}
    if result and attempt.checked:
        trial = attempt.checked.trial
        shown = words.comparison(result.arms, trial, attempt.checked.article)
        said = [*trial.source.warnings, *(guess.warnings if guess and more else ())]
        said += guess.control_doubts if guess and "control" in more else ()
        doubts = tuple(w for w in dict.fromkeys(said) if as_message(w).kind != "reconstructed")
        check = TagList(
            grid(shown.title, shown.header, shown.rows),
            tags.p(shown.note),
            html_of(outline.Warnings(doubts)),
        )
        outcome.view |= {"check": str(check), "control": attempt.arms[0], "unit": trial.unit or ""}
        is_doubted = len(doubts) > len(of_kind(doubts, "guessed_control"))
        is_doubted |= bool(cells or more or found.recognised)
        outcome.view["is_checked"] = trial.source.published is not None and not is_doubted
        outcome.view["compared"] = list(result.arms)
    return outcome


def _read_with_guess(
    sources: Sequence[File], table: File | None, marks: Marks, guess: Guess | None
) -> tuple[_Attempt, Guess | None, Marks]:
    """The last is what the guess adds to the marks."""
    own, basis = Published(), basis_of(marks)
    with suppress(Nph2phError):
        _take_table(marks, table, own)
    is_settled = leaves_nothing(marks, bool(own.tables)) and ("printed" in marks or guess is None)
    if marks.get("framing") or is_settled:
        return _attempt(sources, table, marks), None, {}
    if guess is None or guess.basis != basis:
        first = _attempt(sources, table, marks)
        # A typed table, or a slip in one, may have kept the lettering from being read.
        if not (first.found.recognised or guess):
            return first, None, {}
        is_plain = not table and all(n in (*basis, *_ABOUT) for n, mark in marks.items() if mark)
        plain = first if is_plain else _attempt(sources, None, basis)
        if not plain.found.recognised:
            return first, None, {}
        basis["page"] = plain.found.page or basis["page"]  # which the tab sends from now on
        trial = plain.checked.trial if plain.checked else None
        guess = guess_of(basis, plain.found, trial, plain.arms, plain.ratio)
    more = guess.beside(marks, own.tables)
    attempt = _attempt(sources, table, marks | {"page": guess.basis["page"]} | more)
    return attempt, guess, more


def _attempt(sources: Sequence[File], table: File | None, marks: Marks) -> _Attempt:
    attempt = _Attempt(found := Published(shows="page" if marks.get("framing") else "figure"))
    recall(marks, found)
    try:
        table_name = _take_table(marks, table, found)
    except Nph2phError as error:
        table_name, attempt.table_problem = None, error
    try:
        guidance = _guidance(marks)
        result = rebuild(sources, guidance, found)
        attempt.result = result = replace(result, warnings=list(dict.fromkeys(result.warnings)))
        _refuse_emptied(marks, guidance, found)
        guidance = _with_ratio(guidance, marks)  # only now, so a slip leaves the figure in view
        guidance = replace(guidance, control=control_among(marks, list(result.arms)))
        if attempt.table_problem is None and found.shows == "figure":
            attempt.checked = _finish(attempt.outcome, result, found, sources, guidance, table_name)
    except InverseError as error:
        attempt.problem, attempt.checked = error, error.checked
    except Nph2phError as error:
        attempt.problem = error
    return attempt


def _refuse_emptied(marks: Marks, guidance: Guidance, found: Published) -> None:
    """Recognised lettering must not stand, unseen, behind a field that the visitor has emptied."""
    if any(
        getattr(guidance, f"{axis}_axis") is None for axis in own_axes(marks) if axis in found.ticks
    ):
        raise MissingError("axes", "Two ticks of each axis are needed, with their values.")
    if found.recognised and marks.get("table") is not None and not _typed_table(marks):
        raise MissingError("table", "The numbers at risk are needed.")


def _typed_table(marks: Marks) -> str:
    return str(marks.get("table") or "").strip()


def _take_table(marks: Marks, file: File | None, found: Published) -> str | None:
    """Gives the name of the file that holds the table."""
    if typed := _typed_table(marks):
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

    given = {name: marks.get(name) or None for name in ("page", "region", "turn", "control")}
    given["treated"] = marks.get("treated") or None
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


def _with_ratio(guidance: Guidance, marks: Marks) -> Guidance:
    if not (text := marks.get("ratio", "").strip()):
        return guidance
    ratio = ratio_in(text)
    return replace(guidance, hazard_ratio=ratio if ratio.high else ratio.value)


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
