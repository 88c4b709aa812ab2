"""A label cut to the room that it has."""

from collections.abc import Callable

_LONGEST = 200  # letters; measuring a longer text is slow


def shortened_to(words: str, room: float, width: Callable[[str], float]) -> str:
    """Cut in the middle, since labels often differ only at their ends."""
    shown, keep = words, min(len(words), _LONGEST)
    while len(shown) > _LONGEST or (keep > 4 and width(shown) > room):
        keep -= 1 + keep // 20
        shown = f"{words[: keep - keep // 3]}…{words[len(words) - keep // 3 :]}"
    return shown
