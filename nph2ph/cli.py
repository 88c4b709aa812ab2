"""The command line: `nph2ph serve` and `nph2ph analyze`."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path

from nph2ph_core.errors import Nph2phError
from nph2ph_core.options import CRITERIA, MODELS

from .api.analysis import analyze
from .api.reading import read_trial
from .intake.choices import DATE_ORDERS, DECIMALS, Choices
from .report.exports import LEFT_OUT, as_json
from .report.terminal import summary
from .version import __version__


def main(arguments: Sequence[str] | None = None) -> int:
    given = vars(_parser().parse_args(arguments))
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for terminals without Unicode
    try:
        if given.pop("command") != "analyze":
            from .web.app import serve  # Shiny is slow to import

            serve(given.get("host", "127.0.0.1"), given.get("port", 8000))
            return 0
        path, wants_json = given.pop("file"), given.pop("json", False)
        reading = {f.name: given.pop(f.name) for f in fields(Choices) if f.name in given}
        analysis = analyze(read_trial(path, **reading), **given)
        print(as_json(analysis, ascii_only=True) if wants_json else summary(analysis), flush=True)
        if "export" in given and (left_out := Path(given["export"], LEFT_OUT)).exists():
            print(f"nph2ph: Some files could not be made; {left_out} says why.", file=sys.stderr)
    except Nph2phError as error:
        print(f"nph2ph: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return 130
    return 0


def times(text: str) -> list[float]:
    return [float(part) for part in text.replace(",", " ").split()]


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="nph2ph",
        description="How a treatment's effect changes over time in a two-arm survival trial.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"nph2ph {__version__}")
    commands = parser.add_subparsers(dest="command")

    def command(name: str, text: str) -> argparse.ArgumentParser:
        return commands.add_parser(
            name, help=text, argument_default=argparse.SUPPRESS, allow_abbrev=False
        )

    serve = command("serve", "start the app (the default)")
    serve.add_argument("--host", help="default: 127.0.0.1")
    serve.add_argument("--port", type=int, help="default: 8000")

    run = command("analyze", "analyse a file")
    run.add_argument("file", metavar="FILE", help="text, Excel, SAS, SPSS, Stata or R data")
    add = run.add_argument_group("reading the file (guessed where that is safe)").add_argument
    add("--time", metavar="COL", help="the duration, the last date, or the stop of a row")
    add("--event", metavar="COL", help="the status")
    add("--event-value", metavar="VALUE", action="append", help="means the event; may be repeated")
    add("--arm", metavar="COL", help="the arm")
    add("--control", metavar="VALUE", help="the control arm")
    add("--treated", metavar="VALUE", help="the treated arm")
    add("--where", metavar="COL=VALUE", action="append", help="keep these rows; may be repeated")
    add("--origin", metavar="COL", help="the date that time counts from")
    add("--start", metavar="COL", help="the start of start-stop rows, or late entry")
    add("--id", metavar="COL", help="the patient")
    add("--strata", metavar="COL", action="append", help="stratify by this; may be repeated")
    add("--sheet", metavar="NAME", help="a workbook's sheet, by name or by number from 1")
    add("--unit", help="of time: names a duration's, or converts dates to it")
    add("--date-order", choices=DATE_ORDERS, help="day first or month first")
    add("--decimal", choices=DECIMALS, help="the decimal mark")
    add("--encoding", help="of a text file, such as cp1251")
    add = run.add_argument_group("the analysis").add_argument
    add("--criterion", choices=CRITERIA, help="places the changepoint (default: process)")
    add("--changepoint", metavar="TIME", type=float, help="fix it; early means before TIME")
    add("--legendre-order", metavar="M", type=int, help="1 to 8 (default: 4)")
    add("--curvature-bound", metavar="M", type=float, help="on the curve's second derivative")
    add("--epsilon", type=float, help="the margin of the bridge that isn't judged (default: 0.05)")
    add("--model", choices=MODELS, help="for before-and-after figures (default: the recommended)")
    add("--landmark", metavar="TIME", type=float, help="default: the changepoint")
    add("--horizon", metavar="TIME", type=float, help="of the restricted mean")
    add("--milestones", metavar="T1,T2", type=times, help="times at which to compare survival")
    add("--bootstrap", metavar="N", type=int, help="resamples (default: 0, or 1000 for files)")
    add("--seed", type=int, help="of the bootstrap and the bridge test (default: 1)")
    add = run.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print JSON instead of the summary")
    add("--report", metavar="FILE", help="write a self-contained HTML report")
    add("--export", metavar="FOLDER", help="write figures, tables and the transformed data")
    return parser
