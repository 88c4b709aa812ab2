"""The few SVG elements that a chart on a screen needs, and the width of their text."""

import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache
from html import escape

import numpy as np

from nph2ph_core.arrays import Array

from . import wrapping
from .chart import INK, Line

FONT = 12  # pixels
FAMILY = "Arial, Helvetica, 'Liberation Sans', sans-serif"
PIXELS = 2.2  # for one unit of a chart's sizes
_DASHES = {"dashed": (3.7, 1.8), "dotted": (1, 2), "dashdot": (5, 1.6, 1, 1.6)}
_FAR = 1e5  # browsers mishandle coordinates far beyond the picture
# Arial's widths, in ems. Other lower-case letters and digits have 0.56.
_WIDTHS = {
    **dict.fromkeys("ijl'|", 0.23),
    **dict.fromkeys(" .,:;!/\\ftI", 0.28),
    **dict.fromkeys("r-()", 0.34),
    **dict.fromkeys("cksvxyz", 0.5),
    **dict.fromkeys("mwMW%@…", 0.9),
}


@lru_cache(4096)  # a forest measures each cell several times
def width(words: str) -> float:
    """In pixels, near enough to keep texts apart."""

    def ems(letter: str) -> float:
        if unicodedata.east_asian_width(letter) in "WF":
            return 1
        return _WIDTHS.get(letter, 0.72 if letter.isupper() else 0.57)

    return FONT * sum(map(ems, words))


def widest(words: str) -> float:
    """Where the font that stands in for Arial is wider. Users' names are fitted to this."""
    return 1.12 * width(words)


def shortened(words: str, room: float) -> str:
    return "".join(wrapped(words, room, most=1))


def wrapped(words: str, room: float, most: int = 2) -> list[str]:
    return wrapping.wrapped(words, room, width, most)


def wrapped_prose(words: str, room: float) -> list[str]:
    """In as many lines as it takes."""
    return wrapping.lines_of(words, room, width, len(words), phrases=False)


def wrapped_apart(labels: Sequence[str], room: float, most: int = 3) -> list[list[str]]:
    return wrapping.wrapped_apart(labels, room, widest, most)


def text(
    x: float,
    y: float,
    words: str,
    align: str = "center",
    angle: float = 0,
    colour: str = INK,
    bold: bool = False,
) -> str:
    """`y` is the middle of the letters. The angle runs anticlockwise."""
    anchor = {"left": "start", "center": "middle", "right": "end"}[align]
    more = f' transform="rotate({-angle:g} {x:.1f} {y:.1f})"' if angle else ""
    more += ' font-weight="bold"' if bold else ""
    return (
        f'<text x="{x:.1f}" y="{y + 0.35 * FONT:.1f}" text-anchor="{anchor}" fill="{colour}"{more}>'
        f"{escape(words)}</text>"
    )


def points(x: Array, y: Array) -> list[str]:
    """Those that are finite, without the repeats that rounding leaves."""
    both = np.column_stack([x, y])
    both = np.clip(both[np.isfinite(both).all(axis=1)], -_FAR, _FAR).round(1)
    both = both[np.diff(both, axis=0, prepend=np.nan).any(axis=1)]
    return [f"{a:g},{b:g}" for a, b in both.tolist()]


def stroke(path: str, colour: str = INK, pixels: float = 1, more: str = "") -> str:
    return f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="{pixels:.2g}"{more}/>'


def line(corners: list[str], like: Line) -> str:
    pixels = PIXELS * like.size
    dashes = " ".join(f"{length * max(pixels, 1):.2g}" for length in _DASHES.get(like.style, ()))
    more = f' stroke-dasharray="{dashes}"' if dashes else ""
    return stroke("M" + " ".join(corners), like.colour, pixels, more) if corners else ""


def area(corners: list[str], colour: str, alpha: float) -> str:
    return f'<polygon points="{" ".join(corners)}" fill="{colour}" fill-opacity="{alpha:g}"/>'


def group(kind: str, parts: Iterable[str]) -> str:
    return f'<g class="{kind}">{"".join(parts)}</g>'
