"""Options are declared once, as fields of a frozen dataclass.

Their checks, flags, page parsers and the command that repeats an analysis all derive from that.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any, TypeVar

from .errors import Nph2phError

T = TypeVar("T")


@dataclass(frozen=True)
class Option:
    kind: type  # str, int, float or bool
    help: str
    noun: str = "The value"  # starts a refusal
    metavar: str | None = None
    low: float = 0
    high: float = math.inf
    above_low: bool = False  # `low` itself is refused
    choices: tuple[str, ...] = ()
    several: bool = False  # a tuple: texts repeat their flag, and numbers are listed as 6,12

    def parse(self, text: str) -> Any:
        """The value that typed text stands for. Raises ValueError."""
        if self.kind is bool:
            return text.lower() not in ("", "0", "false", "no", "off")
        if self.several and self.kind is not str:
            return tuple(map(self.kind, text.replace(",", " ").replace(";", " ").split())) or None
        return self.kind(text)

    def check(self, value: Any) -> None:
        for item in value if self.several else (value,):
            if self.choices and item not in self.choices:
                *others, last = self.choices
                raise Nph2phError(
                    f"{self.noun} can't be “{item}”. Use {', '.join(others)} or {last}."
                )
            if self.kind in (int, float):
                self._check_number(item)

    def _check_number(self, value: object) -> None:
        number = float(value) if isinstance(value, Real) else math.nan
        whole = self.kind is int
        in_range = self.low <= number <= self.high and not (self.above_low and number == self.low)
        if in_range and math.isfinite(number) and (isinstance(value, Integral) or not whole):
            return
        if self.high == math.inf:
            span = f"above {self.low:g}" if self.above_low else f"of {self.low:g} or more"
        else:
            start = f"above {self.low:g} and up" if self.above_low else f"from {self.low:g}"
            span = f"{start} to {self.high:,.9g}"
        raise Nph2phError(f"{self.noun} can't be {value}. Give a {'whole ' * whole}number {span}.")


def option(default: Any, kind: type, help: str, noun: str = "The value", **more: Any) -> Any:
    """A field of a `Declared` dataclass. `more` are those of `Option`."""
    return field(default=default, metadata={"option": Option(kind, help, noun, **more)})


@dataclass(frozen=True)
class Declared:
    """A set of options, each checked against its declaration."""

    def __post_init__(self) -> None:
        for name, declared in self.options().items():
            if (value := getattr(self, name)) is not getattr(type(self), name):
                declared.check(value)

    @classmethod
    def options(cls) -> dict[str, Option]:
        return {f.name: f.metadata["option"] for f in fields(cls) if "option" in f.metadata}

    @classmethod
    def among(cls: type[T], keywords: Mapping[str, Any]) -> T:
        """From those of a function's keywords that are its own."""
        values = {}
        for name, declared in cls.options().items():  # type: ignore[attr-defined]
            if name in keywords:
                value = keywords[name]
                if declared.several and value is not None:
                    listed = isinstance(value, Iterable) and not isinstance(value, str)
                    value = (tuple(value) if listed else (value,)) or getattr(cls, name)
                values[name] = value
        return cls(**values)

    def flags(self) -> tuple[tuple[str, str | None], ...]:
        """The flags that set all that differs from the default. A switch has no value."""
        return tuple(self._flags())

    def _flags(self) -> Iterator[tuple[str, str | None]]:
        for name, declared in self.options().items():
            value = getattr(self, name)
            if value == getattr(type(self), name):
                continue
            if declared.kind is bool:
                yield flag(name), None
            elif not declared.several:
                yield flag(name), str(value)
            elif declared.kind is str:
                yield from ((flag(name), item) for item in value)
            else:
                yield flag(name), ",".join(map(str, value))


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")
