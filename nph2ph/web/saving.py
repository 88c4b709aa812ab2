"""A visitor's comparisons as a saved file. `reader.py` takes one up again."""

from collections.abc import Container
from dataclasses import replace
from typing import Any, cast

from nph2ph.intake.examples import EXAMPLES
from nph2ph.intake.provenance import PATIENTS_FILE
from nph2ph.saved.archive import JOINED, MAIN, File
from nph2ph.saved.notes import Notes
from nph2ph.saved.several import Listed, SoFar, Unfinished
from nph2ph.saved.shapes import values_of
from nph2ph.saved.subjects import facts_of
from nph2ph_core.errors import Nph2phError
from nph2ph_core.uncertainty.bootstrap import DEFAULT_RESAMPLES

from .comparison import Comparison
from .listing import Line
from .overview import Overview
from .visitor import Visitor, is_large
from .workers import saving as jobs
from .workers.planning import Fit
from .workers.pool import Priority

_CHANGED = "The analysis changed while it was being saved. Save it again."


async def save(visitor: Visitor) -> bytes:
    """The comparison that is open."""
    settled = await visitor.settled()
    if settled is None:
        raise Nph2phError("There is no analysis to save. Analyse a file first.")
    (trial, results), workspace = settled, visitor.workspace
    comparison, is_rebuilt = workspace.current, bool(trial.source.made_by)
    patients = await visitor.downloads[PATIENTS_FILE]() if is_rebuilt else None
    uploads = await _uploads(visitor, comparison, is_rebuilt, dict(trial.source.flags))
    if trial is not visitor.trial:
        raise Nph2phError(_CHANGED)
    fit = Fit(trial, results.options, results.style)
    resamples = results.bootstrap.resamples if results.bootstrap else 0
    arguments = (uploads, patients, fit, comparison.chosen.reading, resamples, _notes(comparison))
    content = await visitor.tasks.run(Priority.DOWNLOAD, jobs.saved_file, *arguments)
    if workspace == visitor.workspace and len(workspace.entries) == 1:
        visitor.unsaved = False
        await visitor.remember()
    return content


async def save_all(visitor: Visitor, overview: Overview) -> bytes:
    """With those that are left out, unfinished or refused."""
    await visitor.settled()
    if not visitor.is_overview:
        raise Nph2phError("Go to all the comparisons, and save them there.")
    workspace = visitor.workspace
    listed = [await _listed(visitor, line) for line in overview.shown.lines]
    if workspace != visitor.workspace or len(listed) != len(workspace.entries):
        raise Nph2phError(_CHANGED)
    arguments = (
        listed,
        overview.settings,
        workspace.pool,
        workspace.common.notes,
        visitor.pooled_fit,
    )
    content = await visitor.tasks.run(Priority.DOWNLOAD, jobs.saved_comparisons, *arguments)
    if workspace == visitor.workspace:
        visitor.unsaved = False
        await visitor.remember()
    return content


async def _listed(visitor: Visitor, line: Line) -> Listed:
    comparison, trial = visitor.workspace.entries[line.key].comparison, line.trial
    chosen, notes = comparison.chosen, _notes(comparison)
    about = (bool(line.own_name), line.entry.left_out)
    if trial is None:
        seen = line.reading.trial
        so_far = SoFar(
            choices=values_of(chosen.reading),
            settings=chosen.settings(facts_of(seen) if seen else frozenset()),
            notes=cast(Notes, notes),
        )
        uploads = await _uploads(visitor, comparison, True, {})
        return Listed(line.name, Unfinished(uploads, so_far), *about)
    is_rebuilt = bool(trial.source.made_by)
    uploads = await _uploads(visitor, comparison, is_rebuilt, dict(trial.source.flags))
    patients = line.reading.files[PATIENTS_FILE] if is_rebuilt else None
    resamples = 0 if is_large(trial) else DEFAULT_RESAMPLES
    arguments = (patients, trial, line.settings, chosen.reading, resamples, notes)
    saved = await visitor.tasks.run(Priority.DOWNLOAD, jobs.saved_without_files, *arguments)
    return Listed(line.name, replace(saved, files=uploads), *about)


async def _uploads(
    visitor: Visitor, comparison: Comparison, whole: bool, flags: Container[str]
) -> dict[str, File]:
    """Unless `whole`, without any patients' data that the analysis doesn't use."""
    files = comparison.files
    slots = (
        [slot for slot in files.slots if slot != MAIN] if whole else [JOINED] * ("--join" in flags)
    )
    uploads = {MAIN: await visitor.reader.main_file(files)}
    return uploads | {slot: await visitor.inbox.file(files, slot) for slot in slots}


def _notes(comparison: Comparison) -> dict[str, Any]:
    notes = dict(comparison.notes)
    if name := comparison.files.example:
        notes["example"] = {"title": EXAMPLES[name].title, "about": EXAMPLES[name].about}
    return notes
