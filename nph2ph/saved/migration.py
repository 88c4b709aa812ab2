"""An analysis saved before a default changed keeps its numbers, by choices that spell the old one out."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from nph2ph.intake.choices import ALPHABET, Findings
from nph2ph.intake.joining import join_tables, open_second
from nph2ph.intake.proposal import propose
from nph2ph.intake.reader import open_table
from nph2ph_core.columns import FEWEST_CLUSTERS
from nph2ph_core.errors import Nph2phError
from nph2ph_core.trial import Source, Trial

from .archive import Saved, unpack
from .settled import CORRECTED, REVISION, Settled, exact_choices, fingerprint
from .shapes import Value

# By the choice that keeps the old default.
KEPT = {
    "file_unit": (
        "This analysis was saved when choosing a unit only renamed the times, and its file states "
        "another unit. Its numbers are kept as saved, so they may bear the wrong unit. If the file "
        "is right, set the unit in the file (--file-unit), and --unit then converts."
    ),
    "level_order": (
        "This analysis was saved when levels went by the alphabet, with the first as a covariate's "
        "reference. Its order, references and numbers are kept as saved. For the levels' own order, "
        "change the order of levels (--level-order natural)."
    ),
}
_FEW_CLUSTERS = (
    f"{CORRECTED}: where an arm has fewer than {FEWEST_CLUSTERS} clusters, the robust error could be "
    "far too small. Intervals and p-values may differ from the saved ones; use these."
)
_VISITS = (
    f"{CORRECTED}: grouping start-stop rows to visits could lose patients and events. The results "
    "may differ from the saved ones; use these."
)


def open_saved(data: bytes) -> Saved:
    saved = unpack(data)
    if "revision" not in saved.analysis["reading"]:
        with suppress(Nph2phError):  # whoever reads its table next will say why that fails
            return replace(saved, analysis=saved.analysis | {"reading": _migrated(saved)})
    return saved


def _migrated(saved: Saved) -> Settled:
    """The fingerprint tells which of the old defaults made a difference."""
    old = saved.analysis["reading"]
    before, exact = old["choices"], exact_choices(old)
    table = open_table(saved.table[1], exact, found := Findings())
    if saved.second:
        table = join_tables(table, open_second(*saved.second), exact, found)
    new = old | {"revision": REVISION}
    for kept in _old_defaults(before):
        new["choices"] = before | kept
        trial = propose(table, exact_choices(new), found, Source()).trial
        if trial is None:
            continue
        arms = {"control": trial.control, "treated": trial.treated}
        blank = {role: label for role, label in arms.items() if before.get(role) == ""}
        control, treated = ("" if role in blank else label for role, label in arms.items())
        if fingerprint(replace(trial, control=control, treated=treated)) == old["fingerprint"]:
            new["fingerprint"], new["choices"] = fingerprint(trial), {**before, **kept, **blank}
            for label in blank.values():
                new["notes"] = [
                    note.replace("“”", f"“{label}”") if note.startswith("Arms:") else note
                    for note in old["notes"]
                ]
            said = [*_corrections(trial, saved), *(KEPT[name] for name in kept)]
            doubts = len(old["doubts"])  # they lead
            new["warnings"] = [*old["warnings"][:doubts], *said, *old["warnings"][doubts:]]
            break
    return new


def _old_defaults(choices: dict[str, Value]) -> list[dict[str, Value]]:
    """Each set of them that could matter, from none to all."""
    sets: list[dict[str, Value]] = [{}]
    if unit := choices.get("unit"):
        sets.append({"file_unit": unit})
    if "adjust" in choices or "subgroup" in choices:
        sets += [each | {"level_order": ALPHABET} for each in sets]
    return sets


def _corrections(trial: Trial, saved: Saved) -> Iterator[str]:
    """Wrong results are not kept."""
    if trial.cluster is not None:
        groups = [np.ones_like(trial.arm)]
        groups += [g.level == level for g in trial.subgroups for level in range(len(g.levels))]
        arms = (rows & (trial.arm == arm) for rows in groups for arm in (False, True))
        if any(len(np.unique(trial.cluster[rows])) < FEWEST_CLUSTERS for rows in arms):
            yield _FEW_CLUSTERS
    if trial.start is not None and saved.analysis["options"].get("visits"):
        yield _VISITS
