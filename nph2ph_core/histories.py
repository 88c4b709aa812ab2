"""Patients with several rows, as the curves and the landmark need them."""

from dataclasses import replace

import numpy as np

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
