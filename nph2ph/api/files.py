"""Paths that a caller gives, and what is said when one can't be used."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from nph2ph.intake.cells import text_of
from nph2ph.intake.choices import quoted
from nph2ph_core.errors import Nph2phError

PathLike = str | os.PathLike[str]


@contextmanager
def explained(verb: str, path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise Nph2phError(
            f"{quoted(text_of(path))} can't be {verb}: {error.strerror or 'it is not a file'}. "
            "Check the path and its permissions."
        ) from error
