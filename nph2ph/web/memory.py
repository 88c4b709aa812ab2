"""What a tab remembers of its visit, so that any server can take the visit up again."""

import json
from contextlib import suppress
from typing import TypedDict

from shiny import ui

from nph2ph.intake.choices import Choices
from nph2ph.intake.examples import EXAMPLES, FIRST_EXAMPLE
from nph2ph.saved.notes import Notes
from nph2ph.saved.revising import SETTINGS
from nph2ph.saved.shapes import ShapeError, Value, checked, declared, parsed, values_of

from .inbox import MAIN, Announced
from .state import VERSION, File, State, example_state
from .visitor import Visitor
from .workers.reading import Card


class _File(TypedDict):
    name: str
    example: str | None


class _Files(TypedDict):
    """Keep this part as it is in every version: it is what a fresh start can keep."""

    file: _File
    files: dict[str, Announced]  # by slot
    archive: Announced | None  # the saved analysis, of which the files with its key are members


class _Memory(_Files):
    version: int
    token: int
    choices: dict[str, Value]
    settings: dict[str, str]
    notes: Notes
    card: Card


async def remember(visitor: Visitor) -> None:
    """Every event is followed by this. Call it too if a task has changed `visit.state.notes`."""
    state, inbox = visitor.state, visitor.inbox
    memory = _Memory(
        version=VERSION,
        token=state.token,
        file=_File(name=state.file.name, example=state.file.example),
        files={slot: upload.announced for slot, upload in inbox.files.items()},
        archive=inbox.archive.upload.announced if inbox.archive else None,
        choices=values_of(state.choices),
        settings=state.settings,
        notes=state.typed_notes,
        card=state.card,
    )
    message = {"memory": json.dumps(memory), "keys": inbox.keys, "last_event": visitor.last_event}
    await visitor.session.send_custom_message("memory", message)


async def restore(visitor: Visitor, text: str) -> None:
    """Raises Nph2phError if the state can't be used, but first takes up any files that it names."""
    content = parsed(text)
    if not isinstance(content, dict):
        raise ShapeError("it is no state")
    with suppress(ShapeError):
        files = checked({name: content.get(name) for name in _Files.__annotations__}, _Files)
        example = files["file"]["example"]
        visitor.state.file = File(files["file"]["name"], example if example in EXAMPLES else None)
        await visitor.inbox.expect_again(files["files"], files["archive"])
    if content.get("version") != VERSION:
        raise ShapeError("it is of another version")
    memory, file = checked(content, _Memory), visitor.state.file
    if memory["settings"].keys() - SETTINGS.keys():
        raise ShapeError("it has an unknown setting")
    if not (file.example or MAIN in visitor.inbox.files):
        raise ShapeError("it has no file")
    choices, notes = declared(Choices, memory["choices"]), dict(memory["notes"])
    await visitor.open(
        State(memory["token"], file, choices, memory["settings"], notes, memory["card"])
    )


async def start_afresh(visitor: Visitor, cause: str, token: int) -> None:
    """Without any choice, and on the same files if there are any. `token` is the tab's."""
    inbox, example, token = (
        visitor.inbox,
        visitor.state.file.example,
        max(token, visitor.state.token) + 1,
    )
    inbox.gather()
    if example is None and MAIN in inbox.files:
        state, now = State(token, File(inbox.files[MAIN].name)), "Your file is opened afresh"
    else:
        inbox.clear()
        state = example_state(token, example or FIRST_EXAMPLE)
        now = "The example is opened afresh" if example else "Upload your file again"
    # Shiny's own notice, which a tab of any release can show.
    text = f"{cause} {now}. The choices that you made here are lost."
    ui.notification_show(text, duration=None, type="warning", id="afresh", session=visitor.session)
    await visitor.open(state)
