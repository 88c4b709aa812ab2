"""What the user has typed for a plan, each entry with its subject, as in subjects.py.

A time belongs to its clock, a median or a ratio to its endpoint and arms, a cell to its fit, a
pool's control arm to its trial's name, and looks to whether they are times or counts of events.
Nothing here outdates anything.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from hashlib import sha256
from typing import Self, cast, get_args

from nph2ph.intake.choices import Choices
from nph2ph_core.declaration import flag
from nph2ph_core.options import Options
from nph2ph_core.planning import edits
from nph2ph_core.planning.basis import FITTING
from nph2ph_core.planning.edits import COLUMNS, CONSTANT, CONTROL, column_of
from nph2ph_core.planning.inputs import IN_PLACE_OF, Inputs
from nph2ph_core.planning.pooled import PoolBasis
from nph2ph_core.trial import Trial

from .archive import Saved
from .notes import PlanEntry, PlanNotes, PlanSource
from .shapes import declared
from .subjects import ARMS, CLOCK, ENDPOINT, Facts, among, facts_of, setting_texts

SOURCES: tuple[PlanSource, ...] = get_args(PlanSource)
UNITS = ("months", "weeks", "days", "years")
_TRIAL = (*CLOCK, *ENDPOINT, *ARMS)
_FIT = (*_TRIAL, "fit")
_KINDS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("accrual", "rate", "duration", "dropout", "horizon", "modest_time"), CLOCK),
    "control_median": _TRIAL,
    "hazard_ratio": (*ENDPOINT, *ARMS),
}
# With the endpoint and the arms, these decide which periods a fit has.
_DECIDING = ("where", "strata", "start", "id", "missing", "competing", "censor_at", *FITTING)
_FIELDS = Inputs.options().keys() - {"periods", "control_hazard"}
_BY_EVENTS, _BY_TIME = "end=events", "end=duration"
_AS_IN_THE_FILE = ("conversion", "")


def facts_of_fit(trial: Trial, options: Options) -> Facts:
    return _with_fit(facts_of(trial), trial.source.flags, options)


def facts_of_pool(pool: PoolBasis) -> Facts:
    """Its trials' names are facts, but neither they nor their order change the fit."""
    sizes = ([(len(arm.exits), int(arm.events.sum())) for arm in own.arms] for own in pool.trials)
    fit = repr((sorted(sizes), list(map(edits.label, pool.starts))))  # saved files hold its hash
    facts = {("conversion", pool.unit or ""), ("fit", sha256(fit.encode()).hexdigest()[:16])}
    if not pool.is_converted:  # giving the times' unit a name changes none of them
        facts.add(_AS_IN_THE_FILE)
    return frozenset(facts | {("trial", name) for name in pool.names})


def _with_fit(facts: Facts, flags: Iterable[tuple[str, str | None]], options: Options) -> Facts:
    deciding = set(map(flag, _DECIDING))
    said = [f"{word} {value}" for word, value in (*flags, *options.flags()) if word in deciding]
    return facts | {("fit", " ".join(sorted(s for s in said if not s.endswith("=*"))))}


def _written(facts: Facts) -> list[str]:
    return sorted(f"{kind}={value}" for kind, value in facts)


@dataclass(frozen=True)
class Typed:
    """A plan's notes as they stand for the trial with these facts. A change gives a new one."""

    notes: PlanNotes
    facts: Facts

    @property
    def source(self) -> PlanSource:
        return self.notes.get("source", SOURCES[0])

    def _noting(self, **notes: object) -> Self:
        return replace(self, notes=cast(PlanNotes, {**self.notes, **notes}))

    def _applying(self) -> dict[str, PlanEntry]:
        """Of the entries with one name, the latest whose subject is there."""

        def under(end: str) -> dict[str, PlanEntry]:
            there = {*_written(self.facts), end}
            own = (e for e in self.notes.get("typed", ()) if e["source"] == self.source)
            latest = {e["name"]: e for e in own if there.issuperset(e["subject"])}
            return {name: entry for name, entry in latest.items() if entry["text"]}

        found = under(_BY_EVENTS if "events" in under(_BY_TIME) else _BY_TIME)
        replaced = {usual for other, usual in IN_PLACE_OF.items() if other in found}
        return {name: entry for name, entry in found.items() if name not in replaced}

    @property
    def texts(self) -> dict[str, str]:
        return {name: entry["text"] for name, entry in self._applying().items()}

    @property
    def looks_set_aside(self) -> str:
        """Those that were typed as times and can't be read as counts of events, or the reverse."""
        texts = self.texts
        other = self._with({"events": "" if "events" in texts else "1"}).texts
        return "" if "looks" in texts else other.get("looks", "")

    def _subject(self, name: str, text: str, kinds: Sequence[str] | None) -> list[str]:
        end = []
        if name == "looks":
            counts = "events" in self.texts or "%" in text
            kinds, end = ((), [_BY_EVENTS]) if counts else (CLOCK, [_BY_TIME])
        elif name == "control_from":
            return [f"trial={text}"] if text else []
        elif name == "dropout" and "%" in text:  # a share a year, on any clock
            kinds = ()
        elif kinds is None:
            kinds = _FIT if column_of(name) else _KINDS.get(name, ())
        facts = among(self.facts, kinds)
        if len(among(facts, ["conversion"])) > 1:  # a pool's unit says all
            facts -= {_AS_IN_THE_FILE}
        return [*(_written(facts) if self.source == "fit" else ()), *end]

    def _with(self, texts: Mapping[str, str], kinds: Sequence[str] | None = None) -> Self:
        typed = self
        for name in sorted(texts, key=lambda name: name == "looks"):  # which go by the events
            text = texts[name]
            subject = typed._subject(name, text, kinds)
            new = PlanEntry(source=self.source, name=name, text=text, subject=subject)
            others = [e for e in typed.notes.get("typed", ()) if e | {"text": text} != new]
            typed = typed._noting(typed=others)
            if text or name in typed.texts:  # an empty one only serves to hide another
                typed = typed._noting(typed=[*others, new])
        return typed

    def _without_cells(self, *columns: str) -> Self:
        return self._with({name: "" for name in self.texts if column_of(name) in columns})

    def tied(self, proposed_for: Sequence[str] = _FIT) -> Self:
        """The texts of a saved file now belong to this trial."""
        waiting = {*SOURCES, "proposed"}
        if waiting.isdisjoint(self.notes):
            return self
        typed = replace(
            self, notes=cast(PlanNotes, {k: v for k, v in self.notes.items() if k not in waiting})
        )
        for source in SOURCES:
            texts = edits.as_cells({n: t for n, t in self.notes.get(source, {}).items() if t})
            names = self.notes.get("proposed", ()) if source == "fit" else ()
            proposed = {name: texts.pop(name) for name in names if name in texts}
            typed = typed._noting(source=source)._with(proposed, proposed_for)._with(texts)
        return typed._noting(source=self.source)

    def after(self, name: str, values: Sequence[str]) -> Self:
        """After an event of the plan's tab. A simulation is of one plan, so a change ends it."""
        text = "".join(values[:1]).strip()
        if name == "report":
            return self._noting(leave_out=not values)
        if name in ("simulate", "stop"):
            return self._noting(simulate=name == "simulate")
        if name == "source" and text in SOURCES:
            new = self._noting(source=text)
        elif name == "reset":
            kept = [e for e in self.notes.get("typed", ()) if e["source"] != self.source]
            new = self._noting(typed=kept)
        else:
            new = self._edited(name, text, [value.strip() for value in values])
        same = (new.source, new.texts, new.looks_set_aside) == (
            self.source,
            self.texts,
            self.looks_set_aside,
        )
        is_kept = name == "looks" and text  # shares may wait for their events
        return self if same and not is_kept else new._noting(simulate=False)

    def _edited(self, name: str, text: str, values: list[str]) -> Self:
        if name == "hazards":  # as the source has them
            return self._without_cells(*COLUMNS)._with(dict.fromkeys(CONSTANT.values(), ""))
        if name == "cell" and text in COLUMNS and len(values) == 3 and values[1]:
            return self._with({edits.cell(text, values[1]): values[2].replace(";", ",")})
        if name == "rows" and text in COLUMNS and len(values) == 3:
            rows = edits.own_rows(text, edits.split(values[1]), edits.split(values[2]))
            return self._without_cells(text)._with(rows)
        if name not in _FIELDS and not (name == "unit" and text in UNITS):
            return self
        # Of two ways to say one thing, the one typed last holds.
        columns = [column for column in COLUMNS if text and CONSTANT[column] == name]
        others = {other: "" for other, usual in IN_PLACE_OF.items() if text and usual == name}
        if name == "control_from":
            return self._without_cells(CONTROL)._with_control_from(text)
        typed = self._with_control_from("") if text and name == CONSTANT[CONTROL] else self
        return typed._without_cells(*columns)._with(others | {name: text})

    def _with_control_from(self, trial: str) -> Self:
        """No earlier choice may stand in when this trial is left out."""
        kept = [entry for entry in self.notes.get("typed", ()) if entry["name"] != "control_from"]
        median = {CONSTANT[CONTROL]: ""} if trial else {}
        return self._noting(typed=kept)._with(median | {"control_from": trial})

    def to_save(self, shown: Mapping[str, str]) -> PlanNotes:
        """What applies. `shown` has the fields of the source in use, with what was proposed."""
        notes = {name: note for name, note in self.notes.items() if name != "typed"}
        for source in SOURCES:
            if texts := self._noting(source=source).texts:
                notes[source] = texts
        notes[self.source] = dict(shown)
        if self.source == "fit":
            # What was proposed when the file was last saved belongs to the fit, like a cell.
            fit = _written(among(self.facts, ["fit"]))[0]
            own = {
                n for n, e in self._applying().items() if column_of(n) or fit not in e["subject"]
            }
            notes["proposed"] = sorted(shown.keys() - own)
        return cast(PlanNotes, notes)


def saved_plan(saved: Saved, then: Facts) -> Typed:
    """Outside the page nothing is proposed, so what was proposed holds for any fit of its trial."""
    flags = declared(Choices, saved.analysis["reading"]["choices"]).flags()
    facts = _with_fit(then, flags, Options.among(setting_texts(saved.settings)))
    return Typed(saved.analysis["notes"].get("plan", {}), facts).tied(proposed_for=_TRIAL)


def saved_pool_plan(notes: PlanNotes, now: Facts) -> Typed:
    """A pool's entries are saved with their subjects, which so tell the facts that held then."""
    typed = Typed(notes, now).tied()
    written = {fact for entry in typed.notes.get("typed", ()) for fact in entry["subject"]}
    then = (fact.partition("=") for fact in written - {_BY_EVENTS, _BY_TIME})
    return replace(typed, facts=frozenset((kind, value) for kind, _, value in then))
