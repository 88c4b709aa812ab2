"""The hazard ratios that are quoted for a model's periods, and the ratios between them."""

import math
from dataclasses import dataclass
from itertools import pairwise

from ..cox import Z95, Effect, ties_matter
from .models import Model


@dataclass(frozen=True)
class Periods:
    """Each period with a β of its own, and ordinary intervals."""

    ties: str  # "breslow" or "efron"
    effects: tuple[Effect, ...]
    covariances: tuple[float, ...] | None = None  # of `compared_periods`, if one fit gave them all

    @property
    def ratios(self) -> tuple[Effect, ...]:
        """Each period's hazard ratio over the one before."""
        return self.contrasts[: len(self.effects) - 1]

    @property
    def contrasts(self) -> tuple[Effect, ...]:
        """Those ratios, ending in the last period's over the first's."""
        ratios = []
        for index, pair in enumerate(compared_periods(len(self.effects))):
            early, late = (self.effects[period] for period in pair)
            beta, se = late.beta - early.beta, math.hypot(early.se, late.se)
            if self.covariances and math.isfinite(se):
                se = math.sqrt(max(se**2 - 2 * self.covariances[index], 0))
            ratios.append(Effect(beta, se, beta - Z95 * se, beta + Z95 * se))
        return tuple(ratios)


def compared_periods(count: int) -> list[tuple[int, int]]:
    """Neighbours, and the first with the last where those are no neighbours."""
    return [*pairwise(range(count)), *([(0, count - 1)] if count > 2 else [])]


def quoted_periods(model: Model, overall_ties: str) -> Periods:
    """Efron's estimates if ties matter overall or in any period, and otherwise Breslow's.

    Ties pull Breslow's estimate towards no effect, so harm and benefit can hide that overall.
    """
    pieces = model.pieces
    efron = overall_ties == "efron" or any(ties_matter(p.effect, p.efron) for p in pieces)
    effects = tuple(piece.efron if efron else piece.effect for piece in pieces)
    covariances = tuple(
        piece.covariances[efron] for piece in (*pieces[1:], *pieces[:1]) if piece.covariances
    )
    return Periods("efron" if efron else "breslow", effects, covariances or None)
