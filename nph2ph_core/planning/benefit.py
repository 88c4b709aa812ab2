"""Whether a plan has a benefit to look for, and what an unproven harm costs it."""

from dataclasses import dataclass

import numpy as np

from ..cox import Z95, fit_constant
from .expected import timed
from .plan import Plan
from .power import Formula
from .sequential import Sequential

_ROUNDING = 1e-9
# The bootstrap's intervals are up to 1.3 times the ordinary ones, and a plan must not depend on it.
_Z_AFTER_A_SEARCH = 1.3 * Z95


def no_benefit(plan: Plan) -> bool:
    """Whether the assumed treatment is no better over the follow-up, whatever the test.

    It gains no time free of the event up to the analysis, and its average hazard ratio isn't below
    1. Where curves cross and only one of these holds, the choice of test is a real question.
    """
    sets = plan.formula.sets
    control, treated = sets.total(sets.survival)
    return bool(treated <= control * (1 + _ROUNDING) and sets.average_ratio >= 1 - _ROUNDING)


def nothing_to_plan_on(plan: Plan) -> bool:
    """Whether the plan has no benefit because the completed trial pointed to none.

    A wide interval is a doubt and no reason to refuse. A typed effect is the user's own assumption,
    even if it equals the fit.
    """
    basis = plan.basis
    if basis is None or plan.inputs.hazard_ratio is not None or basis.overall.beta < 0:
        return False
    return basis.unadjusted.change.verdict != "clear" and no_benefit(plan)


@dataclass(frozen=True)
class LateHarm:
    """Harm that was fitted after a benefit, with an interval that includes no effect or nearly."""

    start: float
    patients_without: float  # that the primary test needs, were the hazard ratio 1 there


def unproven_late_harm(plan: Plan) -> LateHarm | None:
    basis = plan.basis
    if basis is None or basis.model is None or not plan.has_fitted_effect:
        return None
    effect, inputs, sets = basis.effect, plan.inputs, basis.analysis.sets
    harm = np.logical_or.accumulate(effect.ratio < 1) & (effect.ratio > 1)
    if not harm.any():
        return None
    if basis.model.pieces:
        z = Z95 if basis.model.chosen else _Z_AFTER_A_SEARCH
        effects = basis.analysis.periods(basis.model).effects
        harm &= [e.beta <= z * e.se if e.estimable else e.low <= 0 for e in effects]
    else:  # a curve's steps have no intervals of their own, so they are fitted together
        harm &= fit_constant(sets.rows(harm[effect.period_of(sets.time)])).low <= 0
    harm &= effect.starts < plan.design.duration
    if not harm.any():
        return None
    ratio = np.where(harm, 1, effect.ratio) ** inputs.effect_scale
    design = timed(plan.design.under(effect.starts, ratio))
    if design.has_looks:
        patients = Sequential(design).size(inputs.test, inputs.power)
    else:
        patients = Formula(design).patients_for(inputs.power)[inputs.test]
    return LateHarm(float(effect.starts[harm][0]), patients)
