"""A trial's rows recast: up to first events, from a landmark, or grouped to visits."""

from dataclasses import replace

import numpy as np

from .arrays import Array
from .errors import CannotFitError
from .trial import Trial


def first_events(trial: Trial) -> Trial:
    """Each patient up to their first event of any cause. The same object if no row comes after one."""
    if trial.patient is None or trial.start is None:
        return trial
    patient = np.unique(trial.patient, return_inverse=True)[1]
    first = np.full(patient.max() + 1, np.inf)
    ends = trial.event if trial.competing is None else trial.event | trial.competing
    np.minimum.at(first, patient[ends], trial.time[ends])
    # Grouped to visits, several of a patient's events can share a time. The first starts first.
    entry, tied = np.full(len(first), np.inf), ends & (trial.time == first[patient])
    np.minimum.at(entry, patient[tied], trial.start[tied])
    keep = (trial.time <= first[patient]) & ~(tied & (trial.start > entry[patient]))
    if keep.all() or trial.arm[keep].all() or not trial.arm[keep].any():
        return trial
    return trial.subset(keep)


def arms_fixed_at(trial: Trial, time: float) -> Trial:
    """The patients at risk at `time`, from then on, each kept in the arm that they were in then."""
    assert trial.patient is not None and trial.start is not None
    present = ((trial.start < time) | (trial.start <= 0)) & (time <= trial.time)
    control, treated = (
        np.isin(trial.patient, trial.patient[present & rows]) for rows in (~trial.arm, trial.arm)
    )
    keep = (control | treated) & (trial.time >= time)
    if not (control.any() and treated.any() and trial.event[keep].any()):
        raise CannotFitError(
            f"at {time:g} an arm has nobody at risk, or no event follows. Choose another landmark"
        )
    return replace(trial, arm=treated).subset(keep)


def group_to_visits(trial: Trial, spacing: float, lag: float = 0.0) -> Trial:
    """Move every time, less `lag`, to the nearest multiple of `spacing`; a tie goes to the later.

    A start-stop row that shrinks to nothing is left out, unless it ends in an event of any kind or
    is all that a patient has in its arm.
    """

    def nearest(time: Array) -> Array:
        return np.asarray(np.floor(np.maximum(time - lag, 0) / spacing + 0.5 + 1e-9))

    def as_time(visit: Array) -> Array:
        # Twelve digits take the noise out of 3 × 0.1.
        return np.round(visit * spacing, 12 - int(np.ceil(np.log10(spacing))))

    stop = nearest(trial.time)
    if trial.start is None:
        return replace(trial, time=as_time(stop))
    ends = trial.event if trial.competing is None else trial.event | trial.competing
    patient = np.arange(len(stop)) if trial.patient is None else trial.patient
    stop, start = np.maximum(stop, ends), nearest(trial.start)  # nobody is at risk at 0
    visits = stop.max() + 1
    visit, squeezed = patient * visits + stop, ends & (start == stop)
    # Such an event's row takes over that visit from the patient's row before it.
    stop[~ends & np.isin(visit, visit[squeezed])] -= 0.5
    # If several events share a visit, their starts keep their order.
    rows = np.flatnonzero(squeezed)[np.lexsort((trial.start[squeezed], visit[squeezed]))]
    start[rows] -= 1 / (2 + np.arange(len(rows)) - np.searchsorted(visit[rows], visit[rows]))
    keep, spell = start < stop, 2 * patient + trial.arm
    # Someone who was followed between two visits only stays, at risk at neither.
    rows = np.flatnonzero(~np.isin(spell, spell[keep]))
    rows = rows[np.unique(spell[rows], return_index=True)[1]]
    entry = patient * visits + start
    start[keep & np.isin(entry, entry[rows])] += 0.25
    stop[rows], keep[rows] = start[rows] + 0.25, True
    return replace(trial.subset(keep), time=as_time(stop[keep]), start=as_time(start[keep]))
