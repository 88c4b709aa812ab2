"""A figure as plain data: small enough to send to a worker, and comparable with the last one."""

import hashlib
import math
from dataclasses import astuple, dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from nph2ph_core.arrays import Array

# Okabe and Ito's colours. The arms also differ in line type.
ARM_COLOURS = ("#C45400", "#0072B2")
ARM_LINES = ("dashed", "solid")
INK, FIT, FAINT, NAMED = "#1a1a1a", "#A6327E", "#8c8c8c", "#00785A"
DOT = 2.6  # the size of an estimate on its interval
_GREYS = {ARM_COLOURS[0]: "#6e6e6e", ARM_COLOURS[1]: "#000000", FIT: "#808080", NAMED: INK}
WIDEST = math.log(100)  # hazard ratios beyond this run off a figure
MOST_POINTS = 2400


@dataclass(frozen=True, eq=False)
class Line:
    x: Array
    y: Array
    colour: str = INK
    style: str = "solid"
    size: float = 0.55
    label: str | None = None  # in the legend
    dot: float | None = None  # on an upright interval, the height of its estimate


@dataclass(frozen=True, eq=False)
class Band:
    x: Array
    low: Array
    high: Array
    colour: str
    alpha: float = 0.16
    label: str | None = None


@dataclass(frozen=True, eq=False)
class Marks:
    x: Array
    y: Array
    colour: str
    shape: str = "o"
    size: float = 1.6


@dataclass(frozen=True)
class Note:
    x: float
    y: float
    text: str
    align: str = "center"
    angle: float = 0
    size: float = 8.5
    valign: str = "center"  # of all its lines together
    bold: bool = False
    floats: bool = False  # to wherever the curves leave room, at the size that is drawn


@dataclass(frozen=True)
class Axis:
    title: str
    limits: tuple[float, float]
    breaks: tuple[float, ...]
    labels: tuple[str, ...]
    log: bool = False


@dataclass(frozen=True, eq=False)
class Chart:
    x: Axis
    y: Axis
    alt: str  # what the figure shows, for those who can't see it
    clock: Literal["time", "events"] | None = None
    lines: tuple[Line, ...] = ()
    bands: tuple[Band, ...] = ()
    marks: tuple[Marks, ...] = ()
    notes: tuple[Note, ...] = ()
    top: Axis | None = None  # real time, over an axis of transformed time
    at_risk: tuple[tuple[str, tuple[int, ...]], ...] = ()  # each arm, at the breaks of x
    footnote: str = ""
    arm_colours: tuple[str, str] = ARM_COLOURS  # of the numbers at risk

    @cached_property
    def digest(self) -> str:
        """Equal for charts that look the same."""
        sha = hashlib.sha256()
        pending: list[object] = [astuple(self)]
        while pending:
            part = pending.pop()
            if isinstance(part, tuple):
                pending += [len(part), *part]
            else:
                sha.update(part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode())
        return sha.hexdigest()[:20]

    @property
    def words(self) -> str:
        """All text that may hold a user's letters."""
        layers: list[Line | Band] = [*self.lines, *self.bands]
        titles = [axis.title for axis in (self.x, self.y, self.top) if axis]
        return "".join([*titles, *(x.label or "" for x in layers), *(n.text for n in self.notes)])

    def greyed(self) -> "Chart":
        def grey(layers: tuple[Any, ...]) -> tuple[Any, ...]:
            return tuple(replace(layer, colour=_grey(layer.colour)) for layer in layers)

        return replace(
            self,
            lines=grey(self.lines),
            bands=grey(self.bands),
            marks=grey(self.marks),
            arm_colours=(_grey(self.arm_colours[0]), _grey(self.arm_colours[1])),
        )

    def thinned(self, most: int = MOST_POINTS) -> "Chart":
        """Long curves keep the first, last, lowest and highest point of each narrow column."""

        def thin(layer: Line | Band | Marks) -> Any:
            names = ("low", "high") if isinstance(layer, Band) else ("y",)
            x = np.log(layer.x) if self.x.log else layer.x
            keep = _extremes(x, [getattr(layer, name) for name in names], most)
            return replace(layer, **{name: getattr(layer, name)[keep] for name in ("x", *names)})

        lines, bands, marks = (
            tuple(thin(layer) for layer in layers if len(layer.x))
            for layers in (self.lines, self.bands, self.marks)
        )
        return replace(self, lines=lines, bands=bands, marks=marks)


def _grey(colour: str) -> str:
    """The arms and the fit are about equally dark, so theirs are set apart by hand."""
    red, green, blue = bytes.fromhex(colour[1:])
    level = f"{round(0.3 * red + 0.59 * green + 0.11 * blue):02x}"
    return _GREYS.get(colour, "#" + level * 3)


def _extremes(x: Array, ys: list[Array], most: int) -> Array:
    if len(x) <= most:
        return np.arange(len(x))
    edges = np.unique(np.searchsorted(x, np.linspace(x[0], x[-1], most // 4)))
    spans = list(zip(edges, [*edges[1:], len(x)], strict=True))
    keep = [a + pick(y[a:b]) for a, b in spans for y in ys for pick in (np.argmin, np.argmax)]
    return np.unique([*keep, *edges, *(edges[1:] - 1), len(x) - 1])


def stepped(x: Array, y: Array, first: tuple[float, float], end: float) -> tuple[Array, Array]:
    """The corners of a right-continuous step function, from the point `first` to `end`."""
    corners = np.concatenate([[first[0]], np.repeat(x, 2), [end]])
    return corners, np.repeat(np.append(first[1], y), 2)


def rule(x: tuple[float, float], y: tuple[float, float], style: str = "solid") -> Line:
    return Line(np.array(x), np.array(y), FAINT, style, 0.35)


def tick(value: float) -> str:
    return np.format_float_positional(value + 0.0, 6, fractional=False, trim="-").replace("-", "−")


def linear_axis(
    title: str, low: float, high: float, headroom: float = 0.05, legroom: float = 0.05
) -> Axis:
    span = high - low if high - low > 1e-9 else 1.0  # a flat line, but for rounding
    low, high = low - legroom * span, high + headroom * span
    rough = (high - low) / 6
    step = next(s for m in (1, 2, 5, 10) if (s := m * 10 ** math.floor(math.log10(rough))) >= rough)
    breaks = tuple(i * step for i in range(math.ceil(low / step), math.floor(high / step) + 1))
    return Axis(title, (low, high), breaks, tuple(map(tick, breaks)))


def log_axis(title: str, low: float, high: float) -> Axis:
    low, high = low / 1.15, high * 1.15
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for mantissas in (
        (1, 1.25, 1.5, 2, 3, 4, 5, 6, 7, 8),
        (1, 1.5, 2, 3, 5, 7),
        (1, 2, 5),
        (1, 3),
        (1,),
    ):
        breaks = tuple(b for p in powers for m in mantissas if low <= (b := m * 10.0**p) <= high)
        if len(breaks) <= 7:
            break
    breaks = breaks[:: -(-len(breaks) // 7) or 1]
    return Axis(title, (low, high), breaks, tuple(map(tick, breaks)), log=True)
