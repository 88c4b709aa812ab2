"""The landmark analysis: the comparison among those still at risk at a given time."""

from dataclasses import dataclass

from ..cox import Effect, fit_constant
from ..errors import CannotFitError
from ..risk_sets import RiskSets
from ..trial import Trial
from .contrasts import Curves
from .kaplan_meier import kaplan_meier
from .logrank import ChiSquare, logrank


@dataclass(frozen=True, eq=False)
class Landmark:
    time: float
    curves: Curves
    effect: Effect
    logrank: ChiSquare | None


def landmark_analysis(trial: Trial, sets: RiskSets, pooled: RiskSets, time: float) -> Landmark:
    """Curves, hazard ratio and log-rank test among those with a time ≥ `time`.

    Their risk sets are those of the whole trial from `time` on.
    """
    sets, pooled = (table.rows(table.time >= time) for table in (sets, pooled))
    if not len(sets.time):
        raise CannotFitError(
            f"from {time:g} on there is no event with both arms at risk. Choose an earlier landmark"
        )
    curves = kaplan_meier(trial.subset(trial.time >= time), pooled)
    return Landmark(time, curves, fit_constant(sets), logrank(sets))
