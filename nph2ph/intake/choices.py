"""What a user can say about a file, and the question that is put when a guess would be unsafe."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, fields
from itertools import chain
from typing import Any

from nph2ph_core.errors import Nph2phError

UNITS = ("hours", "days", "weeks", "months", "years")
DATE_ORDERS = {"dmy": "Day first (31/12/2024)", "mdy": "Month first (12/31/2024)"}
DECIMALS = {"point": "Decimal point (1,234.5)", "comma": "Decimal comma (1.234,5)"}


@dataclass(frozen=True)
class Choices:
    """None asks for a guess. For a column, "" says that there is none."""

    sheet: str | None = None
    encoding: str | None = None
    time: str | None = None
    origin: str | None = None
    start: str | None = None
    event: str | None = None
    event_value: tuple[str, ...] = ()
    arm: str | None = None
    control: str | None = None
    treated: str | None = None
    id: str | None = None
    strata: tuple[str, ...] = ()
    where: tuple[str, ...] = ()  # each COLUMN=VALUE
    unit: str | None = None
    date_order: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        for name, allowed in (("date_order", DATE_ORDERS), ("decimal", DECIMALS)):
            value = getattr(self, name)
            if value is not None and value not in allowed:
                raise Nph2phError(f"{flag(name)} can't be “{value}”. Use {' or '.join(allowed)}.")

    def flags(self) -> tuple[tuple[str, str], ...]:
        given = ((f.name, getattr(self, f.name)) for f in fields(self))
        return tuple(
            (flag(name), value)
            for name, values in given
            for value in (values if isinstance(values, tuple) else (values,))
            if value is not None
        )


@dataclass
class Findings:
    """What has been learnt so far. It outlives a refusal, so that the page can show the guesses."""

    settled: dict[str, Any] = field(default_factory=dict)  # by the names in Choices
    values: dict[str, dict[str, str]] = field(default_factory=dict)  # to choose from, with captions
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class QuestionError(Nph2phError):
    """The file is ambiguous. The page shows `options` as a control; elsewhere the flag is named."""

    def __init__(self, text: str, choice: str, options: dict[str, str] | Sequence[str]) -> None:
        super().__init__(text, choice, options)
        self.text, self.choice = text, choice
        self.options = options if isinstance(options, dict) else {o: o for o in options}

    def __str__(self) -> str:
        return (
            f"{self.text} Answer with {flag(self.choice)} (in Python, {self.choice}=): "
            f"{listing(self.options, 'or')}."
        )


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def quoted(text: str) -> str:
    return f"“{text if len(text) <= 80 else text[:79] + '…'}”"


def listing(texts: Iterable[str], word: str = "and", most: int = 20) -> str:
    items = list(texts)
    shown = [quoted(item) for item in items[:most]]
    if len(items) > most:
        shown.append(f"{len(items) - most:,} more")
    return (
        f" {word} ".join([", ".join(shown[:-1]), shown[-1]]) if len(shown) > 1 else "".join(shown)
    )


def split_lists(values: Iterable[str], find: Callable[[str], object]) -> list[str]:
    """Take "a,b" for two values, unless `find` knows it as one."""
    parts = (value.split(",") if find(value) is None else [value] for value in values)
    return list(chain.from_iterable(parts))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
