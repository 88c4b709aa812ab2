"""The hazard ratios that are quoted for a model's periods, and the ratios between them."""

import math
from dataclasses import dataclass
from itertools import pairwise

from ..cox import Z95, Effect, ties_matter
from .models import Model


@dataclass(frozen=True)
class Periods:
    """Each period fitted on its own, with ordinary intervals."""

    ties: str  # "breslow" or "efron"
    effects: tuple[Effect, ...]

    @property
    def ratios(self) -> tuple[Effect, ...]:
        """Each period's hazard ratio over the one before. The periods' errors are independent."""
        ratios = []
        for early, late in pairwise(self.effects):
            beta, se = late.beta - early.beta, math.hypot(early.se, late.se)
            ratios.append(Effect(beta, se, beta - Z95 * se, beta + Z95 * se))
        return tuple(ratios)


def quoted_periods(model: Model, overall_ties: str) -> Periods:
    """Efron's estimates if ties matter overall or in any period, and otherwise Breslow's.

    Ties pull Breslow's estimate towards no effect, so harm and benefit can hide that overall.
    """
    if overall_ties == "efron" or any(ties_matter(p.effect, p.efron) for p in model.pieces):
        return Periods("efron", tuple(piece.efron for piece in model.pieces))
    return Periods("breslow", tuple(piece.effect for piece in model.pieces))
