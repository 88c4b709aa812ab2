"""How one change on the card alters the choices."""

from nph2ph.intake.choices import Choices
from nph2ph.saved.revising import choose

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
