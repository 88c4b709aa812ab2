"""A small host, with the bundle's settings: two large analyses at once, and a small one among them."""

import asyncio
import re
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from .common import LONG, ROOT, Row, write_trial
from .harness import Server, serving, wait_until_quiet
from .light_client import Tab, opened

_ROWS = 199_000
_EXTRAS = {"adjust": ["age", "score", "sex", "region"], "subgroup": ["region"]}
_PATIENCE = 600  # seconds


def measure() -> Iterator[Row]:
    lines = (ROOT / "deploy/settings.txt").read_text().splitlines()
    settings = dict(line.split("=") for line in lines if line.startswith("NPH2PH_"))
    with tempfile.TemporaryDirectory() as folder:
        path = with_covariates(Path(folder, "large.csv"))
        with serving([], 0, ROOT, **settings) as server:
            wait_until_quiet(server)
            yield "at rest, with workers", f"{server.distinct_megabytes():,.0f} MB"
            yield from asyncio.run(_together(server, path))


def with_covariates(path: Path) -> Path:
    rng = np.random.default_rng(1)
    pd.read_csv(write_trial(path, _ROWS)).assign(
        age=rng.integers(30, 85, _ROWS),
        score=rng.normal(size=_ROWS).round(2),
        sex=rng.choice(["female", "male"], _ROWS),
        region=rng.choice(["Africa", "America", "Asia", "Europe"], _ROWS),
    ).to_csv(path, index=False)
    return path


async def _large(url: str, path: Path) -> str:
    async with opened(url) as tab:
        await tab.upload(path.name, path.read_bytes())
        await tab.until(lambda: "Working" in tab.html("status"))
        await tab.until(lambda: "Working" not in tab.html("status"))
        await tab.send("card", "confirm", [])
        await tab.until(lambda: tab.told or "Placebo" in tab.html("answer"))
        began = time.perf_counter()
        for name, columns in _EXTRAS.items():
            await tab.send("extra", name, columns)
        await tab.until(lambda: _refusal(tab) or "region" in tab.html("answer"))
        return f"{_refusal(tab) or 'the answer'} after {time.perf_counter() - began:.0f} s"


def _refusal(tab: Tab) -> str:
    """For lack of memory. A table's is shown on its card."""
    found = re.search("needed more [^,]*", tab.messages["card"]["html"])
    return f"refused ({found[0]})" if found else tab.told


async def _small(url: str, large: asyncio.Future[list[str]]) -> list[float]:
    waits: list[float] = []
    while not large.done():
        async with opened(url) as tab:
            began = time.perf_counter()
            await tab.upload(LONG.name, LONG.read_bytes())
            await tab.until(lambda: "dabrafenib" in tab.html("answer") or tab.told)
            assert not tab.told, tab.told
            waits.append(time.perf_counter() - began)
        await asyncio.wait([large], timeout=3)
    return waits


async def _together(server: Server, path: Path) -> list[Row]:
    peak = resident = 0.0
    async with asyncio.timeout(_PATIENCE):
        large = asyncio.gather(*[_large(server.url, path) for _ in range(2)])
        small = asyncio.create_task(_small(server.url, large))
        while not small.done():
            peak = max(peak, await asyncio.to_thread(server.distinct_megabytes))
            resident = max(resident, await asyncio.to_thread(server.megabytes))
            await asyncio.sleep(0.02)
    waits = small.result()
    return [
        (f"two visitors with {_ROWS:,} rows, covariates and a subgroup", "; ".join(await large)),
        ("peak memory with workers", f"{peak:,.0f} MB; {resident:,.0f} MB as resident sizes"),
        (
            f"{len(waits)} small trials meanwhile, to the answer",
            f"median {np.median(waits):.2f} s, slowest {max(waits):.2f} s",
        ),
    ]
