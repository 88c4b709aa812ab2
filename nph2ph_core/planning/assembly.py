"""From the inputs, and a trial's fit if there is one, to a design with nothing left open."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..arrays import Array
from ..messages import Message, aside
from ..round_times import round_times
from .basis import PRINTED, Basis
from .design import Accrual, Design, Hazards, Schedule, shape_of
from .expected import events_by, most_events, timed
from .inputs import InputError, Inputs
from .notation import PER_YEAR, Yearly
from .pooled import PoolBasis

_STILL_AT_RISK = 0.1  # the least share of either arm at a default horizon


def hazards_of(inputs: Inputs, basis: Basis | PoolBasis | None) -> Hazards:
    """What is typed, and the fit for the rest. One value stands for every period."""
    if not isinstance(basis, PoolBasis):
        if inputs.control_from is not None:
            raise InputError(
                "Only a plan from pooled trials can name the one that gives the control hazard. "
                "Leave that name out, or plan from a pool.",
                "control_from",
            )
    elif inputs.typed_control is None and basis.control_trial is None:
        raise InputError(
            Message(
                "A pool has no control arm of its own. Give the control median",
                Message(aside("control_median"), on_page=[]),
                ", or name the trial whose control arm is most like the next one's",
                Message(aside("control_from"), on_page=[]),
                ".",
            ),
            "control_median",
        )
    fit = None
    if basis is not None:
        fit = basis.hazards if inputs.periods is None else basis.over(np.array(inputs.periods))
    starts = np.array(inputs.periods or (0.0,)) if fit is None else fit.starts

    def column(
        name: str, noun: str, typed: tuple[float, ...] | None, fitted: Array | None
    ) -> Array:
        if typed is None:
            if fitted is None:
                raise InputError(
                    f"The {noun} is missing. Give it, or a completed trial to take it from.", name
                )
            return fitted
        if len(typed) in (1, len(starts)):
            return np.broadcast_to(typed, starts.shape).copy()
        if basis and inputs.periods is None and len(typed) == len(basis.effect.starts):
            return np.asarray(np.array(typed)[basis.effect.period_of(starts)])
        listed = ", ".join(f"{start:g}" for start in starts)
        periods = f"the {len(starts)} periods from {listed}" if len(starts) > 1 else "one period"
        raise InputError(
            f"There are {len(typed)} {noun}s for {periods}. "
            "Give the start of each period, and a value for each or one for all.",
            name,
        )

    control = column(
        "control_hazard", "control hazard", inputs.typed_control, fit.control if fit else None
    )
    ratio = column("hazard_ratio", "hazard ratio", inputs.hazard_ratio, fit.ratio if fit else None)
    is_fitted = fit is not None and np.allclose(control, fit.control, rtol=PRINTED, atol=0)
    return Hazards(starts, control, ratio, control_is_fitted=is_fitted)


def design_of(inputs: Inputs, hazards: Hazards, unit: str | None, follow_up: float) -> Design:
    """`follow_up` is the completed trial's, which a default horizon stays within."""
    duration = inputs.duration or np.inf
    design = Design(
        hazards=replace(hazards, ratio=hazards.ratio**inputs.effect_scale),
        shape=shape_of(hazards.ratio),
        patients=inputs.patients,
        allocation=inputs.allocation,
        accrual=Accrual(inputs.accrual_pairs),
        dropout=_dropout_hazard(inputs.dropout, unit),
        duration=duration,
        horizon=duration,
        modest_time=duration,
        alpha=inputs.alpha,
        schedule=schedule_of(inputs),
    )
    if min(design.arm_sizes) < 2:
        raise InputError(
            f"{inputs.patients} patients at an allocation of {inputs.allocation:g} leave an arm "
            "with fewer than 2. Give more patients, or a more even allocation.",
            "patients",
        )
    if not design.periods_reached.any():
        raise InputError(
            "No event can happen before the analysis, because the control hazard is 0 until then. "
            "Give a hazard above 0, or a longer duration.",
            "control_hazard",
        )
    if inputs.events is not None:
        design = _at_its_events(design, inputs.events)
        duration = design.duration
    elif design.schedule and events_by(design, design.schedule.at[0]) < 1:
        raise InputError("No event is expected by the first look. Give a later one.", "looks")

    def round_down(time: float) -> float:
        return float(round_times(time, unit, 8)[-1])

    median_follow_up = duration - design.accrual.time_of(design.accrual.entered(duration) / 2)
    thinned = min(
        float(hazards.time_of(arm, -np.log(_STILL_AT_RISK), design.dropout)) for arm in (0, 1)
    )
    horizon = round_down(min(float(median_follow_up), thinned, follow_up or np.inf))
    modest_time = inputs.modest_time
    if modest_time is None:
        modest_time = round_down(min(hazards.medians[0], duration / 2))
    return replace(design, horizon=inputs.horizon or horizon, modest_time=modest_time)


def _at_its_events(design: Design, events: int) -> Design:
    design = replace(design, modest_time=0.0)
    if events > (most := most_events(design)):
        raise InputError(
            f"{events:,} events never come: {design.patients:,} patients are expected to have fewer "
            f"than {np.ceil(most):,.0f}, however long they are followed. Give fewer events, or more "
            "patients.",
            "events",
        )
    return timed(design)


def schedule_of(inputs: Inputs) -> Schedule | None:
    events, count = inputs.events, len(inputs.looks)
    rules = {}
    for name in ("efficacy", "futility"):
        values = getattr(inputs, name) or getattr(Inputs, name)
        if len(values) not in (1, count) or (not count and name == "futility" and values[0]):
            raise InputError(
                f"The {name} rule has {len(values)} value{'' if len(values) == 1 else 's'}, and the "
                f"interim looks number {count}. Give the looks, and one value for all or one for each.",
                name,
            )
        rules[name] = values * count if len(values) == 1 else values
    if events is None and not count:
        return None
    at = [*(_look(look, events) for look in inputs.looks), events or inputs.duration or 0]
    what = "{:,.10g} events" if events else "time {:g}"
    for index, (early, late) in enumerate(pairwise(at)):
        if late <= early:
            following = "the final analysis" if index == count - 1 else "the next"
            raise InputError(
                f"A look at {what.format(early)} doesn't come before {following}, at "
                f"{what.format(late)}. Give the interim looks in rising order, without the final one.",
                "looks",
            )
    return Schedule(tuple(at), events is not None, inputs.spending, **rules, test=inputs.test)


def _look(look: float | str, events: int | None) -> float:
    if events is None:
        if isinstance(look, str):
            raise InputError(
                f"A look at {look} needs the final number of events. Give that in place of the "
                "duration, or give the looks as times.",
                "looks",
            )
        return look
    count = np.floor(float(look[:-1]) * events / 100 + 0.5) if isinstance(look, str) else look
    if count < 1 or count % 1:
        raise InputError(
            f"A look can't be at {count:g} events. Give a whole number, or a share such as 50%.",
            "looks",
        )
    return float(count)


def _dropout_hazard(dropout: float | Yearly, unit: str | None) -> float:
    if not isinstance(dropout, Yearly):
        return dropout
    if unit is None or unit not in PER_YEAR:
        raise InputError(
            "A drop-out in % is a share a year, but the length of a year isn't known. "
            "Set the unit of time, or give a hazard.",
            "dropout",
        )
    return dropout.hazard(unit)
