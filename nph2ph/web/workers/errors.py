"""The server's own errors, and how an unforeseen one is logged."""

import logging
import traceback

from nph2ph_core.errors import Nph2phError

log = logging.getLogger("nph2ph")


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
