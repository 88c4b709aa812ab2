"""Users' text in figures: fonts that have its letters, no mathematics, and a length that fits."""

import warnings
from collections.abc import Sequence
from functools import cache, lru_cache

from matplotlib import font_manager
from matplotlib.font_manager import FontProperties
from matplotlib.ft2font import FT2Font
from matplotlib.textpath import text_to_path

from .wrapping import wrapped_apart

_PREFERRED = ("Arial", "Helvetica", "Liberation Sans")
_BUNDLED = "DejaVu Sans"  # comes with matplotlib


@cache
def _base_families() -> tuple[str, ...]:
    installed = font_manager.fontManager.get_font_names()
    return (*[name for name in _PREFERRED if name in installed][:1], _BUNDLED)


@lru_cache(maxsize=4096)
def _family_with(character: str) -> str | None:
    if font_manager.get_font(font_manager.findfont(_BUNDLED)).get_char_index(ord(character)):
        return _BUNDLED
    for path in _system_fonts():
        try:
            font = FT2Font(path)
            if font.scalable and font.get_char_index(ord(character)):
                if font.family_name not in font_manager.fontManager.get_font_names():
                    font_manager.fontManager.addfont(path)
                return font.family_name
        except (OSError, RuntimeError, NotImplementedError):
            continue  # a font that FreeType can't draw with
    return None


@cache
def _system_fonts() -> list[str]:
    paths = (path for path in font_manager.findSystemFonts() if "emoji" not in path.lower())
    return sorted(paths, key=lambda path: ("Bold" in path, "Sans" not in path, path))


def families_for(text: str) -> list[str]:
    extra = (_family_with(character) for character in sorted(set(text)) if not character.isascii())
    return list(dict.fromkeys([*_base_families(), *filter(None, extra), "sans-serif"]))


def has_every_letter(text: str) -> bool:
    return all(character.isascii() or _family_with(character) for character in text)


def spelt(text: str, any_glyph: bool) -> str:
    """A letter that no installed font has becomes its code point, as in R, and not an empty box.

    With `any_glyph` the viewer supplies the fonts.
    """
    if any_glyph:
        return text
    return "".join(c if c.isascii() or _family_with(c) else f"<U+{ord(c):04X}>" for c in text)


def literals(
    labels: Sequence[str], points: float, size: float, any_glyph: bool, most: int = 2
) -> list[str]:
    """Each as matplotlib must get it, in `most` lines of a width of `points`."""
    texts = [spelt(label, any_glyph) for label in labels]
    rows = wrapped_apart(texts, points, lambda words: width(words, size), most)
    return ["\n".join(lines).replace("$", r"\$") for lines in rows]


def literal(text: str, points: float, size: float, any_glyph: bool) -> str:
    """On one line."""
    return literals([text], points, size, any_glyph, most=1)[0]


@lru_cache(maxsize=4096)
def width(text: str, size: float) -> float:
    """In points."""
    font = FontProperties(family=families_for(text), size=size)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        return float(text_to_path.get_text_width_height_descent(text, font, ismath=False)[0])
