"""The tables whose card is open, kept by a worker so that a change needn't parse the file again.

Only speed depends on them: every job brings its file, so any worker can do it.
"""

from dataclasses import dataclass

from nph2ph.intake.choices import Choices, QuestionError
from nph2ph.intake.proposal import with_guess
from nph2ph.intake.reader import open_table, source_of
from nph2ph.intake.table import Table
from nph2ph_core.errors import Nph2phError
from nph2ph_core.trial import Source

from .reading import Reading

_MOST_BYTES = 10_000_000  # of their files together; the newest stays whatever its size


@dataclass(frozen=True)
class Opened:
    table: Table | None
    reading: Reading  # as far as opening takes it
    source: Source
    size: int


_kept: dict[str, tuple[object, Opened]] = {}  # by visit, the oldest first


def open_file(name: str, data: bytes, choices: Choices) -> Opened:
    """A question on the way, such as which sheet, is answered by its best guess."""
    if len(data) > _MOST_BYTES:  # two such tables would not fit a worker's memory
        _kept.clear()
    asked: list[QuestionError] = []
    choices, table = Choices(sheet=choices.sheet, encoding=choices.encoding), None
    while True:
        reading = Reading(choices=choices, questions=asked)
        try:
            reading.describe(table := open_table(data, choices, reading.found))
        except QuestionError as question:
            if all(question.choice != earlier.choice for earlier in asked):
                asked.append(question)
                choices = with_guess(choices, question)
                continue
            reading.problem = question
        except Nph2phError as error:
            reading.problem = error
        return Opened(table, reading, source_of(name, data), len(data))


def take(visitor: str, version: object) -> Opened | None:
    kept = _kept.pop(visitor, None)
    return kept[1] if kept and kept[0] == version else None


def keep(visitor: str, version: object, opened: Opened) -> None:
    _kept[visitor] = version, opened
    while len(_kept) > 1 and sum(kept.size for _, kept in _kept.values()) > _MOST_BYTES:
        del _kept[next(iter(_kept))]


def forget(visitor: str) -> None:
    _kept.pop(visitor, None)
