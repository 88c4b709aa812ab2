"""The hazard ratio in periods that the user names. Nothing is searched, so intervals are ordinary."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from .covariates.multivariable import ArmFit
from .covariates.periods import split_before
from .cox import Effect, fit_both, no_effect, ties_matter
from .fits import Fits


@dataclass(frozen=True)
class NamedPeriod:
    """From `start` up to but not including `stop`. Counts are of control and treated."""

    start: float
    stop: float
    patients: tuple[int, ...]  # at risk at some time in it
    events: tuple[int, ...]
    breslow: Effect
    efron: Effect
    ties: str  # whose is quoted, in all periods alike

    @property
    def quoted(self) -> Effect:
        return self.efron if self.ties == "efron" else self.breslow


def named_periods(fits: Fits, times: Sequence[float]) -> tuple[NamedPeriod, ...]:
    """A β for each period and one γ for any covariates, as with R's survSplit and coxph."""
    trial, sets = fits.trial, fits.sets
    cuts = sorted({trial.snap(time) for time in times})
    edges = list(pairwise([0.0, *cuts, np.inf]))
    fit = ArmFit(*split_before(trial, cuts), len(edges)) if fits.multivariable else None
    effects = []
    for index, (start, stop) in enumerate(edges):
        own = sets.rows((start <= sets.time) & (sets.time < stop))
        if not len(own.time):
            effects.append((no_effect(), no_effect()))
        else:
            effects.append(fit.effects(index, fit_both(own)) if fit else fit_both(own))
    efron = fits.ties == "efron" or any(ties_matter(*both) for both in effects)
    entry, periods = np.zeros(len(trial.time)) if trial.start is None else trial.start, []
    for (start, stop), both in zip(edges, effects, strict=True):
        arms = [(trial.arm == arm) & (trial.time >= start) & (entry < stop) for arm in (0, 1)]
        events = tuple(int((trial.event & rows & (trial.time < stop)).sum()) for rows in arms)
        patients = tuple(map(trial.count_patients, arms))
        periods.append(
            NamedPeriod(start, stop, patients, events, *both, "efron" if efron else "breslow")
        )
    return tuple(periods)
