"""Whether a plan has a benefit to look for."""

from .plan import Plan

_ROUNDING = 1e-9


def no_benefit(plan: Plan) -> bool:
    """Whether the assumed treatment is no better over the follow-up, whatever the test.

    It gains no time free of the event up to the analysis, and its average hazard ratio isn't below
    1. Where curves cross and only one of these holds, the choice of test is a real question.
    """
    sets = plan.formula.sets
    control, treated = sets.total(sets.survival)
    return bool(treated <= control * (1 + _ROUNDING) and sets.average_ratio >= 1 - _ROUNDING)


def nothing_to_plan_on(plan: Plan) -> bool:
    """Whether the effect is one hazard ratio, fitted to a trial that showed no benefit."""
    basis = plan.basis
    if basis is None or not plan.has_fitted_effect:
        return False
    overall = basis.analysis.overall
    return bool(overall.estimable and overall.high >= 0 and len(basis.effect.starts) == 1)
