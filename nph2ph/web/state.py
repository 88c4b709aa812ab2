"""What a visitor has chosen."""

from dataclasses import dataclass, field
from typing import Any, cast

from nph2ph.intake.choices import Choices
from nph2ph.intake.examples import EXAMPLES
from nph2ph.saved.notes import Notes

from .workers.reading import Card

VERSION = 1  # raise it when a part of the state, or an event, changes its meaning


@dataclass(frozen=True)
class File:
    name: str
    example: str | None = None


@dataclass
class State:
    """All that the visitor has chosen. With the files, it is enough to rebuild the visit."""

    token: int = 0  # counts files, so that a click meant for the last one is ignored
    file: File = field(default_factory=lambda: File(""))
    choices: Choices = field(default_factory=Choices)
    settings: dict[str, str] = field(default_factory=dict)
    notes: dict[str, Any] = field(default_factory=dict)  # of each step or tab; see `Notes`
    card: Card = "if needed"

    @property
    def typed_notes(self) -> Notes:
        return cast(Notes, self.notes)


def example_state(token: int, name: str) -> State:
    return State(token, File(f"example_{name}.csv", name), EXAMPLES[name].choices, card="confirmed")
