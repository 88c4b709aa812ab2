"""Labels in the room that they have: wrapped first, then cut, and never cut to the same text."""

import re
from collections.abc import Callable, Sequence

Width = Callable[[str], float]
_LONGEST = 600  # letters; measuring a longer text is slow
_FEWEST = 4


def wrapped(words: str, room: float, width: Width, most: int = 2) -> list[str]:
    """In `most` lines or fewer."""
    return wrapped_apart([words], room, width, most)[0]


def wrapped_apart(
    labels: Sequence[str], room: float, width: Width, most: int = 2
) -> list[list[str]]:
    """The lines of each label, which read differently for labels that differ."""
    distinct = list(dict.fromkeys(labels))
    shown = {label: _fitted(label, distinct, room, width, most) for label in distinct}
    if len({" ".join(lines) for lines in shown.values()}) < len(distinct):
        for number, label in enumerate(distinct, 1):
            shown[label] = _fitted(label, distinct, room, width, most, f"({number}) ")
    return [shown[label] for label in labels]


def _fitted(
    label: str, others: list[str], room: float, width: Width, most: int, number: str = ""
) -> list[str]:
    forks = sorted({_fork(label, other) for other in others if other != label})
    keep = min(len(label), _LONGEST)
    while True:
        lines = lines_of(number + _cut(label, keep, forks), room, width, most)
        if len(lines) <= most or keep <= _FEWEST:
            return lines
        keep -= 1 + keep // 12


def _fork(label: str, other: str) -> int:
    """Where they first differ."""
    pairs = enumerate(zip(label, other, strict=False))
    return next((i for i, (a, b) in pairs if a != b), min(len(label), len(other)))


def _cut(label: str, keep: int, forks: list[int]) -> str:
    """About `keep` letters: the start, the end, and those at the `forks` from other labels."""
    if keep >= len(label):
        return label
    places = sorted({0, *(min(fork, len(label) - 1) for fork in forks), len(label) - 1})
    # The nearest letters first, and of those more after a place than before it.
    nearest = sorted(
        range(len(label)),
        key=lambda i: min(i - place if i >= place else 1.5 * (place - i) for place in places),
    )
    kept = set(nearest[:keep])
    for word in re.finditer(r"\S+", label):  # half a word says little, unless it is at a place
        letters = set(range(*word.span()))
        if not letters <= kept and letters.isdisjoint(places):
            kept -= letters
    return "".join(
        letter if i in kept else "…" if i - 1 in kept else "" for i, letter in enumerate(label)
    )


def lines_of(text: str, room: float, width: Width, most: int, phrases: bool = True) -> list[str]:
    """Stops at one line too many."""
    rest, lines = " ".join(text.split()), list[str]()
    while rest and len(lines) <= most:
        end = _break(rest, room, width, phrases)
        lines.append(rest[:end].rstrip())
        rest = rest[end:].lstrip()
    return lines


def _break(text: str, room: float, width: Width, phrases: bool) -> int:
    """Where the first line ends: between phrases, or else words, or else within a word."""
    if width(text) <= room:
        return len(text)
    fits, too_many = 1, len(text)
    while too_many - fits > 1:
        middle = (fits + too_many) // 2
        fits, too_many = (middle, too_many) if width(text[:middle]) <= room else (fits, middle)
    phrase = max(text.rfind(": ", 0, fits + 1) + 1, text.rfind(" (", 0, fits + 2))
    if phrases and phrase > 0 and width(text[phrase + 1 :]) <= room:
        return phrase
    if (space := text.rfind(" ", 0, fits + 1)) > 0:
        return space
    joint = max(text.rfind(mark, 0, fits) for mark in "-_/+") + 1
    return joint if joint > fits / 2 else fits
