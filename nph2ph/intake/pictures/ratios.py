"""A hazard ratio as it is typed or pasted from an article, with its interval or without."""

import re
from typing import Any

from nph2ph.intake.choices import quoted
from nph2ph_core.declaration import Option
from nph2ph_core.errors import Nph2phError
from nph2ph_core.trial import PublishedRatio

_NUMBER = r"\d*\.\d+|\d+"
_LEVEL = re.compile(rf"({_NUMBER})\s*%")
_P_VALUE = re.compile(rf"\bp(\W?value)?\s*[=<>≤]\s*({_NUMBER})(e-\d+)?", re.I)
_NEGATIVE = re.compile(r"(^|[(\[=:]\s*)[-−]\.?\d")


def ratio_in(text: str) -> PublishedRatio:
    """Such as 0.66, “0.66 (95% CI, 0.47 to 0.87)” or “HR 0·66, 95% CI 0·47–0·87; p=0·004”."""
    plain = re.sub(r"(?<=\d)[·∙•⋅](?=\d)", ".", text.strip())
    if not re.search(r"\.\d", plain):
        plain = re.sub(r"(\d+),(\d+)", r"\1.\2", plain)
    plain = _P_VALUE.sub(" ", plain)
    levels = [float(level) for level in _LEVEL.findall(plain)]
    # Digits in a word, as in PFS2, are no number.
    found = re.findall(rf"(?<![\w.])(?:{_NUMBER})(?!\w)", _LEVEL.sub(" ", plain.replace("to", " ")))
    numbers = [float(number) for number in found]
    said = f"The hazard ratio can't be {quoted(text.strip())}."
    usual = len(levels) <= (len(numbers) == 3) and all(50 <= level < 100 for level in levels)
    positive = all(0 < number < 1e9 for number in numbers) and not _NEGATIVE.search(plain)
    if len(numbers) not in (1, 3) or not (usual and positive):
        raise Nph2phError(
            f"{said} Give a number above 0, alone or with its interval, such as "
            "0.66 (95% CI 0.47 to 0.87)."
        )
    value, *limits = numbers
    if not limits:
        return PublishedRatio(value)
    low, high = limits
    if not (low <= value <= high and low < high):
        raise Nph2phError(f"{said} It must lie in its interval. Check it against the article.")
    return PublishedRatio(value, low, high, levels[0] if levels else None)


class RatioOption(Option):
    """A number, or a `PublishedRatio` if its interval is given too."""

    def parse(self, value: Any) -> Any:
        try:
            return value if isinstance(value, PublishedRatio) else super().parse(value)
        except Nph2phError:
            if not isinstance(value, str):
                raise
        ratio = ratio_in(value)
        return ratio if ratio.high else ratio.value

    def check(self, value: Any) -> None:
        super().check(value.value if isinstance(value, PublishedRatio) else value)

    def write(self, value: Any) -> str:
        if not isinstance(value, PublishedRatio):
            return super().write(value)
        level = f"{value.level:g}% CI " if value.level else ""
        limits = f" ({level}{value.low:g} to {value.high:g})" if value.high else ""
        return f"{value.value:g}{limits}"
