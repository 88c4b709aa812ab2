"""The memory that the server and all its workers have between them."""

import ctypes
import math
import mmap
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from nph2ph.intake.limits import MB, setting

_USABLE = 0.9  # the rest is for what a job takes before the server next looks
_HEAVY = 0.05  # the share of the host that makes a job heavy
_NEW_WORKER = 150  # megabytes, once it has done some small jobs
_NO_LIMIT = 2**60  # bytes; the first version of control groups writes about 2⁶³


class Host:
    def __init__(self) -> None:
        is_set = os.environ.get("NPH2PH_HOST_MB", "").strip()
        self.megabytes = setting("NPH2PH_HOST_MB", 0) if is_set else container_megabytes()
        self.is_bounded = math.isfinite(self.megabytes)
        self.heavy = _HEAVY * self.megabytes

    def spare(self, workers: float) -> float:
        """Megabytes, beside the server and so many of its workers'."""
        return _USABLE * self.megabytes - resident(os.getpid())[0] - workers

    def is_full(self, workers: float) -> bool:
        """Even once the server has given back what it has freed, which glibc otherwise keeps."""
        if self.spare(workers) < 0:
            with suppress(AttributeError, OSError, TypeError):  # another C library
                ctypes.CDLL(None).malloc_trim(0)
        return self.spare(workers) < 0

    def workers_that_fit(self, workers: float) -> int:
        return max(0, int(self.spare(workers) // _NEW_WORKER))

    def is_swollen(self, worker: float) -> bool:
        """Whether a new worker in its place would free much."""
        return worker > _NEW_WORKER + self.heavy


def resident(pid: int) -> tuple[float, float]:
    """A process's megabytes, and those of them that are files. 0 on a system that doesn't tell."""
    try:
        whole, shared = Path(f"/proc/{pid}/statm").read_bytes().split()[1:3]
    except (OSError, ValueError):
        return 0, 0
    return int(whole) * mmap.PAGESIZE / MB, int(shared) * mmap.PAGESIZE / MB


def container_megabytes(root: Path = Path("/")) -> float:
    """The lowest limit of this process's control group and those above it."""
    limits = [math.inf]
    for path in _limit_files(root):
        with suppress(OSError, ValueError):  # absent, or "max"
            if (limit := int(path.read_text())) < _NO_LIMIT:
                limits.append(limit / MB)
    return min(limits)


def _limit_files(root: Path) -> Iterator[Path]:
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            group, top = Path(path.lstrip("/")), root / "sys/fs/cgroup"
            for folder in (group, *group.parents):
                if not controllers:
                    yield top / folder / "memory.max"
                elif "memory" in controllers.split(","):
                    yield top / "memory" / folder / "memory.limit_in_bytes"
