"""Which of the files that come together is the figure, the points or the numbers at risk."""

import csv
import io
import re
from collections.abc import Sequence
from pathlib import PurePath

import numpy as np

from nph2ph_core.errors import Nph2phError

from .picture import is_image, is_pdf
from .sources import File
from .tables.points import read_points
from .tables.risk_table import tables_in
from .traces import Trace

_WORDS = r"(n(o|umbers?)?[ _.-]?)?(at[ _.-]?)?risk([ _.-]?table)?"
_AT_RISK = re.compile(rf"^{_WORDS}(?![a-z])|(?<![a-z]){_WORDS}$", re.IGNORECASE)


def is_figure(data: bytes) -> bool:
    return is_pdf(data) or is_image(data)


def sources_and_table(files: Sequence[File]) -> tuple[list[File], File | None]:
    """Files that each hold one arm's numbers at risk, and are named after it, become one table."""
    read = [(file, {} if is_figure(file[1]) else tables_in(file[1])) for file in files]
    sources = [file for file, tables in read if not tables]
    held = [(file, tables) for file, tables in read if tables]
    if sources and len(held) == 1:
        return sources, held[0][0]
    if not (sources and held) or any(len(tables) > 1 for _, tables in held):
        return list(files), None
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["time", "n_at_risk", "arm"])
    for (name, _), tables in held:
        ((heading, table),) = tables.items()
        arm = _AT_RISK.sub("", PurePath(name).stem, count=1).strip(" _.-") or heading
        writer.writerows((*row, arm) for row in zip(table.time, table.count, strict=True))
    return sources, (", ".join(name for (name, _), _ in held), text.getvalue().encode())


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
