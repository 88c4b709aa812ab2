"""The job behind the card: our best reading of an upload, under what the visitor has chosen."""

from dataclasses import replace
from functools import reduce
from typing import Any

from nph2ph.intake.choices import EXTRAS, Choices, ExtraError
from nph2ph.intake.joining import join_tables, open_second
from nph2ph.intake.meaning.offers import suitable_columns
from nph2ph.intake.proposal import Proposal, propose, still_guessed, with_guess
from nph2ph.saved.subjects import of_columns_in_use
from nph2ph_core.analysis import Analysis
from nph2ph_core.errors import Nph2phError
from nph2ph_core.trial import Trial

from . import open_tables
from .open_tables import Opened, open_file
from .preview import preview_of
from .reading import Card, Reading


def read_table(
    name: str,
    data: bytes,
    choices: Choices,
    card: Card,
    owner: tuple[str, object] = ("", 0),
    second: tuple[str, bytes] | str | None = None,
) -> Reading:
    """`owner` is the visit and its file's identity. While the card shows, the table is kept.

    `second` is a file to join, or why it didn't arrive.
    """
    visitor, version = owner[0], (owner[1], choices.sheet, choices.encoding)
    opened = open_tables.take(visitor, version) or open_file(name, data, choices)
    whole, usable = _joined(opened, choices, second)
    reading = _proposed(whole, usable, choices, card == "confirmed")
    if whole.table and not reading.needs(card):
        reading.offers = suitable_columns(whole.table, reading.choices, reading.found)
    if visitor and opened.table and reading.needs(card):
        open_tables.keep(visitor, version, opened)
    return reading


def _joined(
    opened: Opened, choices: Choices, file: tuple[str, bytes] | str | None
) -> tuple[Opened, Choices]:
    """A second table that is refused leaves the first as it is."""
    alone = replace(choices, join=None, join_on=None)
    if opened.table is None or file is None:
        return opened, alone
    reading = replace(opened.reading, found=opened.reading.found.copy())
    try:
        if isinstance(file, str):
            raise Nph2phError(file)
        second = open_second(*file)
        reading.second_columns = second.table.names
        reading.describe(table := join_tables(opened.table, second, choices, reading.found))
    except Nph2phError as error:
        reading.found, reading.refused = opened.reading.found, {"join": [error.message]}
        return replace(opened, reading=reading), alone
    return replace(opened, table=table, reading=reading), choices


def _refusal(proposal: Proposal) -> ExtraError | None:
    if proposal.trial and proposal.trial.covariates:
        try:
            _ = Analysis(proposal.trial).scored
        except Nph2phError as error:
            return ExtraError(error.message, "adjust")
    return proposal.problem if isinstance(proposal.problem, ExtraError) else None


def _without(choices: Choices, error: ExtraError) -> Choices:
    given = () if error.choice == "cluster" else getattr(choices, error.choice)
    kept = [name for name in given if name != error.column] if error.column in given else []
    changes: dict[str, Any] = {error.choice: None if error.choice == "cluster" else tuple(kept)}
    return of_columns_in_use(replace(choices, **changes))


def _proposed(opened: Opened, chosen: Choices, asked: Choices, is_confirmed: bool) -> Reading:
    table, start = opened.table, opened.reading
    if table is None:
        return replace(start, has_card=True)
    choices = replace(chosen, sheet=start.choices.sheet, encoding=start.choices.encoding)
    refused = dict(start.refused)
    # The answer goes on without a covariate, subgroup or cluster that is refused.
    while error := _refusal(shown := propose(table, choices, start.found, opened.source)):
        field = "adjust" if error.choice in ("factor", "reference") else error.choice
        refused[field] = [*refused.get(field, ()), error.message]
        choices = _without(choices, error)
    trial = shown.trial
    if trial and chosen.control is None and shown.choices.control is not None:
        trial = still_guessed(trial)
    unseen = [question for question in shown.open if question.choice != "control"]
    if trial and unseen and is_confirmed:  # as by a covariate that was added since
        trial = _doubted(trial, tuple(question.warning for question in unseen))
    return replace(
        start,
        found=shown.found,
        choices=shown.choices,
        asked=asked,
        confirmed=_confirmed(shown, asked) if trial else None,
        questions=[*start.questions, *shown.open, *shown.found.doubts],
        trial=trial,
        problem=shown.problem,
        has_card=True,
        refused=refused,
        overview=preview_of(trial) if trial else "",
    )


def _confirmed(shown: Proposal, asked: Choices) -> Choices:
    """All that the card shows. A unit that the file states is no guess, nor is a further column."""
    own = (*EXTRAS, "reference", "level_order", "join", "file_unit", "unit")
    fixed = {name: value for name, value in shown.found.settled.items() if value}
    choices = replace(shown.choices, **fixed | {name: getattr(asked, name) for name in own})
    return reduce(with_guess, shown.found.doubts, choices)


def _doubted(trial: Trial, doubts: tuple[str, ...]) -> Trial:
    was = trial.source
    source = replace(was, doubts=(*doubts, *was.doubts), warnings=(*doubts, *was.warnings))
    return replace(trial, source=source)
