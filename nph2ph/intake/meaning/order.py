"""The order in which a column's levels are shown. The first is a covariate's usual reference."""

import math
import re
from collections.abc import Callable

from nph2ph.intake.cells import key_of
from nph2ph.intake.choices import ALPHABET
from nph2ph.intake.table import Column

from .status import NO, YES

Key = list[tuple[str, float, int]]
# Where a bound stands among the levels that begin at the same number.
_SIDES = {
    **dict.fromkeys(("<", "under", "below", "less than", "fewer than"), -2),
    **dict.fromkeys(("<=", "=<", "≤", "⩽", "up to", "at most"), -1),
    **dict.fromkeys((">=", "=>", "≥", "⩾", "at least"), 1),
    **dict.fromkeys((">", "over", "above", "more than", "greater than"), 2),
}
_BOUND = "|".join(rf"\b{side}" if side[0].isalpha() else side for side in _SIDES)
_NUMBER = re.compile(
    rf"(?:({_BOUND}) ?)?((?:(?<![\w%] )(?<![\w%])-)?(?:\d*\.\d+|\d+)(?:e[+-]\d+)?|^-inf\b)"
)


def natural(text: str) -> Key:
    """By the alphabet, but numbers by their size: "<1%", "1-49%", ">=50%", and "T2" before "T10"."""
    text = key_of(text).replace("−", "-")
    if text.startswith(("(", "[")):  # an interval, whose comma parts two numbers
        text = text[1:]
    else:
        text = re.sub(r"(?<=\d),(?=\d)", ".", re.sub(r"(?<=\d)(?<!\b0),(?=\d{3}\b)", "", text))
    *parts, rest = _NUMBER.split(text)
    numbers = zip(parts[::3], parts[1::3], parts[2::3], strict=True)
    key = [(words.strip(), float(number), _SIDES.get(side, 0)) for words, side, number in numbers]
    return [*key, (rest.strip(), -math.inf, 0)]


def sorter(column: Column, level_order: str | None) -> Callable[[str], tuple[float, Key, str]]:
    """The key that sorts the names of the column's levels."""
    if level_order == ALPHABET:
        return lambda text: (0, [], key_of(text))
    places = {key_of(text): place for place, text in enumerate(_own_order(column))}
    return lambda text: (places.get(key_of(text), math.inf), natural(text), key_of(text))


def _own_order(column: Column) -> list[str]:
    """A factor's, or that of the numbers behind value labels."""
    labels = column.value_labels
    if not labels or not all(re.fullmatch(r"-?\d+(\.\d+)?", code) for code in labels):
        return list(column.order)
    levels = column.levels
    present = sorted(levels.present(), key=lambda level: natural(levels.codes[level]))
    texts = [levels.texts[level] for level in present]
    is_yes_first = len(texts) > 1 and key_of(texts[0]) in YES and key_of(texts[1]) in NO
    # A questionnaire's 1 = yes and 2 = no ranks nothing.
    return [texts[1], texts[0], *texts[2:]] if is_yes_first and texts[0].isalpha() else texts
