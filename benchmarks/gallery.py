"""From the upload of an article to its gallery, timed in Chromium on the same cores as the server."""

import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from nph2ph_core.simulation import Design, simulate

from .common import Row
from .drawings import long_article
from .harness import UPLOAD, browser, open_page, serving, settle, wait_until_quiet

_RUNS, _PAGES, _PANELS = 5, 12, 6
_SHOWN = """count => [...document.querySelectorAll('.figure-card img')]
    .filter(image => image.offsetParent && image.naturalWidth).length === count"""


def measure() -> Iterator[Row]:
    design = Design((400, 400), (0,), (0.045,), (0.7,), (10, 44))
    trials = [simulate(design, np.random.default_rng(seed)) for seed in range(_PANELS)]
    titles = [f"Overall survival in cohort {number + 1}" for number in range(_PANELS)]
    times = []
    with browser() as chromium, tempfile.TemporaryDirectory() as folder, serving() as server:
        (path := Path(folder, "article.pdf")).write_bytes(long_article(trials, titles, _PAGES))
        for _ in range(_RUNS):
            page = open_page(chromium, server.url)
            wait_until_quiet(server)
            settle(page)
            began = time.perf_counter()
            page.set_input_files(UPLOAD, path)
            page.wait_for_function(_SHOWN, arg=_PANELS)
            times.append(time.perf_counter() - began)
            page.close()
    median = statistics.median(times)
    what = f"upload of {_PAGES} pages to the gallery of their {_PANELS} figures"
    yield what, f"{median:.2f} s (slowest {max(times):.2f} s)"
