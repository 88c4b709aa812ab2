"""Heaped times, which pass for a changing effect: find them, and test again without them.

Progression is found at scans, so an arm that is scanned later looks better just before each scan
and worse just after. Patients rebuilt from a few clicks on a curve fail in one arm at a time.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from ..arrays import Array
from ..cox import fit_constant, fit_efron
from ..histories import group_to_visits
from ..risk_sets import RiskSets, count_risk_sets
from ..trial import Trial
from .bridge_test import BridgeTest, bridge_test

# Within 95% of the events. The heaps of a finer schedule are too small to matter.
_MOST_VISITS = 100
_CELLS = 2048
_PADDING = 16
_LEAST_CONCENTRATION = 0.3


@dataclass(frozen=True)
class Schedule:
    """Events gather at `lag` plus the multiples of `spacing`."""

    spacing: float
    lag: float  # within half a spacing of 0


@dataclass(frozen=True, eq=False)
class HeapCheck:
    """The bridge test once more, without one kind of heap."""

    kind: str  # "scans" or "digitizing"
    test: BridgeTest | None  # None if nothing is left to test
    spacing: float | None = None  # of the scans

    @property
    def p(self) -> float:
        return self.test.p if self.test else 1.0


@dataclass(frozen=True, eq=False)
class Unheaped:
    """The trial's informative risk sets without one kind of heap."""

    kind: str
    sets: RiskSets
    trial: Trial  # whose table that is
    lag: float = 0.0  # by which its times are earlier than the trial's own
    spacing: float | None = None
    known_at: Array | None = None  # the only times at which the events so far aren't interpolated


def without_heaps(trial: Trial, sets: RiskSets) -> list[Unheaped]:
    """One for each kind of heap that the trial has."""
    found = []
    if schedule := find_schedule(sets):
        grouped = group_to_visits(trial, schedule.spacing, schedule.lag)
        table = count_risk_sets(grouped).informative()
        found.append(Unheaped("scans", table, grouped, schedule.lag, schedule.spacing))
    if has_one_arm_heaps(sets):
        spread = spread_heaps(trial)
        table = count_risk_sets(spread).informative()
        found.append(Unheaped("digitizing", table, spread, known_at=sets.times))
    return found


def check_heaps(unheaped: Unheaped, epsilon: float, seed: int) -> HeapCheck:
    table, test = unheaped.sets, None
    if len(table.times) > 1 and (breslow := fit_constant(table)).estimable:
        efron = fit_efron(table) if table.has_ties else breslow
        at, trial = unheaped.known_at, unheaped.trial
        test = bridge_test(table, breslow.beta, efron.beta, epsilon, seed, True, at, trial)
    return HeapCheck(unheaped.kind, test, unheaped.spacing)


def find_schedule(sets: RiskSets) -> Schedule | None:
    """The spacing p at which R = |mean exp(2πi·t/p)| over the events has a marked peak, if any."""
    end = float(sets.real_time(np.array(0.95)))
    if len(sets.times) < 3 or end <= 0:
        return None
    early = sets.rows(sets.time <= end)
    events = early.d.sum()
    cell = np.rint(early.time / end * _CELLS).astype(np.intp)
    by_arm = [np.bincount(cell, d, _CELLS + 1) for d in (early.d - early.d1, early.d1)]
    # Times that are recorded in whole weeks repeat every week, which is no schedule.
    visits = min(_MOST_VISITS, end / (2 * np.diff(sets.times).min()))
    waves = np.fft.rfft(by_arm, _CELLS * _PADDING)[:, : int(visits * _PADDING) + 2] / events
    r = np.abs(waves.sum(axis=0))
    # Any distribution has a large R at long spacings, so a peak must rise from a valley.
    rise = r - np.minimum.accumulate(r)
    marked = (r > _LEAST_CONCENTRATION) & (r**2 * events > 20) & (rise > 0.02 + 2 / events**0.5)
    peaks = 1 + np.flatnonzero(marked[1:-1] & (r[1:-1] >= r[:-2]) & (r[1:-1] > r[2:]))
    if not len(peaks):
        return None
    # Sharp heaps repeat at p/2 and p/3 too. Taken arm by arm, a lag can't favour those.
    strength = np.abs(waves[:, peaks]).sum(axis=0)
    best = peaks[np.argmax(strength > strength.max() - 0.05)]
    before, top, after = r[best - 1 : best + 2]
    spacing = end * _PADDING / (best + (before - after) / (2 * (before - 2 * top + after)))
    phase = np.angle(early.d @ np.exp(2j * np.pi * early.time / spacing)) / (2 * np.pi)
    return Schedule(float(spacing), float(spacing * phase))


def has_one_arm_heaps(sets: RiskSets) -> bool:
    """Whether tied events are in different arms less than half as often as chance would have it."""
    p = expit(fit_constant(sets).beta + sets.log_odds)
    expected = float((sets.d * (sets.d - 1)) @ (p * (1 - p)))
    mixed_pairs = float(sets.d1 @ (sets.d - sets.d1))
    return mixed_pairs < expected / 2 and expected - mixed_pairs > 4 * expected**0.5


def spread_heaps(trial: Trial) -> Trial:
    """Spread each arm's tied events evenly back to that arm's previous event time."""
    rows = np.flatnonzero(trial.event)
    entry = np.zeros(len(rows)) if trial.start is None else trial.start[rows]
    group: Array = trial.arm[rows] + 2 * (0 if trial.stratum is None else trial.stratum[rows])
    order = np.lexsort((entry, trial.time[rows], group))
    rows, entry, group = rows[order], entry[order], group[order]
    time = trial.time[rows]
    opens_group = np.diff(group, prepend=-1) != 0
    first = np.flatnonzero(opens_group | (np.diff(time, prepend=-1) != 0))
    size = np.diff(first, append=len(rows))
    previous = np.maximum(np.repeat(np.where(opens_group, 0, np.roll(time, 1))[first], size), entry)
    behind = np.repeat(first + size - 1, size) - np.arange(len(rows))
    spread = trial.time.copy()
    spread[rows] = time - (time - previous) * behind / np.repeat(size, size)
    return replace(trial, time=spread)
