"""How quickly the page answers, timed in Chromium on the same cores as the server."""

import statistics
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import Browser, Page

from .common import LONG, SHARED, Row, write_trial
from .harness import UPLOAD, browser, confirm, open_page, serving, settle, tick, upload

_RUNS = 7
DRAWN = """count => [...document.querySelectorAll('#six .panel')]
    .filter(p => p.getAttribute('aria-busy') === 'false' && p.querySelector('svg')).length >= count"""
_COUNT_BRIDGES = """() => {
    const panel = document.querySelector('#panel-bridge_changepoint');
    const drawing = () => panel.querySelector('.layers').innerHTML;
    let last = drawing();
    window.bridges = 0;
    window.counter?.disconnect();
    window.counter = new MutationObserver(() => { window.bridges += last !== (last = drawing()); });
    window.counter.observe(panel, { childList: true, subtree: true });
}"""
_STEPS = (
    "first visit, to the example's six panels",
    "upload to the answer",
    "upload to the first panel",
    "upload to all six panels",
    "changepoint released to new numbers",
    "changepoint released to redrawn panels",
    "another visitor's answer during 200,000 rows",
)


def measure() -> Iterator[Row]:
    times: defaultdict[str, list[float]] = defaultdict(list)
    with browser() as chromium, tempfile.TemporaryDirectory() as folder:
        large = write_trial(Path(folder, "large.csv"), 200_000)
        with serving() as server:
            page = open_page(chromium, server.url)
            page.wait_for_function(DRAWN, arg=6)
            upload(page, LONG)
            settle(page)
            rates = {"bridge D redrawn during a drag": [_drag_rate(page) for _ in range(3)]}
            _adjust(page)
            rates["the same for 700 patients and 5 terms"] = [_drag_rate(page) for _ in range(3)]
            page.close()
            for run in range(_RUNS):
                visit = _visit(chromium, server.url, large, run)
                for name, seconds in zip(_STEPS, visit, strict=True):
                    times[name].append(seconds)
    for name in _STEPS:
        median = statistics.median(times[name])
        slowest = f" (slowest {max(times[name]):.2f} s)"
        yield name, f"{median:.2f} s{slowest}"
    for name, runs in rates.items():
        rate = statistics.median(runs)
        yield name, f"{rate:.0f} a second (slowest {min(runs):.0f})"


def _adjust(page: Page) -> None:
    upload(page, SHARED / "covariates/sim_delayed.csv")
    confirm(page)
    page.get_by_text("Covariates, subgroups and clusters").click()
    for column in ("risk_score", "sex", "region", "age"):
        tick(page, "Adjust for", column)
        page.locator("#extras").get_by_text(f"“{column}” is taken as").wait_for()
    settle(page)


def _visit(chromium: Browser, url: str, large: Path, run: int) -> Iterator[float]:
    page = chromium.new_page(viewport={"width": 1440, "height": 900})  # with an empty cache
    began = time.perf_counter()

    def until(condition: str, argument: object = None) -> float:
        page.wait_for_function(condition, arg=argument)
        return time.perf_counter() - began

    page.goto(url, wait_until="commit")
    yield until(DRAWN, 6)
    settle(page)
    began = time.perf_counter()
    upload(page, LONG)
    yield time.perf_counter() - began
    yield until(DRAWN, 1)
    yield until(DRAWN, 6)
    settle(page)
    said = page.text_content(".answer")
    _pull_changepoint(page, 40 + 10 * run)
    began = time.perf_counter()
    page.mouse.up()
    yield until("said => document.querySelector('.answer').textContent !== said", said)
    yield until(DRAWN, 6)
    settle(page)
    other = open_page(chromium, url)
    settle(other)
    page.set_input_files(UPLOAD, large)
    page.wait_for_timeout(300 + 100 * run)  # so that the runs meet its reading and its fits
    began = time.perf_counter()
    upload(other, LONG)
    yield time.perf_counter() - began
    page.get_by_text("200,000 patients").first.wait_for()
    page.close()
    other.close()


def _drag_rate(page: Page) -> float:
    """Different bridges shown a second, while the pointer sweeps to and fro."""
    x, y = _pull_changepoint(page, 10)
    page.evaluate(_COUNT_BRIDGES)
    began = time.perf_counter()
    while (seconds := time.perf_counter() - began) < 3:
        page.mouse.move(x + 40 + 120 * abs(seconds % 1 - 0.5) * 2, y)
    bridges: int = page.evaluate("window.bridges")
    page.mouse.move(x, y)
    page.mouse.up()
    settle(page)
    return bridges / seconds


def _pull_changepoint(page: Page, pixels: int) -> tuple[float, float]:
    handle = page.locator("#panel-process_changepoint .handle")
    handle.hover()
    box = handle.bounding_box()
    assert box is not None
    page.mouse.down()
    page.mouse.move(box["x"] + pixels, box["y"] + 50, steps=3)
    return box["x"], box["y"] + 50
