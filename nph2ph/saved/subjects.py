"""What the user has chosen, each choice with its subject.

A name belongs to an arm's value, a time to its clock, a status value to its column. A choice applies
while its subject is there and never passes to another, so no change has to outdate anything.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

from nph2ph.intake.cells import key_of
from nph2ph.intake.choices import EXTRAS, Choices
from nph2ph_core.declaration import flag
from nph2ph_core.options import Options
from nph2ph_core.style import Style
from nph2ph_core.trial import Trial
from nph2ph_core.units import DAYS

from .shapes import values_of

Facts = frozenset[tuple[str, str]]  # such as ("arm", "rx")
READING, SETTINGS = Choices.options(), Options.options() | Style.options()
# The roles, of which a column can play one.
COLUMNS = [
    n for n, o in READING.items() if o.holds == "column" and not o.several and n not in EXTRAS
]

# The kinds of fact that make up each subject. See `facts_of`.
CLOCK = ("figure", "sheet", "time", "origin", "conversion")
ENDPOINT = ("figure", "sheet", "time", "event", "event_value", "event_time", "where")
ARMS = ("figure", "sheet", "arm", "control", "treated")
_ARM = ("figure", "sheet", "arm", "value")
_ROLES = {"control_name": "control", "treated_name": "treated"}


@dataclass(frozen=True)
class Choice:
    name: str
    values: tuple[str, ...]  # none asks for the guess or the default again
    subject: Facts | None  # None until there is a trial to tie it to


@dataclass(frozen=True)
class Chosen:
    """The oldest first. Of those with one name, the latest that applies counts."""

    said: tuple[Choice, ...] = ()

    @classmethod
    def of(cls, reading: Choices, settings: Mapping[str, str] | None = None) -> Self:
        """The settings wait for the trial that this reading gives."""
        said = [_tied(name, texts, reading) for name in READING if (texts := _texts(reading, name))]
        return cls((*said, *(Choice(n, (text,), None) for n, text in (settings or {}).items())))

    def _applying(self, name: str, facts: Facts) -> tuple[str, ...]:
        for choice in reversed(self.said):
            if choice.name == name and (choice.subject is None or choice.subject <= facts):
                return choice.values
        return ()

    def _with(self, new: Choice) -> Self:
        others = (c for c in self.said if (c.name, c.subject) != (new.name, new.subject))
        return replace(self, said=(*others, new))

    @cached_property
    def reading(self) -> Choices:
        values: dict[str, Any] = {}
        facts: Facts = frozenset()
        for name in sorted(READING, key=lambda name: len(_owners(name))):
            if texts := self._applying(name, facts):
                values[name] = _value(name, texts)
            facts |= {(name, "".join(texts))}
        return of_columns_in_use(Choices(**values))

    def choose(self, name: str, values: Sequence[str], shown: Mapping[str, Any]) -> Self:
        """A choice of the reading. `shown` is the reading that the user saw, with its guesses.

        Who says which value is the control has also settled which column is the arm.
        """
        chosen, now = self, self.reading
        owners = {n: shown[n] for n in _owners(name) if shown.get(n) and n != "join"}
        seen = replace(now, **owners)
        for owner in owners:
            if not _texts(now, owner):
                chosen = chosen._with(_tied(owner, _texts(seen, owner), seen))
        for other, texts in (_implied(name, values, now, shown) | {name: values}).items():
            chosen = chosen._with(_tied(other, texts, seen))
        if name in ("unit", "file_unit") and now.censor_at and not chosen.reading.censor_at:
            # Without it the patients would be others, so it moves to the new clock.
            own = shown.get("file_unit")
            old, new = (DAYS.get(each.unit or own or "") for each in (now, chosen.reading))
            end = now.censor_at * (old / new if old and new and own and name == "unit" else 1)
            chosen = chosen._with(_tied("censor_at", [repr(end)], chosen.reading))
        _ = chosen.reading  # refuses a value that no reading takes
        return chosen

    def confirm(self, shown: Choices, asked: Choices) -> Self:
        """The guesses in `shown` become choices. It was read under `asked`; what came since stands."""
        chosen = self
        for name in READING:
            if _texts(shown, name) != _texts(asked, name) == _texts(self.reading, name):
                chosen = chosen._with(_tied(name, _texts(shown, name), shown))
        return chosen

    def without_reading(self) -> Self:
        return replace(self, said=tuple(c for c in self.said if c.name not in READING))

    def settings(self, facts: Facts) -> dict[str, str]:
        """The texts of the options and the style that apply to a trial with these facts."""
        found = {name: self._applying(name, facts) for name in SETTINGS}
        for name, role in _ROLES.items():
            found[name] = found[name] or self._applying("arm_name", _of_arm(role, facts))
        return {name: texts[0] for name, texts in found.items() if texts}

    def set(self, name: str, text: str, facts: Facts | None) -> Self:
        """An option or the style, for a trial with these facts. An empty text gives the default."""
        values = (text,) if text.strip() else ()
        if facts is None:
            return self._with(Choice(name, values, None))
        if name in _ROLES:
            return self._with(Choice("arm_name", values, among(_of_arm(_ROLES[name], facts), _ARM)))
        kinds = ENDPOINT if name == "endpoint" else CLOCK if SETTINGS[name].holds == "time" else ()
        return self._with(Choice(name, values, among(facts, kinds)))

    def tied_to(self, facts: Facts) -> Self:
        """The settings that waited for a trial now belong to this one."""
        chosen = replace(self, said=tuple(c for c in self.said if c.subject is not None))
        for choice in self.said:
            if choice.subject is None:
                chosen = chosen.set(choice.name, "".join(choice.values), facts)
        return chosen


def facts_of(trial: Trial) -> Facts:
    return facts_in(trial.source.flags, trial.source.figure)


def facts_in(flags: Iterable[tuple[str, str | None]], figure: str = "") -> Facts:
    """What a reading is about, from the flags that repeat it."""
    given: dict[str, list[str]] = {flag(name): [] for name in READING}
    for word, value in flags:
        given[word].append(value or "")
    texts = {name: "\n".join(sorted(given[flag(name)])) for name in READING}
    old, new = texts["file_unit"], texts["unit"]
    # Giving the times' unit a name changes none of them.
    converted = f"{old} to {new}" if texts["origin"] or (old and old != new) else ""
    filters: dict[str, list[str]] = {}
    for condition in sorted(given["--where"]):
        if not condition.endswith("=*"):
            filters.setdefault(condition.partition("=")[0], []).append(condition)
    texts |= {"conversion": converted, "figure": figure}
    facts = {(name, texts[name]) for name in {*CLOCK, *ENDPOINT, *ARMS} - {"where"}}
    return frozenset(facts | {("where", "\n".join(own)) for own in filters.values()})


def among(facts: Facts, kinds: Iterable[str]) -> Facts:
    """A subject. It is there while all its facts are, so a further filter leaves it."""
    return frozenset(fact for fact in facts if fact[0] in kinds)


def conversion(settled: Mapping[str, Any]) -> tuple[str, str] | None:
    """From and to which unit a reading converts its durations."""
    old, new = settled.get("file_unit"), settled.get("unit")
    return (old, new) if old and new and old != new else None


def of_columns_in_use(choices: Choices) -> Choices:
    """How a column is taken applies while it is a covariate or a subgroup."""
    named = (*choices.adjust, *choices.subgroup)
    used = {key_of(name.strip()) for name in (*named, *",".join(named).split(","))}
    factor = tuple(
        name for name in choices.factor if {*map(key_of, name.split(",")), key_of(name)} & used
    )
    reference = tuple(r for r in choices.reference if any(_is_of(r, name) for name in used))
    return replace(choices, factor=factor, reference=reference)


def _is_of(reference: str, column: str) -> bool:
    return key_of(reference).startswith(f"{key_of(column)}=")


def _of_arm(role: str, facts: Facts) -> Facts:
    return facts | {("value", value) for name, value in facts if name == role}


def _owners(name: str) -> tuple[str, ...]:
    """The choices that this one belongs to. All but the table's own belong to the table."""
    return () if name in ("sheet", "encoding") else ("sheet", "encoding", *READING[name].of)


def _texts(choices: Choices, name: str) -> tuple[str, ...]:
    value = getattr(choices, name)
    return () if value is None else tuple(map(str, value if isinstance(value, tuple) else [value]))


def _value(name: str, texts: tuple[str, ...]) -> Any:
    return texts if READING[name].several else READING[name].read(texts[0])


def _tied(name: str, texts: Sequence[str], reading: Choices) -> Choice:
    subject = frozenset((owner, "".join(_texts(reading, owner))) for owner in _owners(name))
    return Choice(name, tuple(texts), subject)


def _implied(
    name: str, values: Sequence[str], now: Choices, shown: Mapping[str, Any]
) -> dict[str, Sequence[str]]:
    """What a choice says of others, since no column, arm or status value plays two roles."""

    def current(other: str) -> tuple[str, ...]:
        seen = shown.get(other) or ()
        return _texts(now, other) or ((seen,) if isinstance(seen, str) else tuple(seen))

    if name in COLUMNS and any(values):
        return {other: () for other in COLUMNS if _texts(now, other) == tuple(values)}
    if name in ("control", "treated"):
        other = "treated" if name == "control" else "control"
        return {other: current(name)} if tuple(values) == current(other) else {}
    if name == "event_value":
        return {"competing": [code for code in now.competing if code not in values]}
    if name == "competing":  # or the event would be guessed anew
        return {"event_value": current("event_value")}
    if name == "factor":  # a reference would keep its column as levels
        lines = set(now.factor) - set(values)
        return {"reference": [r for r in now.reference if not any(_is_of(r, c) for c in lines)]}
    if name == "file_unit" and not (any(values) and conversion(shown)):
        return {"unit": ()}  # the results stay in the file's unit, whichever that is
    return {}


def setting_texts(values: dict[str, Any]) -> dict[str, str]:
    """As the page's fields hold them: empty at the default."""

    def text(name: str, value: Any) -> str:
        if SETTINGS[name].kind is bool:
            return "on" if value else "off"
        if SETTINGS[name].kind is str:
            return str(value)
        numbers = value if isinstance(value, list) else [value]
        return ", ".join(str(number).removesuffix(".0") for number in numbers)

    defaults = values_of(Options()) | values_of(Style())
    return {
        name: text(name, value) for name, value in values.items() if value != defaults.get(name)
    }
