"""The stored format: a zip of a manifest and the files. docs/reference.md describes it."""

import io
import json
import zipfile
from dataclasses import dataclass
from typing import Any, TypedDict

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
FORMAT = 1
MAIN = "main"  # the slot of the file that was opened
JOINED = "join"  # that of a second table
MOST_FILES = 5
_MANIFEST, _PATIENTS = "nph2ph.json", "patients.csv"
_LONGEST_MANIFEST = 2 * limits.MB
File = tuple[str, bytes]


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
        format=FORMAT,
        release=__version__,
        files=[(slot, name) for slot, (name, _) in saved.files.items()],
        rebuilt=saved.patients is not None,
        analysis=saved.analysis,
    )
    members = {_MANIFEST: json.dumps(manifest, indent=1, allow_nan=False).encode()}
    members |= {f"files/{n}": data for n, (_, data) in enumerate(saved.files.values(), start=1)}
    if saved.patients is not None:
        members[_PATIENTS] = saved.patients
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    unpack(content.getvalue())  # a file that won't open must not be handed out
    return content.getvalue()


def unpack(data: bytes) -> Saved:
    try:
        return _unpack(zipfile.ZipFile(io.BytesIO(data)))
    except ShapeError as error:
        cause = str(error)
    except (Nph2phError, MemoryError):
        raise
    except Exception:  # zipfile and zlib have many
        cause = "it is cut short, or a part is missing"
    raise Nph2phError(
        f"The saved analysis is damaged: {cause}. Save it again, or start from the trial's own file."
    )


def _unpack(archive: zipfile.ZipFile) -> Saved:
    def member(name: str) -> bytes:
        entry = archive.getinfo(name)
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ShapeError("it is packed in another way")  # which can't be unpacked by degrees
        with archive.open(entry) as stream:
            return stream.read(entry.file_size)  # never more than it declares

    if archive.getinfo(_MANIFEST).file_size > _LONGEST_MANIFEST:
        raise ShapeError("its list of choices is too long")
    manifest = _manifest(parsed(member(_MANIFEST)))
    entries, slots = archive.infolist(), dict(manifest["files"])
    if len(entries) > MOST_FILES + 2 or len(manifest["files"]) > MOST_FILES:
        raise ShapeError(f"it holds more than {MOST_FILES} files")
    if MAIN not in slots or len(slots) < len(manifest["files"]):
        raise ShapeError("its list of files is wrong")
    limits.UNPACKED.check(sum(entry.file_size for entry in entries))
    files = {
        slot: (text_of(name), member(f"files/{number}"))
        for number, (slot, name) in enumerate(slots.items(), start=1)
    }
    if any(is_saved(content) for _, content in files.values()):
        raise ShapeError("it holds another saved analysis")
    return Saved(files, member(_PATIENTS) if manifest["rebuilt"] else None, manifest["analysis"])


def _manifest(content: Any) -> _Manifest:
    if checked(content["format"], int, "“format”") > FORMAT:
        raise _newer(content)
    try:
        manifest = checked(content, _Manifest)
        _check_choices(manifest["analysis"])
    except Nph2phError as error:
        if _numbers(checked(content["release"], str)) > _numbers(__version__):
            raise _newer(content) from None
        if isinstance(error, UnknownNameError):
            raise ShapeError(f"{error}, unless a newer nph2ph saved it") from None
        raise ShapeError(str(error).rstrip(".")) from None
    return manifest


def _check_choices(analysis: Choosing) -> None:
    declared(Choices, analysis["reading"]["choices"])
    declared(Options, analysis["options"])
    declared(Style, analysis["look"])
    if not 0 <= analysis["resamples"] <= MAX_RESAMPLES:
        raise ShapeError("the number of resamples is impossible")
    ratio, *others = analysis["reading"].get("published", (1,))
    if not ratio > 0 or any(number and number < 0 for number in others):
        raise ShapeError("the article's hazard ratio is impossible")
    plan = analysis["notes"].get("plan", {})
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
