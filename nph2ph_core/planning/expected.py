"""What a design expects: its risk sets, by quadrature over the time since entry, and its analyses' times."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy
from numpy.polynomial.legendre import leggauss, legint, legval, legvander
from scipy.special import expit

from ..arrays import Array
from .design import MOST_RATIO, Design

_NODES, _WEIGHTS = leggauss(6)
# Takes values at a panel's nodes to their polynomial's integral from its start to each node.
_RUNNING = np.linalg.inv(legvander(_NODES, 5)).T @ legval(_NODES, legint(np.eye(6), lbnd=-1))
# Panels end at these cumulative hazards, so that no risk set falls steeply within one.
_LEVELS = np.array([1.0, 2, 3, 4, 6, 8, 11, 15, 20, 26, 33, 40])
_EMPTY = 1e-60  # a risk set's floor: its cube can still divide


@dataclass(frozen=True, eq=False)
class Expected:
    """Shares of all the planned patients. Arrays with two rows hold control, then treated."""

    time: Array
    half_widths: Array  # of the panels
    survival: Array
    at_risk: Array
    events: Array  # per unit of time

    @cached_property
    def weights(self) -> Array:
        return np.outer(self.half_widths, _WEIGHTS).ravel()

    def total(self, values: Array) -> Array:
        """The integral over all the follow-up, along the last axis."""
        return np.asarray(values @ self.weights)

    def so_far(self, values: Array) -> Array:
        """The integral up to each node."""
        panels = values.reshape(*values.shape[:-1], -1, len(_NODES)) * self.half_widths[:, None]
        whole = panels @ _WEIGHTS
        before = np.cumsum(whole, axis=-1) - whole
        return np.asarray(before[..., None] + panels @ _RUNNING).reshape(values.shape)

    def to_come(self, values: Array) -> Array:
        """The integral from each node on. It is summed from the end, so a thin tail keeps its digits."""
        panels = values.reshape(*values.shape[:-1], -1, len(_NODES)) * self.half_widths[:, None]
        later = np.cumsum((panels @ _WEIGHTS)[..., ::-1], axis=-1)[..., ::-1]
        return np.asarray(later[..., None] - panels @ _RUNNING).reshape(values.shape)

    @property
    def event_shares(self) -> Array:
        return self.total(self.events)

    @property
    def average_ratio(self) -> float:
        """The one hazard ratio that a Cox model would find in a very large trial."""
        log_odds, events = np.log(self.at_risk[1] / self.at_risk[0]), self.events.sum(axis=0)

        def score(beta: float) -> float:
            return float(self.total(self.events[1] - events * expit(beta + log_odds)))

        limit = np.log(MOST_RATIO) + 1
        return (
            float(np.exp(scipy.optimize.brentq(score, -limit, limit))) if score(-limit) > 0 else 0.0
        )


def expected_risk_sets(design: Design, also_at: float = 0) -> Expected:
    """Gauss-Legendre panels that end wherever an integrand jumps or bends, and at `also_at`."""
    hazards, end = design.hazards, design.duration
    # Greenwood's sum grows without bound as the horizon nears the analysis.
    nearing = design.horizon - max(end - design.horizon, 0) * (3.0 ** np.arange(8) - 1)
    thinning = [hazards.time_of(arm, _LEVELS, design.dropout) for arm in (0, 1)]
    knots = [
        np.array([0, end, design.modest_time, also_at]),
        nearing,
        hazards.starts,
        end - design.accrual.edges,
        *thinning,
    ]
    # Once both arms are empty, a further panel would only add its rounding noise.
    emptied = max(levels[-1] for levels in thinning)
    edges = np.unique(np.clip(np.concatenate(knots), 0, min(end, emptied)))
    half = np.diff(edges) / 2
    time = (edges[:-1, None] + half[:, None] * (1 + _NODES)).ravel()
    survival = np.maximum(hazards.survival(time), _EMPTY)
    at_risk = np.maximum(design.shares[:, None] * survival * design.followed(time), _EMPTY)
    events = at_risk * hazards.rates[:, hazards.period_of(time)]
    return Expected(time, half, survival, at_risk, events)


_SURE = 1 - 1e-4  # of all the events that could ever come; the last ones take for ever


def events_by(design: Design, time: float) -> float:
    sets = expected_risk_sets(replace(design, duration=time, horizon=0.0))
    return float(design.patients * sets.event_shares.sum())


def _end_of_events(design: Design) -> float:
    ends = [float(design.hazards.time_of(arm, 20.0, design.dropout)) for arm in (0, 1)]
    last_start = float(design.hazards.starts[-1])
    return design.accrual.end + max(end if np.isfinite(end) else last_start for end in ends)


def most_events(design: Design) -> float:
    return _SURE * events_by(design, _end_of_events(design))


def analysis_times(design: Design) -> Array:
    """A count that is never expected gets the time of the last events."""
    schedule = design.schedule
    if schedule is None:
        return np.array([design.duration])
    if not schedule.by_events:
        return np.array(schedule.at)
    end, most = _end_of_events(design), most_events(design)
    times = [1e-9 * end]
    for count in np.minimum(schedule.at, most * _SURE ** np.arange(len(schedule.at))[::-1]):
        high = min(max(2 * times[-1], design.accrual.end), end)
        while events_by(design, high) < count:
            high = min(2 * high, end)

        def missing(time: float, count: float = count) -> float:
            return events_by(design, time) - count

        times.append(scipy.optimize.brentq(missing, times[-1], high, rtol=1e-9))
    return np.array(times[1:])


def timed(design: Design) -> Design:
    """With the duration that its final analysis is expected to take."""
    schedule = design.schedule
    if schedule is None or not schedule.by_events:
        return design
    final = replace(design, schedule=replace(schedule, at=schedule.at[-1:]))
    return replace(design, duration=float(analysis_times(final)[0]))
