"""Which of the files that come together is the figure, the points or the numbers at risk."""

from collections.abc import Sequence

import numpy as np

from nph2ph_core.errors import Nph2phError

from .picture import is_image, is_pdf
from .sources import File
from .tables.points import read_points
from .tables.risk_table import holds_numbers_at_risk
from .traces import Trace


def is_figure(data: bytes) -> bool:
    return is_pdf(data) or is_image(data)


def sources_and_table(files: Sequence[File]) -> tuple[list[File], File | None]:
    tables = [f for f in files if not is_figure(f[1]) and holds_numbers_at_risk(f[1])]
    if len(tables) != 1 or len(files) == 1:
        return list(files), None
    return [file for file in files if file is not tables[0]], tables[0]


def shows_curves(file: File) -> bool:
    """A figure, or points that fall from the top or rise from 0, in whatever order."""
    if is_figure(file[1]):
        return True
    try:
        return all(map(_is_curve, read_points(*file)[0]))
    except Nph2phError:
        return False


def _is_curve(trace: Trace) -> bool:
    level = trace.level[np.argsort(trace.time, kind="stable")]
    if len(np.unique(level)) < 4 or np.ptp(trace.time) == 0:
        return False
    full = 100 if level.max() > 1.1 else 1
    share = level / full if level[0] > level[-1] else 1 - level / full
    back = np.max(share - np.minimum.accumulate(share))
    return bool(0.85 < share[0] < 1.05 and share.min() > -0.05 and back < 0.1 * np.ptp(share))
