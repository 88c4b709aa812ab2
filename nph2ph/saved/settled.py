"""A reading as it was settled, so that no later guess can change the patients."""

import hashlib
from collections.abc import Iterator
from dataclasses import astuple, replace
from typing import Literal, NotRequired, TypedDict

import numpy as np

from nph2ph.intake.choices import Choices
from nph2ph_core.arrays import Array
from nph2ph_core.declaration import flag
from nph2ph_core.messages import as_message
from nph2ph_core.trial import PublishedRatio, Trial

from .messages import Stored, restored, stored
from .shapes import Value, declared, values_of
from .subjects import COLUMNS

READ_OTHERWISE = (
    "This release of nph2ph reads other patients from the saved file than the one that saved it, "
    "so the numbers may differ from the saved ones. Check how the file was read."
)
REVISION = 1  # of the reader's defaults; see migration.py


class Settled(TypedDict):
    choices: dict[str, Value]
    guessed: list[Literal["control", "treated"]]
    fingerprint: str
    endpoint: str | None
    # What was said of the reading. Read again with all settled, it would seem to be all chosen.
    notes: list[Stored]
    warnings: list[Stored]
    doubts: list[Stored]
    methods: str
    made_by: list[str]  # the arguments of `nph2ph reconstruct`
    published: NotRequired[tuple[float, float | None, float | None, float | None]]
    figure: NotRequired[str]  # which figure of which file
    revision: NotRequired[int]


def settle(trial: Trial, chosen: Choices) -> Settled:
    source, given = trial.source, {}
    for name, option in Choices.options().items():
        if texts := [text for word, text in source.flags if word == flag(name)]:
            given[name] = texts if option.several else (texts[0] if texts[0] is not None else True)
    roles: list[Literal["control", "treated"]] = ["control"] if source.control_is_guessed else []
    if roles and chosen.treated is None:
        roles.append("treated")
    settled = Settled(
        choices=values_of(Choices.among(given)),
        guessed=roles,
        fingerprint=fingerprint(trial),
        endpoint=trial.endpoint,
        notes=stored(source.notes),
        warnings=stored(text for text in source.warnings if as_message(text).kind != "corrected"),
        doubts=stored(source.doubts),
        methods=source.methods,
        made_by=list(source.made_by[2:]),
        revision=REVISION,
    )
    if source.figure:
        settled["figure"] = source.figure
    if source.published:
        settled["published"] = astuple(source.published)
    return settled


def fingerprint(trial: Trial) -> str:
    """Stored, so its definition must never change."""
    digest = hashlib.sha256("\n".join([*trial.labels, trial.unit or ""]).encode())
    for column in (trial.time, trial.event, trial.arm, trial.start, trial.stratum):
        digest.update(b"|" if column is None else np.asarray(column, dtype="<f8").tobytes())
    for name, values in _extras(trial):
        digest.update(name.encode() + np.asarray(values, dtype="<f8").tobytes())
    return digest.hexdigest()


def _extras(trial: Trial) -> Iterator[tuple[str, Array]]:
    if trial.covariates:
        yield "covariates", trial.covariates.values
    for grouping in trial.subgroups:
        yield "subgroup", grouping.level
    for name in ("cluster", "competing"):
        if (values := getattr(trial, name)) is not None:
            yield name, values


def exact_choices(settled: Settled) -> Choices:
    """They leave no column to a guess: a role that had none has none."""
    return declared(Choices, {**dict.fromkeys(COLUMNS, ""), **settled["choices"]})


def open_choices(settled: Settled) -> Choices:
    """To go on from. What was a guess about the arms is one again."""
    choices = settled["choices"].items()
    return declared(Choices, {name: v for name, v in choices if name not in settled["guessed"]})


def as_settled(trial: Trial, settled: Settled) -> Trial:
    """The trial that the settled choices give, with what was said of it then."""
    source, said = trial.source, restored(settled["warnings"])
    if fingerprint(trial) != settled["fingerprint"]:
        warnings = [READ_OTHERWISE, *said, *source.warnings]
    else:
        source = replace(source, notes=tuple(restored(settled["notes"])))
        warnings = [*said, *source.warnings]
    source = replace(
        source,
        flags=declared(Choices, settled["choices"]).flags(),
        warnings=tuple(dict.fromkeys(warnings)),
        doubts=tuple(restored(settled["doubts"])),
        control_is_guessed="control" in settled["guessed"],
    )
    return with_origin(replace(trial, source=source), settled)


def with_origin(trial: Trial, settled: Settled) -> Trial:
    """How rebuilt patients came about, which no other reading of them changes."""
    made_by = ("nph2ph", "reconstruct", *settled["made_by"]) if settled["made_by"] else ()
    ratio = _published(trial, settled)
    source = replace(trial.source, methods=settled["methods"], made_by=made_by, published=ratio)
    source = replace(source, figure=settled.get("figure", ""))
    return replace(trial, source=source, endpoint=settled["endpoint"])


def _published(trial: Trial, settled: Settled) -> PublishedRatio | None:
    """The article's ratio turns with the arms, and says nothing of other arms or fewer patients."""
    if "published" not in settled or "--where" in dict(trial.source.flags):
        return None
    ratio, arms = PublishedRatio(*settled["published"]), settled["choices"]
    turns = {
        (str(arms.get("control")), str(arms.get("treated"))): ratio,
        (str(arms.get("treated")), str(arms.get("control"))): ratio.inverse,
    }
    return turns.get(trial.labels)
