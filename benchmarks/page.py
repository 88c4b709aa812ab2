"""How quickly the page answers, timed in Chromium on the same cores as the server."""

import statistics
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import Browser, Page

from .common import LONG, Row, write_trial
from .harness import browser, open_page, serving, settle, upload

_RUNS = 7
_DRAWN = """count => [...document.querySelectorAll('.panel')].slice(0, 6)
    .filter(p => p.getAttribute('aria-busy') === 'false' && p.querySelector('svg')).length >= count"""
_TARGETS = {
    "first visit after the server starts, to the example's six panels": 1.5,
    "first visit, to the example's six panels": 1.5,
    "upload to the answer": 0.5,
    "upload to the first panel": 1,
    "upload to all six panels": 2.5,
    "changepoint released to new numbers": 0.3,
    "changepoint released to redrawn panels": 1.2,
    "another visitor's answer during 200,000 rows": 1,
}


def measure() -> Iterator[Row]:
    times: defaultdict[str, list[float]] = defaultdict(list)
    with serving() as server, browser() as chromium, tempfile.TemporaryDirectory() as folder:
        large = write_trial(Path(folder, "large.csv"), 200_000)
        for run in range(_RUNS):
            names = list(_TARGETS)
            names.pop(0 if run else 1)
            for name, seconds in zip(names, _visit(chromium, server.url, large, run), strict=True):
                times[name].append(seconds)
    for name, target in _TARGETS.items():
        median = statistics.median(times[name])
        slowest = f" (slowest {max(times[name]):.2f} s)" * (len(times[name]) > 1)
        yield name, f"{target:g} s", f"{median:.2f} s{slowest}", median <= target


def _visit(chromium: Browser, url: str, large: Path, run: int) -> Iterator[float]:
    page = chromium.new_page(viewport={"width": 1440, "height": 1000})  # with an empty cache
    began = time.perf_counter()

    def until(condition: str, argument: object = None) -> float:
        page.wait_for_function(condition, arg=argument)
        return time.perf_counter() - began

    page.goto(url, wait_until="commit")
    yield until(_DRAWN, 6)
    settle(page)
    began = time.perf_counter()
    upload(page, LONG)
    yield time.perf_counter() - began
    yield until(_DRAWN, 1)
    yield until(_DRAWN, 6)
    settle(page)
    _pull_changepoint(page, 40 + 10 * run)
    began = time.perf_counter()
    page.mouse.up()
    yield until("document.querySelector('.answer').textContent.includes('chosen')")
    yield until(_DRAWN, 6)
    settle(page)
    other = open_page(chromium, url)
    settle(other)
    page.set_input_files("input[type=file]", large)
    page.wait_for_timeout(300 + 100 * run)  # so that the runs meet its reading and its fits
    began = time.perf_counter()
    upload(other, LONG)
    yield time.perf_counter() - began
    page.get_by_text("200,000 patients").wait_for()
    page.close()
    other.close()


def _pull_changepoint(page: Page, pixels: int) -> None:
    handle = page.locator("#panel-process_changepoint .handle")
    handle.hover()
    box = handle.bounding_box()
    assert box is not None
    page.mouse.down()
    page.mouse.move(box["x"] + pixels, box["y"] + 50, steps=3)
