"""The options of a plan that have a notation of their own, such as 5%, 2:1 or 3:1,12:4."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from ..declaration import Option
from ..errors import Nph2phError

MOST_ITEMS = 100  # periods of the hazards, or stretches of accrual
MOST_LOOKS = 9
PER_YEAR = {"hours": 8766, "days": 365.25, "weeks": 365.25 / 7, "months": 12, "years": 1}
_THOUSANDS = re.compile(r"(?<![\d.])([1-9]\d{0,2}),(?=(\d{3})(?![\d.%]))")


@dataclass(frozen=True)
class Share(Option):
    """0.9, or 90%."""

    def check(self, value: Any) -> None:
        if not self.low <= value <= self.high:
            raise Nph2phError(
                f"{self.noun} can't be {value:g}. Give {self.low:g} to {self.high:g}, or "
                f"{100 * self.low:g}% to {100 * self.high:g}% with the sign."
            )

    def _typed(self, text: str) -> float:
        return round(float(text[:-1]) / 100, 15) if text.endswith("%") else float(text)


@dataclass(frozen=True)
class Yearly:
    """The patients in 100 who are lost in a year."""

    percent: float

    def hazard(self, unit: str) -> float:
        return -math.log1p(-self.percent / 100) / PER_YEAR[unit]


@dataclass(frozen=True)
class Loss(Option):
    """A hazard, or 5% for so many a year."""

    def parse(self, value: Any) -> Any:
        yearly = isinstance(value, str) and re.fullmatch(
            r"(.*)%( ?(a|per|/) ?year)?", value.strip()
        )
        if not yearly:
            return super().parse(value)
        if not 0 <= (percent := self._number(yearly[1])) < 100:
            raise Nph2phError(f"{self.noun} can't be {percent:g}% a year. Give 0% to under 100%.")
        return Yearly(percent) if percent else 0.0

    def check(self, value: Any) -> None:
        if not isinstance(value, Yearly):
            super().check(value)

    def write(self, value: Any) -> str:
        return f"{value.percent:.15g}%" if isinstance(value, Yearly) else super().write(value)


@dataclass(frozen=True)
class Ratio(Option):
    """2, or 2:1."""

    def _typed(self, text: str) -> float:
        top, colon, bottom = text.partition(":")
        return float(top) / float(bottom) if colon else float(top)


@dataclass(frozen=True)
class Numbers(Option):
    """A number for each period."""

    def parse(self, value: Any) -> Any:
        numbers = self._numbers(value)
        if not 1 <= len(numbers) <= MOST_ITEMS:
            raise Nph2phError(f"There are {len(numbers)} periods. Give 1 to {MOST_ITEMS}.")
        return tuple(numbers)


@dataclass(frozen=True)
class Pairs(Option):
    """Pairs of length and relative rate, or one plain length."""

    def write(self, value: Any) -> str:
        pairs = [[str(number).removesuffix(".0") for number in pair] for pair in value]
        return pairs[0][0] if len(pairs) == 1 else ",".join(map(":".join, pairs))

    def check(self, value: Any) -> None:
        for length, rate in value:
            Option(float, "", "A length of accrual", above_low=True, high=self.high).check(length)
            Option(float, "", "A rate of accrual", high=self.high).check(rate)
        if not value[0][1]:
            raise Nph2phError(
                "The first rate of accrual is 0, but time counts from the first entry. "
                "Start with a rate above 0."
            )

    def _parts(self, text: str) -> list[str]:
        parts = re.split(r"\s*[,;:]\s*|\s+", re.sub(r"[][()]", " ", text).strip().removesuffix(";"))
        # "6,12" might be two lengths, so a pair needs its colon or its brackets.
        pairs = text.count(":") or len(re.findall(r"[\[(][^][()]*[])]", text))
        if len(parts) != 2 * pairs and (len(parts) > 1 or ":" in text):
            raise self._unpaired()
        return parts

    def parse(self, value: Any) -> Any:
        if isinstance(value, list) and all(isinstance(part, str) for part in value):
            value = ",".join(value)  # a repeated flag
        numbers = self._numbers(value)
        if len(numbers) == 1:
            numbers.append(1.0)
        rows = value if isinstance(value, list | tuple) else ()
        ragged = len(numbers) > 2 and any(isinstance(r, list | tuple) and len(r) != 2 for r in rows)
        if ragged or len(numbers) % 2 or not 1 <= len(numbers) // 2 <= MOST_ITEMS:
            raise self._unpaired()
        return tuple(zip(numbers[::2], numbers[1::2], strict=True))

    def _unpaired(self) -> Nph2phError:
        return Nph2phError(
            f"The accrual isn't understood. Give its length, such as 12, or up to {MOST_ITEMS} pairs "
            "of length and relative rate, such as 3:1, 3:2, 12:4."
        )


@dataclass(frozen=True)
class EachLook(Option):
    """A list with an item for each interim look. A subclass reads and writes one item."""

    def _item(self, item: Any) -> Any:
        return self._number(item)

    def check(self, value: Any) -> None:
        super().check([item for item in value if isinstance(item, float)])

    def parse(self, value: Any) -> Any:
        if isinstance(value, str):
            value = self._parts(re.sub(r"\s+%", "%", value))
        items = tuple(map(self._item, value if isinstance(value, Iterable) else [value]))
        if len(items) > MOST_LOOKS:
            raise Nph2phError(f"There are {len(items)} interim looks. Give {MOST_LOOKS} at most.")
        return items


@dataclass(frozen=True)
class Looks(EachLook):
    """Numbers, or shares of the final events, which stay as text such as "50%"."""

    final: float = 0  # the events or the duration that the looks come before

    def _parts(self, text: str) -> list[str]:
        """1,500 is one look if that fits the design, and otherwise two. 10,000 can only be one."""

        def joined(is_one: Callable[[str, str], bool]) -> list[str]:
            kept = _THOUSANDS.sub(lambda m: m[1] if is_one(m[1], m[2]) else m[0], text)
            return Option._parts(self, kept)

        parts = joined(lambda a, b: b[0] == "0" or int(a + b) < self.final)
        counts = [int(part) for part in parts if part.strip().isdecimal()]
        return parts if counts == sorted(counts) else joined(lambda _, b: b[0] == "0")

    def write(self, value: Any) -> str:
        text = super().write(value)
        return text if not value or self.parse(text) == tuple(value) else text.replace(",", ";")

    def _item(self, item: Any) -> Any:
        if not (isinstance(item, str) and item.strip().endswith("%")):
            return self._number(item)
        if not 0 < (percent := self._number(item.strip()[:-1])) < 100:
            raise Nph2phError(
                f"{self.noun} can't be at {percent:g}%. Give above 0% and under 100%."
            )
        return f"{percent:.15g}%"


@dataclass(frozen=True)
class Switches(EachLook):
    def _written(self, item: Any) -> str:
        return "yes" if item else "no"

    def _item(self, item: Any) -> Any:
        word = str(item).strip().lower()
        if word not in ("yes", "true", "on", "1", "no", "false", "off", "0"):
            raise Nph2phError(
                f"{self.noun} can't be “{word[:40]}”. Give yes or no, once or for each look."
            )
        return word in ("yes", "true", "on", "1")


@dataclass(frozen=True)
class Thresholds(EachLook):
    """A number, or none."""

    def _written(self, item: Any) -> str:
        return "none" if item is None else super()._written(item)

    def _item(self, item: Any) -> Any:
        absent = str(item).strip().lower() in ("none", "null", "no", "-", "")
        return None if absent else self._number(item)


@dataclass(frozen=True)
class NameOrNumber(Option):
    names: tuple[str, ...] = ()

    def check(self, value: Any) -> None:
        if value not in self.names:
            super().check(value)

    def parse(self, value: Any) -> Any:
        word = re.sub(r"['’]", "", str(value).strip().lower()).replace(" ", "-")
        if word in self.names:
            return word
        try:
            return self._number(value)
        except Nph2phError:
            listed = ", ".join(self.names)
            raise Nph2phError(
                f"{self.noun} can't be “{word[:40]}”. Use {listed} or a number."
            ) from None
