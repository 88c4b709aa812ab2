"""What the visitor does. Every control reports through one Shiny input, as a numbered event."""

from contextlib import suppress
from dataclasses import replace
from typing import Any, TypedDict, cast

from shiny import ui

from nph2ph.intake.cells import text_of
from nph2ph.intake.choices import EXTRAS
from nph2ph.intake.examples import EXAMPLES, FIRST_EXAMPLE
from nph2ph.saved.archive import JOINED, MAIN, MOST_FILES
from nph2ph.saved.shapes import ShapeError, checked
from nph2ph.saved.subjects import READING, SETTINGS
from nph2ph_core.errors import Nph2phError

from . import memory
from .comparison import Announced, Comparison, Files, History
from .dragging import Dragging
from .visitor import Visitor
from .workers.bounds import unexpected
from .workers.reading import Reading
from .workspace import Entry, Workspace

_NOT_RESTORED = "Your visit couldn't be taken up again, perhaps because nph2ph was updated."
_NOT_UNDERSTOOD = "Your last change couldn't be used; if that happens again, reload the page."


class Event(TypedDict):
    visit: str
    kind: str
    name: str | int
    values: list[str | float]
    token: int
    number: int


class Events:
    def __init__(self, visitor: Visitor) -> None:
        self._visitor, self._dragging = visitor, Dragging(visitor)

    async def handle(self, sent: object) -> None:
        """Never raises: that would disconnect the tab, which would come back with the same event."""
        visitor, event = self._visitor, sent if isinstance(sent, dict) else {}
        if event.get("visit", visitor.session.id) != visitor.session.id:
            return  # Shiny repeats its last input on reconnecting
        try:
            await self._handle(checked(sent, Event))
        except Exception as error:
            if not isinstance(error, ValueError):  # which is the event's fault, not ours
                unexpected(error)
            self._dragging.stop()
            visitor.last_event = _whole(event.get("number"), visitor.last_event)
            cause, files = _NOT_UNDERSTOOD, visitor.comparison.files
            if event.get("kind") == "restore":
                texts = event.get("values")
                text = "".join(map(str, texts)) if isinstance(texts, list | tuple) else ""
                cause, files = _NOT_RESTORED, memory.files_in(text) or files
            await self._start_afresh(cause, files, _whole(event.get("token"), 0))
            await visitor.remember()

    async def look_at(self, views: object) -> None:
        """A report that can't be used changes nothing, and the next one replaces it."""
        with suppress(ShapeError):
            checked(views, dict[str, tuple[float, float, bool | float | None]])
            await self._visitor.drawing.look_at(cast(dict[str, list[Any]], views))

    async def _handle(self, event: Event) -> None:
        visitor = self._visitor
        kind, name, values = event["kind"], str(event["name"]), list(map(str, event["values"]))
        current = event["token"] == visitor.token
        if kind == "drag":
            await self._dragging.move(
                checked(float(values[0]), float) if values and current else None
            )
            return
        if kind == "upload_failed":
            visitor.inbox.failed(int(name))
            return
        self._dragging.stop()
        visitor.last_event = event["number"]
        if kind == "restore":
            history, token, visitor.unsaved = memory.read("".join(values))
            await visitor.go(history, token)
        elif kind == "example" and values and values[0] in EXAMPLES:
            await self.open_example(values[0])
        elif kind == "open":
            files = _announced(values)  # a figure comes with a few files at most
            groups = [[file] for file in files] if len(files) > MOST_FILES else [files]
            await self._open(*(Comparison(_files(group)) for group in groups))
        elif kind == "add":
            added = [Comparison(_files([file])) for file in _announced(values)]
            if self._is_untouched:
                await self._open(*added)
            else:
                await visitor.extend(lambda old: old.adding([Entry(each) for each in added]))
        elif kind in ("undo", "redo"):
            await self._step(
                visitor.history.undone() if kind == "undo" else visitor.history.redone()
            )
        elif current and kind in visitor.handlers:
            await visitor.handlers[kind](name, values)
        elif current and kind in ("retry", "bootstrap"):
            visitor.restart(bootstrap=kind == "bootstrap")
        elif current and visitor.is_overview:
            if kind == "setting":
                await visitor.handlers["list"](kind, [name, *values])
        elif current:
            await visitor.change(changed(visitor.comparison, visitor.reading(), kind, name, values))
        await visitor.remember()

    async def open_example(self, name: str) -> None:
        await self._open(Comparison.of_example(name))

    @property
    def _is_untouched(self) -> bool:
        """Whether nothing is open but an example as it came."""
        history = self._visitor.history
        return not history.now.entries or bool(
            history.now.current.files.example and not history.past
        )

    async def _open(self, *comparisons: Comparison) -> None:
        """The way back leads to the last file, unless that is an example as it came."""
        visitor = self._visitor
        try:
            new = Workspace.of(*comparisons)
        except Nph2phError as error:
            visitor.refuse(error)
            return
        history = History(new) if self._is_untouched else visitor.history.after(new)
        visitor.unsaved = False
        await visitor.go(history, visitor.token + 1)

    async def _step(self, history: History[Workspace]) -> None:
        visitor, before = self._visitor, self._visitor.comparison
        if history is not visitor.history:
            visitor.unsaved = True
            await visitor.go(history)
            now = history.now.current
            same = before.files.identity == now.files.identity
            if "figure" in now.notes or (same and "figure" in before.notes):
                await visitor.show_marks()

    async def _start_afresh(self, cause: str, files: Files, token: int) -> None:
        """Without any choice, and on the same files if there are any. `token` is the tab's."""
        visitor, uploads = self._visitor, [files.archive] if files.archive else files.uploads
        if files.example is None and uploads:
            own = _files(uploads) if files.archive else files
            comparison, now = Comparison(own), "Your file is opened afresh"
        else:
            comparison = Comparison.of_example(files.example or FIRST_EXAMPLE)
            now = "The example is opened afresh" if files.example else "Upload your file again"
        # Shiny's own notice, which a tab of any release can show.
        text = f"{cause} {now}. The choices that you made here are lost."
        ui.notification_show(
            text, duration=None, type="warning", id="afresh", session=visitor.session
        )
        visitor.unsaved = False
        await visitor.go(History(Workspace.of(comparison)), max(token, visitor.token) + 1)


def changed(
    old: Comparison, shown: Reading | None, kind: str, name: str, values: list[str]
) -> Comparison:
    """After an event of the card, the sidebar or the answer. `shown` is the reading in view."""
    # An answer in view stays, without the card.
    settled = replace(old, card="confirmed") if shown and not shown.needs(old.card) else old
    if kind == "choice" and name in READING:
        return replace(old.choose(name, values, shown), card="open")
    if kind == "swap":
        return settled.with_control(name, shown)
    if kind == "unit":
        return settled.choose("file_unit", values, shown)
    if kind == "card":
        return replace(old, card="open") if name == "open" else old.confirm(shown)
    if kind == "setting" and name in SETTINGS:
        return old.set(name, "".join(values[:1]), shown)
    if kind == "reset":
        return replace(old, chosen=old.chosen.without_reading(), card="open")
    if kind == "extra" and name in (*EXTRAS, "reference", "join_on"):
        return settled.choose(name, values, shown)
    if kind == "detach":
        return settled.without_second(shown)
    if (kind, name) == ("attach", JOINED):  # its columns mustn't take a role unseen
        new = settled.confirm(shown, arms=False) if shown and not shown.needs(old.card) else old
        return new.with_file(name, _announced(values)[0])
    if kind == "attach" and name != MAIN:  # to a figure, which is then checked again
        note = {**old.notes.get("figure", {}), "accepted": False}
        return old.with_file(name, _announced(values)[0]).noting("figure", note)
    return old


def _files(files: list[Announced]) -> Files:
    """Those after the first go to the slots 2, 3, …"""
    slots = {
        MAIN if number == 1 else str(number): file for number, file in enumerate(files, start=1)
    }
    return Files(text_of(files[0][1]), None, slots)


def _announced(values: list[str]) -> list[Announced]:
    if not values or len(values) % 3:
        raise ShapeError("a file lacks its key, name or size")
    files = zip(values[::3], values[1::3], values[2::3], strict=True)
    return [(int(key), text_of(name), int(size)) for key, name, size in files]


def _whole(value: object, otherwise: int) -> int:
    return value if type(value) is int and 0 <= value < 2**50 else otherwise
