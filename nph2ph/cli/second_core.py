"""A second process that draws a share of an export's figures.

Only the command uses it. In Python, a caller's own matplotlib settings wouldn't reach the process.
"""

import gc
import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TYPE_CHECKING

from nph2ph.figures.catalogue import Figure
from nph2ph.report.writers.bundle import FORMATS, Bundle
from nph2ph.web.workers.bounds import Bounds
from nph2ph.web.workers.worker import ProcessWorker
from nph2ph_core.style import Style

if TYPE_CHECKING:
    from nph2ph.figures.render import Rendered

# Drawing makes millions of objects. Looking for garbage among them took a fifth of an export.
GARBAGE_THRESHOLD = 100_000
_BOUNDS = Bounds(seconds=300)  # and no bound on memory, since the machine is the user's own


@contextmanager
def sharing_figures(bundle: Bundle) -> Iterator[None]:
    """Without a second core, or if the process fails, the bundle draws everything itself."""
    worker = _started()
    if worker is None:
        yield
        return
    thread = ThreadPoolExecutor(1)
    try:
        bundle.share(lambda *job: thread.submit(worker.call, (_draw, job), _BOUNDS))
        yield
    finally:
        thread.shutdown(wait=False, cancel_futures=True)
        worker.stop()


def _started() -> ProcessWorker | None:
    try:
        return ProcessWorker() if (os.cpu_count() or 1) > 1 else None
    except OSError:
        return None


def _draw(figures: Sequence[Figure], style: Style) -> "Rendered":
    gc.set_threshold(GARBAGE_THRESHOLD)
    from nph2ph.figures.render import draw  # plotnine is slow to import

    return draw(figures, style, FORMATS)
