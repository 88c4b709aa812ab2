"""What the visitor does. Every control reports through one Shiny input, as a numbered event."""

from typing import Any

from nph2ph.intake.cells import text_of
from nph2ph.intake.choices import Choices
from nph2ph.intake.examples import EXAMPLES
from nph2ph.saved.revising import NAMES, OUTDATED_SETTINGS, SETTINGS

from . import choosing
from .dragging import Dragging
from .inbox import MAIN
from .memory import remember, restore
from .state import File, State
from .visit import Visit


class Events:
    def __init__(self, visit: Visit) -> None:
        self._visit, self._dragging = visit, Dragging(visit)

    async def handle(self, event: dict[str, Any]) -> None:
        visit = self._visit
        if event["visit"] != visit.session.id:  # Shiny repeats its last input on reconnecting
            return
        kind, name, values = event["kind"], str(event["name"]), list(map(str, event["values"]))
        current = event["token"] == visit.state.token
        if kind == "drag":
            await self._dragging.move(float(values[0]) if values and current else None)
            return
        if kind == "upload_failed":
            visit.inbox.failed(int(name))
            return
        self._dragging.stop()
        visit.last_event = event["number"]
        if kind == "restore":
            await restore(visit, values[0])
        elif kind == "example" and values and values[0] in EXAMPLES:
            await self.open_example(values[0])
        elif kind == "open":
            await self._open_uploads(values)
        elif current:
            await self._change(kind, name, values)
        await remember(visit)

    async def open_example(self, name: str) -> None:
        self._visit.inbox.clear()
        await self._open(File(f"example_{name}.csv", name))

    async def _open_uploads(self, values: list[str]) -> None:
        """The key, name and size of each file. Those after the first go to the slots 2, 3, …"""
        self._visit.inbox.clear()
        for number, at in enumerate(range(0, len(values), 3), start=1):
            await self._expect(MAIN if number == 1 else str(number), *values[at : at + 3])
        await self._open(File(text_of(values[1])))

    async def _expect(self, slot: str, key: str, name: str, size: str) -> None:
        await self._visit.inbox.expect(slot, int(key), name, int(size))

    async def _open(self, file: File) -> None:
        state = State(self._visit.state.token + 1, file)
        if file.example:
            state.card = "confirmed"
        await self._visit.open(state)

    async def _change(self, kind: str, name: str, values: list[str]) -> None:
        visit, state = self._visit, self._visit.state
        if kind == "attach":
            await self._expect(name, *values)
        if kind in visit.handlers:
            await visit.handlers[kind](name, values)
        elif kind == "choice" and name in NAMES:
            state.card = "open"
            self._choose(name, values)
        elif kind == "swap":  # names the arm that is to be the control, so twice is as once
            state.card = "confirmed"
            self._choose("control", [name])
        elif kind == "card" and name == "open":
            state.card = "open"
            visit.restart()
        elif kind == "card":
            reading = visit.reading()
            doubts = reading.found.doubts if reading else []
            state.card, state.notes["seen"] = "confirmed", [[d.choice, d.guess] for d in doubts]
            visit.restart(reread=True)
        elif kind == "setting" and name in SETTINGS:
            state.settings.pop(name, None)
            if values and values[0].strip():
                state.settings[name] = values[0]
            visit.restart()
        elif kind == "reset":
            state.choices, state.settings, state.card = Choices(), {}, "open"
            visit.restart(reread=True)
        elif kind in ("retry", "bootstrap"):
            visit.restart(bootstrap=kind == "bootstrap")

    def _choose(self, name: str, values: list[str]) -> None:
        state, reading = self._visit.state, self._visit.reading()
        if name == "missing" and reading:  # once answered they aren't asked, but stay on the card
            codes = [*state.notes.get("codes", ()), *reading.codes]
            state.notes["codes"] = list(dict.fromkeys(codes))
        elif name in ("sheet", "time"):
            state.notes.pop("codes", None)
        state.choices = choosing.after(state.choices, reading, name, values)
        outdated = OUTDATED_SETTINGS.get(name, ())
        state.settings = {n: v for n, v in state.settings.items() if n not in outdated}
        self._visit.restart(reread=True)
