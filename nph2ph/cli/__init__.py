"""The command line. Each command is a module with add_arguments and run, loaded if it is named."""

import argparse
import atexit
import gc
import io
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any

from nph2ph.api import ExportWarning
from nph2ph.version import __version__
from nph2ph_core.errors import Nph2phError
from nph2ph_core.messages import PROMPT, typed

# Imports and drawing make millions of objects, and looking for garbage among them takes a fifth of the time.
GARBAGE_THRESHOLD = 100_000

_COMMANDS = {
    "serve": "start the app (the default)",
    "analyze": "analyse a file",
    "compare": "put several endpoints, arms or trials side by side, or pool trials",
    "reconstruct": "rebuild patients from published Kaplan-Meier curves",
    "plan": "plan the next trial, from a file or from typed hazards",
}


def main(arguments: Sequence[str] | None = None) -> int:
    gc.set_threshold(GARBAGE_THRESHOLD)
    atexit.register(gc.freeze)
    arguments = sys.argv[1:] if arguments is None else arguments
    _speak_utf8()
    given = vars(_parser(next(iter(arguments), "")).parse_args(arguments))
    prompt = PROMPT.set("terminal")
    try:
        with warnings.catch_warnings(action="always", category=ExportWarning):
            warnings.showwarning = partial(_show_warning, warnings.showwarning)
            _module(given.pop("command") or "serve").run(given)
    except Nph2phError as error:
        print(f"nph2ph: {typed(error.message)}", file=sys.stderr)
        return 2
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return 130
    finally:
        PROMPT.reset(prompt)
    return 0


def _speak_utf8() -> None:
    """A file or a pipe gets UTF-8. A terminal keeps its encoding, with escapes for what it lacks."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def _show_warning(usual: Callable[..., None], message: Any, *place: Any, **more: Any) -> None:
    if isinstance(message, ExportWarning):
        print(f"nph2ph: {message}", file=sys.stderr)
    else:
        usual(message, *place, **more)


def _module(command: str) -> ModuleType:
    return import_module(f"{__name__}.{command}")


def _parser(named: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="nph2ph",
        description="How a treatment's effect changes over time in a two-arm survival trial.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"nph2ph {__version__}")
    commands = parser.add_subparsers(dest="command")
    for name, help in _COMMANDS.items():
        own = commands.add_parser(
            name, help=help, argument_default=argparse.SUPPRESS, allow_abbrev=False
        )
        if name == named:
            _module(name).add_arguments(own)
    return parser
