"""`nph2ph compare`."""

import argparse
import sys
from contextlib import nullcontext
from typing import Any

from nph2ph.api.analysis import Outputs
from nph2ph.api.comparisons import compared, files_of
from nph2ph.api.files import write_files
from nph2ph.intake.choices import Choices, quoted
from nph2ph.report.writers.bundle import json_text
from nph2ph_core.messages import typed
from nph2ph_core.options import Options
from nph2ph_core.pooling.comparisons import Common
from nph2ph_core.style import Style

from .analyze import mention_left_out
from .flags import add_flags, taken
from .second_core import sharing_figures


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        metavar="FILE",
        nargs="+",
        help="tables, saved analyses, or figures that need no help",
    )
    parser.add_argument(
        "--each",
        action="append",
        metavar="COL",
        help="a comparison for each value of this column, or for each arm against the control; "
        "may be repeated",
    )
    parser.add_argument("--json", action="store_true", help="print JSON instead of the summary")
    add_flags(parser, "pooling", Common, only=["pool"])
    reading = "reading the files (each takes the --control and --treated that it has)"
    add_flags(parser, reading, Choices, repeated=["control", "treated"])
    add_flags(parser, "the analysis (times are in the unit that all share)", Options)
    add_flags(parser, "names and figure style", Style)
    add_flags(
        parser, "output (no bootstrap runs without --report, --export or --bootstrap)", Outputs
    )


def run(given: dict[str, Any]) -> None:
    wants_json, reading = given.pop("json", False), taken(Choices, given)
    result = compared(given.pop("files"), given, reading)
    if "report" in given or "export" in given:
        files = files_of(result)
        with sharing_figures(files) if "export" in given else nullcontext():
            write_files(files, given.get("report"), given.get("export"))
    print(json_text(result.to_dict(), ascii_only=True) if wants_json else result, flush=True)
    if wants_json:  # which a program reads, and perhaps nobody else
        failed = (
            f"{quoted(name)} has no result. {typed(why)}" for name, why in result.failed.items()
        )
        for text in (*failed, *result.remarks):
            print(f"nph2ph: {typed(text)}", file=sys.stderr)
    mention_left_out(given)
