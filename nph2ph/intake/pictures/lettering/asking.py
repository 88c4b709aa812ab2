"""What is said of recognised numbers where no page shows them over the picture."""

from collections.abc import Iterator
from contextlib import contextmanager

from nph2ph.intake.choices import quoted
from nph2ph_core.errors import Nph2phError
from nph2ph_core.messages import Message, remedy

from ..published import MissingError, Published

_MOST_NAMED = 4


@contextmanager
def doubts_asked(found: Published) -> Iterator[None]:
    """Before any other refusal, of which a misread number may be the cause."""
    try:
        yield
    except Nph2phError:
        _ask(found)
        raise
    _ask(found)


def _ask(found: Published) -> None:
    doubts = list(dict.fromkeys(cell.why for cell in found.doubtful))
    if doubts and found.rows_recognised:
        more = " There are more such." if len(doubts) > _MOST_NAMED else ""
        raise MissingError(
            "table",
            f"The numbers at risk were recognised in the picture, but not for certain. "
            f"{' '.join(doubts[:_MOST_NAMED])}{more}",
            "Check these against the figure, and give them as ",
            remedy("at_risk", "FILE"),
            ":",
            *(f"\n  {line}" for line in _as_printed(found)),
        )


def _as_printed(found: Published) -> Iterator[str]:
    times = sorted({time for table in found.tables.values() for time in table.time.tolist()})
    yield " ".join(["Time", *(f"{time:g}" for time in times)])
    for arm, table in found.tables.items():
        counts = dict(zip(table.time.tolist(), table.count.tolist(), strict=True))
        yield " ".join([arm, *(str(counts.get(time, "?")) for time in times)])


def recognised_warning(found: Published) -> Message:
    names = {"x": "time", "y": "vertical"}
    read = [
        f"the {names[key]} axis from {a:g} to {b:g}"
        for key, ((_, a), (_, b)) in found.ticks.items()
    ]
    if found.rows_recognised:
        read += [
            f"{quoted(arm)} with {', '.join(map(str, table.count.tolist()))} at risk"
            for arm, table in found.tables.items()
        ]
    if found.clues:
        read.append("which curve is which arm's")
    return Message(
        "The figure's lettering is a picture, so it was recognised, which can go wrong. Check what "
        f"was used against the figure: {'; '.join(read)}.",
        kind="reconstructed",
    )
