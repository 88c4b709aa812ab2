"""How one change on the card alters the choices, and which others it outdates."""

from dataclasses import replace
from typing import Any

from nph2ph.intake.choices import Choices

from .workers.reading import Reading

NAMES = Choices.options()
COLUMNS = [n for n, option in NAMES.items() if option.metavar == "COL" and not option.several]
_OUTDATES = {
    "time": ("unit", "date_order", "decimal", "missing", "event_time"),
    "event": ("event_value",),
    "arm": ("control", "treated"),
}
_COLUMN_OF = {"event_value": "event", "control": "arm", "treated": "arm"}


def after(choices: Choices, reading: Reading | None, name: str, values: list[str]) -> Choices:
    """`reading` is the one that the card shows. Its questions may have answers that set more."""
    settled = reading.found.settled if reading else {}
    for question in reading.questions if reading else ():
        if question.choice == name and values and values[0] in question.changes:
            for other, value in question.changes[values[0]].items():
                choices = choose(
                    choices, settled, other, [value] if isinstance(value, str) else value
                )
            return choices
    return choose(choices, settled, name, values)


def choose(choices: Choices, settled: dict[str, Any], name: str, values: list[str]) -> Choices:
    """`values` holds what is selected; none asks for a guess again. `settled` is the last reading."""
    value = values[0] if values else None
    if name == "sheet":
        return Choices(sheet=value)
    if name == "encoding":  # every name and label may now be spelt differently
        return Choices(sheet=choices.sheet, encoding=value or None)
    changes: dict[str, Any] = {n: getattr(Choices, n) for n in _OUTDATES.get(name, ())}
    changes[name] = tuple(values) if NAMES[name].several else value
    if name == "missing":  # the codes left unticked are real times
        changes[name] = (*filter(None, values), "")
    if name in COLUMNS and value:
        for other in COLUMNS:
            if other != name and getattr(choices, other) == value:
                changes |= {n: getattr(Choices, n) for n in (other, *_OUTDATES.get(other, ()))}
        changes[name] = value
    if (role := _COLUMN_OF.get(name)) and getattr(choices, role) is None:
        changes[role] = settled.get(role)  # a value must not pass to a column guessed later
    if name in ("control", "treated"):
        other = "treated" if name == "control" else "control"
        if value == (getattr(choices, other) or settled.get(other)):
            changes[other] = getattr(choices, name) or settled.get(name)  # the two swap
    return replace(choices, **changes)
