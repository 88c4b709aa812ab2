"""One worker: a child process or, on a host that allows none, a thread.

plotnine isn't thread-safe, fits would hold the server's interpreter lock, and a damaged file can
crash a native reader. In a process of its own, none of that reaches other visitors.

The child is a plain `python -c` that talks through its pipes. multiprocessing would run the host's
launch script again, and its pools need semaphores that some hosts lack.
"""

import atexit
import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, cast

from nph2ph_core.errors import Nph2phError

from .bounds import Bounds, NotTakenError, WorkerDiedError
from .child import receive, reply_to, send
from .host import resident

Call = tuple[Callable[..., Any], tuple[Any, ...]]

# Ctrl-C is for the server, which stops its workers.
_LAUNCH = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); sys.path[:] = sys.argv[2:]; "
    "from nph2ph.web.workers.child import serve; serve(int(sys.argv[1]), {})"
)
_ONE_THREAD = ThreadPoolExecutor(1, "nph2ph-worker")
_LOWEST_PRIORITY = 19
_GLANCE = 0.01  # seconds between two looks at a working process, which can't fill much in that time


class ProcessWorker:
    gives_way = False

    def __init__(self, ahead: bool = False) -> None:
        """Raises OSError if no process can be started. One that is `ahead` gets ready unasked."""
        # The workers already use every core, and must not look for a screen.
        defaults = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        self._process = subprocess.Popen(
            [
                sys.executable or "",
                "-P",
                "-c",
                _LAUNCH.format(ahead),
                str(os.getpid()),
                *_import_path(),
            ],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**defaults, **os.environ, "MPLBACKEND": "agg"},
        )
        self._calls = cast(IO[bytes], self._process.stdin)
        self._replies = cast(IO[bytes], self._process.stdout)

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    @property
    def megabytes(self) -> float:
        return resident(self._process.pid)[0]

    @property
    def own_megabytes(self) -> float:
        """Without the libraries, which it shares with the server."""
        whole, shared = resident(self._process.pid)
        return whole - shared

    def call(self, call: Call, bounds: Bounds) -> Any:
        """Blocks, so it belongs on a thread."""
        request, reply, death = pickle.dumps(call), None, cast(type[Exception], NotTakenError)
        # ValueError: `stop` has closed the pipes.
        with self._watched(bounds) as breaches, suppress(EOFError, OSError, ValueError):
            send(self._calls, request)
            receive(self._replies)
            death = WorkerDiedError
            reply = receive(self._replies)
        if breaches or reply is None:
            self.stop()
            raise breaches[0] if breaches else death()
        return _result_of(reply)

    @contextmanager
    def _watched(self, bounds: Bounds) -> Iterator[list[Nph2phError]]:
        """Kills the process past a bound, and gives the reason.

        Under a limit of the kernel's, a library would see an allocation fail. pdfium may then leave
        an image out and go on, and others abort or call the file damaged.
        """
        breaches: list[Nph2phError] = []
        over, began, held = threading.Event(), time.monotonic(), self.megabytes

        def watch() -> None:
            while not breaches and not over.wait(_GLANCE):
                size = self.megabytes
                if size > bounds.megabytes:
                    breaches.append(bounds.out_of_memory(bounds.megabytes))
                elif size - held > bounds.added_megabytes:
                    breaches.append(bounds.out_of_memory(bounds.added_megabytes))
                elif time.monotonic() - began > bounds.seconds:
                    breaches.append(bounds.out_of_time())
            if breaches:
                self.kill()

        watcher = threading.Thread(target=watch, daemon=True)
        watcher.start()
        try:
            yield breaches
        finally:
            over.set()
            watcher.join()

    def give_way(self) -> None:
        """For good: a process may lower its priority, but not raise it again."""
        if sys.platform != "win32":
            with suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, self._process.pid, _LOWEST_PRIORITY)
                self.gives_way = True

    def kill(self) -> None:
        """Doesn't wait. A call in progress then fails."""
        self._process.kill()

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        for pipe in (self._calls, self._replies):
            with suppress(OSError):
                pipe.close()


_ahead: list[ProcessWorker] = []


def start_ahead() -> None:
    """Before the server's own imports, so that another core meanwhile works the first example."""
    with suppress(OSError):
        _ahead.append(worker := ProcessWorker(ahead=True))
        atexit.register(worker.stop)


def next_process() -> ProcessWorker:
    try:
        return _ahead.pop()
    except IndexError:
        return ProcessWorker()


class ThreadWorker:
    """All of these share one thread, for plotnine's sake. Their work can't be bounded or stopped."""

    alive = True
    megabytes = own_megabytes = 0.0
    gives_way = False

    def __init__(self) -> None:
        os.environ.setdefault("MPLBACKEND", "agg")

    def call(self, call: Call, bounds: Bounds) -> Any:
        # Copied, as between processes, so that a job never alters what visitors share.
        return _result_of(_ONE_THREAD.submit(reply_to, pickle.dumps(call)).result())

    def stop(self) -> None:
        pass


def _import_path() -> list[str]:
    """The server's, without the current folder: that is the user's, unless the app lies in it."""
    home = Path(__file__).parents[3].resolve()
    return [str(p) for p in sys.path if (at := Path(p).resolve()) == home or not _is_current(at)]


def _is_current(folder: Path) -> bool:
    try:
        return folder.samefile(os.curdir)
    except OSError:
        return False


def _result_of(reply: bytes) -> Any:
    result, error = pickle.loads(reply)
    if error is not None:
        raise error
    return result
