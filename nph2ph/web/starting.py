"""A quick start, since hosted apps start cold."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

from .workers.worker import start_ahead


@contextmanager
def starting() -> Iterator[None]:
    """Around the app's imports, which make many objects and no garbage."""
    start_ahead()
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
