"""One worker process.

plotnine isn't thread-safe, fits would hold the server's interpreter lock, and a damaged file can
crash a native reader. In a process of its own, none of that reaches other visitors.
"""

import logging
import multiprocessing
import os
import signal
import threading
import traceback
from collections.abc import Callable
from typing import Any

from nph2ph_core.errors import Nph2phError

log = logging.getLogger("nph2ph")
Call = tuple[Callable[..., Any], tuple[Any, ...]]


class ServerError(Nph2phError):
    """The server, not the file, is at fault, so trying again may help."""


class WorkerDiedError(ServerError):
    pass


def unexpected(error: BaseException) -> ServerError:
    """Log where an error arose, but not its message, which may quote a patient's data."""
    frames = "".join(traceback.format_tb(error.__traceback__))
    log.error("Unexpected %s at\n%s", type(error).__name__, frames)
    return ServerError(
        "Something went wrong in nph2ph itself. Try again, or with other choices. "
        "If it happens again, tell whoever runs this server."
    )


class Worker:
    def __init__(self) -> None:
        # The workers already use every core, and must not look for a screen.
        for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
            os.environ.setdefault(variable, "1")
        context = multiprocessing.get_context("spawn")
        self._connection, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs,), daemon=True)
        self.process.start()
        theirs.close()

    def call(self, call: Call, seconds: float) -> Any:
        """Blocks, so it belongs on a thread."""
        try:
            self._connection.send(call)
            if not self._connection.poll(seconds):
                self.stop()
                raise ServerError(
                    f"The work took more than {seconds:g} seconds and was stopped. For a file this "
                    "large, use the command line: nph2ph analyze FILE."
                )
            result, error = self._connection.recv()
        except (EOFError, OSError):
            self.stop()
            raise WorkerDiedError(
                "The process doing this work stopped, perhaps for lack of memory or on a damaged "
                "file. Try again, or with a smaller file saved as CSV."
            ) from None
        if error is not None:
            raise error
        return result

    def stop(self) -> None:
        self.process.kill()
        self.process.join()


def _serve(connection: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server, which stops us
    os.environ["MPLBACKEND"] = "agg"
    threading.Thread(target=_leave_with_server, daemon=True).start()
    try:
        while True:
            connection.send(_outcome(*connection.recv()))  # no name keeps the data afterwards
    except (EOFError, OSError):
        return


def _outcome(function: Callable[..., Any], arguments: tuple[Any, ...]) -> tuple[Any, Any]:
    try:
        return function(*arguments), None
    except Nph2phError as error:
        return None, error
    except Exception as error:
        return None, unexpected(error)


def _leave_with_server() -> None:
    if server := multiprocessing.parent_process():
        server.join()
        os._exit(0)
