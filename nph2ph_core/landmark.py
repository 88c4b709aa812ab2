"""The landmark analysis: the comparison among those still at risk at a given time."""

from dataclasses import dataclass

from .contrasts import Curves
from .cox import Effect, fit_constant
from .errors import CannotFitError, Nph2phError
from .kaplan_meier import kaplan_meier
from .logrank import ChiSquare, logrank
from .risk_sets import count_risk_sets
from .trial import Trial


@dataclass(frozen=True, eq=False)
class Landmark:
    time: float
    curves: Curves
    effect: Effect
    logrank: ChiSquare | None


def landmark_analysis(trial: Trial, time: float) -> Landmark:
    """Curves, hazard ratio and log-rank test among those with a time ≥ `time`."""
    too_late = CannotFitError(
        f"from {time:g} on there is no event with both arms at risk. Choose an earlier landmark"
    )
    try:
        later = trial.subset(trial.time >= time)
    except Nph2phError:
        raise too_late from None
    sets = count_risk_sets(later).informative()
    if not len(sets.time):
        raise too_late
    return Landmark(time, kaplan_meier(later), fit_constant(sets), logrank(sets))
