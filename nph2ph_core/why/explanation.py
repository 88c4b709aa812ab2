"""One rule for "why": whether a richer model with a constant effect predicts the base's bridge."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from ..arrays import Array
from ..change import POSSIBLE
from ..fits import Fits
from ..risk_sets import RiskSets
from ..transform.process import bridge_of, effect_process
from ..uncertainty.cluster_signs import places_of

_LEAST_KEPT, _HALF = 0.75, 0.5


@dataclass(frozen=True)
class Explanation:
    share: float  # of the base's bridge that the richer model predicts; it can leave [0, 1]
    kept: float  # of the base's information
    p_before: float
    p_after: float
    verdict: str | None  # "explains" or "remains"


def explanation_of(
    base: Fits,
    richer: RiskSets,
    beta: Array | float,
    p_after: float,
    claimed: bool = True,
    differs: bool = True,
) -> Explanation | None:
    """`richer` has the base's strata, and `beta` at each row. Without `differs`, nothing explains."""
    if base.change.test is None:
        return None
    sets, base_beta = base.sets, base.breslow.beta
    p = expit(beta + richer.log_odds)
    left = np.bincount(
        places_of(richer, sets.stratum, sets.time), richer.d1 - richer.d * p, len(sets.d)
    )
    seen, predicted = (
        bridge_of(effect_process(table, base_beta), sets.u)[1:]
        for table in (sets, replace(sets, d1=sets.d1 - left))
    )
    weighted, base_p = sets.by_time(sets.d) * seen, expit(base_beta + sets.log_odds)
    share = float(weighted @ predicted / max(weighted @ seen, 1e-300))
    kept = float(richer.d @ (p * (1 - p)) / (sets.d @ (base_p * (1 - base_p))))
    verdict = None
    if claimed and kept >= _LEAST_KEPT and base.change.claimed:
        if share >= _HALF and p_after >= POSSIBLE and differs:
            verdict = "explains"
        elif share < _HALF and p_after < POSSIBLE:
            verdict = "remains"
    return Explanation(share, kept, base.change.test.p, p_after, verdict)
