"""`nph2ph reconstruct`."""

import argparse
import sys
from typing import Any

from nph2ph.api.reconstruction import Files, reconstructed
from nph2ph.intake.pictures.guidance import Guidance
from nph2ph.report.reconstruction import comparison
from nph2ph.report.writers.terminal import table_text
from nph2ph_core.messages import typed

from .flags import add_flags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source", metavar="SOURCE", nargs="+", help="a PDF, an image, or files of digitized points"
    )
    add_flags(parser, "files", Files)
    add_flags(parser, "the figure (a drawn PDF seldom needs these)", Guidance)


def run(given: dict[str, Any]) -> None:
    trial, result = reconstructed(**given)
    print(table_text(comparison(result.arms, trial, result.printed)), flush=True)
    warnings = list(trial.source.warnings)
    if "out" not in given:
        warnings.append("No patients were written. Give --out FILE for that.")
    for warning in warnings:
        print(f"nph2ph: {typed(warning)}", file=sys.stderr)
