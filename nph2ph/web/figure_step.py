"""The guided step, which takes over where the upload is a figure or its points.

The tab keeps the visitor's marks and sends all of them after each change; they are also the step's
notes, so that another server can go on from them.
"""

from functools import partial

from shiny import reactive

from nph2ph.intake.provenance import PATIENTS_FILE
from nph2ph.saved.notes import Marks
from nph2ph.saved.shapes import checked, parsed
from nph2ph_core.errors import Nph2phError

from .listing import carrying
from .visitor import Visitor
from .workers.figure_reading import OVERLAY_FILE, POINTS_FILE, TABLE_FILE, example_figure
from .workers.pool import Priority
from .workers.reading import Reading

EXAMPLE_FIGURES = {
    "example_figure.pdf": "Simulated: a published figure (PDF)",
    "example_figure.png": "Simulated: a published figure (image)",
}


class FigureStep:
    def __init__(self, visitor: Visitor) -> None:
        self._visitor = visitor
        self._shown: tuple[int, str] | None = None  # the file's token, and the key of its picture
        visitor.on_reading.append(self._show)
        visitor.handlers["figure"] = self._changed
        for name in (PATIENTS_FILE, POINTS_FILE, TABLE_FILE, OVERLAY_FILE):
            visitor.downloads[name] = partial(self._download, name)
        for name in EXAMPLE_FIGURES:
            work = (Priority.ANSWER, example_figure, name.rpartition(".")[2])
            visitor.downloads[name] = partial(visitor.tasks.run, *work)

    async def _changed(self, name: str, values: list[str]) -> None:
        """`name` is "marks", with them, or else "analyse" or "back".

        A further value says that the tab has changed the marks by itself, which is no step to undo.
        """
        comparison = self._visitor.comparison
        note = {**comparison.notes.get("figure", {}), "accepted": name == "analyse"}
        before = note.get("marks", {}).get("controls", [])
        if name == "marks":
            note["marks"] = checked(parsed(values[0] if values else ""), Marks)
        new = self._visitor.workspace.with_current(comparison.noting("figure", note))
        for pair in note.get("marks", {}).get("controls", []):
            new = new if pair in before else carrying(new, comparison, pair)
        step = name == "marks" and not values[1:]
        await self._visitor.rearrange(new, step)

    async def _show(self, reading: Reading) -> None:
        if reading.figure is None:
            return
        visitor, view = self._visitor, dict(reading.figure)
        sheet = view["sheet"]
        if sheet and self._shown == (visitor.token, sheet["key"]):
            view["sheet"] = {"key": sheet["key"]}
        message: dict[str, object] = {"token": visitor.token, "last_event": visitor.last_event}
        await visitor.session.send_custom_message("figure", view | message)
        self._shown = (visitor.token, sheet["key"]) if sheet else None
        if view.get("saved_patients"):
            await visitor.session.send_custom_message("saved_patients", message)

    async def _download(self, name: str) -> bytes:
        visitor = self._visitor
        await visitor.settled()
        with reactive.isolate():
            reading = visitor.reading()
        files = reading.files if reading else {}
        if files and name == OVERLAY_FILE:
            files = (await visitor.reader.figure_outcome(visitor.comparison, overlay=True)).files
        if name not in files:
            raise Nph2phError("There is no such file yet. Rebuild patients from a figure first.")
        return files[name]
