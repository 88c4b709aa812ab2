"""What starting, a visit and an export cost, against the first release in the same run."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from urllib.request import urlopen

from playwright.sync_api import Browser

from .common import LONG, ROOT, Row, unpack_release
from .harness import browser, open_page, serving, settle, upload, wait_until_quiet

_FIRST_RELEASE = "27ebc44"
_ROUNDS, _VISITS = 3, 4
_COSTS = (
    "server's start to the page",
    "server's processor time for a visit",
    "`analyze --export`",
)


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder, browser() as chromium:
        old = unpack_release(_FIRST_RELEASE, Path(folder, "release"))
        sources = [ROOT, old] if old else [ROOT]
        # The two take turns, so that a slow spell of the machine falls on both.
        rounds = [
            [list(_costs(chromium, source, Path(folder))) for source in sources]
            for _ in range(_ROUNDS)
        ]
    for index, name in enumerate(_COSTS):
        now, *then = (
            statistics.median(costs[index] for costs in of_source)
            for of_source in zip(*rounds, strict=True)
        )
        against = f" against {then[0]:.2f} s: {now / then[0]:.0%}" if then else ""
        met = now <= then[0] / 2 if then else None
        yield name, "half the first release's", f"{now:.2f} s{against}", met


def _costs(chromium: Browser, source: Path, folder: Path) -> Iterator[float]:
    began = time.perf_counter()
    with serving(cwd=source, PYTHONPATH=str(source)) as server:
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
        cwd=source,
        env={**os.environ, "PYTHONPATH": str(source)},
        capture_output=True,
        check=True,
    )
    yield time.perf_counter() - began
