"""What one instance carries: many visitors at once, and many uploads in a row."""

import asyncio
import math
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from playwright.async_api import Error, Page, async_playwright

from .common import LONG, Row
from .harness import CHROMIUM, FLAGS, IDLE, UPLOAD, Server, browser, open_page, serving, upload

_VISITORS, _UPLOADS = 20, 200
_ANSWERED = "name => document.querySelector('.answer')?.textContent.includes(name)"
_RESAMPLED = "document.querySelector('.answer').textContent.includes(') times the earlier')"


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        # Each has a label of its own, so that a result shown to the wrong visitor would be noticed.
        files = [Path(folder, f"drug{number:03}.csv") for number in range(_UPLOADS)]
        for path in files:
            path.write_text(LONG.read_text().replace("dabrafenib", path.stem))
        with serving() as server:
            yield from asyncio.run(_crowd(server, files[:_VISITORS]))
        with serving() as server:
            yield _in_a_row(server, files)


@dataclass
class _Visit:
    step: str = "opening the page"
    answer: float = math.inf  # seconds from the upload
    intervals: float = math.inf
    failure: str = ""


async def _visitor(page: Page, url: str, path: Path, arrival: float) -> _Visit:
    await asyncio.sleep(arrival)
    visit = _Visit()
    try:
        await page.goto(url)
        await page.wait_for_selector(".answer")
        visit.step, began = "waiting for the answer", time.perf_counter()
        await page.set_input_files(UPLOAD, path)
        await page.wait_for_function(_ANSWERED, arg=path.stem)
        visit.step, visit.answer = "waiting for the intervals", time.perf_counter() - began
        await page.wait_for_function(_RESAMPLED)
        visit.step, visit.intervals = "waiting for the figures", time.perf_counter() - began
        await page.wait_for_function(IDLE)
        if path.stem not in await page.locator("#panel-kaplan_meier svg").first.inner_html():
            visit.failure = "saw another file's figure"
    except Error as error:
        visit.failure = f"failed {visit.step}: {error.message.splitlines()[0]}"
    with suppress(Error):
        if told := await page.locator(".problem, .not-drawn").all_inner_texts():
            visit.failure = f"was told: {' '.join(told[0].split())}"
    return visit  # the page stays open, as a reader's would


async def _crowd(server: Server, files: list[Path]) -> list[Row]:
    arrivals = np.random.default_rng(1).uniform(0, 60, len(files))
    async with async_playwright() as playwright:
        chromium = await playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)
        # A window costs Chromium over a second of the cores that the server needs, so the empty
        # windows are opened before the minute starts.
        pages = [await chromium.new_page(viewport={"width": 1440, "height": 900}) for _ in files]
        await asyncio.sleep(15)
        visits = map(_visitor, pages, [server.url] * len(files), files, arrivals)
        everyone, peak = asyncio.gather(*visits), 0.0
        while not everyone.done():
            peak = max(peak, server.megabytes())
            await asyncio.sleep(0.2)
        await chromium.close()
    return _verdicts(everyone.result(), peak)


def _verdicts(visits: list[_Visit], peak: float) -> list[Row]:
    what = f"{len(visits)} visitors in a minute"
    failures = Counter(visit.failure for visit in visits if visit.failure)
    served = [str(len(visits) - failures.total()), *(f"{n} {why}" for why, n in failures.items())]

    def within(name: str, times: list[float], limit: float, share: float) -> Row:
        quick = sum(seconds <= limit for seconds in times)
        waits = f"median {np.median(times):.2f} s, slowest {max(times):.2f} s"
        measured, met = f"{quick} of {len(times)}; {waits}", quick >= share * len(times)
        return f"{what}: {name} within {limit} s", f"{share:.0%}", measured, met

    return [
        (f"{what}: own result, no error", "100%", "; ".join(served), not failures),
        within("answer", [visit.answer for visit in visits], 2, 0.95),
        within("intervals", [visit.intervals for visit in visits], 5, 1),
        (f"{what}: peak memory with workers", "1 GB", f"{peak:.0f} MB", peak < 1000),
    ]


def _in_a_row(server: Server, files: list[Path]) -> Row:
    memory = []
    with browser() as chromium:
        page = open_page(chromium, server.url)
        for path in files:
            upload(page, path)
            page.wait_for_function(IDLE)
            memory.append(server.megabytes())
        left = len(server.files_left())
    quarters = [float(np.median(part)) for part in np.array_split(memory, 4)]
    measured = f"{', '.join(f'{mb:.0f}' for mb in quarters)} MB by quarter; {left} files left"
    level = quarters[-1] <= 1.03 * quarters[1]
    return (
        f"{len(files)} uploads in a row",
        "memory levels off, no file",
        measured,
        level and not left,
    )
