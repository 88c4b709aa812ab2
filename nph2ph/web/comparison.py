"""A comparison as one value: its files and all that the user has chosen. The rest is derived."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Generic, Self, TypeVar, cast

from nph2ph.intake.choices import EXTRAS
from nph2ph.intake.examples import EXAMPLES
from nph2ph.saved.archive import JOINED, MAIN
from nph2ph.saved.notes import Notes
from nph2ph.saved.plans import SOURCES, Typed, facts_of_fit
from nph2ph.saved.subjects import COLUMNS, READING, Chosen, facts_of
from nph2ph_core.options import Options
from nph2ph_core.trial import Trial

from .workers.reading import Card, Reading

T = TypeVar("T")
Announced = tuple[int, str, int]  # a file's key in the tab, its name and its size
MOST_STEPS = 200  # that can be undone


@dataclass(frozen=True)
class Files:
    name: str = ""
    example: str | None = None
    slots: Mapping[str, Announced] = field(default_factory=dict)
    archive: Announced | None = None  # a saved analysis; the files with its key are its members
    place: int | None = None  # in the archive, if that holds several comparisons

    @property
    def uploads(self) -> list[Announced]:
        """What the tab has to send."""
        own = [f for f in self.slots.values() if not self.archive or f[0] != self.archive[0]]
        return [*own, *([self.archive] if self.archive else [])]

    @property
    def identity(self) -> object:
        """The same whatever is attached to the file."""
        return self.example or (self.slots.get(MAIN, (None,))[0], self.place)


@dataclass(frozen=True)
class Comparison:
    """Each method gives a new one. `shown` is the reading that the user was looking at."""

    files: Files = field(default_factory=Files)
    chosen: Chosen = field(default_factory=Chosen)
    notes: Mapping[str, Any] = field(default_factory=dict)  # of each step or tab; see `Notes`
    card: Card = "if needed"

    @classmethod
    def of_example(cls, name: str) -> Self:
        files, chosen = Files(f"example_{name}.csv", name), Chosen.of(EXAMPLES[name].choices)
        return cls(files, chosen, card="confirmed")

    @property
    def typed_notes(self) -> Notes:
        return cast(Notes, self.notes)

    def noting(self, name: str, note: object) -> Self:
        return replace(self, notes={**self.notes, name: note})

    def with_file(self, slot: str, file: Announced | None) -> Self:
        slots = {name: own for name, own in {**self.files.slots, slot: file}.items() if own}
        return replace(self, files=replace(self.files, slots=slots))

    def choose(self, name: str, values: Sequence[str], shown: Reading | None) -> Self:
        """A question on the card may have answers that set other choices, or several."""
        changes: dict[str, Any] = {name: values}
        if name == "missing":  # the codes left unticked are real times
            changes[name] = (*filter(None, values), "")
        for question in shown.questions if shown else ():
            if question.choice == name and values and values[0] in question.changes:
                changes = question.changes[values[0]]
        chosen, settled = self.chosen, shown.found.settled if shown else {}
        for other, value in changes.items():
            chosen = chosen.choose(other, [value] if isinstance(value, str) else value, settled)
            settled = {key: each for key, each in settled.items() if key != other}
        return replace(self._keeping_codes(shown), chosen=chosen)

    def with_control(self, control: str, shown: Reading | None) -> Self:
        """By its name, so twice is as once."""
        labels = shown.trial.labels if shown and shown.trial else ()
        others, new = (
            [each for each in labels if each != control],
            self.choose("control", [control], shown),
        )
        return new.choose("treated", others, shown) if len(others) == 1 else new

    def accepting(self, shown: Reading) -> Self | None:
        """In a list, a figure needs no look if its patients agree with the ratio that it prints."""
        note = self.notes.get("figure", {})
        if "accepted" in note or not (shown.figure and shown.figure.get("is_checked")):
            return None
        return self.noting("figure", {**note, "accepted": True})

    def tied_to(self, trial: Trial) -> Self:
        """The settings and the plan that waited for a trial now belong to this one."""
        new = replace(self, chosen=self.chosen.tied_to(facts := facts_of(trial)))
        if (plan := self.typed_notes.get("plan", {})).keys().isdisjoint(SOURCES):
            return new
        options = Options.among(new.chosen.settings(facts))
        return new.noting("plan", Typed(plan, facts_of_fit(trial, options)).tied().notes)

    def confirm(self, shown: Reading | None, arms: bool = True) -> Self:
        """What the card shows becomes the user's own choice."""
        chosen = self.chosen
        if shown and shown.confirmed:
            own = {} if arms else {n: getattr(shown.asked, n) for n in ("control", "treated")}
            chosen = chosen.confirm(replace(shown.confirmed, **own), shown.asked)
        return replace(self._keeping_codes(shown), chosen=chosen, card="confirmed")

    def _keeping_codes(self, shown: Reading | None) -> Self:
        """Once answered, the times that may mean "not known" aren't asked, but stay on the card."""
        if not (shown and shown.codes):
            return self
        codes = [f"{shown.found.settled.get('time')}={code}" for code in shown.codes]
        return self.noting("codes", list(dict.fromkeys([*self.notes.get("codes", ()), *codes])))

    def codes(self, shown: Reading) -> list[str]:
        start = f"{shown.found.settled.get('time')}="
        return [c.removeprefix(start) for c in self.notes.get("codes", ()) if c.startswith(start)]

    def set(self, name: str, text: str, shown: Reading | None) -> Self:
        facts = facts_of(shown.trial) if shown and shown.trial else None
        return replace(self, chosen=self.chosen.set(name, text, facts))

    def without_second(self, shown: Reading | None) -> Self:
        """No choice names a column of the second table once that is gone."""
        gone, now, chosen = (
            shown.of_second if shown else frozenset(),
            self.chosen.reading,
            self.chosen,
        )
        for name in (*COLUMNS, *EXTRAS, "strata"):
            given = getattr(now, name) if READING[name].several else [getattr(now, name)]
            if not gone.isdisjoint(given):
                chosen = chosen.choose(name, [c for c in given if c not in gone], {})
        starts = tuple(f"{name}=" for name in gone)
        kept = {
            n: [c for c in getattr(now, n) if not c.startswith(starts)]
            for n in ("where", "competing")
        }
        for name, values in (*kept.items(), ("join_on", []), ("join", [])):
            chosen = chosen.choose(name, values, {})
        return replace(self.with_file(JOINED, None), chosen=chosen)


@dataclass(frozen=True)
class History(Generic[T]):
    """Since all that was chosen is one value, a step back is an earlier value."""

    now: T
    past: tuple[T, ...] = ()
    future: tuple[T, ...] = ()  # the next is the last

    def after(self, new: T) -> "History[T]":
        return History(new, (*self.past, self.now)[-MOST_STEPS:])

    def undone(self) -> "History[T]":
        return (
            History(self.past[-1], self.past[:-1], (*self.future, self.now)) if self.past else self
        )

    def redone(self) -> "History[T]":
        if not self.future:
            return self
        return History(self.future[-1], (*self.past, self.now), self.future[:-1])
