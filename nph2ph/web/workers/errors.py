"""The server's own errors, and how an unforeseen one is logged."""

import logging
import traceback

from nph2ph_core.errors import Nph2phError

log = logging.getLogger("nph2ph")


class ServerError(Nph2phError):
    """The server, not the file, is at fault, so trying again may help."""


class WorkerDiedError(ServerError):
    def __init__(self) -> None:
        super().__init__(
            "The process doing this work stopped, perhaps for lack of memory or on a damaged "
            "file. Try again, or with a smaller file saved as CSV."
        )


class NotTakenError(WorkerDiedError):
    """It was dead before it had the job, so the job isn't to blame."""


class MemoryLimitError(Nph2phError):
    """The same work would need as much again, so no retry is offered."""


def as_problem(error: Exception) -> Nph2phError:
    return error if isinstance(error, Nph2phError) else unexpected(error)


def unexpected(error: BaseException) -> ServerError:
    """Log where an error arose, but not its message, which may quote a patient's data."""
    frames = "".join(traceback.format_tb(error.__traceback__))
    log.error("Unexpected %s at\n%s", type(error).__name__, frames)
    return ServerError(
        "Something went wrong in nph2ph itself. Try again, or with other choices. "
        "If it happens again, tell whoever runs this server."
    )
