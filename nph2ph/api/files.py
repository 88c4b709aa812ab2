"""The caller's disk: paths, reports and exports, and what is said when one can't be used."""

import json
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path
from typing import Any

from tqdm import tqdm

from nph2ph.intake.cells import text_of
from nph2ph.intake.choices import counted, listing, quoted
from nph2ph.report.writers.bundle import Bundle
from nph2ph_core.declaration import Option
from nph2ph_core.errors import Nph2phError

from . import ExportWarning

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class _Location(Option):
    also: tuple[type, ...] = ()

    def parse(self, value: Any) -> Any:
        if not isinstance(value, (str, os.PathLike, *self.also)):
            raise Nph2phError(f"{self.noun} can't be {quoted(str(value))}. Give a path.")
        return value


def path_option(help: str, metavar: str = "FILE", *also: type) -> Any:
    """A field of a `Declared` dataclass that holds a path, or else one of the types `also`."""
    return field(
        default=None, metadata={"option": _Location(str, help, metavar=metavar, also=also)}
    )


def _ending(path: Path) -> str:
    """A long path loses its start, since its end names the file."""
    return text if len(text := text_of(path)) <= 80 else "…" + text[-79:]


@contextmanager
def explained(verb: str, path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise Nph2phError(
            f"“{_ending(path)}” can't be {verb}: {error.strerror or 'it is not a file'}. "
            "Check the path and its permissions."
        ) from error


MANIFEST = ".nph2ph_export.json"  # the SHA-256 of each file, which proves that we wrote it
_EXPORTED = (".csv", ".json", ".txt", ".xlsx", ".svg", ".pdf", ".png", ".html", ".docx")


def write_files(exports: Bundle, report: PathLike | None, folder: PathLike | None) -> None:
    """Writes all that can be written, and then raises Nph2phError for the rest.

    A report whose name ends in .docx is for Word, and any other is HTML.
    """
    failures: list[Nph2phError] = []
    path = None if report is None else Path(report)
    if folder is not None:  # first, so that a Word report finds its figures drawn
        with _trying(Path(folder), failures):
            _write_folder(exports, Path(folder), path, failures)
    if path is not None:
        with _trying(path, failures):
            path.parent.mkdir(parents=True, exist_ok=True)
            word = path.suffix.lower() == ".docx"
            path.write_bytes(exports.file("report.docx" if word else "report.html"))
    if len(failures) == 1:
        raise failures[0]
    if failures:
        raise Nph2phError("\n".join(map(str, failures))) from failures[0]


@contextmanager
def _trying(path: Path, failures: list[Nph2phError]) -> Iterator[None]:
    try:
        with explained("written", path):
            yield
    except Nph2phError as error:
        failures.append(error)


def _write_folder(
    exports: Bundle, folder: Path, report: Path | None, failures: list[Nph2phError]
) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    earlier, written = _manifest(folder), {}
    was_used = bool(earlier) or any((folder / name).exists() for name in exports.names)
    # disable=None shows the bar in a terminal only.
    files = tqdm(exports.all_files(), "Export", len(exports.names) + 1, unit=" files", disable=None)
    for name, content in files:
        path = folder / name
        if content is not None:
            with _trying(path, failures):
                path.write_bytes(content)
                written[name] = sha256(content).hexdigest()
            continue
        with suppress(OSError):  # an earlier export's file must not pass for one of this analysis
            if name in earlier and sha256(path.read_bytes()).hexdigest() == earlier[name]:
                path.unlink()
    if failures and written:
        failures.append(Nph2phError(f"The other {counted(len(written), 'file')} were written."))
    with suppress(OSError):  # without it, nothing is ever deleted
        (folder / MANIFEST).write_text(json.dumps(earlier | written, indent=0), "utf-8")
    if was_used:
        _mention_others(folder, {MANIFEST, *written}, report)


def _manifest(folder: Path) -> dict[str, object]:
    with suppress(OSError, ValueError, RecursionError):
        if isinstance(hashes := json.loads((folder / MANIFEST).read_bytes()), dict):
            return hashes
    return {}


def _mention_others(folder: Path, own: set[str], report: Path | None) -> None:
    others = [
        text_of(path.name)
        for path in sorted(folder.iterdir())
        if path.suffix in _EXPORTED and path.name not in own and path.is_file()
        if report is None or path.resolve() != report.resolve()
    ]
    if others:
        warnings.warn(
            f"{quoted(text_of(folder))} also holds {counted(len(others), 'file')} that this export "
            f"didn't write, perhaps of another analysis: {listing(others, most=40)}. "
            "To keep the two apart, export to an empty folder.",
            ExportWarning,
            stacklevel=6,  # the caller of `analyze` or `plan`
        )
