"""What a cold start, a visitor and an export cost."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from urllib.request import urlopen

from playwright.sync_api import Browser

from .common import LONG, ROOT, Row, compile_modules, median_seconds
from .harness import browser, open_page, serving, settle, upload, wait_until_quiet
from .page import DRAWN

_ROUNDS, _VISITS = 3, 4
_COSTS = (
    "server's start to the example's six panels",
    "server's start to the page",
    "server's processor time for a visitor",
    "`analyze --export`",
)


def measure() -> Iterator[Row]:
    compile_modules(ROOT / "nph2ph", ROOT / "nph2ph_core")
    with tempfile.TemporaryDirectory() as folder, browser() as chromium:
        _to_six_panels(chromium)  # fills the disk's cache
        rounds = [list(_costs(chromium, Path(folder))) for _ in range(_ROUNDS)]
    for name, seconds in zip(_COSTS, zip(*rounds, strict=True), strict=True):
        yield name, f"{statistics.median(seconds):.2f} s"
    command = [sys.executable, "-m", "nph2ph", "--help"]
    quick = median_seconds(lambda: subprocess.check_output(command, cwd=ROOT), 5)
    yield "`nph2ph --help`", f"{quick:.2f} s"


def _to_six_panels(chromium: Browser) -> float:
    began = time.perf_counter()
    with serving() as server:
        page = open_page(chromium, server.url)
        page.wait_for_function(DRAWN, arg=6)
        seconds = time.perf_counter() - began
        page.close()
    return seconds


def _costs(chromium: Browser, folder: Path) -> Iterator[float]:
    yield _to_six_panels(chromium)
    began = time.perf_counter()
    with serving() as server:
        urlopen(server.url).close()
        yield time.perf_counter() - began
        used = []
        for visit in range(_VISITS + 1):  # the first finishes the warming up
            # A new label each time, so that nothing can come from a cache.
            path = folder / f"drug{visit}.csv"
            path.write_text(LONG.read_text().replace("dabrafenib", path.stem))
            page = open_page(chromium, server.url)
            settle(page)
            upload(page, path)
            settle(page)
            page.close()
            if not visit:
                wait_until_quiet(server)
            used.append(server.processor_seconds())
        yield (used[-1] - used[0]) / _VISITS
    began = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "nph2ph", "analyze", LONG, "--export", folder / "export"],
        cwd=ROOT,
        capture_output=True,
        check=True,
    )
    yield time.perf_counter() - began
