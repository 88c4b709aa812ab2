"""How one change on the page alters the choices, and which others it outdates."""

from dataclasses import replace
from typing import Any

from nph2ph.intake.choices import Choices, QuestionError

from .workers.reading import Reading

NAMES = Choices.options()
NONE = " "  # stands for "" in a group of ticks, which leaves out empty values
_COLUMNS = [n for n, option in NAMES.items() if option.metavar == "COL" and not option.several]
_OUTDATES = {
    "time": ("unit", "date_order", "decimal", "missing", "event_time"),
    "event": ("event_value",),
    "arm": ("control", "treated"),
}


def after(
    choices: Choices, reading: Reading | None, kind: str, name: str, values: list[str]
) -> Choices:
    """`kind` is "choice" for a control, and "answer" for the reply to the reading's question."""
    problem, settled = (reading.problem, reading.found.settled) if reading else (None, {})
    values = ["" if value == NONE else value for value in values]
    if kind == "answer" and isinstance(problem, QuestionError) and problem.choice == name:
        if values and values[0] in problem.changes:
            for other, value in problem.changes[values[0]].items():
                choices = choose(
                    choices, settled, other, [value] if isinstance(value, str) else value
                )
            return choices
        if name == "where":
            values = _with_filter(choices, list(problem.options), values)
    return choose(choices, settled, name, values)


def choose(choices: Choices, settled: dict[str, Any], name: str, values: list[str]) -> Choices:
    """`values` holds what is selected; none asks for a guess again. `settled` is the last reading."""
    value = values[0] if values else None
    if name == "sheet":
        return Choices(sheet=value)
    if name == "encoding":  # every name and label may now be spelt differently
        return Choices(encoding=value or None)
    changes: dict[str, Any] = {n: getattr(Choices, n) for n in _OUTDATES.get(name, ())}
    changes[name] = tuple(values) if NAMES[name].several else value
    if name in _COLUMNS and value:
        changes |= {n: None for n in _COLUMNS if n != name and getattr(choices, n) == value}
    if name in ("control", "treated"):
        other = "treated" if name == "control" else "control"
        if value == (getattr(choices, other) or settled.get(other)):
            changes[other] = settled.get(name)  # the two swap
    return replace(choices, **changes)


def _with_filter(choices: Choices, options: list[str], chosen: list[str]) -> list[str]:
    """The filters after a question about rows: its answer replaces any of its other options."""
    return [condition for condition in choices.where if condition not in options] + chosen
