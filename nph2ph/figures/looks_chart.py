"""The hazard ratio that a planned trial would see as time passes, against its stopping bounds."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from nph2ph_core.arrays import Array
from nph2ph_core.planning.expected import expected_risk_sets
from nph2ph_core.planning.plan import Plan
from nph2ph_core.planning.sequential import bounds_as_ratios

from . import formats
from .chart import ARM_COLOURS, FAINT, INK, Axis, Band, Chart, Line, Marks, Note, log_axis, rule

_FEWEST_EVENTS = 10  # with fewer, a hazard ratio is too wild to draw
_EXTREMES = (0.01, 100.0)
_MOST_NOTED = 5  # analyses; the chances of more would overprint one another


def looks_chart(plan: Plan, x: Axis) -> Chart:
    looks, stopping, design = plan.looks, plan.stopping, plan.design
    assert looks is not None and stopping is not None
    time, ratio = plan.ratio_over_time
    events = design.patients * np.array(
        [expected_risk_sets(replace(design, duration=t, horizon=0.0)).event_shares for t in time]
    )
    shown = (events.sum(axis=1) >= _FEWEST_EVENTS) | (time >= looks.times[0])
    time, ratio, events = time[shown], np.clip(ratio[shown], *_EXTREMES), events[shown]
    spread = np.exp(ndtri(0.975) * np.sqrt((1 / np.maximum(events, 0.01)).sum(axis=1)))
    expected = np.clip(looks.hazard_ratios, *_EXTREMES)
    efficacy = np.clip(bounds_as_ratios(looks, plan.inputs.test), *_EXTREMES)
    futility = np.array([*looks.schedule.futility, None], dtype=float)

    drawn = np.concatenate([ratio, efficacy, futility, [1.0]])
    low, high = float(np.nanmin(drawn)), float(np.nanmax(drawn))
    room = max(high / low, 2.0) ** 0.12
    y = log_axis("Hazard ratio so far", low / room, high * room)
    lines = [rule(x.limits, (1, 1)), *(rule((t, t), y.limits, "dotted") for t in looks.times)]
    lines.append(Line(time, ratio, INK, "solid", 1.0, "Expected"))
    marks, notes = [Marks(looks.times, expected, INK, size=2.6)], []
    rules = (
        ("Stop for benefit", efficacy, stopping.efficacy, y.limits[0], ARM_COLOURS[1]),
        ("Stop for futility", futility, stopping.futility, y.limits[1], ARM_COLOURS[0]),
    )
    for label, bounds, chances, edge, colour in rules:
        ruled = np.isfinite(bounds)
        times, bounds, chances = looks.times[ruled], bounds[ruled], chances[ruled]
        for i, (at, bound) in enumerate(zip(times, bounds, strict=True)):
            ends = np.array([bound, edge])
            lines.append(Line(np.full(2, at), ends, colour, "solid", 1.6, None if i else label))
        marks.append(Marks(times, bounds, colour, size=3.2))
        if len(looks.times) <= _MOST_NOTED:
            notes += _chances(times, chances, x, edge * (1.1 if edge < 1 else 1 / 1.1))
    lowest, highest = np.clip([ratio / spread, ratio * spread], *y.limits)
    band = Band(time, lowest, highest, FAINT)
    footnote = "Grey: about 95% of trials."
    if notes:
        footnote += " Bold: the chance of stopping."
    if plan.inputs.test != "logrank":
        footnote += " Only bounds on the log-rank are drawn."
    return Chart(
        x,
        y,
        _alt(plan, looks.times, looks.hazard_ratios),
        lines=tuple(lines),
        bands=(band,),
        marks=tuple(marks),
        notes=tuple(notes),
        footnote=footnote,
    )


def _chances(times: Array, chances: Array, x: Axis, height: float) -> list[Note]:
    """Beside each bar, unless the next bar is in the way."""
    width = x.limits[1]
    has_room = np.diff(times, append=np.inf) > 0.07 * width
    return [
        Note(at + 0.012 * width, height, _percent(chance), "left", bold=True)
        for at, chance in zip(times[has_room], chances[has_room], strict=True)
    ]


def _percent(chance: float) -> str:
    return "<1%" if chance < 0.005 else ">99%" if chance > 0.995 else f"{chance:.0%}"


def _alt(plan: Plan, times: Array, ratios: Array) -> str:
    *early, final = (
        f"{ratio:.2f} at {formats.moment(float(f'{time:.3g}'), plan.unit)}"
        for time, ratio in zip(times, ratios, strict=True)
    )
    return (
        "The hazard ratio that the trial would see as time passes, against its stopping bounds. "
        f"Expect {', '.join(early)}, and in the final analysis {final}."
    )
