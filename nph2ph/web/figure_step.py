"""The guided step of one visit, which takes over where the upload is a figure or its points.

The tab keeps the visitor's marks and sends all of them after each change; they are also the step's
notes, so that another server can go on from them.
"""

import json
from dataclasses import replace
from functools import partial
from typing import Any

from nph2ph.intake.choices import listing, quoted
from nph2ph.intake.meaning.summaries import CurveTableError
from nph2ph.intake.pictures.sorting import is_figure
from nph2ph.intake.pictures.sources import File
from nph2ph.intake.provenance import PATIENTS_FILE
from nph2ph_core.errors import Nph2phError

from .inbox import JOINED, MAIN
from .visitor import AwaitingVisitorError, Visitor
from .workers import figure_reading as job
from .workers.bounds import MemoryLimitError
from .workers.figure_reading import OVERLAY_FILE, POINTS_FILE, TABLE_FILE, Outcome
from .workers.pool import Priority
from .workers.reading import Reading
from .workers.settings import ARM_NAMES, TIMES

EXAMPLE_FIGURES = {
    "example_figure.pdf": "Simulated: a published figure (PDF)",
    "example_figure.png": "Simulated: a published figure (image)",
}
_TABLE_SLOT = "at_risk"
_MOST_POINTS = 50_000  # a longer table isn't searched for curves


class FigureStep:
    def __init__(self, visitor: Visitor) -> None:
        self._visitor = visitor
        self._last: tuple[str, Outcome] | None = None  # after what it was made from
        self._refused: tuple[str, str] | None = None  # likewise, why it was too much for a worker
        self._shown: tuple[int, str] | None = None  # the file's token, and the key of its picture
        self._table: int | None = None  # the token of a file that turned out to hold no curves
        visitor.second_reader = self._read
        visitor.handlers |= {"figure": self._changed, "attach": self._attached}
        for name in (PATIENTS_FILE, POINTS_FILE, TABLE_FILE, OVERLAY_FILE):
            visitor.downloads[name] = partial(self._download, name)
        for name in EXAMPLE_FIGURES:
            work = (Priority.ANSWER, job.example_figure, name.rpartition(".")[2])
            visitor.downloads[name] = partial(visitor.tasks.run, *work)
        visitor.session.on_ended(self._forget)

    def _forget(self) -> None:
        self._last = None

    @property
    def _notes(self) -> dict[str, Any]:
        notes: dict[str, Any] = self._visitor.state.notes.setdefault("figure", {})
        return notes

    async def _changed(self, name: str, values: list[str]) -> None:
        """`name` is "marks", with them, or else "analyse" or "back"."""
        if name == "marks":
            before, marks = self._notes.get("marks", {}), dict(json.loads(values[0]))
            self._notes["marks"] = marks
            stale = [*ARM_NAMES]  # a name must never move to another arm, or another figure
            if before.get("page") and any(
                before.get(k) != marks.get(k) for k in ("page", "region")
            ):
                stale += ["endpoint", *TIMES]
            for setting in stale:
                self._visitor.state.settings.pop(setting, None)
        self._notes["accepted"] = name == "analyse"
        self._visitor.restart(reread=True)

    async def _attached(self, slot: str, values: list[str]) -> None:
        await self._changed("back", [])

    async def _files(self) -> tuple[list[File], File | None]:
        uploads = list(self._visitor.inbox.files.items())
        files = {slot: (upload.name, await upload.data()) for slot, upload in uploads}
        table = files.pop(_TABLE_SLOT, None)
        return list(files.values()), table

    async def _is_ours(self, reading: Reading) -> bool:
        token = self._visitor.state.token
        if self._visitor.state.file.example or self._table == token:
            return False
        if reading.problem is None and not reading.questions:
            self._table = token
            return False
        files = (await self._files())[0]
        if isinstance(reading.problem, CurveTableError) or any(is_figure(f[1]) for f in files):
            return True
        small = 0 < reading.rows <= _MOST_POINTS and len(reading.columns) <= 12
        if small and await self._visitor.tasks.run(Priority.ANSWER, job.any_curves, files):
            return True
        self._table = token
        return False

    async def _work(self, known: str | None, overlay: bool = False) -> Outcome:
        files, table = await self._files()
        arguments = (files, table, self._notes.get("marks", {}), known, overlay)
        bounds = self._visitor.pool.figure_bounds
        return await self._visitor.tasks.run(
            Priority.ANSWER, job.read_figure, *arguments, bounds=bounds
        )

    async def _read(self, reading: Reading) -> Reading:
        visitor, token = self._visitor, self._visitor.state.token
        if not await self._is_ours(reading):
            self._forget()
            return self._with_unread_files(reading)
        keys = [upload.key for upload in visitor.inbox.files.values()]
        inputs = json.dumps([token, keys, self._notes.get("marks")])
        if self._refused and self._refused[0] == inputs:
            raise MemoryLimitError(self._refused[1])
        if self._last is None or self._last[0] != inputs:
            self._forget()
            known = self._shown[1] if self._shown and self._shown[0] == token else None
            try:
                self._last = inputs, await self._work(known)
            except MemoryLimitError as error:
                self._refused = inputs, str(error)
                raise
        outcome = self._last[1]
        accepted = bool(self._notes.get("accepted") and outcome.reading)
        message = {"token": token, "accepted": accepted, "last_event": visitor.last_event}
        await visitor.session.send_custom_message("figure", outcome.view | message)
        if sheet := outcome.view["sheet"]:
            self._shown, outcome.view["sheet"] = (token, sheet["key"]), {"key": sheet["key"]}
        if accepted and outcome.reading:
            return outcome.reading
        raise AwaitingVisitorError("The figure's step isn't finished.")

    def _with_unread_files(self, reading: Reading) -> Reading:
        """Several files at once are for a figure and its numbers, and a table takes none of them."""
        uploads = self._visitor.inbox.files
        unread = [upload.name for slot, upload in uploads.items() if slot not in (MAIN, JOINED)]
        if not unread or reading.trial is None:
            return reading
        warning = (
            f"Only {quoted(uploads[MAIN].name)} was read, not {listing(unread, 'or')}. Upload the "
            "table with the times alone, then add a second table to it in the sidebar."
        )
        source = replace(reading.trial.source, warnings=(warning, *reading.trial.source.warnings))
        return replace(reading, trial=replace(reading.trial, source=source))

    async def _download(self, name: str) -> bytes:
        await self._visitor.settled()
        files = self._last[1].files if self._last else {}
        if files and name == OVERLAY_FILE and self._shown:
            files = (await self._work(self._shown[1], overlay=True)).files
        if name not in files:
            raise Nph2phError("There is no such file yet. Rebuild patients from a figure first.")
        return files[name]
