"""How one change alters the other choices, and which settings it outdates."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from nph2ph.intake.cells import key_of
from nph2ph.intake.choices import EXTRAS, Choices
from nph2ph_core.options import Options
from nph2ph_core.style import Style

SETTINGS = Options.options() | Style.options()
TIMES = tuple(n for n, o in SETTINGS.items() if o.holds == "time")
ARM_NAMES = ("control_name", "treated_name")
_OUTDATED_SETTINGS = {
    "sheet": (*TIMES, *ARM_NAMES, "endpoint"),
    "time": (*TIMES, "endpoint"),
    "origin": TIMES,
    "event": ("endpoint",),
    **dict.fromkeys(("arm", "control", "treated"), ARM_NAMES),
}

NAMES = Choices.options()
# The roles, of which a column can play one.
COLUMNS = [n for n, o in NAMES.items() if o.holds == "column" and not o.several and n not in EXTRAS]
_OUTDATES = {
    "join": ("join_on",),
    "time": ("origin", "file_unit", "unit", "date_order", "decimal", "missing", "event_time"),
    "event": ("event_value", "competing"),
    "arm": ("control", "treated"),
}
_COLUMN_OF = {"event_value": "event", "competing": "event", "control": "arm", "treated": "arm"}


def conversion(settled: Mapping[str, Any]) -> tuple[str, str] | None:
    """From and to which unit a reading converts its durations."""
    old, new = settled.get("file_unit"), settled.get("unit")
    return (old, new) if old and new and old != new else None


def outdated_settings(
    name: str, values: list[str], filters: Sequence[str], rescales: bool
) -> tuple[str, ...]:
    """Times on the old clock mean nothing on a new one, and a name must not move to other data."""
    if name in ("unit", "file_unit"):  # which may only name the times
        return TIMES if rescales else ()
    if name == "where":
        return () if set(filters) <= set(values) else ("endpoint",)
    return _OUTDATED_SETTINGS.get(name, ())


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
    if name == "adjust":
        kept = {*values, *",".join(values).split(",")}
        changes["factor"] = tuple(column for column in choices.factor if column in kept)
        changes["reference"] = tuple(r for r in choices.reference if _is_of(r, kept))
    if name == "factor":  # a reference would keep its column as levels
        lines = set(choices.factor) - set(values)
        changes["reference"] = tuple(r for r in choices.reference if not _is_of(r, lines))
    if name == "file_unit" and not (value and conversion(settled)):
        changes["unit"] = None  # the results stay in the file's unit, whichever that is
    if name == "event_value":
        changes["competing"] = tuple(code for code in choices.competing if code not in values)
    if name == "competing" and not choices.event_value:  # or the event would be guessed anew
        changes["event_value"] = tuple(settled.get("event_value", ()))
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


def _is_of(reference: str, columns: set[str]) -> bool:
    return any(key_of(reference).startswith(f"{key_of(name.strip())}=") for name in columns)
