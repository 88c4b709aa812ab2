"""`nph2ph serve`."""

import argparse
from typing import Any

from nph2ph.web.hosting import starting


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--host", help="default: 127.0.0.1")
    parser.add_argument("--port", type=int, help="default: 8000")


def run(given: dict[str, Any]) -> None:
    with starting():
        from nph2ph.web.app import serve

    serve(given.get("host", "127.0.0.1"), given.get("port", 8000))
