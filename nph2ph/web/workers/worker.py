"""One worker: a child process or, on a host that allows none, a thread.

plotnine isn't thread-safe, fits would hold the server's interpreter lock, and a damaged file can
crash a native reader. In a process of its own, none of that reaches other visitors.

The child is a plain `python -c` that talks through its pipes. multiprocessing would run the host's
launch script again, and its pools need semaphores that some hosts lack.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import IO, Any, cast

from nph2ph_core.errors import Nph2phError

from .errors import ServerError, WorkerDiedError, unexpected

Call = tuple[Callable[..., Any], tuple[Any, ...]]

# Ctrl-C is for the server, which stops its workers.
_LAUNCH = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); sys.path[:] = sys.argv[1:]; "
    "from nph2ph.web.workers.worker import serve; serve()"
)
_ONE_THREAD = ThreadPoolExecutor(1, "nph2ph-worker")


class ProcessWorker:
    def __init__(self) -> None:
        """Raises OSError if no process can be started."""
        # The workers already use every core, and must not look for a screen.
        defaults = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        self._process = subprocess.Popen(
            [sys.executable or "", "-c", _LAUNCH, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**defaults, **os.environ, "MPLBACKEND": "agg"},
        )
        self._calls = cast(IO[bytes], self._process.stdin)
        self._replies = cast(IO[bytes], self._process.stdout)

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def call(self, call: Call, seconds: float) -> Any:
        """Blocks, so it belongs on a thread."""
        request, overdue = pickle.dumps(call), threading.Event()

        def give_up() -> None:
            overdue.set()
            self._process.kill()

        alarm = threading.Timer(seconds, give_up)
        alarm.start()
        try:
            _send(self._calls, request)
            reply = _receive(self._replies)
        except (EOFError, OSError, ValueError):  # ValueError: `stop` has closed the pipes
            self.stop()
            if overdue.is_set():
                raise ServerError(
                    f"The work took more than {seconds:g} seconds and was stopped. For a file this "
                    "large, use the command line: nph2ph analyze FILE."
                ) from None
            raise WorkerDiedError(
                "The process doing this work stopped, perhaps for lack of memory or on a damaged "
                "file. Try again, or with a smaller file saved as CSV."
            ) from None
        finally:
            alarm.cancel()
        return _result_of(reply)

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        for pipe in (self._calls, self._replies):
            with suppress(OSError):
                pipe.close()


class ThreadWorker:
    """All of these share one thread, for plotnine's sake. Their work can't be stopped."""

    alive = True

    def __init__(self) -> None:
        os.environ.setdefault("MPLBACKEND", "agg")

    def call(self, call: Call, seconds: float) -> Any:
        # Copied, as between processes, so that a job never alters what visitors share.
        return _result_of(_ONE_THREAD.submit(_reply_to, pickle.dumps(call)).result())

    def stop(self) -> None:
        pass


def serve() -> None:
    """The child's whole life."""
    calls, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a library prints must not pass for a reply
    waiting: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        with suppress(EOFError, OSError):
            while True:
                waiting.put(_receive(calls))
        os._exit(0)  # the server is gone, so even a running job is of no use

    threading.Thread(target=listen, daemon=True).start()
    with suppress(OSError):
        while True:
            _send(replies, _reply_to(waiting.get()))  # no name keeps the data afterwards
    os._exit(0)


def _reply_to(request: bytes) -> bytes:
    try:
        function, arguments = pickle.loads(request)
        return pickle.dumps((function(*arguments), None))
    except Nph2phError as error:
        return pickle.dumps((None, error))
    except Exception as error:
        return pickle.dumps((None, unexpected(error)))


def _result_of(reply: bytes) -> Any:
    result, error = pickle.loads(reply)
    if error is not None:
        raise error
    return result


def _send(pipe: IO[bytes], message: bytes) -> None:
    pipe.write(len(message).to_bytes(8))
    pipe.write(message)
    pipe.flush()


def _receive(pipe: IO[bytes]) -> bytes:
    size = int.from_bytes(pipe.read(8))
    message = pipe.read(size)
    if not size or len(message) < size:
        raise EOFError
    return message
