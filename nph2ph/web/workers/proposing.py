"""The job behind the card: our best reading of an upload, under what the visitor has chosen."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

from nph2ph.intake.choices import Choices, QuestionError, quoted
from nph2ph.intake.meaning.arms import CHOSEN, GUESS, guess_control
from nph2ph.intake.proposal import Proposal, propose, with_guess
from nph2ph_core.trial import Trial

from . import open_tables
from .open_tables import Opened, open_file
from .preview import preview_of
from .reading import Card, Reading

Seen = Sequence[Sequence[str]]  # the choice and the guess of each doubt that the card showed


def read_table(
    name: str,
    data: bytes,
    choices: Choices,
    card: Card,
    seen: Seen = (),
    owner: tuple[str, int] = ("", 0),
) -> Reading:
    """`owner` is the visit and its file's token. While the card shows, the table is kept."""
    visit, version = owner[0], (owner[1], choices.sheet, choices.encoding)
    opened = open_tables.take(visit, version) or open_file(name, data, choices)
    reading = _proposed(opened, choices, seen if card == "confirmed" else ())
    if visit and opened.table and reading.needs(card):
        open_tables.keep(visit, version, opened)
    return reading


def _proposed(opened: Opened, chosen: Choices, seen: Seen) -> Reading:
    table, start = opened.table, opened.reading
    if table is None:
        return replace(start, has_card=True)
    choices = replace(chosen, sheet=start.choices.sheet, encoding=start.choices.encoding)
    shown = final = propose(table, choices, start.found, opened.source)
    # A click can cross a change on the wire. A doubt that nobody saw stays a warning.
    doubts = [
        d for d in shown.found.doubts if [d.choice, d.guess] in seen and d.choice != "control"
    ]
    if shown.trial and doubts:
        final = propose(table, _confirmed(shown, doubts), start.found, opened.source)
    trial = final.trial
    if trial and chosen.control is None and final.choices.control is not None:
        trial = _still_guessed(trial)
    return replace(
        start,
        found=shown.found,
        choices=shown.choices,
        questions=[*start.questions, *shown.open, *shown.found.doubts],
        trial=trial,
        problem=final.problem,
        has_card=True,
        overview=preview_of(trial) if trial else "",
    )


def _confirmed(shown: Proposal, doubts: list[QuestionError]) -> Choices:
    """All that the card shows, as the visitor's own choices. A guessed control stays a guess."""
    settled = shown.found.settled.items()
    fixed = {name: v for name, v in settled if v and name not in ("control", "treated", "unit")}
    return reduce(with_guess, doubts, replace(shown.choices, **fixed))


def _still_guessed(trial: Trial) -> Trial:
    """Among three or more arms we had to name the control ourselves, which is no choice of the visitor's."""
    clue, source = guess_control(trial.labels), trial.source
    is_guess = clue is None or clue[0] != 0 or clue[1] == GUESS
    how = GUESS if clue is None or is_guess else clue[1]
    source = replace(
        source, notes=tuple(n.replace(f"({CHOSEN})", f"({how})") for n in source.notes)
    )
    if is_guess:
        warning = (
            f"That {quoted(trial.control)} is the control arm is only a guess. Check which two "
            "arms are compared, and which way round."
        )
        source = replace(source, warnings=(*source.warnings, warning), control_is_guessed=True)
    return replace(trial, source=source)
