"""python -m benchmarks [PART ...]: print the tables of docs/benchmarks.md."""

import os
import platform
import sys

from nph2ph.report.words.methods import versions

from . import (
    card,
    costs,
    covariates,
    gallery,
    host,
    load,
    looks,
    numerics,
    overview,
    page,
    planning,
    pooling,
    reconstruction,
    refusals,
)
from .common import LONG, print_table
from .harness import CHROMIUM

IN_A_BROWSER = {
    "page": page.measure,
    "card": card.measure,
    "overview": overview.measure,
    "costs": costs.measure,
    "load": load.measure,
    "gallery": gallery.measure,
}
PARTS = {
    "numerics": numerics.measure,
    "covariates": covariates.measure,
    "refusals": refusals.measure,
    "planning": planning.measure,
    "looks": looks.measure,
    "pooling": pooling.measure,
    "host": host.measure,
    "reconstruction": reconstruction.measure,
    **IN_A_BROWSER,
}

if not LONG.exists():
    sys.exit(f"{LONG} is absent. Set NPH2PH_VALIDATION_DATA to the folder of validation data.")
print(f"{os.cpu_count()} cores, {platform.system()} {platform.machine()}; {versions()}\n")
for name in sys.argv[1:] or PARTS:
    if name in IN_A_BROWSER and CHROMIUM is None:
        print(f"{name}: skipped, because Chromium is absent.\n")
        continue
    print_table([name.capitalize(), "Measured"], list(PARTS[name]()))
