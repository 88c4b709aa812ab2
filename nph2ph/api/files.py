"""Paths that a caller gives, and what is said when one can't be used."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from nph2ph.intake.cells import text_of
from nph2ph.intake.choices import quoted
from nph2ph_core.declaration import Option
from nph2ph_core.errors import Nph2phError

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class _Location(Option):
    also: tuple[type, ...] = ()

    def parse(self, value: Any) -> Any:
        if not isinstance(value, (str, os.PathLike, *self.also)):
            raise Nph2phError(f"{self.noun} can't be {quoted(str(value))}. Give a path.")
        return value


def path_option(help: str, metavar: str = "FILE", *also: type) -> Any:
    """A field of a `Declared` dataclass that holds a path, or else one of the types `also`."""
    return field(
        default=None, metadata={"option": _Location(str, help, metavar=metavar, also=also)}
    )


def _ending(path: Path) -> str:
    """A long path loses its start, since its end names the file."""
    return text if len(text := text_of(path)) <= 80 else "…" + text[-79:]


@contextmanager
def explained(verb: str, path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise Nph2phError(
            f"“{_ending(path)}” can't be {verb}: {error.strerror or 'it is not a file'}. "
            "Check the path and its permissions."
        ) from error
