"""How quickly the preview of a file's reading follows a changed field, timed in Chromium."""

import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from .common import Row, write_trial
from .harness import browser, open_page, serving, settle, upload, wait_until_quiet

_ROWS = (1_000, 200_000)
_CHANGES = 2 * [
    ("time", "pfs_time"),
    ("arm", "sex"),
    ("time", "os_time"),
    ("arm", "arm"),
]
_FOLLOW = """([name, value]) => new Promise(done => {
    const began = performance.now(), field = document.getElementById(`choice-${name}`);
    const drawn = () => document.querySelector('#card-outcome .curves')?.innerHTML, before = drawn();
    field.value = value;
    field.dispatchEvent(new Event('change', { bubbles: true }));
    const look = () => drawn() === before
        ? requestAnimationFrame(look) : done((performance.now() - began) / 1000);
    look();
})"""


def measure() -> Iterator[Row]:
    with browser() as chromium, tempfile.TemporaryDirectory() as folder, serving() as server:
        page = open_page(chromium, server.url)
        wait_until_quiet(server)
        for rows in _ROWS:
            settle(page)
            upload(page, _write_wide(Path(folder, f"{rows}.csv"), rows))
            page.select_option("#choice-time", "os_time")
            settle(page)
            times = [page.evaluate(_FOLLOW, change) for change in _CHANGES]
            median = statistics.median(times)
            measured = f"{median:.2f} s (slowest {max(times):.2f} s)"
            name = f"a changed field of the reading to its preview, {rows:,} rows"
            yield name, measured


def _write_wide(path: Path, rows: int) -> Path:
    """Two endpoints and some covariates."""
    trial, random = pd.read_csv(write_trial(path, rows)), np.random.default_rng(1)
    progression = random.exponential(20, rows)
    columns = {
        "id": trial.index + 1,
        "arm": trial.arm,
        "age": random.integers(30, 90, rows),
        "sex": random.choice(["F", "M"], rows),
        "site": random.integers(1, 20, rows),
        "os_time": trial.time,
        "os_event": trial.event,
        "pfs_time": np.minimum(trial.time, progression),
        "pfs_event": np.where(progression < trial.time, 1, trial.event),
    }
    pd.DataFrame(columns).to_csv(path, index=False)
    return path
