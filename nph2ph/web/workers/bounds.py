"""How long a job may take and how much memory it may use, and what its visitor is told past that."""

import math
from dataclasses import dataclass

from nph2ph.intake.limits import setting

from .errors import MemoryLimitError, ServerError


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


def of_any_job() -> Bounds:
    return Bounds(setting("NPH2PH_JOB_SECONDS", 300), setting("NPH2PH_WORKER_MB", 1500))


def of_a_figure() -> Bounds:
    usual = of_any_job()
    return Bounds(
        min(setting("NPH2PH_FIGURE_SECONDS", 20), usual.seconds),
        usual.megabytes,
        setting("NPH2PH_FIGURE_MB", 450),
        "Reading the figure",
        "Upload a screenshot of the figure or its page alone, or use the command line: "
        "nph2ph reconstruct FILE.",
        patience=3,
    )
