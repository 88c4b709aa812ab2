"""A job's bounds of time and memory, and the errors of a job that fails."""

import logging
import math
import traceback
from dataclasses import dataclass

from nph2ph.intake.limits import figure_seconds, setting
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


@dataclass(frozen=True)
class Bounds:
    seconds: float
    megabytes: float = math.inf  # of the whole worker
    added_megabytes: float = math.inf  # over what the worker held when the job came
    what: str = "The work"
    remedy: str = "For a file this large, use the command line: nph2ph analyze FILE."
    # Seconds, after which it gets the processor only when others don't want it. That ends its
    # worker afterwards, so it isn't for tables, which a worker keeps for their card.
    patience: float | None = None

    def out_of_time(self) -> ServerError:
        return ServerError(
            f"{self.what} took more than {self.seconds:g} seconds and was stopped. {self.remedy}"
        )

    def out_of_memory(self, megabytes: float) -> MemoryLimitError:
        return MemoryLimitError(
            f"{self.what} needed more than {megabytes:,g} MB of memory, which is this server's "
            f"limit, and was stopped. {self.remedy}"
        )

    def out_of_room(self, megabytes: float) -> MemoryLimitError:
        return MemoryLimitError(
            f"{self.what} needed more memory than this server can spare of its {megabytes:,.0f} MB, "
            f"even with no other large job running, and was stopped. {self.remedy}"
        )


def of_any_job() -> Bounds:
    return Bounds(setting("NPH2PH_JOB_SECONDS", 300), setting("NPH2PH_WORKER_MB", 1500))


def of_a_figure() -> Bounds:
    usual = of_any_job()
    return Bounds(
        min(figure_seconds(), usual.seconds),
        usual.megabytes,
        setting("NPH2PH_FIGURE_MB", 450),
        "Reading the figure",
        "Upload a screenshot of the figure or its page alone, or use the command line: "
        "nph2ph reconstruct FILE.",
        patience=3,
    )
