"""How long a file that can't be analysed holds up whoever gave it."""

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from .common import Row, timed_command

WIDE = 100_000


def _wide(rows: int) -> str:
    return ",".join(f"gene{i}" for i in range(WIDE)) + "\n" + ("1.5," * (WIDE - 1) + "2\n") * rows


FILES: dict[str, Callable[[], str]] = {
    "49 MB of blank lines": lambda: "\n" * 49_000_000,
    "a header, then 49 MB of blank lines": lambda: "time,event,arm\n" + "\r\n" * 24_500_000,
    "49 MB of lines with commas alone": lambda: ",,,\n" * 12_250_000,
    "100,000 columns, 3 rows": lambda: _wide(3),
    "100,000 columns, 120 rows": lambda: _wide(120),
    "3,000,000 rows": lambda: "time,event,arm\n" + "1.5,1,A\n2.5,0,B\n" * 1_500_000,
}


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "trial.csv"
        for what, text in FILES.items():
            path.write_text(text(), newline="")
            seconds, peak = timed_command(path, status=2)
            measured = f"{seconds:.1f} s, {peak:.0f} MB"
            yield what, measured
