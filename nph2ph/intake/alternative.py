"""Something else that a file could compare."""

from dataclasses import dataclass
from typing import Any, Literal


@dataclass(frozen=True)
class Alternative:
    """`replace(choices, **changes)` reads it, where `choices` are those of the present reading."""

    kind: Literal["endpoint", "arms", "trials"]
    name: str
    changes: dict[str, Any]
    column: str | None = None  # whose values name it; None for a time and a status of their own
