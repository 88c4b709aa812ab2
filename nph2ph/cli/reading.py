"""Reading a command's file. What it leaves open ends in that command, with our best guesses."""

from typing import Any

from nph2ph.api.questions import UnsettledError
from nph2ph.api.reading import read_trial
from nph2ph.intake.choices import Choices
from nph2ph.report.words.commands import flag_words, for_a_shell
from nph2ph_core.declaration import flag
from nph2ph_core.errors import Nph2phError
from nph2ph_core.trial import Trial

from .flags import taken


def trial_of(verb: str, given: dict[str, Any]) -> Trial:
    """Takes the file and the flags for reading it out of `given`."""
    path = given.pop("file")
    try:
        return read_trial(path, **taken(Choices, given))
    except UnsettledError as error:
        others = [(flag(name), text) for name, value in given.items() for text in _texts(value)]
        file = f"./{path}" if path.startswith("-") else path
        words = ["nph2ph", verb, file, *flag_words([*error.choices.flags(), *others])]
        raise Nph2phError(error.ending_in(for_a_shell(words))) from error


def _texts(value: object) -> list[str | None]:
    """As the flag was typed: a switch has no value, a list repeats it, and numbers are listed."""
    if isinstance(value, list):
        return list(value)
    if isinstance(value, tuple):
        return [",".join(map(str, value))]
    return [None if value is True else str(value)]
