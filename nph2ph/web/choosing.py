"""How one change on the card, or of the second table, alters the choices."""

from dataclasses import replace

from nph2ph.intake.choices import EXTRAS, Choices
from nph2ph.saved.revising import COLUMNS, NAMES, choose

from .workers.reading import Reading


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


def with_roles_fixed(choices: Choices, reading: Reading) -> Choices:
    """So that a second table's columns can't take a role behind the visitor's back."""
    settled = reading.found.settled
    fixed = {name: settled[name] for name in COLUMNS if settled.get(name)}
    fixed.setdefault("event", "")
    return replace(choices, **fixed, event_value=reading.choices.event_value)


def without_second(choices: Choices, reading: Reading | None) -> Choices:
    """Nothing that names one of its columns stays."""
    gone = reading.of_second if reading else frozenset()
    for name in (*COLUMNS, *EXTRAS, "strata"):
        given = getattr(choices, name) if NAMES[name].several else [getattr(choices, name)]
        if not gone.isdisjoint(given):
            choices = choose(choices, {}, name, [column for column in given if column not in gone])
    where = (c for c in choices.where if not any(c.startswith(f"{name}=") for name in gone))
    return replace(choices, where=tuple(where), join=None, join_on=None)
