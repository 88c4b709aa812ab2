"""An analysis saved before a default changed keeps its numbers, by choices that spell the old one out."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from nph2ph.intake.choices import ALPHABET, Choices, Findings
from nph2ph.intake.joining import join_tables, open_second
from nph2ph.intake.meaning.extras import named_columns
from nph2ph.intake.meaning.variables import flag_mark
from nph2ph.intake.proposal import propose
from nph2ph.intake.reader import open_table
from nph2ph.intake.table import Table
from nph2ph_core.columns import FEWEST_CLUSTERS
from nph2ph_core.errors import Nph2phError
from nph2ph_core.messages import Kind, Message, Part, Remedy, aside, remedy
from nph2ph_core.trial import Source, Trial

from .archive import Saved, unpack
from .messages import restored, stored
from .settled import REVISION, Settled, exact_choices, fingerprint
from .shapes import Value, declared

# By the choice that keeps the old default.
KEPT = {
    "file_unit": Message(
        "This analysis was saved when choosing a unit only renamed the times, and its file states "
        "another unit. Its numbers are kept as saved, so they may bear the wrong unit. If the file "
        "is right, set the ",
        Message("unit in the file", aside("file_unit"), on_page=[remedy("file_unit")]),
        ", and ",
        remedy("unit"),
        " then converts.",
        kind="kept",
    ),
    "where": Message(
        "This analysis was saved when the blanks of a covariate that is Y or blank counted as "
        "missing, which left those patients out. A filter keeps its patients and numbers as saved. "
        "To analyse everyone, remove that ",
        Message("filter", aside("where"), on_page=["filter under ", remedy("where")]),
        ".",
        kind="kept",
    ),
    "level_order": Message(
        "This analysis was saved when levels went by the alphabet, with the first as a covariate's "
        "reference. Its order, references and numbers are kept as saved. For the levels' own order, "
        "change the ",
        Message(
            "order of levels", aside("level_order", "natural"), on_page=[remedy("level_order")]
        ),
        ".",
        kind="kept",
    ),
}
CORRECTED = "Some numbers have been corrected since this analysis was saved"
_FEW_CLUSTERS = Message(
    f"{CORRECTED}: where an arm has fewer than {FEWEST_CLUSTERS} clusters, the robust error could be "
    "far too small. Intervals and p-values may differ from the saved ones; use these.",
    kind="corrected",
)
_VISITS = Message(
    f"{CORRECTED}: grouping start-stop rows to visits could lose patients and events. The results "
    "may differ from the saved ones; use these.",
    kind="corrected",
)

# Release 0.3.0 stored finished sentences. Its words are known here, and nowhere else.
_OLD_KINDS: dict[Kind, str] = {
    "arms": "Arms: in column ",
    "guessed_control": "That “.*” is the control arm is only a guess|The arms' names don't say",
    "reconstructed": "The patients were reconstructed from published curves",
    "doubt": ".* Assumed: .* Answer with --",
}
_OLD_FLAG = re.compile(
    r"“[^”]*”"  # the user's own text
    r"|(?<=\()--(?P<aside>[a-z-]+)(?=\))"
    r"|--(?P<asked>[a-z-]+) \(in Python, \w+=\)"
    r"|(?<=Check )--(?P<time>time)(?= and --event\.$)|(?<=Check --time and )--(?P<event>event)(?=\.$)"
)
_OLD_ANSWER = re.compile(
    _OLD_FLAG.pattern + r"|--(?P<set>[a-z-]+)[ =](?P<value>(?:'[^']*'|\"'\"|[^\s'])+)"
)


def open_saved(data: bytes) -> Saved:
    saved = unpack(data)
    if "revision" not in (old := saved.analysis["reading"]):
        for name in ("notes", "warnings", "doubts"):
            old[name] = stored(map(_as_a_fact, restored(old[name])))
        with suppress(Nph2phError):  # whoever reads its table next will say why that fails
            return replace(saved, analysis=saved.analysis | {"reading": _migrated(saved)})
    return saved


def _as_a_fact(text: Message) -> Message:
    if text.kind != "remark" or text.remedies:
        return text
    kind = next((k for k, words in _OLD_KINDS.items() if re.match(words, text[:2000])), text.kind)
    if kind != "doubt":
        return Message(*_with_remedies(text, _OLD_FLAG), kind=kind)
    assumed, _, answers = text.rpartition(" Answer with ")
    ways = _with_remedies(answers, _OLD_ANSWER)
    first = [Remedy(way.option) for way in ways if isinstance(way, Remedy)][:1]
    on_page: list[Part] = [assumed, " Check it under ", *first, "."]
    return Message(assumed, " Answer with ", *ways, kind=kind, on_page=on_page)


def _with_remedies(text: str, flags: re.Pattern[str]) -> list[Part]:
    parts: list[Part] = []
    end = 0
    for match in flags.finditer(text):
        name, *values = [group for group in match.groups() if group] or [""]
        if (option := name.replace("-", "_")) in Choices.options():
            unquoted = (re.sub("'([^']*)'|\"(')\"", r"\1\2", value) for value in values)
            parts += [text[end : match.start()], Remedy(option, tuple(unquoted))]
            end = match.end()
    return [*parts, text[end:]]


def _migrated(saved: Saved) -> Settled:
    """The fingerprint tells which of the old defaults made a difference."""
    old = saved.analysis["reading"]
    before, exact = old["choices"], exact_choices(old)
    table = open_table(saved.table[1], exact, found := Findings())
    if saved.second:
        table = join_tables(table, open_second(*saved.second), exact, found)
    new = old | {"revision": REVISION}
    for kept in _old_defaults(before, table):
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
                new["notes"] = stored(
                    Message(note.replace("“”", f"“{label}”"), kind="arms")
                    if note.kind == "arms"
                    else note
                    for note in restored(old["notes"])
                )
            said = stored([*_corrections(trial, saved), *(KEPT[name] for name in kept)])
            doubts = len(old["doubts"])  # they lead
            new["warnings"] = [*old["warnings"][:doubts], *said, *old["warnings"][doubts:]]
            break
    return new


def _old_defaults(choices: dict[str, Value], table: Table) -> list[dict[str, Value]]:
    """Each set of them that could matter, from none to all."""
    sets: list[dict[str, Value]] = [{}]
    if unit := choices.get("unit"):
        sets.append({"file_unit": unit})
    if "adjust" in choices or "subgroup" in choices:
        sets += [each | {"level_order": ALPHABET} for each in sets]
    given = declared(Choices, choices)
    covariates = named_columns(table, given)["adjust"]
    if marked := [f"{c.name}={mark}" for c in covariates if (mark := flag_mark(c))]:
        sets += [each | {"where": [*given.where, *marked]} for each in sets]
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
