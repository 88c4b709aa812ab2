"""What a tab remembers, so that any server can take its visitor up again."""

import json
from contextlib import suppress
from dataclasses import replace
from typing import TypedDict

from nph2ph.intake.examples import EXAMPLES
from nph2ph.saved.archive import MAIN
from nph2ph.saved.notes import Notes
from nph2ph.saved.shapes import ShapeError, checked, parsed
from nph2ph.saved.subjects import READING, SETTINGS, Choice, Chosen, Facts
from nph2ph_core.pooling.comparisons import check_size

from .comparison import Announced, Comparison, Files, History
from .workers.reading import Card
from .workspace import Entry, Workspace

VERSION = 3  # raise it when a part of the memory, or an event, changes its meaning
_STEPS = 20  # of undo, and of redo, that outlast a lost connection
_Facts = list[tuple[str, str]] | None


class _File(TypedDict):
    name: str
    example: str | None


class _Files(TypedDict):
    """Keep this part as it is in every version: it is what a fresh start can keep."""

    file: _File
    files: dict[str, Announced]  # by slot
    archive: Announced | None


class _Comparison(_Files):
    place: int | None
    chosen: list[tuple[str, list[str], _Facts]]
    notes: Notes
    card: Card


class _Step(TypedDict):
    """A comparison is its place in `comparisons`, since most are the same in every step."""

    entries: list[tuple[int, int, str, _Facts, bool]]  # its key, then the fields of an `Entry`
    opened: int | None
    common: int
    pool: bool


class _Memory(_Files):
    version: int
    token: int
    unsaved: bool
    comparisons: list[_Comparison]
    steps: list[_Step]  # the past, now, and the future
    now: int


def written(history: History[Workspace], token: int, unsaved: bool) -> str:
    places: dict[int, tuple[int, Comparison]] = {}

    def place(comparison: Comparison) -> int:
        return places.setdefault(id(comparison), (len(places), comparison))[0]

    def plain(step: Workspace) -> _Step:
        entries = [
            (key, place(each.comparison), each.name, _listed(each.named_for), each.left_out)
            for key, each in step.entries.items()
        ]
        return _Step(entries=entries, opened=step.opened, common=place(step.common), pool=step.pool)

    past = history.past[-_STEPS:]
    steps = [plain(step) for step in (*past, history.now, *history.future[-_STEPS:])]
    first = next((each.comparison for each in history.now.entries.values()), history.now.common)
    memory = _Memory(
        **_plain_files(first.files),
        version=VERSION,
        token=token,
        unsaved=unsaved,
        comparisons=[_plain(comparison) for _, comparison in places.values()],
        steps=steps,
        now=len(past),
    )
    return json.dumps(memory)


def _listed(facts: Facts | None) -> _Facts:
    return None if facts is None else sorted(facts)


def _facts(listed: _Facts) -> Facts | None:
    return None if listed is None else frozenset((kind, value) for kind, value in listed)


def _plain_files(files: Files) -> _Files:
    file = _File(name=files.name, example=files.example)
    return _Files(file=file, files=dict(files.slots), archive=files.archive)


def _plain(comparison: Comparison) -> _Comparison:
    return _Comparison(
        **_plain_files(comparison.files),
        place=comparison.files.place,
        chosen=[(c.name, list(c.values), _listed(c.subject)) for c in comparison.chosen.said],
        notes=comparison.typed_notes,
        card=comparison.card,
    )


def read(text: str) -> tuple[History[Workspace], int, bool]:
    """The inverse of `written`. Raises Nph2phError if the memory can't be used."""
    content = parsed(text)
    if not isinstance(content, dict) or content.get("version") != VERSION:
        raise ShapeError("it is of another version")
    memory = checked(content, _Memory)
    comparisons = dict(enumerate(map(_comparison, memory["comparisons"])))
    steps, now = tuple(_step(step, comparisons) for step in memory["steps"]), memory["now"]
    if now not in range(len(steps)):
        raise ShapeError("it has no present")
    return History(steps[now], steps[:now], steps[now + 1 :]), memory["token"], memory["unsaved"]


def _step(plain: _Step, comparisons: dict[int, Comparison]) -> Workspace:
    try:
        entries = {
            key: Entry(comparisons[place], name, _facts(facts), left_out)
            for key, place, name, facts, left_out in plain["entries"]
        }
        step = Workspace(entries, plain["opened"], comparisons[plain["common"]], plain["pool"])
        _ = step.current
    except KeyError:
        raise ShapeError("it lacks a comparison") from None
    check_size([0] * len(entries))
    if not entries or any(entry.comparison.files == Files() for entry in entries.values()):
        raise ShapeError("it has no file")
    return step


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
        Choice(name, tuple(values), _facts(facts)) for name, values, facts in plain["chosen"]
    )
    waiting = {choice.name for choice in said if choice.subject is None}
    if {c.name for c in said} - {*READING, *SETTINGS, "arm_name"} or waiting - SETTINGS.keys():
        raise ShapeError("it has an unknown choice")
    files = replace(_files(plain), place=plain["place"]) if plain["file"]["name"] else Files()
    comparison = Comparison(files, Chosen(said), plain["notes"], plain["card"])
    _ = comparison.chosen.reading  # which checks the values
    return comparison
