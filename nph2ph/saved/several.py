"""Format 2: several comparisons in one file, which holds each upload once."""

from dataclasses import dataclass, field
from typing import TypedDict

from nph2ph.intake.cells import text_of
from nph2ph.intake.choices import Choices
from nph2ph.version import __version__
from nph2ph_core.options import Options
from nph2ph_core.pooling.comparisons import MOST_COMPARISONS, Common
from nph2ph_core.style import Style

from .archive import (
    MOST_FILES,
    SEVERAL,
    Choosing,
    File,
    Saved,
    check_choices,
    check_notes,
    check_slots,
    opened,
    zipped,
)
from .migration import open_saved
from .notes import Notes
from .shapes import ShapeError, Value, declared

COMPARISONS_FILE = "comparisons.nph2ph"


class SoFar(TypedDict):
    """What was chosen for a comparison that has no patients yet."""

    choices: dict[str, Value]  # of the reading
    settings: dict[str, str]  # the fields' texts
    notes: Notes


@dataclass(frozen=True)
class Unfinished:
    files: dict[str, File]
    so_far: SoFar


@dataclass(frozen=True)
class Listed:
    name: str
    saved: Saved | Unfinished
    named: bool = False  # by the user; any other name follows the reading
    left_out: bool = False


@dataclass(frozen=True)
class SavedComparisons:
    comparisons: tuple[Listed, ...]
    options: dict[str, Value] = field(default_factory=dict)  # of `Common`
    look: dict[str, Value] = field(default_factory=dict)  # of `Style`
    notes: Notes = field(default_factory=Notes)  # the pool's plan


class _Listed(TypedDict):
    name: str
    named: bool
    left_out: bool
    files: list[tuple[str, str, int]]  # the slot, the name, and the number of the member in files/
    patients: int | None  # the member with those rebuilt from a figure
    analysis: Choosing | None
    so_far: SoFar | None  # in place of `analysis`


class _Manifest(TypedDict):
    format: int
    release: str
    comparisons: list[_Listed]
    options: dict[str, Value]
    look: dict[str, Value]
    notes: Notes


def pack_several(several: SavedComparisons) -> bytes:
    numbers: dict[bytes, int] = {}

    def number(data: bytes) -> int:
        return numbers.setdefault(data, len(numbers) + 1)

    def listed(each: Listed) -> _Listed:
        saved = each.saved
        patients = saved.patients if isinstance(saved, Saved) else None
        return _Listed(
            name=each.name,
            named=each.named,
            left_out=each.left_out,
            files=[(slot, name, number(data)) for slot, (name, data) in saved.files.items()],
            patients=None if patients is None else number(patients),
            analysis=saved.analysis if isinstance(saved, Saved) else None,
            so_far=saved.so_far if isinstance(saved, Unfinished) else None,
        )

    manifest = _Manifest(
        format=SEVERAL,
        release=__version__,
        comparisons=list(map(listed, several.comparisons)),
        options=several.options,
        look=several.look,
        notes=several.notes,
    )
    content = zipped(manifest, {f"files/{n}": data for data, n in numbers.items()})
    open_any(content)  # a file that won't open must not be handed out
    return content


def open_any(data: bytes) -> Saved | SavedComparisons:
    """A saved file of either format."""
    with opened(data) as archive:
        if archive.format == SEVERAL:
            manifest = archive.manifest(_Manifest, _check)
            numbers = [n for each in manifest["comparisons"] for _, _, n in each["files"]]
            numbers += [n for each in manifest["comparisons"] if (n := each["patients"])]
            most = MOST_COMPARISONS * (MOST_FILES + 1)
            members = archive.members([f"files/{number}" for number in numbers], most)
            comparisons = tuple(_listed(each, members) for each in manifest["comparisons"])
            return SavedComparisons(
                comparisons, manifest["options"], manifest["look"], manifest["notes"]
            )
    return open_saved(data)


def _listed(each: _Listed, members: dict[str, bytes]) -> Listed:
    files = {slot: (text_of(name), members[f"files/{n}"]) for slot, name, n in each["files"]}
    saved: Saved | Unfinished
    if analysis := each["analysis"]:
        saved = Saved(files, members.get(f"files/{each['patients']}"), analysis)
    elif so_far := each["so_far"]:
        saved = Unfinished(files, so_far)
    else:
        raise ShapeError("a comparison has no choices")
    return Listed(text_of(each["name"]), saved, each["named"], each["left_out"])


def _check(manifest: _Manifest) -> None:
    if not 0 < len(manifest["comparisons"]) <= MOST_COMPARISONS:
        raise ShapeError(f"it must hold from 1 to {MOST_COMPARISONS} comparisons")
    declared(Common, manifest["options"])
    declared(Style, manifest["look"])
    check_notes(manifest["notes"])
    for each in manifest["comparisons"]:
        check_slots([slot for slot, _, _ in each["files"]])
        if each["analysis"]:
            check_choices(each["analysis"])
        elif so_far := each["so_far"]:
            declared(Choices, so_far["choices"])
            check_notes(so_far["notes"])
            if so_far["settings"].keys() - {*Options.options(), *Style.options()}:
                raise ShapeError("a comparison has an unknown choice")
