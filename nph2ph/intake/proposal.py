"""Our best reading of a table, with every open question answered by its best guess."""

from dataclasses import dataclass, field, replace

from nph2ph_core.errors import Nph2phError
from nph2ph_core.messages import Message, aside
from nph2ph_core.trial import Source, Trial

from .choices import Choices, Findings, QuestionError, quoted
from .meaning.arms import GUESS, control_known, guess_control
from .meaning.building import build_trial
from .table import Table

_MOST_QUESTIONS = 12


@dataclass
class Proposal:
    choices: Choices  # the user's, and the guesses that answer `open`
    found: Findings
    trial: Trial | None = None
    open: list[QuestionError] = field(default_factory=list)  # each with its `guess`
    problem: Nph2phError | None = None  # what no guess gets past


def propose(table: Table, choices: Choices, found: Findings, source: Source) -> Proposal:
    """`found` holds what opening the table has found, and stays as it is."""
    proposal = Proposal(choices, found)
    for _ in range(_MOST_QUESTIONS):
        proposal.found = found.copy()
        try:
            proposal.trial = build_trial(table, proposal.choices, proposal.found, source)
            if any(question.choice == "control" for question in proposal.open):
                proposal.found.guessed.add("control")
                proposal.trial = with_guessed_control(proposal.trial)
        except QuestionError as question:
            answered = with_guess(proposal.choices, question)
            if answered != proposal.choices:
                proposal.choices = answered
                proposal.open.append(question)
                continue
            proposal.problem = question
        except Nph2phError as error:
            proposal.problem = error
        break
    return proposal


def with_guessed_control(trial: Trial) -> Trial:
    """For a control that was passed on as chosen, though we chose it."""
    return replace(trial, source=replace(trial.source, control_is_guessed=True))


def still_guessed(trial: Trial) -> Trial:
    """For a control that we had to name ourselves, as among three arms. It is not the user's choice."""
    clue = guess_control(trial.labels)
    if clue and clue[0] == 0 and clue[1] != GUESS:
        return control_known(trial, clue[1])
    guess = f"That {quoted(trial.control)} is the control arm is only a guess. "
    check = "Check which two arms are compared, and which way round"
    link = Message(check, on_page=[check, aside("control")])
    return control_known(trial, GUESS, Message(guess, link, "."))


def with_guess(choices: Choices, question: QuestionError) -> Choices:
    """Without a guess of its own, a question's first option is the likeliest."""
    if question.guess is None:
        question.guess = next(iter(question.options), None)
    if (guess := question.guess) is None:
        return choices
    if guess in question.changes:
        return replace(choices, **question.changes[guess])
    if question.choice == "where":
        others = (condition for condition in choices.where if condition not in question.options)
        return replace(choices, where=(*others, guess))
    several = Choices.options()[question.choice].several
    return replace(choices, **{question.choice: (guess,) if several else guess})  # type: ignore[arg-type]
