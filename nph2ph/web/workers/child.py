"""The worker's side of the pipes: it takes a call, says so, and replies."""

import gc
import os
import pickle
import sys
import threading
import time
from contextlib import suppress
from importlib import import_module
from typing import IO

from nph2ph_core.errors import Nph2phError

from .bounds import MemoryLimitError, unexpected


def serve(server: int, ahead: bool) -> None:
    """The child's whole life. `server` is the id of the process that wants the replies."""
    calls, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # no library may take a call for its input
    os.dup2(2, 1)  # what a library prints must not pass for a reply
    threading.Thread(target=_leave_with, args=(server, os.getppid()), daemon=True).start()
    if ahead:
        gc.disable()  # imports make many objects and no garbage
        with suppress(Exception):  # the job that needs it will fail again, and say why
            import_module("nph2ph.web.workers.jobs").ready()
        gc.enable()

    def taken() -> bytes:
        request = receive(calls)
        send(replies, b"taken")
        return request

    with suppress(EOFError, OSError):
        while True:
            send(replies, reply_to(taken()))  # no name keeps the data afterwards
    os._exit(0)


def _leave_with(server: int, parent: int) -> None:
    """Ends even a running job once the server is gone.

    It doesn't wait on the pipe: on Windows a pending read hangs the loading of SciPy's libraries.
    """
    if sys.platform == "win32":
        import _winapi

        with suppress(OSError):  # gone already
            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, server)
            _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
    else:
        while os.getppid() == parent:
            time.sleep(0.5)
    os._exit(0)


def reply_to(request: bytes) -> bytes:
    try:
        function, arguments = pickle.loads(request)
        return pickle.dumps((function(*arguments), None))
    except Nph2phError as error:
        return pickle.dumps((None, error))
    except MemoryError:
        refusal = MemoryLimitError(
            "The work needed more memory than this server has. Try a smaller file, or the "
            "command line on your own machine."
        )
        return pickle.dumps((None, refusal))
    except Exception as error:
        return pickle.dumps((None, unexpected(error)))


def send(pipe: IO[bytes], message: bytes) -> None:
    pipe.write(len(message).to_bytes(8))
    pipe.write(message)
    pipe.flush()


def receive(pipe: IO[bytes]) -> bytes:
    size = int.from_bytes(pipe.read(8))
    message = pipe.read(size)
    if not size or len(message) < size:
        raise EOFError
    return message
