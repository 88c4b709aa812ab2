"""Getting the patients from a published figure."""

import hashlib
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from nph2ph.figures.name_tag import name_tag
from nph2ph.intake.cells import text_of
from nph2ph.intake.choices import Choices, Findings, quoted
from nph2ph.intake.formats.unpack import read_all
from nph2ph.intake.pictures.asking import rebuild_or_ask, recognised_warning
from nph2ph.intake.pictures.checking import Checked, check
from nph2ph.intake.pictures.guidance import Guidance
from nph2ph.intake.pictures.overlay import overlay_png
from nph2ph.intake.pictures.published import Published
from nph2ph.intake.pictures.rebuilding import Reconstruction
from nph2ph.intake.pictures.sorting import sources_and_table
from nph2ph.intake.pictures.sources import File
from nph2ph.intake.pictures.tables.risk_table import read_printed, read_table, unit_printed
from nph2ph.intake.pictures.traces import named
from nph2ph.intake.provenance import CARRIED_UNITS, PATIENTS_FILE, marked
from nph2ph.intake.reader import build_trial, open_table, source_of
from nph2ph.report import reconstruction as words
from nph2ph.report.words.commands import flag_words
from nph2ph.report.writers.spreadsheets import inert
from nph2ph_core.declaration import Declared, is_list
from nph2ph_core.errors import Nph2phError
from nph2ph_core.trial import Trial

from . import trial as shown
from .files import PathLike, explained, path_option

Data: TypeAlias = PathLike | pd.DataFrame
Places = str | Iterable[str] | Mapping[str, Any]  # "ARM=X,Y", several of those, or {arm: (x, y)}
Ticks = str | Mapping[float, float] | Sequence[tuple[float, float]]


@dataclass(frozen=True)
class Files(Declared):
    """What `reconstruct` reads beside the figure, and what it writes."""

    at_risk: Data | None = path_option(
        "the numbers at risk: time,n_at_risk,arm, or as printed", "FILE", pd.DataFrame
    )
    out: PathLike | None = path_option("write the patients as time,event,arm")
    points: PathLike | None = path_option("write the curves that were read")
    overlay: PathLike | None = path_option("write a PNG of the rebuilt curves over the figure")


def reconstruct(
    source: Data | Iterable[PathLike],
    *,
    at_risk: Data | None = None,
    events: Places | None = None,
    patients: Places | None = None,
    hazard_ratio: float | str | None = None,
    figure: int | None = None,
    page: int | None = None,
    region: str | Sequence[float] | None = None,
    turn: int | None = None,
    x_axis: Ticks | None = None,
    y_axis: Ticks | None = None,
    percent: bool = False,
    cumulative_hazard: bool = False,
    curve: Places | None = None,
    add: Places | None = None,
    erase: Places | None = None,
    control: str | None = None,
    treated: str | None = None,
    unit: str | None = None,
    out: PathLike | None = None,
    points: PathLike | None = None,
    overlay: PathLike | None = None,
) -> shown.Trial:
    """Rebuild a trial's patients from its Kaplan-Meier curves: a PDF, an image or digitized points.

    `at_risk` is a file, a DataFrame or the table's lines as printed. What is doubtful is in the
    trial's `source.warnings`, and what can't be true raises Nph2phError.
    """
    return shown.public(reconstructed(**locals())[0])


def reconstructed(
    source: Data | Iterable[PathLike], **keywords: Any
) -> tuple[Trial, Reconstruction]:
    guidance = guidance_of(keywords)
    files = Files.among(keywords)
    given = [source] if isinstance(source, str | os.PathLike | pd.DataFrame) else source
    sources = [_file(each, "points.csv") for each in given]
    if not sources:
        raise Nph2phError(
            "There is nothing to reconstruct from. Give a figure, or files of points."
        )
    found, table = Published(shows="figure" if files.overlay else "nothing"), None
    if isinstance(files.at_risk, str) and "\n" in files.at_risk:
        found.tables, table = read_printed(files.at_risk), "at_risk.csv"
        found.unit = unit_printed(files.at_risk)
    elif files.at_risk is not None:
        table, content = _file(files.at_risk, "at_risk.csv")
        found.tables = read_table(content)
    elif len(sources) > 1:
        sources, among = sources_and_table(sources)
        if among:
            table, found.tables = among[0], read_table(among[1])
    result = rebuild_or_ask(sources, guidance, found)
    name = Path(files.out).name if files.out else PATIENTS_FILE
    data = patients_file(result)

    def read(choices: Choices) -> Trial:
        findings = Findings()
        patients = open_table(data, choices, findings)
        return build_trial(patients, choices, findings, source_of(name, data))

    if files.overlay:  # before the check, whose question it helps to answer
        if not (found.picture and found.x and found.y):
            raise Nph2phError("Points have no figure to draw on. Leave out the overlay.")
        _write(files.overlay, overlay_png(found.picture, found.x, found.y, result, name_tag))
    checked = checked_trial(read, result, guidance, found)
    if files.points:
        _write(files.points, words.points_csv(result.arms, result.unit))
    if files.out:
        _write(files.out, patients_file(result, checked.trial))
    trial = credited(checked.trial, result, sources, guidance, table)
    if found.recognised:
        warnings = (*trial.source.warnings, recognised_warning(found))
        trial = replace(trial, source=replace(trial.source, warnings=warnings))
    return trial, replace(result, printed=checked.article)


def checked_trial(
    read: Callable[[Choices], Trial], result: Reconstruction, guidance: Guidance, found: Published
) -> Checked:
    """The patients as `read` takes them from their file, compared with the article's results."""

    def build(control: str | None) -> Trial:
        chosen = replace(guidance, control=control) if control else guidance
        return replace(read(choices_for(result, chosen)), endpoint=result.endpoint)

    return check(build, result, guidance, found)


def patients_file(result: Reconstruction, trial: Trial | None = None) -> bytes:
    """Without a `trial`, the file to read one from. With it, the file that users get."""
    return marked(words.patients_csv(result.arms), trial)


def choices_for(result: Reconstruction, guidance: Guidance) -> Choices:
    """How the patients' file is read: with the figure's unit, and arms under their full names."""
    control, treated = (
        arm and str(inert(named(arm, result.arms, "the curves")))
        for arm in (guidance.control, guidance.treated)
    )
    return Choices(control=control, treated=treated, unit=result.unit)


def credited(
    trial: Trial,
    result: Reconstruction,
    sources: Sequence[File],
    guidance: Guidance,
    table: str | None,
) -> Trial:
    """The trial, with a source that says how its patients came about. `table` names that file."""
    source, names = trial.source, [name for name, _ in sources]
    flags = [*guidance.flags(), *([("--at-risk", table)] if table else []), ("--out", source.name)]
    paths = (f"./{name}" if name.startswith("-") else name for name in names)
    command = ["nph2ph", "reconstruct", *paths, *flag_words(flags)]
    figure = " of ".join(filter(None, [result.figure, f"“{names[0]}”"]))
    read = " and ".join([figure, *(f"“{name}”" for name in names[1:])])
    notes = [words.note(result.arms, result.kind, read), *source.notes]
    if trial.unit not in CARRIED_UNITS:
        notes.append(f"The patients' file can't record the unit {quoted(str(trial.unit))}.")
    source = replace(
        source,
        sha256=hashlib.sha256(patients_file(result, trial)).hexdigest(),
        figure=figure,
        notes=tuple(notes),
        warnings=(*source.warnings, *result.warnings),
        methods=f"{source.methods} {words.methods_sentences(result.arms, result.kind)}",
        made_by=tuple(command),
    )
    return replace(trial, source=source)


def guidance_of(keywords: Mapping[str, Any]) -> Guidance:
    """Python's own ways to give places and counts, written as the flags have them."""

    def listed(values: Any) -> str:
        return ",".join(map(text_of, np.ravel(values).tolist()))

    given = {name: keywords[name] for name in Guidance.options() if keywords.get(name) is not None}
    for name, value in given.items():
        if name in ("x_axis", "y_axis") and is_list(value):
            ticks = value.items() if isinstance(value, Mapping) else value
            given[name] = ",".join(listed(tick).replace(",", ":") for tick in ticks)
        elif isinstance(value, Mapping):
            given[name] = [
                f"{text_of(arm)}={listed(one)}"
                for arm, some in value.items()
                for one in (some if np.ndim(some) == 2 else [some])
            ]
        elif name in ("region", "control", "treated"):
            given[name] = listed(value)
    return Guidance.among(given)


def _file(source: Data, name: str) -> File:
    if isinstance(source, pd.DataFrame):
        return name, str(source.to_csv(index=False)).encode()
    path = Path(source)
    with explained("read", path), path.open("rb") as file:
        return text_of(path.name), read_all(file)


def _write(path: PathLike, content: bytes) -> None:
    with explained("written", Path(path)):
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        Path(path).write_bytes(content)
