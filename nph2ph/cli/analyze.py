"""`nph2ph analyze`."""

import argparse
import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from nph2ph.api.analysis import Outputs, analyze, usual_resamples
from nph2ph.api.files import write_files
from nph2ph.intake.choices import Choices
from nph2ph.report.writers.bundle import LEFT_OUT
from nph2ph.report.writers.exports import Exports, as_json
from nph2ph.report.writers.terminal import summary
from nph2ph_core.options import Options
from nph2ph_core.style import Style

from .flags import add_flags
from .reading import trial_of
from .second_core import sharing_figures


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="text, Excel, SAS, SPSS, Stata or R data, or a saved analysis"
    )
    parser.add_argument("--json", action="store_true", help="print JSON instead of the summary")
    add_flags(parser, "reading the file (guessed where that is safe)", Choices)
    add_flags(parser, "the analysis", Options)
    add_flags(parser, "names and figure style", Style)
    add_flags(parser, "output", Outputs)


def run(given: dict[str, Any]) -> None:
    trial = trial_of("analyze", given)
    wants_json = given.pop("json", False)
    files: dict[str, Any] = {n: given.pop(n) for n in ("report", "export") if n in given}
    if files or not wants_json:
        given.setdefault("bootstrap", usual_resamples(trial))
    analysis = analyze(trial, **given)
    exports = Exports(analysis)
    with sharing_figures(exports) if "export" in files else nullcontext():
        write_files(exports, files.get("report"), files.get("export"))
    print(
        as_json(analysis, ascii_only=True) if wants_json else summary(analysis, analysis.full),
        flush=True,
    )
    mention_left_out(files)


def mention_left_out(given: dict[str, Any]) -> None:
    if "export" in given and (left_out := Path(given["export"], LEFT_OUT)).exists():
        print(f"nph2ph: Some files could not be made; {left_out} says why.", file=sys.stderr)
