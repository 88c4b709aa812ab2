"""Curves and numbers that can't all be true, and reasons to doubt the patients that they give."""

from collections.abc import Iterator

import numpy as np

from nph2ph.intake.choices import counted, quoted, roughly
from nph2ph_core.errors import Nph2phError
from nph2ph_core.reconstruction.at_risk import AtRisk, unlike_censoring
from nph2ph_core.reconstruction.curve import Curve
from nph2ph_core.reconstruction.patients import RebuiltArm, TotalError

from .tables.doubts import DOUBTED, Cell, below_table, doubted_start

_REFUSED = 0.05  # survival by which a curve is below what its table allows: no misreading is so big


def strain(curves: list[Curve], tables: list[AtRisk]) -> float:
    """How badly two curves go with two tables, as a chi-square."""
    below = sum((below_table(c, t) / 0.005) ** 2 for c, t in zip(curves, tables, strict=True))
    return below + unlike_censoring((curves[0], curves[1]), (tables[0], tables[1]))


def check_tables(
    arms: list[str], curves: list[Curve], tables: list[AtRisk], cells: list[Cell]
) -> Iterator[str]:
    """Raises what can't be true, and yields what is doubtful. `cells` are those in doubt."""
    worst = max(map(below_table, curves, tables))
    own, swapped = strain(curves, tables), strain(curves, tables[::-1])
    if start := doubted_start(curves):  # which would strain the tables either way round
        yield start
    elif own > 2 * swapped + 12:
        text = (
            f"The numbers at risk seem to be swapped: those of {quoted(arms[0])} fit the curve of "
            f"{quoted(arms[1])}, and the other way round. Check which curve is which arm's."
        )
        if worst > DOUBTED:
            raise Nph2phError(text)
        yield text
    doubts = dict.fromkeys(cell.why for cell in cells)
    if worst > _REFUSED:
        raise Nph2phError(" ".join(filter(None, [start, *doubts])))
    yield from doubts
    for arm, curve, table in zip(arms, curves, tables, strict=True):
        yield from _check_end(quoted(arm), curve, table)


def _check_end(name: str, curve: Curve, table: AtRisk) -> Iterator[str]:
    last, left = table.occupied.time[-1], table.occupied.count[-1]
    lost = float(
        curve.at(np.array(min(table.empty_from + curve.slack, curve.end))) - curve.survival[-1]
    )
    if lost > 0.01 + 3 * curve.survival_error:
        raise Nph2phError(
            f"The curve of {name} goes on changing after time {table.empty_from:g}, when nobody is "
            "at risk. Check the numbers at risk, the time axis, and the end of the curve."
        )
    if len(table.time) > 2 and curve.end > 2 * last + table.time[1] and left < table.count[0] / 2:
        yield (
            f"The curve of {name} runs to time {roughly(curve.end)}, but its numbers at risk stop at time "
            f"{last:g}, with {left:,} left. Check that both have the same unit of time."
        )
    if curve.end < last - curve.slack:
        if curve.survival[-1] == 0:
            raise Nph2phError(
                f"By its curve, all of {name} have had the event at time {roughly(curve.end)}, but "
                f"{left:,} are at risk at time {last:g}. Check the numbers at risk and both axes."
            )
        yield (
            f"Follow-up is cut off: the curve of {name} stops at time {roughly(curve.end)}, but {left:,} "
            f"are still at risk at time {last:g}. It was carried on flat, without events. Give the "
            "curve to its end."
        )
    elif curve.ends_on_a_drop and curve.is_staircase and not curve.time_error:
        yield (
            f"Follow-up may be cut off: the curve of {name} stops at its last drop, at time "
            f"{roughly(curve.end)}, so all who were left are censored there. Add the end of its flat tail."
        )


def impossible_total(arm: str, error: TotalError) -> Nph2phError:
    span = f"{error.low:,}" if error.low == error.high else f"{error.low:,} to {error.high:,}"
    return Nph2phError(
        f"{quoted(arm)} can't have had {counted(error.total, 'event')}: its curve and numbers at risk "
        f"hold {span}. The total may be of another endpoint, or of longer follow-up than the figure "
        "shows. Correct it, or leave it out."
    )


def doubts_about(arm: str, rebuilt: RebuiltArm) -> Iterator[str]:
    table, total = rebuilt.table, rebuilt.total
    name, curve, (gap, when) = quoted(arm), rebuilt.curve, rebuilt.gap
    exits = np.append(rebuilt.exits.events, rebuilt.exits.censored)
    # Where few are left, a curve can't come closer than one patient's step.
    step = float(curve.before(np.array(when))) / max(int(np.sum(exits >= when)), 1)
    if gap > 0.03 + step:
        yield (
            f"At time {roughly(when)}, the rebuilt curve of {name} is {100 * gap:.1f} percentage points "
            "from the published one. Check the curve there, and the numbers that were given."
        )
    if (
        total is not None
        and abs(total - rebuilt.unforced_events) > max(5, 0.08 * total)
        and len(table.time) > 2
    ):
        yield (
            f"The curve and numbers at risk of {name} suggest {rebuilt.unforced_events:,} events. The "
            f"stated {total:,} were met only by moving the censoring. Check that total."
        )
    beyond = np.mean(rebuilt.exits.events > table.time[-1]) if len(rebuilt.exits.events) else 0
    if len(table.time) > 1 and beyond > 0.25 and total is None and not rebuilt.counted:
        yield (
            f"The numbers at risk of {name} stop at time {table.time[-1]:g}, before {beyond:.0%} of its "
            "events, so their number is uncertain. Give the rest of the table, or the total of events."
        )
