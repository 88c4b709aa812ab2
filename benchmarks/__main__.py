"""python -m benchmarks [numerics] [page] [load]: print the tables of docs/benchmarks.md."""

import os
import platform
import sys

from nph2ph.report.methods import versions

from . import load, numerics, page
from .common import LONG, print_table
from .harness import CHROMIUM

PARTS = {"numerics": numerics.measure, "page": page.measure, "load": load.measure}

if not LONG.exists():
    sys.exit(f"{LONG} is absent. Set NPH2PH_VALIDATION_DATA to the folder of validation data.")
print(f"{os.cpu_count()} cores, {platform.system()} {platform.machine()}; {versions()}\n")
for name in sys.argv[1:] or PARTS:
    if name != "numerics" and CHROMIUM is None:
        print(f"{name}: skipped, because Chromium is absent.\n")
        continue
    verdicts = {True: "met", False: "**missed**", None: "not compared"}
    rows = [(*row[:3], verdicts[row[3]]) for row in PARTS[name]()]
    print_table([name.capitalize(), "Target", "Measured", ""], rows)
