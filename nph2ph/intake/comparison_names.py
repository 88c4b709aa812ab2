"""What to call several comparisons: by their files, and by what sets those of one file apart."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import PurePath
from textwrap import shorten

from nph2ph_core.trial import Trial

_LONGEST = 50  # letters of a figure's title


def names_of(files: Sequence[str], trials: Sequence[Trial | None]) -> list[str]:
    """One for each file's name and its trial, if it has one. `distinct` makes them unique."""
    stems = [PurePath(file).name.partition(".")[0] or file for file in files]
    if len(set(stems)) < len(set(files)):  # as trial.os.csv and trial.pfs.csv
        stems = list(files)
    traits = [_traits(trial) if trial else {} for trial in trials]
    names = []
    for stem, own in zip(stems, traits, strict=True):
        kin = [other for name, other in zip(stems, traits, strict=True) if name == stem and other]
        apart = [kind for kind in own if any(other.get(kind) != own[kind] for other in kin)]
        for kind in apart[::-1]:  # one that tells no more of them apart isn't said
            fewer = [other for other in apart if other != kind]
            apart = fewer if _kinds(kin, fewer) == _kinds(kin, apart) else apart
        said = ", ".join(own[kind] for kind in apart if own[kind])
        names.append(said if said and len(set(stems)) == 1 else f"{stem}: {said}" if said else stem)
    return names


def distinct(names: Sequence[str]) -> list[str]:
    """A name that came before gets a number."""
    taken, counts, found = set(names), Counter[str](), []
    for name in names:
        counts[name] += 1
        own = name
        while counts[name] > 1 and (own := f"{name} ({counts[name]})") in taken:
            counts[name] += 1
        taken.add(own)
        found.append(own)
    return found


def _kinds(traits: list[dict[str, str]], kinds: list[str]) -> int:
    return len({tuple(own.get(kind) for kind in kinds) for own in traits})


def _traits(trial: Trial) -> dict[str, str]:
    """The most telling first."""
    flags: dict[str, list[str]] = {}
    for word, value in trial.source.flags:
        if word == "--where" and value:
            column, _, level = value.partition("=")
            is_bare = not any(map(str.isalpha, level)) or len(level) < 2  # as 1 or Y
            flags.setdefault(f"where {column}", []).append(value if is_bare else level)
        elif word in ("--sheet", "--time", "--event", "--event-value"):
            flags.setdefault(word, []).append(f"event {value}" if "value" in word else value or "")
    texts = {kind: " or ".join(values) for kind, values in flags.items()}
    filters = {kind: text for kind, text in texts.items() if kind.startswith("where")}
    return {
        "endpoint": trial.endpoint or "",
        **filters,
        **texts,
        "figure": shorten(re.sub("[“”]", "", trial.source.figure), _LONGEST, placeholder="…"),
        "arms": f"{trial.treated} vs {trial.control}",
    }
