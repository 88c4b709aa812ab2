"""What is said of recognised numbers where no page shows them over the picture."""

from collections.abc import Iterator, Sequence

from nph2ph.intake.choices import quoted
from nph2ph_core.errors import Nph2phError
from nph2ph_core.messages import Message, remedy

from .guidance import Guidance
from .published import Cell, MissingError, Published
from .rebuilding import Reconstruction, rebuild
from .sources import File
from .tables.doubts import doubts_in_tables

_MOST_NAMED = 4


def rebuild_or_ask(files: Sequence[File], guidance: Guidance, found: Published) -> Reconstruction:
    """A doubt comes before any other refusal, of which a misread number may be the cause."""
    try:
        result = rebuild(files, guidance, found)
    except Nph2phError:
        _ask(found, found.doubtful)
        raise
    # Arm by arm: that two arms are censored differently is worth a warning, but can be true.
    against_curves = [
        cell
        for name, arm in result.arms.items()
        for cell in doubts_in_tables({name: arm.table}, {name: arm.curve})
    ]
    is_borne_out = _has_the_printed_events(result)
    read = (cell for cell in found.doubtful if cell.box and not (cell.only_small and is_borne_out))
    _ask(found, [*read, *against_curves])
    return result


def _has_the_printed_events(result: Reconstruction) -> bool:
    """An arm's events follow from its counts and its curve, so a misread count would hardly meet them."""
    return all(
        result.printed.events.get(n) == len(arm.exits.events) for n, arm in result.arms.items()
    )


def _ask(found: Published, cells: list[Cell]) -> None:
    doubts = list(dict.fromkeys(cell.why for cell in cells))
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
