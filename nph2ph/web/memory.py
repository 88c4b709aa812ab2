"""What a tab remembers of its visit, so that any server can take the visit up again."""

import json
from dataclasses import asdict
from typing import get_args

from nph2ph.intake.choices import Choices
from nph2ph.intake.examples import EXAMPLES

from .state import File, State
from .visit import Visit
from .workers.reading import Card
from .workers.settings import SETTINGS


async def remember(visit: Visit) -> None:
    """Every event is followed by this. Call it too if a task has changed `visit.state.notes`."""
    files = {slot: (f.key, f.name, f.size) for slot, f in visit.inbox.files.items()}
    message = {
        "memory": json.dumps({**asdict(visit.state), "files": files}),
        "keys": [file.key for file in visit.inbox.files.values()],
        "last_event": visit.last_event,
    }
    await visit.session.send_custom_message("memory", message)


async def restore(visit: Visit, text: str) -> None:
    memory = json.loads(text)
    file = File(**memory["file"])
    state = State(
        int(memory["token"]),
        File(str(file.name), file.example if file.example in EXAMPLES else None),
        Choices.among(memory["choices"]),
        {name: str(value) for name, value in memory["settings"].items() if name in SETTINGS},
        dict(memory["notes"]),
        memory["card"] if memory.get("card") in get_args(Card) else "if needed",
    )
    visit.inbox.clear()
    for slot, (key, name, size) in memory["files"].items():
        await visit.inbox.expect(slot, int(key), name, int(size))
    await visit.open(state)
