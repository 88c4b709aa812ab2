"""What the visitor does. Every control reports through one Shiny input, as a numbered event."""

from contextlib import suppress
from typing import Any, TypedDict, cast

from nph2ph.intake.cells import text_of
from nph2ph.intake.choices import EXTRAS, Choices
from nph2ph.intake.examples import EXAMPLES
from nph2ph.saved.notes import Marks
from nph2ph.saved.revising import NAMES, SETTINGS, TIMES, conversion, outdated_settings
from nph2ph.saved.shapes import ShapeError, checked, parsed

from . import choosing
from .dragging import Dragging
from .inbox import JOINED, MAIN, Announced
from .memory import remember, restore, start_afresh
from .state import File, State, example_state
from .visitor import Visitor
from .workers.bounds import unexpected

_NOT_RESTORED = "Your visit couldn't be taken up again, perhaps because nph2ph was updated."
_NOT_UNDERSTOOD = "Your last change couldn't be used; if that happens again, reload the page."
_CHANGES_THE_PATIENTS = ("choice", "swap", "unit", "reset", "attach", "detach", "extra")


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
            cause = _NOT_RESTORED if event.get("kind") == "restore" else _NOT_UNDERSTOOD
            await start_afresh(visitor, cause, _whole(event.get("token"), 0))
            await remember(visitor)

    async def look_at(self, views: object) -> None:
        """A report that can't be used changes nothing, and the next one replaces it."""
        with suppress(ShapeError):
            checked(views, dict[str, tuple[float, float, bool | float | None]])
            await self._visitor.drawing.look_at(cast(dict[str, list[Any]], views))

    async def _handle(self, event: Event) -> None:
        visitor = self._visitor
        kind, name, values = event["kind"], str(event["name"]), list(map(str, event["values"]))
        current = event["token"] == visitor.state.token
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
            await restore(visitor, "".join(values))
        elif kind == "example" and values and values[0] in EXAMPLES:
            await self.open_example(values[0])
        elif kind == "open":
            await self._open_uploads(values)
        elif current:
            await self._change(kind, name, values)
        await remember(visitor)

    async def open_example(self, name: str) -> None:
        self._visitor.inbox.clear()
        await self._visitor.open(example_state(self._visitor.state.token + 1, name))

    async def _open_uploads(self, values: list[str]) -> None:
        """The key, name and size of each file. Those after the first go to the slots 2, 3, …"""
        visitor, files = self._visitor, _announced(values)
        visitor.inbox.clear()
        for number, file in enumerate(files, start=1):
            await visitor.inbox.expect(MAIN if number == 1 else str(number), *file)
        await visitor.open(State(visitor.state.token + 1, File(text_of(files[0][1]))))

    async def _change(self, kind: str, name: str, values: list[str]) -> None:
        visitor, state = self._visitor, self._visitor.state
        if marks := (kind, name) == ("figure", "marks"):
            checked(parsed(values[0] if values else ""), Marks)
        if marks or kind in _CHANGES_THE_PATIENTS:
            state.notes.pop("pinned", None)
        if kind == "attach":
            await visitor.inbox.expect(name, *_announced(values)[0])
        if kind in ("extra", "detach") or (kind, name) == ("attach", JOINED):
            self._add(kind, name, values)
        elif kind in visitor.handlers:
            await visitor.handlers[kind](name, values)
        elif kind == "choice" and name in NAMES:
            state.card = "open"
            self._choose(name, values)
        elif kind == "swap":  # names the arm that is to be the control, so twice is as once
            state.card = "confirmed"
            self._choose("control", [name])
        elif kind == "unit":  # from the answer, which stays in view
            state.card = "confirmed"
            self._choose("file_unit", values)
        elif kind == "card" and name == "open":
            state.card = "open"
            visitor.restart()
        elif kind == "card":
            reading = visitor.reading()
            asked = [q for q in reading.questions if q.guess is not None] if reading else []
            state.card, state.notes["seen"] = "confirmed", [[q.choice, q.guess] for q in asked]
            visitor.restart(reread=True)
        elif kind == "setting" and name in SETTINGS:
            state.settings.pop(name, None)
            if values and values[0].strip():
                state.settings[name] = values[0]
            visitor.restart()
        elif kind == "reset":
            state.choices, state.settings, state.card = Choices(), {}, "open"
            visitor.restart(reread=True)
        elif kind in ("retry", "bootstrap"):
            visitor.restart(bootstrap=kind == "bootstrap")

    def _add(self, kind: str, name: str, values: list[str]) -> None:
        """Columns beyond the roles, or a second table. An answer in view stays, without the card."""
        visitor, state, reading = self._visitor, self._visitor.state, self._visitor.reading()
        if reading and not reading.needs(state.card):
            state.card = "confirmed"
            if kind == "attach":
                state.choices = choosing.with_roles_fixed(state.choices, reading)
        if kind == "detach":
            visitor.inbox.drop(JOINED)
            state.choices = choosing.without_second(state.choices, reading)
        elif kind == "extra" and name in (*EXTRAS, "reference", "join_on"):
            state.choices = choosing.after(state.choices, None, name, values)
        visitor.restart(reread=True)

    def _choose(self, name: str, values: list[str]) -> None:
        state, reading = self._visitor.state, self._visitor.reading()
        if name == "missing" and reading:  # once answered they aren't asked, but stay on the card
            codes = [*state.notes.get("codes", ()), *reading.codes]
            state.notes["codes"] = list(dict.fromkeys(codes))
        elif name in ("sheet", "time"):
            state.notes.pop("codes", None)
        before = reading.choices if reading else state.choices
        rescales = name == "unit" or bool(reading and conversion(reading.found.settled))
        state.choices = choosing.after(state.choices, reading, name, values)
        outdated = outdated_settings(name, values, before.where, rescales)
        state.settings = {n: v for n, v in state.settings.items() if n not in outdated}
        if set(TIMES) <= set(outdated):  # the plan's times and rates are on the old clock too
            state.notes.get("plan", {}).pop("fit", None)
        self._visitor.restart(reread=True)


def _announced(values: list[str]) -> list[Announced]:
    if not values or len(values) % 3:
        raise ShapeError("a file lacks its key, name or size")
    files = zip(values[::3], values[1::3], values[2::3], strict=True)
    return [(int(key), name, int(size)) for key, name, size in files]


def _whole(value: object, otherwise: int) -> int:
    return value if type(value) is int and 0 <= value < 2**50 else otherwise
