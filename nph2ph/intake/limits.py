"""Size limits, each adjustable by an environment variable."""

import os
from dataclasses import dataclass

from nph2ph_core.errors import Nph2phError

MB = 1_000_000


def setting(variable: str, default: float) -> float:
    text = os.environ.get(variable, "").strip()
    try:
        value = float(text or default)
    except ValueError:
        value = 0
    if not 0 < value < float("inf"):
        raise Nph2phError(f"{variable} is “{text}”. Set it to a positive number, or unset it.")
    return value


def figure_seconds() -> float:
    return setting("NPH2PH_FIGURE_SECONDS", 20)


@dataclass(frozen=True)
class Limit:
    variable: str
    default: float
    what: str  # with a place for the limit
    scale: int = 1

    @property
    def most(self) -> int:
        return int(setting(self.variable, self.default) * self.scale)

    @property
    def refusal(self) -> str:
        what = self.what.format(f"{self.most / self.scale:,.10g}")
        return (
            f"The file {what}, which is the limit. Keep only the rows and columns that the "
            f"analysis needs, or run nph2ph yourself with a larger {self.variable}."
        )

    def check(self, amount: int) -> None:
        if amount > self.most:
            raise Nph2phError(self.refusal)


UPLOAD = Limit("NPH2PH_MAX_UPLOAD_MB", 50, "is larger than {} MB", MB)
UNPACKED = Limit("NPH2PH_MAX_UNPACKED_MB", 150, "holds more than {} MB once unpacked", MB)
ROWS = Limit("NPH2PH_MAX_ROWS", 2_000_000, "has more than {} rows")
CELLS = Limit("NPH2PH_MAX_CELLS", 20_000_000, "spans more than {} cells")
R_STRINGS = Limit(
    "NPH2PH_MAX_R_STRINGS", 1_000_000, "holds more than {} text cells (factors are free)"
)


def check_table(rows: int, columns: int) -> None:
    ROWS.check(rows)
    CELLS.check(rows * columns)


# Of a figure, each checked before the work that it bounds.
class _FigureLimit(Limit):
    @property
    def refusal(self) -> str:
        what = self.what.format(f"{self.most / self.scale:,.10g}")
        return (
            f"The file {what}, which is the limit. Take a screenshot of the figure alone and use "
            f"that, or run nph2ph yourself with a larger {self.variable}."
        )


PIXELS = _FigureLimit(
    "NPH2PH_MAX_MEGAPIXELS", 25, "has more than {} megapixels of images in one place", 10**6
)
PAGES = _FigureLimit("NPH2PH_MAX_PAGES", 200, "has more than {} pages")
PATH_POINTS = _FigureLimit(
    "NPH2PH_MAX_PATH_POINTS", 500_000, "has a page with more than {} points of paths and letters"
)
