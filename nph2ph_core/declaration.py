"""Options are declared once, as fields of a frozen dataclass.

Their checks, flags, page parsers and the command that repeats an analysis all derive from that.
"""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any, TypeVar

from .errors import Nph2phError

T = TypeVar("T")
_WHOLE = r"\s*(\d{1,100}|[1-9]\d{0,2}(,\d{3}){1,30})\s*"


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
    required: bool = False

    def parse(self, value: Any) -> Any:
        """What a text, a number or a list stands for. A subclass adds a notation of its own."""
        if self.kind is bool:
            return str(value).lower() not in ("", "0", "false", "no", "off")
        if self.kind is str:
            return str(value)
        if self.several:
            listed = value.strip(" ,;") if isinstance(value, str) else value
            return tuple(map(self._of_kind, self._numbers(listed))) if len(listed) else None
        if self.kind is int and re.fullmatch(_WHOLE, str(value)):
            return int(str(value).replace(",", ""))  # a float would round a long seed
        return self._of_kind(self._number(value))

    def read(self, value: Any) -> Any:
        """The checked value that `value` stands for."""
        value = self.parse(value)
        self.check(value)
        return value

    def write(self, value: Any) -> str:
        """Text that reads back as `value`."""
        return ",".join(map(self._written, value)) if self.several else self._written(value)

    def _written(self, item: Any) -> str:
        return str(item).removesuffix(".0") if self.kind is float else str(item)

    def _of_kind(self, number: float) -> float:
        return int(number) if self.kind is int and number.is_integer() else number

    def _number(self, value: Any) -> float:
        try:
            if isinstance(value, Real) and not isinstance(value, bool):
                return float(value)
            if isinstance(value, str):
                return self._typed(value.strip().replace("−", "-"))
        except (ValueError, ArithmeticError):
            pass
        shown = str(value).strip()[:40]
        said = f"can't be “{shown}”" if shown else "is missing"
        raise Nph2phError(f"{self.noun} {said}. Give a number, with a point for decimals.")

    def _typed(self, text: str) -> float:
        return float(text)

    def _numbers(self, value: Any) -> list[float]:
        """All the numbers in a text or in lists, in their order."""
        if isinstance(value, str):
            return [self._number(part) for part in self._parts(value)]
        if isinstance(value, Iterable) and getattr(value, "ndim", None) != 0:
            return [number for item in value for number in self._numbers(item)]
        return [self._number(value)]

    def _parts(self, text: str) -> list[str]:
        # Between semicolons a comma is a decimal mark, which must not split its number in two.
        text = re.sub(r"[][()]", " ", text).strip()
        return text.removesuffix(";").split(";") if ";" in text else re.split(r"\s*,\s*|\s+", text)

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
        wanted = "a whole number" if whole else "a number"
        raise Nph2phError(f"{self.noun} can't be {value}. Give {wanted} {span}.")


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
            elif (
                declared.several and declared.kind is str and all(isinstance(v, str) for v in value)
            ):
                yield from ((flag(name), item) for item in value)
            else:
                yield flag(name), declared.write(value)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")
