"""What one instance carries: many visitors at once, and many uploads in a row."""

import asyncio
import math
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import AsyncExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from websockets.exceptions import WebSocketException

from nph2ph.figures.catalogue import SIX_PANELS
from nph2ph.figures.comparisons.catalogue import POOLED

from .common import LONG, SHARED, UPSIDE_DOWN, Row, seventeen_files
from .harness import IDLE, Server, browser, open_page, serving, upload
from .light_client import opened

_VISITORS, _POOLING, _UPLOADS = 50, 5, 200
# With the second at which each arrives. The last two come while the first holds a worker.
_HEAVY = {"slow_to_draw.pdf": 15, "image_strips.pdf": 20, "nested_forms.pdf": 30}
_PATIENCE = 120  # seconds
_RESAMPLED = ") times the earlier"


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


async def _visitor(pages: AsyncExitStack, url: str, path: Path, arrival: float) -> _Visit:
    await asyncio.sleep(arrival)
    visit = _Visit()

    async def shown(text: str) -> float:
        await tab.until(lambda: text in tab.html("answer") or tab.told)
        if told := tab.told:
            raise ValueError(told)
        return time.perf_counter() - began

    try:
        async with asyncio.timeout(_PATIENCE):
            tab = await pages.enter_async_context(opened(url))  # it stays open, as a reader's would
            visit.step, began = "waiting for the answer", time.perf_counter()
            await tab.upload(path.name, path.read_bytes())
            visit.answer, visit.step = await shown(path.stem), "waiting for the intervals"
            visit.intervals, visit.step = await shown(_RESAMPLED), "waiting for the figures"
            await tab.until(lambda: all(map(tab.panels.get, SIX_PANELS)))
        if path.stem not in tab.panels["kaplan_meier"]["svg"]:
            visit.failure = "saw another file's figure"
    except (OSError, ValueError, WebSocketException) as error:
        visit.failure = f"failed {visit.step}: {str(error) or type(error).__name__}"
    return visit


async def _pooling(pages: AsyncExitStack, url: str, arrival: float) -> _Visit:
    """Uploads the 17 trials, answers the list at once, and looks at the pool's figures."""
    await asyncio.sleep(arrival)
    visit, files = _Visit(), seventeen_files()

    def overview() -> dict[str, Any]:
        return dict(tab.messages.get("overview", {"html": {}, "list": ""}))

    try:
        async with asyncio.timeout(_PATIENCE):
            tab = await pages.enter_async_context(opened(url))
            visit.step, began = "waiting for the list", time.perf_counter()
            await tab.upload_all({path.name: path.read_bytes() for path in files})
            await tab.until(lambda: "confirm-controls" in overview()["list"])
            for key, path in enumerate(files, start=1):
                if control := UPSIDE_DOWN.get(path.stem):
                    await tab.send("list", "control", [key, control])
            await tab.send("list", "controls", [])
            await tab.send("list", "unit", ["all", "months"])
            await tab.send("setting", "pool", ["on"])
            visit.step = "waiting for the pooled answer"
            await tab.until(lambda: "17 trials" in overview()["html"].get("answer", ""))
            visit.answer, visit.step = time.perf_counter() - began, "waiting for the rest"
            await tab.look_at(POOLED)
            await tab.until(lambda: tab.panels.get(POOLED[0]) and overview()["side_by_side"])
    except (OSError, WebSocketException) as error:
        visit.failure = f"failed {visit.step}: {str(error) or type(error).__name__}"
    return visit


async def _heavy(pages: AsyncExitStack, url: str, name: str, arrival: float) -> Row:
    await asyncio.sleep(arrival)
    what = f"{name} among them"
    try:
        async with asyncio.timeout(_PATIENCE):
            tab, began = await pages.enter_async_context(opened(url)), time.perf_counter()
            await tab.upload(name, (SHARED / "heavy" / name).read_bytes())
            await tab.until(lambda: "figure" in tab.messages or tab.told)
    except (OSError, WebSocketException) as error:
        return what, f"failed: {type(error).__name__}"
    seconds = time.perf_counter() - began
    told = tab.told or tab.messages["figure"]["problem"] or "read"
    return what, f"{seconds:.1f} s: {told[:110]}"


async def _crowd(server: Server, files: list[Path]) -> list[Row]:
    arrivals = np.random.default_rng(1).uniform(0, 60, len(files))
    async with AsyncExitStack() as pages:
        await pages.enter_async_context(opened(server.url))
        await asyncio.sleep(10)  # the cold start is measured with the page
        visits = asyncio.gather(
            *map(partial(_pooling, pages, server.url), arrivals[:_POOLING]),
            *map(partial(_visitor, pages, server.url), files, arrivals[_POOLING:]),
        )
        heavy = asyncio.gather(*(_heavy(pages, server.url, *file) for file in _HEAVY.items()))
        peak = 0.0
        while not (visits.done() and heavy.done()):
            peak = max(peak, await asyncio.to_thread(server.megabytes))
            await asyncio.sleep(0.05)
    return [*_summary(visits.result(), peak), *heavy.result()]


def _summary(visits: list[_Visit], peak: float) -> list[Row]:
    what = f"{len(visits)} visitors in a minute"
    failures = Counter(visit.failure for visit in visits if visit.failure)
    served = [str(len(visits) - failures.total()), *(f"{n} {why}" for why, n in failures.items())]

    def within(name: str, times: list[float], limit: float) -> Row:
        quick = sum(seconds <= limit for seconds in times)
        waits = f"median {np.median(times):.2f} s, slowest {max(times):.2f} s"
        measured = f"{quick} of {len(times)}; {waits}"
        return f"{what}: {name} within {limit} s", measured

    return [
        (f"{what}: own result, no error", "; ".join(served)),
        within("answer", [visit.answer for visit in visits[_POOLING:]], 2),
        within("intervals", [visit.intervals for visit in visits[_POOLING:]], 5),
        within("pooled answer", [visit.answer for visit in visits[:_POOLING]], 3),
        (f"{what}: peak memory with workers", f"{peak:.0f} MB"),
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
    return f"{len(files)} uploads in a row", measured
