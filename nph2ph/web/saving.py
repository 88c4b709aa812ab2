"""Saving a visit's analysis, and taking one up again where the upload turns out to be one."""

import copy
from contextlib import suppress
from dataclasses import replace

from shiny import reactive

from nph2ph.intake.examples import EXAMPLES
from nph2ph.intake.provenance import PATIENTS_FILE
from nph2ph.saved.archive import JOINED, MAIN, SAVED_FILE, Saved, is_saved
from nph2ph.saved.migration import open_saved
from nph2ph.saved.settled import fingerprint, open_choices
from nph2ph_core.errors import Nph2phError

from .memory import remember
from .state import File
from .visitor import Visitor, is_large
from .workers import saving as jobs
from .workers.planning import Fit
from .workers.pool import Priority
from .workers.proposing import read_table
from .workers.reading import Reading

_REBUILT_OTHERWISE = (
    "These are the patients that were saved. This release of nph2ph reads the figure differently, "
    "and will rebuild them once you change a mark."
)


class Saving:
    """Stands in front of the guided step, so make it after that."""

    def __init__(self, visitor: Visitor) -> None:
        assert visitor.second_reader
        self._visitor, self._guided = visitor, visitor.second_reader
        self._rebuilt = visitor.downloads[PATIENTS_FILE]
        self._owes_bootstrap: int | None = None  # the file's token
        visitor.second_reader, visitor.inbox.unpack = self._read, self._unpack
        visitor.downloads |= {SAVED_FILE: self._save, PATIENTS_FILE: self._patients}

        @reactive.effect
        def _resample_a_large_trial_as_saved() -> None:
            if visitor.results() and self._owes_bootstrap == visitor.state.token:
                self._owes_bootstrap = None
                if visitor.trial and is_large(visitor.trial):
                    with reactive.isolate():
                        visitor.restart(bootstrap=True)

    async def _unpack(self, data: bytes) -> Saved:
        return await self._visitor.tasks.run(Priority.ANSWER, open_saved, data)

    async def _pinned(self) -> Saved | None:
        """The saved analysis, until the visitor changes its reading or a mark."""
        archive = self._visitor.inbox.archive
        return (
            await archive.saved() if archive and self._visitor.state.notes.get("pinned") else None
        )

    async def _read(self, reading: Reading) -> Reading:
        visitor = self._visitor
        if not visitor.state.file.example and is_saved(await visitor.inbox.files[MAIN].data()):
            reading = await self._take_up()
        saved = await self._pinned()
        if saved is None:
            return await self._guided(reading)
        if saved.patients is None:
            return await self._settled(saved, reading)
        return await self._figure(saved, reading)

    async def _take_up(self) -> Reading:
        visitor, state = self._visitor, self._visitor.state
        if len(visitor.inbox.files) > 1:
            raise Nph2phError("A saved analysis holds all its files. Upload it alone.")
        saved = await self._unpack(await visitor.inbox.files[MAIN].data())

        async def change() -> None:
            visitor.inbox.spread(saved)
            state.file, state.card = File(saved.files[MAIN][0]), "confirmed"
            state.settings = jobs.setting_texts(saved.settings)
            state.notes = {**copy.deepcopy(saved.analysis["notes"]), "pinned": True}
            if saved.patients is None:
                state.choices = open_choices(saved.analysis["reading"])
            else:
                marks = state.notes.setdefault("figure", {}).get("marks", {})
                message = {"token": state.token, "marks": marks}
                await visitor.session.send_custom_message("saved_marks", message)
            self._owes_bootstrap = state.token if saved.analysis["resamples"] else None
            visitor.file.set(state.file)
            await remember(visitor)

        await visitor.publish(change)
        arguments = (*saved.files[MAIN], state.choices, state.card, (), ("", 0), saved.second)
        return await visitor.tasks.run(Priority.ANSWER, read_table, *arguments)

    async def _settled(self, saved: Saved, shown: Reading | None) -> Reading:
        arguments = (saved.table, saved.analysis["reading"], shown, saved.second)
        return await self._visitor.tasks.run(Priority.ANSWER, jobs.settled_reading, *arguments)

    async def _figure(self, saved: Saved, reading: Reading) -> Reading:
        """The figure is read for the step to show, but the patients are the saved ones."""
        visitor, rebuilt = self._visitor, None
        if not visitor.state.notes.get("figure", {}).get("accepted"):
            return await self._guided(reading)
        with suppress(Nph2phError):
            rebuilt = (await self._guided(reading)).trial
        reading = await self._settled(saved, None)
        trial = reading.trial
        if trial and (rebuilt is None or fingerprint(rebuilt) != fingerprint(trial)):
            warnings = tuple(dict.fromkeys([*trial.source.warnings, _REBUILT_OTHERWISE]))
            reading.trial = replace(trial, source=replace(trial.source, warnings=warnings))
            await visitor.session.send_custom_message(
                "saved_patients", {"token": visitor.state.token}
            )
        return reading

    async def _patients(self) -> bytes:
        await self._visitor.settled()
        saved = await self._pinned()
        return saved.patients if saved and saved.patients else await self._rebuilt()

    async def _save(self) -> bytes:
        visitor = self._visitor
        settled = await visitor.settled()
        if settled is None:
            raise Nph2phError("There is no analysis to save. Analyse a file first.")
        (trial, results), state = settled, copy.deepcopy(visitor.state)
        uploads = list(visitor.inbox.files.items())
        patients = await self._patients() if trial.source.made_by else None
        if not trial.source.made_by:  # no patients' data that the analysis doesn't use
            used = (MAIN, JOINED) if "--join" in dict(trial.source.flags) else (MAIN,)
            uploads = [(slot, upload) for slot, upload in uploads if slot in used]
        files = {slot: (upload.name, await upload.data()) for slot, upload in uploads}
        if name := state.file.example:
            files |= {MAIN: (state.file.name, (await visitor.examples.worked(name)).data)}
            state.notes["example"] = {"title": EXAMPLES[name].title, "about": EXAMPLES[name].about}
        if trial is not visitor.trial:
            raise Nph2phError("The analysis changed while it was being saved. Save it again.")
        fit = Fit(trial, results.options, results.style)
        resamples = results.bootstrap.resamples if results.bootstrap else 0
        arguments = (files, patients, fit, state.choices, resamples, state.notes)
        return await visitor.tasks.run(Priority.DOWNLOAD, jobs.saved_file, *arguments)
