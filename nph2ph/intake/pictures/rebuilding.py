"""The whole way in from a published figure: its curves, its table, and the patients that fit both."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nph2ph.intake.choices import listing
from nph2ph_core.errors import Nph2phError
from nph2ph_core.messages import Message, remedy
from nph2ph_core.reconstruction.curve import Curve
from nph2ph_core.reconstruction.patients import RebuiltArm, TotalError, rebuild_arm

from . import conflicts
from .guidance import Guidance
from .naming import tie
from .published import MissingError, Printed, Published
from .sources import File, correct, read_source
from .tables.doubts import doubts_in_tables
from .tables.risk_table import table_of
from .traces import Scale, Trace, named


@dataclass(frozen=True, eq=False)
class Reconstruction:
    arms: dict[str, RebuiltArm]
    traces: list[Trace]  # of those arms
    scale: Scale
    kind: str  # of `Published`
    unit: str | None
    warnings: list[str]
    printed: Printed
    endpoint: str | None
    ties: int  # kinds of evidence for which curve is whose; 0 if the user said it
    figure: str  # which of its file, in words; none for points


def rebuild(files: Sequence[File], guidance: Guidance, found: Published) -> Reconstruction:
    """`found` brings the numbers at risk, unless the figure's own text or the arms' sizes do."""
    sizes = guidance.counts("patients")
    if sizes and not found.tables:
        found.tables = {arm: table_of(arm, np.zeros(1), np.array([n])) for arm, n in sizes.items()}
    read_source(files, guidance, found)
    if len(found.tables) < 2:
        raise MissingError(
            "table",
            f"The numbers at risk of {listing(trace.arm for trace in found.traces)} are needed, or "
            "at least each arm's size.",
            "Give ",
            remedy("at_risk", "FILE"),
            ", or ",
            remedy("patients", "ARM=N"),
            " for each arm.",
        )
    hazard = guidance.cumulative_hazard or found.hazard
    scale = Scale.of(found.traces, guidance.percent or found.percent, hazard)
    ties = 0 if found.clues is None else tie(found, scale, guidance)
    correct(guidance, found)
    traces = _two_of(found.traces, guidance)
    names = [named(trace.arm, found.tables, "the numbers at risk") for trace in traces]
    curves, tables = [scale.curve(trace) for trace in traces], [found.tables[n] for n in names]
    if names[0] == names[1] or _same(*curves):
        raise Nph2phError(
            Message(
                f"{listing(trace.arm for trace in traces)} are one and the same curve. Give each "
                "arm its own name, and ",
                Message("a place", on_page=["a mark"]),
                " where its curve runs alone.",
            )
        )
    cells = doubts_in_tables(
        dict(zip(names, tables, strict=True)), dict(zip(names, curves, strict=True))
    )
    marked = {cell[:2] for cell in found.doubtful}
    found.doubtful += [cell for cell in cells if cell[:2] not in marked]
    warnings = [*found.warnings, *conflicts.check_tables(names, curves, tables, cells)]
    totals = {named(arm, names, "the curves"): n for arm, n in guidance.counts("events").items()}
    arms = {}
    for name, curve, table in zip(names, curves, tables, strict=True):
        try:
            arms[name] = rebuild_arm(curve, table, totals.get(name))
        except TotalError as error:
            raise conflicts.impossible_total(name, error) from error
        warnings += conflicts.doubts_about(name, arms[name])
    if not any(len(arm.exits.events) for arm in arms.values()):
        raise Nph2phError("The curves hold no events. Check the axes and the numbers at risk.")
    if bare := [name for name, arm in arms.items() if len(arm.table.time) == 1]:
        warnings.append(
            f"Only the size of {listing(bare)} is known, and no later numbers at risk, so the censoring "
            "is partly a guess. The events may be too many and the intervals too narrow. Give the "
            "numbers at risk, or at least the total events, if the article has them."
        )
    unit = guidance.unit or found.unit
    said = found.printed, found.endpoint, ties, _which_figure(found, scale)
    return Reconstruction(arms, traces, scale, found.kind, unit, warnings, *said)


def _which_figure(found: Published, scale: Scale) -> str:
    """A picture may hold several plots. Where the curves begin tells which, whatever is marked."""
    if not (found.frame and found.x and found.y):
        return found.title
    start = found.x.place(0.0), found.y.place(0.0 if scale.rising else scale.full)
    shares = (np.array(start) - found.frame[:2]) / found.frame.size
    column, row = np.clip(4 * shares, 0, 3).astype(int)
    down = ("top", "upper", "lower", "bottom")[row]
    across = ("left", "centre-left", "centre-right", "right")[column]
    return " of ".join(filter(None, [f"the plot that begins at the {down} {across}", found.title]))


def _same(one: Curve, other: Curve) -> bool:
    times = np.linspace(0, min(one.end, other.end), 200)
    return bool(np.quantile(np.abs(one.at(times) - other.at(times)), 0.95) <= one.survival_error)


def _two_of(traces: list[Trace], guidance: Guidance) -> list[Trace]:
    if len(traces) == 2:
        return traces
    by_name = {trace.arm: trace for trace in traces}
    if not (guidance.control and guidance.treated):
        raise MissingError(
            "arms",
            f"There are {len(traces)} curves: {listing(by_name)}. Which two are to be compared?",
            "Give ",
            remedy("control"),
            " and ",
            remedy("treated"),
            ", or ",
            remedy("curve", "ARM=X,Y"),
            " for each.",
        )
    return [
        by_name[named(arm, by_name, "the curves")] for arm in (guidance.control, guidance.treated)
    ]
