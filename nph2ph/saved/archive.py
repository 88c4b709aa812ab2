"""The stored format: a zip of a manifest and the files. docs/reference.md describes it."""

import io
import json
import zipfile
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypedDict, TypeVar

from nph2ph.intake import limits
from nph2ph.intake.cells import text_of
from nph2ph.intake.choices import Choices
from nph2ph.intake.provenance import PATIENTS_FILE
from nph2ph.version import __version__
from nph2ph_core.errors import Nph2phError
from nph2ph_core.options import Options
from nph2ph_core.planning.inputs import Inputs
from nph2ph_core.style import Style
from nph2ph_core.uncertainty.bootstrap import MAX_RESAMPLES

from .notes import Notes
from .settled import Settled
from .shapes import ShapeError, UnknownNameError, Value, checked, declared, parsed

SAVED_FILE = "analysis.nph2ph"
ONE, SEVERAL = 1, 2  # the formats: of one comparison, and of several
MAIN = "main"  # the slot of the file that was opened
JOINED = "join"  # that of a second table
MOST_FILES = 5
_MANIFEST, _PATIENTS = "nph2ph.json", "patients.csv"
_LONGEST_MANIFEST = 2 * limits.MB
File = tuple[str, bytes]
T = TypeVar("T")


class Choosing(TypedDict):
    """All of the manifest that isn't about the archive itself."""

    reading: Settled
    options: dict[str, Value]
    look: dict[str, Value]
    resamples: int
    notes: Notes


class _Manifest(TypedDict):
    format: int
    release: str
    files: list[tuple[str, str]]  # the slot and the name of the members files/1, files/2, …
    rebuilt: bool
    analysis: Choosing


@dataclass(frozen=True)
class Saved:
    files: dict[str, File]  # by slot
    patients: bytes | None  # as they were rebuilt from a figure
    analysis: Choosing

    @property
    def table(self) -> File:
        """The file that the settled reading applies to."""
        return self.files[MAIN] if self.patients is None else (PATIENTS_FILE, self.patients)

    @property
    def second(self) -> File | None:
        """The second table, if the settled reading joined it."""
        return self.files.get(JOINED) if "join" in self.analysis["reading"]["choices"] else None

    @property
    def settings(self) -> dict[str, Any]:
        return self.analysis["options"] | self.analysis["look"]


def is_saved(data: bytes) -> bool:
    """By its first member, so without opening it."""
    return data.startswith(b"PK\x03\x04") and data.startswith(_MANIFEST.encode(), 30)


def pack(saved: Saved) -> bytes:
    manifest = _Manifest(
        format=ONE,
        release=__version__,
        files=[(slot, name) for slot, (name, _) in saved.files.items()],
        rebuilt=saved.patients is not None,
        analysis=saved.analysis,
    )
    members = {f"files/{n}": data for n, (_, data) in enumerate(saved.files.values(), start=1)}
    if saved.patients is not None:
        members[_PATIENTS] = saved.patients
    content = zipped(manifest, members)
    unpack(content)  # a file that won't open must not be handed out
    return content


def zipped(manifest: Mapping[str, object], members: Mapping[str, bytes]) -> bytes:
    content = io.BytesIO()
    first = {_MANIFEST: json.dumps(manifest, indent=1, allow_nan=False).encode()}
    with zipfile.ZipFile(content, "w") as archive:
        for name, data in {**first, **members}.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return content.getvalue()


class Archive:
    """A saved file of any format. Use it within `opened`."""

    def __init__(self, data: bytes) -> None:
        self._zip = zipfile.ZipFile(io.BytesIO(data))
        if self._zip.getinfo(_MANIFEST).file_size > _LONGEST_MANIFEST:
            raise ShapeError("its list of choices is too long")
        self._content: Any = parsed(self._read(_MANIFEST))
        self.format = checked(self._content["format"], int, "“format”")
        if self.format > SEVERAL:
            raise _newer(self._content)

    def manifest(self, shape: type[T], check: Callable[[T], None]) -> T:
        try:
            check(manifest := checked(self._content, shape))
        except Nph2phError as error:
            if _numbers(checked(self._content["release"], str)) > _numbers(__version__):
                raise _newer(self._content) from None
            if isinstance(error, UnknownNameError):
                raise ShapeError(f"{error}, unless a newer nph2ph saved it") from None
            raise ShapeError(str(error).rstrip(".")) from None
        return manifest

    def members(self, names: Collection[str], most_files: int) -> dict[str, bytes]:
        entries = self._zip.infolist()
        if len(entries) > most_files + 2:  # with the manifest and the patients
            raise ShapeError(f"it holds more than {most_files} files")
        limits.UNPACKED.check(sum(entry.file_size for entry in entries))
        found = {name: self._read(name) for name in set(names)}
        if any(map(is_saved, found.values())):
            raise ShapeError("it holds another saved analysis")
        return found

    def _read(self, name: str) -> bytes:
        entry = self._zip.getinfo(name)
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ShapeError("it is packed in another way")  # which can't be unpacked by degrees
        with self._zip.open(entry) as stream:
            return stream.read(entry.file_size)  # never more than it declares


@contextmanager
def opened(data: bytes) -> Iterator[Archive]:
    try:
        yield Archive(data)
        return
    except ShapeError as error:
        cause = str(error)
    except (Nph2phError, MemoryError):
        raise
    except Exception:  # zipfile and zlib have many
        cause = "it is cut short, or a part is missing"
    raise Nph2phError(
        f"The saved analysis is damaged: {cause}. Save it again, or start from the trial's own file."
    )


def unpack(data: bytes) -> Saved:
    with opened(data) as archive:
        if archive.format == SEVERAL:
            raise Nph2phError(
                "This saved file holds several comparisons. Open it with “nph2ph compare” (in Python, "
                "nph2ph.compare), or on the page."
            )
        manifest = archive.manifest(_Manifest, lambda own: check_choices(own["analysis"]))
        check_slots([slot for slot, _ in manifest["files"]])
        names = [f"files/{number + 1}" for number in range(len(manifest["files"]))]
        members = archive.members([*names, *[_PATIENTS] * manifest["rebuilt"]], MOST_FILES)
        files = {
            slot: (text_of(name), members[member])
            for (slot, name), member in zip(manifest["files"], names, strict=True)
        }
        return Saved(files, members.get(_PATIENTS), manifest["analysis"])


def check_slots(slots: list[str]) -> None:
    if len(slots) > MOST_FILES:
        raise ShapeError(f"it holds more than {MOST_FILES} files")
    if MAIN not in slots or len(set(slots)) < len(slots):
        raise ShapeError("its list of files is wrong")


def check_choices(analysis: Choosing) -> None:
    declared(Choices, analysis["reading"]["choices"])
    declared(Options, analysis["options"])
    declared(Style, analysis["look"])
    if not 0 <= analysis["resamples"] <= MAX_RESAMPLES:
        raise ShapeError("the number of resamples is impossible")
    ratio, *others = analysis["reading"].get("published", (1,))
    if not ratio > 0 or any(number and number < 0 for number in others):
        raise ShapeError("the article's hazard ratio is impossible")
    check_notes(analysis["notes"])


def check_notes(notes: Notes) -> None:
    plan = notes.get("plan", {})
    names = {name.partition("@")[0] for name in (*plan.get("fit", ()), *plan.get("none", ()))}
    if names - {*Inputs.options(), "unit"}:
        raise UnknownNameError("the plan has an unknown input")


def _numbers(release: str) -> list[int]:
    return [int(part) for part in release[:40].split(".") if part.isdecimal()]


def _newer(content: dict[str, Any]) -> Nph2phError:
    release = ".".join(map(str, _numbers(str(content.get("release")))))
    return Nph2phError(
        f"This analysis was saved by a newer release of nph2ph ({release or 'unknown'}), and this "
        f"is {__version__}. Update nph2ph, or open it where it was saved."
    )
