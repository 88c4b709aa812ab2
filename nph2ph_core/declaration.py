"""Options are declared once, as fields of a frozen dataclass.

Their checks, flags, page parsers and the command that repeats an analysis all derive from that.
"""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from numbers import Integral, Real
from typing import Any, Literal, TypeVar

from .errors import Nph2phError
from .messages import flag as flag

T = TypeVar("T")
_WHOLE = r"\s*(\d{1,100}|[1-9]\d{0,2}(,\d{3}){1,30})\s*"
_YES = ("1", "true", "t", "yes", "y", "on")
_NO = ("0", "false", "f", "no", "n", "off", "")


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
    holds: Literal["column", "time"] | None = (
        None  # a column's name, or a time on the trial's clock
    )

    of: tuple[str, ...] = ()  # the options whose values this one belongs to

    def parse(self, value: Any) -> Any:
        """What a text, a number or a list stands for. A subclass adds a notation of its own."""
        if self.kind is bool:
            return self._switch(value)
        if self.kind is str and self.several:
            return tuple(map(self._text, value if is_list(value) else [value]))
        if self.kind is str:
            return self._text(value)
        if self.several:
            listed = value.strip(" ,;") if isinstance(value, str) else value
            numbers = self._numbers(listed) if is_given(listed) else []
            return tuple(map(self._of_kind, numbers)) or None
        if self.kind is int and re.fullmatch(_WHOLE, str(0 if value is False else value)):
            return int(str(value or 0).replace(",", ""))  # a float would round a long seed
        return self._of_kind(self._number(value))

    def read(self, value: Any) -> Any:
        """The checked value that `value` stands for, or None for an empty list of numbers."""
        value = self.parse(value.item() if getattr(value, "ndim", None) == 0 else value)
        if value is not None:
            self.check(value)
        return value

    def write(self, value: Any) -> str:
        """Text that reads back as `value`."""
        return ",".join(map(self._written, value)) if self.several else self._written(value)

    def _written(self, item: Any) -> str:
        return str(item).removesuffix(".0") if self.kind is float else str(item)

    def _switch(self, value: Any) -> bool:
        if isinstance(value, Real) and math.isfinite(value):
            return bool(value)
        if (word := str(value).strip().lower()) not in (*_YES, *_NO):
            raise Nph2phError(f"{self.noun} can't be “{word[:40]}”. Give True or False, yes or no.")
        return word in _YES

    def _text(self, value: Any) -> str:
        if is_list(value):
            raise Nph2phError(f"{self.noun} can't be “{str(value)[:40]}”. Give one, not a list.")
        return str(value)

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
        if is_list(value):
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
        shown = str(value).removesuffix(".0") if not whole else value
        raise Nph2phError(f"{self.noun} can't be {shown}. Give {wanted} {span}.")


def is_list(value: Any) -> bool:
    """A list, an array or anything else with items. A text is one thing."""
    plural = isinstance(value, Iterable) and not isinstance(value, str | bytes)
    return plural and getattr(value, "ndim", None) != 0


def is_given(value: Any) -> bool:
    return value is not None and not (isinstance(value, str) and not value.strip())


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
        """Reads those of a function's keywords that are its own. None stands for the default."""
        values = {}
        for name, declared in cls.options().items():  # type: ignore[attr-defined]
            given = keywords.get(name)
            # An empty text says something, such as that there is no such column.
            if is_given(given) or (
                given is not None and declared.kind is str and not declared.choices
            ):
                if declared.noun == Option.noun:
                    declared = replace(declared, noun=f"The value of {name}")
                if (value := declared.read(given)) is not None:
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
