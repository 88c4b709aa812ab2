"""Tesseract, where it is installed: one line of a picture in, its characters out."""

import os
import shutil
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from PIL import Image

_LANGUAGE = "eng"
_BESIDE_THE_APP = Path(__file__).parents[4] / "tessdata"
_USUAL = (
    "/usr/share/tesseract-ocr/5/tessdata",
    "/usr/share/tesseract-ocr/4.00/tessdata",
    "/usr/share/tesseract/tessdata",
    "/usr/share/tessdata",
    "/usr/local/share/tessdata",
    "/opt/homebrew/share/tessdata",
    "/opt/local/share/tessdata",
    "C:/Program Files/Tesseract-OCR/tessdata",
)
_ENGINE = threading.Lock()


class Character(NamedTuple):
    text: str
    left: float
    right: float
    sure: float  # from 0 to 100
    starts_word: bool


def language_folder() -> Path | None:
    """The one that the user names, and no other; or else the first that has the file."""
    if named := os.environ.get("NPH2PH_TESSDATA"):
        folders = [Path(named)]
    else:
        prefix, program = os.environ.get("TESSDATA_PREFIX"), shutil.which("tesseract")
        folders = [
            *([Path(prefix), Path(prefix, "tessdata")] if prefix else []),
            _BESIDE_THE_APP,
            *(Path(sys.prefix, under, "tessdata") for under in ("share", "Library/share")),
            *map(Path, _USUAL),
            *([Path(program).with_name("tessdata")] if program else []),
        ]
    return next((f for f in folders if _has_language(f)), None)


def _has_language(folder: Path) -> bool:
    with suppress(OSError):  # such as a folder that may not be read
        return (folder / f"{_LANGUAGE}.traineddata").is_file()
    return False


def why_not() -> str | None:
    """How to turn recognition on, if it is off."""
    if find_spec("tesserocr") is None:
        return (
            "To have the numbers and names in images read for you, install nph2ph[text] and "
            "Tesseract's English data."
        )
    if language_folder() is None:
        return (
            "To have the numbers and names in images read for you, install Tesseract's English "
            "data, or name the folder of eng.traineddata in NPH2PH_TESSDATA."
        )
    return None


@contextmanager
def _signals_kept() -> Iterator[None]:
    """tesserocr's cysignals takes over the process's handlers, which only the main thread may."""
    if threading.current_thread() is threading.main_thread():
        names = ("SIGINT", "SIGHUP", "SIGALRM")
        before = {n: signal.getsignal(n) for n in signal.Signals if n.name in names}
        try:
            yield
        finally:
            for number, handler in before.items():
                if handler is not None:
                    signal.signal(number, handler)
        return
    install = signal.signal
    setattr(signal, "signal", lambda number, _: signal.getsignal(number))  # noqa: B010
    try:
        yield
    finally:
        setattr(signal, "signal", install)  # noqa: B010


@cache
def _started(folder: Path) -> tuple[Any, Any] | None:
    os.environ.setdefault("OMP_THREAD_LIMIT", "1")  # more threads only slow a short line down
    try:
        with _signals_kept():
            tesserocr = import_module("tesserocr")
        api = tesserocr.PyTessBaseAPI(str(folder), _LANGUAGE, psm=tesserocr.PSM.SINGLE_LINE)
    except (ImportError, RuntimeError):  # a broken installation, or a damaged language file
        return None
    api.SetVariable("tessedit_do_invert", "0")
    api.SetVariable("debug_file", os.devnull)
    return tesserocr, api


def is_ready() -> bool:
    folder = None if why_not() else language_folder()
    with _ENGINE:
        return folder is not None and _started(folder) is not None


def read_line(image: Image.Image, only: str = "") -> list[Character]:
    """Dark lettering on white, in one line. `only` are the characters that it may have."""
    folder = language_folder()
    with _ENGINE:
        started = _started(folder) if folder else None
        if started is None:
            return []
        tesserocr, api = started
        api.SetVariable("tessedit_char_whitelist", only)
        api.SetPageSegMode(tesserocr.PSM.RAW_LINE if only else tesserocr.PSM.SINGLE_LINE)
        api.SetImageBytes(image.tobytes(), image.width, image.height, 1, image.width)
        api.Recognize()
        level, found = tesserocr.RIL.SYMBOL, []
        for each in tesserocr.iterate_level(api.GetIterator(), level):
            if not each.Empty(level) and (box := each.BoundingBox(level)):
                starts = each.IsAtBeginningOf(tesserocr.RIL.WORD)
                text, sure = each.GetUTF8Text(level), each.Confidence(level)
                found.append(Character(text, box[0], box[2], sure, starts))
        return found
