"""What every forest plot is made of: rows of text, rules, and estimates along a scale."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from nph2ph_core.cox import Effect

from . import formats, svg
from .chart import INK, Axis, Band, Line, Note, rule
from .layouts import Sheet, Target

LINE, ROW, GAP = 14, 19, 12  # pixels
WIDER = 1.16  # than Arial, are bold letters and the font that stands in for it


@dataclass(frozen=True)
class Scale:
    """From `low` to `high`, over `width` pixels."""

    width: float
    low: float
    high: float
    ticks: tuple[tuple[float, str], ...]

    def at(self, start: float, value: float) -> float:
        return start + self.width * min(max((value - self.low) / (self.high - self.low), 0), 1)


def written(
    effect: Effect, write: Callable[[float], str] = formats.short_ratio, to: str = "–"
) -> str:
    if not effect.estimable:
        return "Not estimable"
    value, low, high = map(write, (effect.beta, effect.low, effect.high))
    return f"{value} ({low}{to}{high})" if has_interval(effect) else value


def has_interval(effect: Effect) -> bool:
    return not (math.isnan(effect.low) or math.isnan(effect.high))


def widest(texts: Iterable[str]) -> float:
    return WIDER * max(map(svg.width, texts))


class SheetWriter:
    """Writes from the top down. `y` is the top of the next row, and falls below 0."""

    def __init__(self, width: float) -> None:
        self.width, self.y = width, -1.0
        self._lines: list[Line] = []
        self._bands: list[Band] = []
        self._notes: list[Note] = []

    def advance(self, lines: int = 1) -> float:
        """The middle of a new row."""
        height = ROW + LINE * (max(lines, 1) - 1)
        self.y -= height
        return self.y + height / 2

    def write(self, x: float, y: float, text: str, align: str = "left", bold: bool = False) -> None:
        self._notes.append(Note(x, y, text, align, bold=bold))

    def stack(
        self, x: float, y: float, lines: Sequence[str], align: str = "left", bold: bool = False
    ) -> None:
        for number, line in enumerate(lines):
            self.write(x, y + LINE * ((len(lines) - 1) / 2 - number), line, align, bold)

    def stroke(self, x: list[float], y: list[float], size: float) -> None:
        self._lines.append(Line(np.array(x), np.array(y), size=size))

    def rule(self, left: float, right: float, size: float = 0.4) -> None:
        self.stroke([left, right], [self.y, self.y], size)

    def shape(self, x: list[float], y: float, half_heights: list[float]) -> None:
        half = np.array(half_heights)
        self._bands.append(Band(np.array(x), y - half, y + half, INK, 1))

    def interval(
        self, scale: Scale, start: float, y: float, limits: tuple[float, float], size: float = 0.5
    ) -> None:
        """With an arrow at an end that runs off the scale."""
        low, high = (scale.at(start, limit) for limit in limits)
        if limits[0] < scale.low:
            self.shape([low, low + 6], y, [0, 2.5 + size])
            low = min(low + 5, high)  # or the line would blunt the tip
        if limits[1] > scale.high:
            self.shape([high, high - 6], y, [0, 2.5 + size])
            high = max(high - 5, low)
        self.stroke([low, high], [y, y], size)

    def estimate(
        self, scale: Scale, start: float, y: float, effect: Effect, half: float, diamond: bool
    ) -> None:
        """A diamond where it fits, or else a square of side 2·`half` on its interval."""
        at, low, high = (scale.at(start, v) for v in (effect.beta, effect.low, effect.high))
        seen = scale.low <= effect.beta <= scale.high
        if not has_interval(effect):
            if seen:  # a tick, since any width would read as an interval
                self.stroke([at, at], [y - 5.5, y + 5.5], 0.9)
        elif diamond and scale.low <= effect.low and effect.high <= scale.high:
            self.shape([low, at, high], y, [0, 5.5, 0])
        else:
            self.interval(scale, start, y, (effect.low, effect.high))
            if seen:
                self.shape([at - half, at + half], y, [half, half])

    def axes(self, scale: Scale, starts: Iterable[float], top: float) -> None:
        """One under each block, with its line of no effect up to `top`."""
        self.y -= 4
        for start in starts:
            self.rule(start, start + scale.width)
            middle = scale.at(start, 0)
            self._lines.insert(0, rule((middle, middle), (self.y, top)))
            for value, label in scale.ticks:
                x = scale.at(start, value)
                self.stroke([x, x], [self.y, self.y - 4], 0.4)
                self.write(x, self.y - 12, label, "center")
        self.y -= 26

    def footnote(self, text: str) -> None:
        for line in svg.wrapped_prose(text, self.width / WIDER):
            self.write(0, self.y - LINE / 2, line)
            self.y -= LINE

    def sheet(self, alt: str, targets: Sequence[Target] = ()) -> Sheet:
        return Sheet(
            Axis("", (0, math.ceil(self.width)), (), ()),
            Axis("", (self.y - 2, 0), (), ()),
            alt,
            lines=tuple(self._lines),
            bands=tuple(self._bands),
            notes=tuple(self._notes),
            targets=tuple(targets),
        )
