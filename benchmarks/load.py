"""What one instance carries: many visitors at once, and many uploads in a row."""

import asyncio
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
from playwright.async_api import Page, async_playwright

from .common import LONG, Row
from .harness import CHROMIUM, FLAGS, IDLE, Server, browser, open_page, serving, upload

_VISITORS, _UPLOADS = 20, 200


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


def _megabytes(server: Server) -> float:
    """Resident memory of the server and its workers. Shared pages count once for each."""
    process, total = psutil.Process(server.process.pid), 0
    for member in (process, *process.children(recursive=True)):
        with suppress(psutil.NoSuchProcess):
            total += member.memory_info().rss
    return total / 1e6


async def _visitor(page: Page, url: str, path: Path, arrival: float) -> float:
    await asyncio.sleep(arrival)
    await page.goto(url)
    await page.wait_for_selector(".answer")
    began = time.perf_counter()
    await page.set_input_files("input[type=file]", path)
    await page.wait_for_function(
        "name => document.querySelector('.answer')?.textContent.includes(name)", arg=path.stem
    )
    seconds = time.perf_counter() - began
    await page.get_by_text(") times the earlier").wait_for()
    await page.wait_for_function(IDLE)
    assert path.stem in await page.locator("#panel-kaplan_meier svg").inner_html()
    assert await page.locator(".problem, .not-drawn").count() == 0
    return seconds  # the page stays open, as a reader's would


async def _crowd(server: Server, files: list[Path]) -> list[Row]:
    arrivals = np.random.default_rng(1).uniform(0, 60, len(files))
    async with async_playwright() as playwright:
        chromium = await playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)
        # A window costs Chromium over a second of the cores that the server needs, so the empty
        # windows are opened before the minute starts.
        pages = [await chromium.new_page(viewport={"width": 1440, "height": 1000}) for _ in files]
        await asyncio.sleep(15)
        visits = map(_visitor, pages, [server.url] * len(files), files, arrivals)
        everyone, peak = asyncio.gather(*visits, return_exceptions=True), 0.0
        while not everyone.done():
            peak = max(peak, _megabytes(server))
            await asyncio.sleep(0.2)
        await chromium.close()
    times = [result for result in everyone.result() if isinstance(result, float)]
    quick, what = sum(seconds <= 2 for seconds in times), f"{len(files)} visitors in a minute"
    waits = f"{quick} of {len(files)}; median {np.median(times):.2f} s, slowest {max(times):.2f} s"
    return [
        (f"{what}: own result, no error", "all", f"{len(times)}", len(times) == len(files)),
        (f"{what}: answer within 2 s", "95%", waits, quick >= 0.95 * len(files)),
        (f"{what}: peak memory with workers", "1 GB", f"{peak:.0f} MB", peak < 1000),
    ]


def _in_a_row(server: Server, files: list[Path]) -> Row:
    memory = []
    with browser() as chromium:
        page = open_page(chromium, server.url)
        for path in files:
            upload(page, path)
            page.wait_for_function(IDLE)
            memory.append(_megabytes(server))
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
