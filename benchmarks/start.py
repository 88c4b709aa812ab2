"""A cold start, against release 0.2.0 in the same run."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import Browser

from .common import ROOT, Row, compile_modules, median_seconds, unpack_release
from .harness import browser, open_page, serving
from .page import DRAWN

_EARLIER = "e654e55"


def _to_six_panels(chromium: Browser, folder: Path) -> float:
    began = time.perf_counter()
    with serving(cwd=folder, PYTHONPATH=str(folder)) as server:
        page = open_page(chromium, server.url)
        page.wait_for_function(DRAWN, arg=6)
        seconds = time.perf_counter() - began
        page.close()
    return seconds


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder, browser() as chromium:
        earlier = unpack_release(_EARLIER, Path(folder))
        assert earlier, f"This clone lacks commit {_EARLIER}."
        compile_modules(ROOT / "nph2ph", ROOT / "nph2ph_core")
        runs = [[_to_six_panels(chromium, at) for at in (earlier, ROOT)] for _ in range(4)]
    # The first run fills the disk's cache.
    before, now = map(statistics.median, zip(*runs[1:], strict=True))
    measured = f"{now:.2f} s, against {before:.2f} s"
    yield "server's start to the example's six panels", "half", measured, now <= before / 2
    command = [sys.executable, "-m", "nph2ph", "--help"]
    seconds = median_seconds(lambda: subprocess.check_output(command, cwd=ROOT), 5)
    yield "nph2ph --help", "", f"{seconds:.2f} s", None
