"""Starting on a host: settings that travel with the app, and a quick cold start."""

import gc
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from nph2ph_core.errors import Nph2phError

from .workers.worker import start_ahead

_SETTING = re.compile(r"(NPH2PH_[A-Z_]+)\s*=\s*(\S+)")


def load_settings(path: Path) -> None:
    """Reads lines of NAME=VALUE, if the file is there. The environment wins over them."""
    if not path.exists():
        return
    for number, line in enumerate(path.read_text("utf-8-sig").splitlines(), start=1):
        if not (text := line.partition("#")[0].strip()):
            continue
        if not (setting := _SETTING.fullmatch(text)):
            raise Nph2phError(
                f"Line {number} of {path.name} is no setting. Write it as NPH2PH_NAME=VALUE."
            )
        if not os.environ.get(setting[1]):
            os.environ[setting[1]] = setting[2]


@contextmanager
def starting() -> Iterator[None]:
    """Around the app's imports, which make many objects and no garbage."""
    start_ahead()
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
