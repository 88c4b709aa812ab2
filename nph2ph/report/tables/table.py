"""What a table is: its numbers with every digit, how each column is written, its note and place."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import numpy as np
import pandas as pd

from nph2ph.figures import formats
from nph2ph.report.words.phrases import short_limits
from nph2ph_core.cox import Effect

Row = dict[str, Any]  # a key that starts with _ is for print alone, and in no file
Column = tuple[str, Callable[..., str], *tuple[str, ...]]  # its heading, a writer, and its keys
ROLES = ("control", "treated")


class Place(Enum):
    ANSWER = auto()  # under the answer's sentences
    ARMS = auto()  # in every summary
    OVER_TIME = auto()  # the page's "Before and after"
    STANDARD = auto()
    WHY = auto()  # covariates, subgroups and competing events
    MODELS = auto()  # the report's appendix
    PLAN = auto()
    FILES = auto()  # too long to print


@dataclass(frozen=True)
class TextTable:
    """A table as it is printed."""

    title: str
    question: str  # one line on what the table is for
    header: tuple[str, ...]
    rows: list[tuple[str, ...]]
    note: str = ""


@dataclass(frozen=True)
class Table:
    name: str  # of its DataFrame, sheet and CSV file; tables of one name are stacked
    place: Place
    title: str
    question: str
    rows: list[Row] | Callable[[], pd.DataFrame]  # a function, if few readers want so many
    columns: Sequence[Column] = ()
    note: str = ""
    printed: list[Row] | None = None  # the rows in print, where those aren't `rows`
    asked: bool = False  # for by the user, so that even the short summary has it
    csv: bool = False  # it has a file of its own

    def frame(self, dtype: type | None = None) -> pd.DataFrame:
        """With `object`, whole numbers stay whole beside missing ones."""
        if callable(self.rows):
            return self.rows()
        return pd.DataFrame(
            [{k: v for k, v in row.items() if k[0] != "_"} for row in self.rows], dtype=dtype
        )

    @property
    def printed_rows(self) -> list[Row]:
        return (
            self.printed if self.printed is not None or callable(self.rows) else self.rows
        ) or []

    def text(self) -> TextTable:
        cells = [
            tuple(
                write(*(row[key] for key in keys)) if row.keys() >= set(keys) else ""
                for _, write, *keys in self.columns
            )
            for row in self.printed_rows
        ]
        header = tuple(column[0] for column in self.columns)
        return TextTable(self.title, self.question, header, cells, self.note)


def exp(*logs: float) -> list[float]:
    with np.errstate(over="ignore"):  # as of a line in tiny units
        return list(np.exp(logs).tolist())


def log(ratio: float) -> float:
    return math.log(ratio) if ratio else -math.inf


def effect_row(effect: Effect, ties: str) -> Row:
    beta = effect.beta if effect.estimable else np.nan
    ratio, low, high = exp(beta, effect.low, effect.high)
    numbers = {"beta": beta, "se": effect.se, "hazard_ratio": ratio, "low": low, "high": high}
    return numbers | {"p": effect.p if effect.estimable else np.nan, "ties": ties}


def by_arm(name: str, values: Sequence[object]) -> Row:
    return {f"{role}_{name}": value for role, value in zip(ROLES, values, strict=True)}


def counts(*numbers: int) -> str:
    return " and ".join(f"{number:,}" for number in numbers)


def both_arms(heading: str, name: str) -> Column:
    return heading, counts, f"control_{name}", f"treated_{name}"


def digits(count: int) -> Callable[[float], str]:
    return lambda value: formats.fixed(value, count)


def limits(write: Callable[[float], str]) -> Callable[[float, float], str]:
    return lambda *pair: formats.interval(pair, write)


def ratio(value: float) -> str:
    return "not estimable" if math.isnan(value) else formats.hazard_ratio(log(value))


def ratio_and_limits(value: float, low: float, high: float) -> str:
    if math.isnan(value):
        return "not estimable"
    return f"{formats.short_ratio(log(value))} ({short_limits((log(low), log(high)))})"


RATIO: tuple[Column, ...] = (
    ("Hazard ratio", ratio, "hazard_ratio"),
    ("95% interval", limits(ratio), "low", "high"),
)
WALD: Column = ("Wald p", formats.p_value, "p")
