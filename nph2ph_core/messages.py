"""Warnings, notes and refusals as facts: what kind each is, and which options remedy it.

Code asks a message for those and never reads its words, so any sentence can be reworded.
"""

import re
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass
from itertools import chain, groupby
from typing import Literal, Self

from .shell import quote

Kind = Literal[
    "remark",  # nothing depends on it
    "doubt",  # a question about the file, and the answer that was assumed
    "arms",  # which arm is the control, and how that is known
    "guessed_control",
    "reconstructed",  # the patients were rebuilt from a figure
    "kept",  # a saved analysis keeps an old default
    "corrected",  # a saved analysis had a wrong result
]
Prompt = Literal["python", "terminal"]
PROMPT: ContextVar[Prompt] = ContextVar("prompt", default="python")  # where the user is typing


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


@dataclass(frozen=True)
class Remedy:
    """An option that a message names, by its keyword, and perhaps the values to give it."""

    option: str
    values: tuple[str | float, ...] = ()

    def typed(self, prompt: Prompt) -> str:
        if prompt == "terminal":
            name, texts = flag(self.option), map(str, self.values)
            given = (f"{name}{'=' if t[:1] == '-' else ' '}{quote(t)}" for t in texts)
            return " ".join(given) or name
        values = [
            int(value) if re.fullmatch("0|[1-9][0-9]{0,8}", str(value)) else value
            for value in self.values
        ]
        return f"{self.option}={repr(values if values[1:] else values[0]) if values else '…'}"


Part = str | Remedy


class Message(str):
    """As a string it is worded for Python. `parts` may be messages themselves.

    `on_page` takes the place of `parts` where a remedy is a control, and not something to type.
    """

    kind: Kind
    parts: tuple[Part, ...]
    on_page: tuple[Part, ...]

    def __new__(
        cls, *parts: Part, kind: Kind = "remark", on_page: Iterable[Part] | None = None
    ) -> Self:
        own = tuple(_flat(parts, "parts"))
        self = super().__new__(cls, _typed(own, "python"))
        self.kind, self.parts = kind, own
        self.on_page = tuple(_flat(parts if on_page is None else on_page, "on_page"))
        return self

    @property
    def remedies(self) -> set[str]:
        return {part.option for part in self.parts + self.on_page if isinstance(part, Remedy)}


def remedy(option: str, *values: str | float) -> Message:
    return Message(Remedy(option, values))


def aside(option: str, *values: str | float) -> Message:
    """After words that say what to do."""
    return Message(" (", remedy(option, *values), ")")


def concatenated(separator: str, texts: Iterable[str]) -> Message:
    """As `str.join`, which would forget the remedies."""
    return Message(*[part for text in texts for part in (separator, text)][1:])


def as_message(text: str) -> Message:
    """A plain sentence is a remark that names no option."""
    return text if isinstance(text, Message) else Message(text)


def of_kind(texts: Iterable[str], *kinds: Kind) -> list[Message]:
    return [message for message in map(as_message, texts) if message.kind in kinds]


def typed(text: str, prompt: Prompt | None = None) -> str:
    """With flags or keywords, by default whichever the user is typing."""
    return _typed(as_message(text).parts, prompt or PROMPT.get())


def _typed(parts: Iterable[Part], prompt: Prompt) -> str:
    return "".join(part if isinstance(part, str) else part.typed(prompt) for part in parts)


def _flat(parts: Iterable[Part], wording: Literal["parts", "on_page"]) -> Iterator[Part]:
    nested = (getattr(part, wording) if isinstance(part, Message) else [part] for part in parts)
    for _, group in groupby(chain.from_iterable(nested), lambda part: isinstance(part, str)):
        run = list(group)
        yield from ["".join(map(str, run))] if isinstance(run[0], str) else run
