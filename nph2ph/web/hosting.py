"""Settings that travel with the app, for hosts that take no environment variables."""

import os
import re
from pathlib import Path

from nph2ph_core.errors import Nph2phError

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
