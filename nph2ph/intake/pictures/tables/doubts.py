"""Numbers at risk that other facts speak against, whether typed, drawn or recognised."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from nph2ph.intake.choices import counted, quoted, roughly
from nph2ph_core.reconstruction.at_risk import AtRisk, censored_between, excess, unlike_by_interval
from nph2ph_core.reconstruction.curve import Curve

from ..geometry import Box

DOUBTED = 0.015  # survival by which a curve may be below what its table allows: a line's width
_DIGIT = np.log(3)  # a digit too many multiplies a count by about ten; this is halfway, in logs
_UNLIKE = 25.0  # a chi-square of five standard errors, as arms do differ somewhat in censoring
_HALF_AGAIN = 1.5  # a smaller factor between counts may be real, however sure it is
_TICK = 0.04  # under the least slip of a top tick, 95 for 100; fewer do have events on day 0
_STEPS = 5  # enough for their median height to be a patient's, and no flaw of the drawing


class Cell(NamedTuple):
    """A number of the table at risk that is in doubt."""

    row: str  # an arm's name, or "" for the times
    column: int  # from 0
    why: str
    box: Box | None = None  # in the places of marks, if it was recognised
    only_small: bool = False  # it was read alike every time, but in very small print


def doubts_in(
    times: Sequence[float],
    rows: Mapping[str, Sequence[float]],
    curves: Mapping[str, Curve] | None = None,
) -> list[Cell]:
    """`rows` are as they were read: they may be short, rise, or hold NaN for an unread number.

    `curves`, by the rows' names, allow the checks against the figure.
    """
    cells = [
        Cell("", column, f"The time {times[column]:g} doesn't follow {times[column - 1]:g}.")
        for column in range(1, len(times))
        if not times[column] > times[column - 1]
    ]
    sound = not cells and len(times) > 0 and times[0] == 0
    tables = {}
    for arm, counts in rows.items():
        flaws = list(_flaws(arm, times, counts))
        cells += flaws
        if sound and not flaws:
            time, count = np.array(times[: len(counts)], float), np.array(counts, np.intp)
            tables[arm] = AtRisk(time, count, tuple(times[len(counts) :]))
    return cells + doubts_in_tables(tables, curves or {})


def doubts_in_tables(tables: Mapping[str, AtRisk], curves: Mapping[str, Curve]) -> list[Cell]:
    """At most one for each cell."""
    cells: list[Cell] = []
    for arm, table in tables.items():
        cells += _short(arm, table, list(tables.values()), curves.get(arm))
        if curve := curves.get(arm):
            cells += _below_the_table(arm, table, curve)
            cells += _digit_too_many(arm, table, curve)
            cells += _steps_too_small(arm, table, curve)
    if not cells and len(arms := [arm for arm in tables if arm in curves]) == 2:
        cells += _censored_unlike(arms, tables, curves)
    return list({cell[:2]: cell for cell in reversed(cells)}.values())[::-1]


def _flaws(arm: str, times: Sequence[float], counts: Sequence[float]) -> Iterator[Cell]:
    """What no row can be."""
    name = quoted(arm)
    if len(counts) > len(times) or not len(counts):
        why = f"{name} has {len(counts)} numbers at risk for {len(times)} times."
        yield Cell(arm, min(len(counts), len(times)), why)
    for column, (time, count) in enumerate(zip(times, counts, strict=False)):
        if not (count >= (column == 0) and count % 1 == 0):
            yield Cell(arm, column, f"{name} has no count of patients at time {time:g}.")
        elif column and count > counts[column - 1]:
            why = (
                f"The number at risk of {name} rises from {counts[column - 1]:g} to {count:g} at "
                f"time {time:g}, which it can't. Check both against the figure."
            )
            yield from (Cell(arm, column - 1, why), Cell(arm, column, why))


def _short(arm: str, table: AtRisk, tables: list[AtRisk], curve: Curve | None) -> Iterator[Cell]:
    """A row may stop where its curve does. A skipped number makes it stop a column sooner."""
    filled = len(table.time)
    headed = (np.append(other.time, other.unfilled) for other in tables)
    times = max((t for t in headed if np.array_equal(t[:filled], table.time)), key=len)
    if len(times) == filled:
        return
    empty = min(table.empty_from, times[filled])
    if curve.end > empty + curve.slack if curve else table.count[-1] > 0:
        runs = f", though its curve runs to time {roughly(curve.end)}" if curve else ""
        yield Cell(
            arm,
            filled,
            f"{quoted(arm)} has {counted(filled, 'number')} at risk for {len(times)} times{runs}. "
            "If one was skipped, those after it stand at the wrong times. Check the row against "
            "the figure.",
        )


def below_table(curve: Curve, table: AtRisk) -> float:
    """The survival by which the curve is lower than the table allows, beyond its own error."""
    return max(excess(curve, table)[0] - 2 * curve.survival_error, 0)


def _below_the_table(arm: str, table: AtRisk, curve: Curve) -> Iterator[Cell]:
    if below_table(curve, table) > DOUBTED:
        _, first, last = excess(curve, table)
        times, counts = table.time[[first, last]], table.count[[first, last]]
        high, low = curve.before(times)
        why = (
            f"From time {times[0]:g} to {times[1]:g}, the curve of {quoted(arm)} loses "
            f"{1 - low / high:.0%} of its height, but only {1 - counts[1] / counts[0]:.0%} of those "
            f"at risk leave ({counts[0]:,} to {counts[1]:,}). Check these numbers, the axes and "
            "the unit of time, and that the curve is this arm's."
        )
        yield from (Cell(arm, first, why), Cell(arm, last, why))


def _digit_too_many(arm: str, table: AtRisk, curve: Curve) -> Iterator[Cell]:
    """Elsewhere it would make the row rise. In the first cell it looks like a rush of censoring."""
    table = table.occupied
    if len(table.time) < 3:
        return
    lost, spans = censored_between(curve, table), np.diff(table.time)
    if lost[0] - max(lost[1], 0) * spans[0] / spans[1] > _DIGIT:
        yield Cell(
            arm,
            0,
            f"{quoted(arm)} starts with {table.count[0]:,} patients, but its curve and the "
            f"{table.count[1]:,} at risk at time {table.time[1]:g} suggest about "
            f"{round(table.count[0] * np.exp(-lost[0])):,}. Check both numbers against the figure.",
        )


def _steps_too_small(arm: str, table: AtRisk, curve: Curve) -> Iterator[Cell]:
    """One event among n takes 1/n of the curve's height, so no step can take less."""
    if not (curve.is_staircase and curve.time_error):  # a digitizer's points may split a step
        return
    falls = np.flatnonzero(
        -np.diff(curve.survival) > 2 * curve.survival_error
    )  # more than rounding
    top, bottom = curve.survival[falls], curve.survival[falls + 1]
    least = top / (top - bottom + 2 * curve.survival_error)
    columns = np.searchsorted(table.time, curve.time[falls], side="right") - 1
    for column, count in enumerate(table.occupied.count):
        here = least[columns == column]
        if len(here) >= _STEPS and np.median(here) > _HALF_AGAIN * count:
            yield Cell(
                arm,
                column,
                f"{quoted(arm)} has {count:,} at risk at time {table.time[column]:g}, but the steps "
                f"of its curve after that are as small as if about {np.median(here):,.0f} were. "
                "Check that number. A weighted or adjusted curve has such steps too, and doesn't "
                "give the patients.",
            )
            return


def _censored_unlike(
    arms: list[str], tables: Mapping[str, AtRisk], curves: Mapping[str, Curve]
) -> Iterator[Cell]:
    """A count that is too low, or a first one too high, shows as censoring in its arm alone."""
    one, other = arms
    times, lost, chi_square = unlike_by_interval(
        (curves[one], curves[other]), (tables[one], tables[other])
    )
    odd = (chi_square > _UNLIKE) & (np.abs(lost[0] - lost[1]) > np.log(_HALF_AGAIN))
    for index in np.flatnonzero(odd)[:1]:
        more = int(lost[:, index].argmax())
        arm, shares = arms[more], 1 - np.exp(-np.maximum(lost[:, index], 0))
        first, last = np.searchsorted(tables[arm].time, times[index : index + 2]).tolist()
        why = (
            f"From time {times[index]:g} to {times[index + 1]:g}, {quoted(arm)} goes from "
            f"{tables[arm].count[first]:,} at risk to {tables[arm].count[last]:,}. By its curve, "
            f"{shares[more]:.0%} would be censored, against {shares[1 - more]:.0%} of "
            f"{quoted(arms[1 - more])}. Check these numbers against the figure."
        )
        yield from (Cell(arm, first, why), Cell(arm, last, why))


def doubted_start(curves: Sequence[Curve]) -> str | None:
    """With a wrong value for a tick, all curves seem to lose the same share at once."""
    starts = [float(curve.at(np.array(2 * curve.time_error))) for curve in curves]
    error = max(curve.survival_error for curve in curves)
    if 1 - max(starts) <= max(_TICK, 3 * error) or np.ptp(starts) > DOUBTED + error:
        return None
    return (
        f"The curves start with {np.mean(starts):.0%} of the patients free of the event, and not "
        "with all. Unless so many had it at time 0, a value of the vertical axis is wrong: check "
        "its two ticks."
    )
