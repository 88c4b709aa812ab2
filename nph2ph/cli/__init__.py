"""The command line. Each command is a module with HELP, add_arguments and run."""

import argparse
import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence

from nph2ph.version import __version__
from nph2ph_core.errors import Nph2phError

from . import analyze, plan, reconstruct, serve
from .second_core import GARBAGE_THRESHOLD

_COMMANDS = {"serve": serve, "analyze": analyze, "reconstruct": reconstruct, "plan": plan}


def main(arguments: Sequence[str] | None = None) -> int:
    given = vars(_parser().parse_args(arguments))
    gc.set_threshold(GARBAGE_THRESHOLD)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for terminals without Unicode
    try:
        _COMMANDS[given.pop("command") or "serve"].run(given)
    except Nph2phError as error:
        print(f"nph2ph: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return 130
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="nph2ph",
        description="How a treatment's effect changes over time in a two-arm survival trial.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"nph2ph {__version__}")
    commands = parser.add_subparsers(dest="command")
    for name, command in _COMMANDS.items():
        command.add_arguments(
            commands.add_parser(
                name, help=command.HELP, argument_default=argparse.SUPPRESS, allow_abbrev=False
            )
        )
    return parser
