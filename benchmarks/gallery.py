"""From an upload to an article's gallery, or to an image's filled fields, timed in Chromium."""

import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from nph2ph.intake.pictures.lettering import why_not
from nph2ph_core.simulation import Design, simulate

from .common import Row
from .drawings import STYLES, draw, long_article
from .harness import UPLOAD, browser, open_page, serving, settle, wait_until_quiet

_RUNS, _PAGES, _PANELS = 5, 12, 6
_SHOWN = """count => [...document.querySelectorAll('.figure-card img')]
    .filter(image => image.offsetParent && image.naturalWidth).length === count"""
_FILLED = """() => document.querySelector('#figure-recognised')?.textContent
    && ['x1', 'x2', 'y1', 'y2', 'rows'].every(name => document.querySelector(`#figure-${name}`).value)"""


def measure() -> Iterator[Row]:
    design = Design((400, 400), (0,), (0.045,), (0.7,), (10, 44))
    trials = [simulate(design, np.random.default_rng(seed)) for seed in range(_PANELS)]
    titles = [f"Overall survival in cohort {number + 1}" for number in range(_PANELS)]
    uploads = {
        f"upload of {_PAGES} pages to the gallery of their {_PANELS} figures": (
            "article.pdf",
            long_article(trials, titles, _PAGES),
            _SHOWN,
        ),
        "upload of an image of 1,400 × 1,080 pixels to its filled fields": (
            "figure.png",
            draw(trials[0], STYLES["plain"], dpi=200).content,
            _FILLED,
        ),
    }
    with browser() as chromium, tempfile.TemporaryDirectory() as folder, serving() as server:
        for what, (name, content, is_shown) in uploads.items():
            if is_shown == _FILLED and (reason := why_not()):
                yield what, f"not measured. {reason}"
                continue
            (path := Path(folder, name)).write_bytes(content)
            times = []
            for _ in range(_RUNS):
                page = open_page(chromium, server.url)
                wait_until_quiet(server)
                settle(page)
                began = time.perf_counter()
                page.set_input_files(UPLOAD, path)
                page.wait_for_function(is_shown, arg=_PANELS)
                times.append(time.perf_counter() - began)
                page.close()
            yield what, f"{statistics.median(times):.2f} s (slowest {max(times):.2f} s)"
