"""What a tab remembers, so that any server can take its visitor up again."""

import json
from contextlib import suppress
from typing import TypedDict

from nph2ph.intake.examples import EXAMPLES
from nph2ph.saved.archive import MAIN
from nph2ph.saved.notes import Notes
from nph2ph.saved.shapes import ShapeError, checked, parsed
from nph2ph.saved.subjects import READING, SETTINGS, Choice, Chosen

from .comparison import Announced, Comparison, Files, History
from .workers.reading import Card

VERSION = 2  # raise it when a part of the memory, or an event, changes its meaning
_STEPS = 20  # of undo, and of redo, that outlast a lost connection


class _File(TypedDict):
    name: str
    example: str | None


class _Files(TypedDict):
    """Keep this part as it is in every version: it is what a fresh start can keep."""

    file: _File
    files: dict[str, Announced]  # by slot
    archive: Announced | None


class _Comparison(_Files):
    chosen: list[tuple[str, list[str], list[tuple[str, str]] | None]]
    notes: Notes
    card: Card


class _Memory(_Comparison):
    version: int
    token: int
    unsaved: bool
    past: list[_Comparison]
    future: list[_Comparison]


def written(history: History[Comparison], token: int, unsaved: bool) -> str:
    past, future = (list(map(_plain, steps[-_STEPS:])) for steps in (history.past, history.future))
    memory = {
        "version": VERSION,
        "token": token,
        "unsaved": unsaved,
        "past": past,
        "future": future,
    }
    return json.dumps({**_plain(history.now), **memory})


def _plain(comparison: Comparison) -> _Comparison:
    files = comparison.files
    return _Comparison(
        file=_File(name=files.name, example=files.example),
        files=dict(files.slots),
        archive=files.archive,
        chosen=[
            (c.name, list(c.values), None if c.subject is None else sorted(c.subject))
            for c in comparison.chosen.said
        ],
        notes=comparison.typed_notes,
        card=comparison.card,
    )


def read(text: str) -> tuple[History[Comparison], int, bool]:
    """The inverse of `written`. Raises Nph2phError if the memory can't be used."""
    content = parsed(text)
    if not isinstance(content, dict) or content.get("version") != VERSION:
        raise ShapeError("it is of another version")
    memory = checked(content, _Memory)
    past, future = (tuple(map(_comparison, steps)) for steps in (memory["past"], memory["future"]))
    return History(_comparison(memory), past, future), memory["token"], memory["unsaved"]


def files_in(text: str) -> Files | None:
    """Of a memory of any version."""
    with suppress(ShapeError):
        if isinstance(content := parsed(text), dict):
            return _files(
                checked({name: content.get(name) for name in _Files.__annotations__}, _Files)
            )
    return None


def _files(plain: _Files) -> Files:
    example = plain["file"]["example"] if plain["file"]["example"] in EXAMPLES else None
    slots = {slot: (key, name, size) for slot, (key, name, size) in plain["files"].items()}
    if not (example or MAIN in slots):
        raise ShapeError("it has no file")
    archive = plain["archive"]
    return Files(
        plain["file"]["name"], example, slots, archive and (archive[0], archive[1], archive[2])
    )


def _comparison(plain: _Comparison) -> Comparison:
    said = tuple(
        Choice(name, tuple(values), None if facts is None else frozenset((a, b) for a, b in facts))
        for name, values, facts in plain["chosen"]
    )
    waiting = {choice.name for choice in said if choice.subject is None}
    if {c.name for c in said} - {*READING, *SETTINGS, "arm_name"} or waiting - SETTINGS.keys():
        raise ShapeError("it has an unknown choice")
    comparison = Comparison(_files(plain), Chosen(said), plain["notes"], plain["card"])
    _ = comparison.chosen.reading  # which checks the values
    return comparison
