"""The list of comparisons: what each line shows, and what the visitor can do to it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from nph2ph.intake.choices import UNITS
from nph2ph.intake.comparison_names import distinct, names_of
from nph2ph.saved.archive import JOINED, MAIN
from nph2ph.saved.notes import FigureMarks
from nph2ph.saved.shapes import ShapeError, checked, parsed
from nph2ph.saved.subjects import ENDPOINT, Chosen, among, facts_of
from nph2ph_core.errors import Nph2phError
from nph2ph_core.style import printable
from nph2ph_core.trial import Trial

from .comparison import Comparison, Files
from .reader import TABLE_SLOT
from .workers.reading import Reading
from .workspace import Entry, Workspace

_LONGEST_NAME = 120


@dataclass(frozen=True)
class Line:
    key: int
    entry: Entry
    reading: Reading
    name: str = ""

    @property
    def trial(self) -> Trial | None:
        """None while its card or its figure has something to ask. The list asks for controls."""
        reading, card = self.reading, self.entry.comparison.card
        asks_no_more = card == "if needed" and reading.found.is_plain
        asks_no_more &= all(question.choice == "control" for question in reading.questions)
        return reading.trial if asks_no_more or not reading.needs(card) else None

    @property
    def settings(self) -> dict[str, str]:
        return self.entry.comparison.chosen.settings(facts_of(self.trial)) if self.trial else {}

    @property
    def own_name(self) -> str:
        """The user's, unless it was given to another endpoint."""
        subject, trial = self.entry.named_for, self.reading.trial
        return self.entry.name if not (subject and trial) or subject <= facts_of(trial) else ""

    @property
    def is_guessed(self) -> bool:
        return self.trial is not None and self.trial.source.control_is_guessed


def lines_of(workspace: Workspace, readings: Mapping[int, Reading]) -> list[Line]:
    lines = [Line(key, entry, readings[key]) for key, entry in workspace.entries.items()]
    trials = [
        line.trial
        and replace(line.trial, endpoint=line.settings.get("endpoint", line.trial.endpoint))
        for line in lines
    ]
    usual = names_of([line.entry.comparison.files.name for line in lines], trials)
    names = distinct([line.own_name or name for line, name in zip(lines, usual, strict=True)])
    return [replace(line, name=name) for line, name in zip(lines, names, strict=True)]


def rearranged(old: Workspace, lines: Sequence[Line], action: str, values: list[str]) -> Workspace:
    """After an event of the list. `lines` are those that the visitor was looking at."""
    files = {key: entry.comparison.files for key, entry in old.entries.items()}
    lines = [line for line in lines if files.get(line.key) == line.entry.comparison.files]
    if action == "overview":
        return replace(old, opened=None) if len(old.entries) > 1 else old
    if action == "controls":
        for line in lines:
            own = old.entries[line.key].comparison
            if line.trial and line.is_guessed and not _has_control(own):  # or it was just swapped
                old = old.with_own(line.key, _with_control(own, line, line.trial.control))
        return old
    target, text = (*values, "", "")[:2]
    if action == "unit" and text in UNITS:
        for line in lines:
            if line.trial and not line.trial.unit and target in ("all", str(line.key)):
                old = old.with_own(
                    line.key, _with_unit(old.entries[line.key].comparison, line, text)
                )
        return old
    if (key := int(target)) not in old.entries:
        return old
    entry = old.entries[key]
    if action == "open":
        return replace(old, opened=key)
    if action == "remove":
        return old.without(key)
    if action == "move":
        return old.moved(key, int(text))
    if action == "leave_out":
        return old.with_entry(key, replace(entry, left_out=bool(text)))
    if action == "rename":  # it is tied to its endpoint once that has been read
        return old.with_entry(
            key, replace(entry, name=printable(text)[:_LONGEST_NAME], named_for=None)
        )
    for line in lines:
        if (action, line.key) == ("control", key) and line.trial and text in line.trial.labels:
            new = old.with_own(key, _with_control(entry.comparison, line, text))
            pair = sorted(line.trial.labels, key=lambda arm: arm != text)
            return new if line.reading.has_card else carrying(new, entry.comparison, pair)
    return old


def carrying(old: Workspace, source: Comparison, pair: Sequence[str]) -> Workspace:
    """The file's other figures learn of this control, and take it if they have both of its arms."""
    for key, entry in old.entries.items():
        other = entry.comparison
        is_kin = other.files.slots.get(MAIN) == source.files.slots.get(MAIN)
        if is_kin and "figure" in other.notes and not _has_control(other):
            kept = [each for each in _marks(other).get("controls", ()) if set(each) != set(pair)]
            old = old.with_own(key, _marking(other, controls=[*kept, list(pair)]))
    return old


def tied(entry: Entry, trial: Trial) -> Entry:
    """What waited for a trial now belongs to this one."""
    subject = entry.named_for
    if entry.name and subject is None:
        subject = among(facts_of(trial), ENDPOINT)
    return replace(entry, comparison=entry.comparison.tied_to(trial), named_for=subject)


def _marks(comparison: Comparison) -> dict[str, Any]:
    return dict(comparison.notes.get("figure", {}).get("marks", {}))


def _marking(comparison: Comparison, **marks: object) -> Comparison:
    note = comparison.notes.get("figure", {})
    return comparison.noting("figure", note | {"marks": _marks(comparison) | marks})


def _has_control(comparison: Comparison) -> bool:
    return bool(comparison.chosen.reading.control or _marks(comparison).get("control"))


def _with_control(comparison: Comparison, line: Line, control: str) -> Comparison:
    assert line.trial is not None
    if line.reading.has_card:
        return comparison.with_control(control, line.reading)
    (treated,) = set(line.trial.labels) - {control}
    return _marking(comparison, control=control, treated=treated)


def _with_unit(comparison: Comparison, line: Line, unit: str) -> Comparison:
    if line.reading.has_card:
        return comparison.choose("file_unit", [unit], line.reading)
    return _marking(comparison, unit=unit)


def multiplied(old: Workspace, shown: Reading | None, action: str, values: list[str]) -> Workspace:
    """The open comparison gives way to those that its card, its gallery or its upload holds."""
    if old.opened is None:
        return old
    if action == "alternatives":
        new = _alternatives(old.current, shown) if shown and shown.confirmed else []
    elif action == "figures":
        new = _figures(old.current, values)
    else:
        uploads = [
            file
            for slot, file in old.current.files.slots.items()
            if slot not in (JOINED, TABLE_SLOT)
        ]
        new = [Comparison(Files(file[1], None, {MAIN: file})) for file in uploads]
    return old.adding([Entry(each) for each in new], old.opened) if new else old


def _alternatives(present: Comparison, shown: Reading) -> list[Comparison]:
    """Each trial of a stacked table, or else each endpoint with each arm against the control."""
    by_kind = {
        kind: [each.changes for each in shown.found.alternatives if each.kind == kind]
        for kind in ("trials", "endpoint", "arms")
    }
    present = present.confirm(shown, arms=not by_kind["trials"])
    now = present.chosen.reading
    if trials := by_kind["trials"]:
        is_one = len(trials[0]["where"]) <= len(now.where) and not any("=*" in w for w in now.where)
        changes = [*[dict[str, Any]()] * is_one, *trials]
    else:
        arms = by_kind["arms"]
        arms = [each for each in arms if each["control"] == now.control] or arms
        pairs = product([{}, *by_kind["endpoint"]], [{}, *arms])
        changes = [one | other for one, other in pairs if one.keys().isdisjoint(other)]
    if len(changes) < 2:
        raise Nph2phError("This file has nothing else to compare. Add another file instead.")
    settings = present.chosen.without_reading().said
    return [
        replace(present, chosen=Chosen((*settings, *Chosen.of(replace(now, **each)).said)))
        for each in changes
    ]


def _figures(present: Comparison, values: list[str]) -> list[Comparison]:
    """`values` are the marks of each, which say where it is."""
    if present.files.example:
        raise ShapeError("an example has no figures")
    notes = [{"figure": {"marks": checked(parsed(text), FigureMarks)}} for text in values]
    return [replace(present, notes=own) for own in notes]
