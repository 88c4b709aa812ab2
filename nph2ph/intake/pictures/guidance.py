"""What a user can say about a figure."""

import math
from dataclasses import dataclass, field
from typing import Any

from nph2ph.intake.cells import text_of
from nph2ph.intake.choices import quoted
from nph2ph_core.declaration import Declared, option
from nph2ph_core.errors import Nph2phError
from nph2ph_core.messages import Message, remedy
from nph2ph_core.trial import PublishedRatio

from .geometry import Axis, Box
from .ratios import RatioOption

_RATIO = RatioOption(
    float,
    "the article's, treated over control, to check against; its interval may follow",
    "The hazard ratio",
    metavar="X",
    above_low=True,
)


def _for_each_arm(help: str, metavar: str) -> Any:
    return option((), str, help, metavar=f"ARM={metavar}", several=True)


def _axis(help: str) -> Any:
    return option(None, str, help, metavar="PIXEL:VALUE,PIXEL:VALUE")


@dataclass(frozen=True)
class Guidance(Declared):
    """Places count from the top left: an image's pixels, or a drawn page's points of 1/72 inch."""

    figure: int | None = option(
        None, int, "one of the figures that the question lists", "The figure", metavar="N", low=1
    )
    page: int | None = option(None, int, "of a PDF, from 1", "The page", metavar="N", low=1)
    region: str | None = option(
        None, str, "the part of the page that has the figure", metavar="LEFT,TOP,RIGHT,BOTTOM"
    )
    turn: int | None = option(
        None, int, "clockwise, for a sideways page or image", "The turn", metavar="DEGREES"
    )
    x_axis: str | None = _axis("two ticks of the time axis, with their values as printed")
    y_axis: str | None = _axis("two ticks of the vertical axis")
    percent: bool = option(False, bool, "the values are percentages, though none is above 1")
    cumulative_hazard: bool = option(False, bool, "the vertical axis is of cumulative hazard")
    curve: tuple[str, ...] = _for_each_arm("a pixel on or near that arm's curve", "X,Y")
    add: tuple[str, ...] = _for_each_arm("a point that the curve must pass", "X,Y")
    erase: tuple[str, ...] = _for_each_arm("a box that the curve isn't in", "X,Y,X,Y")
    patients: tuple[str, ...] = _for_each_arm("the arm's size, if no table is printed", "N")
    events: tuple[str, ...] = _for_each_arm("the total that the article states", "N")
    hazard_ratio: float | PublishedRatio | None = field(default=None, metadata={"option": _RATIO})
    control: str | None = option(None, str, "the control arm", metavar="ARM")
    treated: str | None = option(None, str, "the treated arm, if there are more", metavar="ARM")
    unit: str | None = option(None, str, "of time")

    @property
    def box(self) -> Box | None:
        return Box.around(*self._numbers("region", self.region, 4)) if self.region else None

    @property
    def quarters(self) -> int:
        """Of a turn. Places count on the turned page."""
        if (self.turn or 0) not in (0, 90, 180, 270):
            raise Nph2phError(
                Message(remedy("turn"), f" can't be {self.turn}. Give 90, 180 or 270 degrees.")
            )
        return (self.turn or 0) // 90

    def axis(self, name: str) -> Axis | None:
        text = getattr(self, name)
        if not text:
            return None
        first, low, second, high = self._numbers(name, text.replace(":", ",").replace("%", ""), 4)
        if abs(first - second) < 5 or low == high:
            raise Nph2phError(
                f"The two ticks of the {name[0]} axis are at one place, or have one value. "
                "Choose two ticks that are far apart."
            )
        axis = Axis.through((first, second), (low, high))
        if (axis.slope > 0) != (name == "x_axis"):
            way = "to the right" if name == "x_axis" else "upwards, and pixels count from the top"
            raise Nph2phError(f"The {name[0]} axis must rise {way}. Check its two values.")
        return axis

    def by_arm(self, name: str, count: int) -> list[tuple[str, list[float]]]:
        """The arm and the numbers of each ARM=... entry."""
        entries = []
        for text in getattr(self, name):
            arm, _, numbers = text.rpartition("=")
            entries.append((text_of(arm), self._numbers(name, numbers if arm else "", count, text)))
        return entries

    def counts(self, name: str) -> dict[str, int]:
        counts = {arm: number for arm, (number,) in self.by_arm(name, 1)}
        for arm, number in counts.items():
            if number < 0 or number % 1:
                raise Nph2phError(f"{quoted(arm)} can't have {number:g} {name}. Give a count.")
        return {arm: int(number) for arm, number in counts.items()}

    def _numbers(self, name: str, text: str, count: int, whole: str = "") -> list[float]:
        try:
            numbers = [float(part) for part in text.split(",")]
        except ValueError:
            numbers = []
        if len(numbers) != count or not all(math.isfinite(n) and abs(n) < 1e9 for n in numbers):
            given = quoted(whole or str(getattr(self, name)))
            raise Nph2phError(
                Message(
                    remedy(name),
                    f" can't be {given}. Write it as {self.options()[name].metavar}.",
                    on_page=[f"{given} can't be used. Type the number as it is printed."],
                )
            )
        return numbers
