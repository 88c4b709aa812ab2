"""A visitor's comparison as a saved analysis. `reader.py` takes one up again."""

from nph2ph.intake.examples import EXAMPLES
from nph2ph.intake.provenance import PATIENTS_FILE
from nph2ph.saved.archive import JOINED, MAIN
from nph2ph_core.errors import Nph2phError

from .visitor import Visitor
from .workers.planning import Fit
from .workers.pool import Priority
from .workers.saving import saved_file


async def save(visitor: Visitor) -> bytes:
    settled = await visitor.settled()
    if settled is None:
        raise Nph2phError("There is no analysis to save. Analyse a file first.")
    (trial, results), comparison = settled, visitor.comparison
    files, notes = comparison.files, dict(comparison.notes)
    patients = await visitor.downloads[PATIENTS_FILE]() if trial.source.made_by else None
    slots = [slot for slot in files.slots if slot != MAIN]
    if patients is None:  # no patients' data that the analysis doesn't use
        slots = [JOINED] if "--join" in dict(trial.source.flags) else []
    uploads = {MAIN: await visitor.reader.main_file(files)}
    uploads |= {slot: await visitor.inbox.file(files, slot) for slot in slots}
    if name := files.example:
        notes["example"] = {"title": EXAMPLES[name].title, "about": EXAMPLES[name].about}
    if trial is not visitor.trial:
        raise Nph2phError("The analysis changed while it was being saved. Save it again.")
    fit = Fit(trial, results.options, results.style)
    resamples = results.bootstrap.resamples if results.bootstrap else 0
    arguments = (uploads, patients, fit, comparison.chosen.reading, resamples, notes)
    content = await visitor.tasks.run(Priority.DOWNLOAD, saved_file, *arguments)
    if comparison == visitor.comparison:
        visitor.unsaved = False
        await visitor.remember()
    return content
