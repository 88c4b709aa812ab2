"""The axes of a forest plot, which reach as far on each side of no effect as that side needs."""

import math
from collections.abc import Sequence

import numpy as np

from nph2ph_core.cox import Effect

from ..chart import linear_axis, tick
from ..sheet_writer import Scale, has_interval

_LOWEST, _HIGHEST = (0.5, 0.3, 0.2, 0.1, 0.05), (2, 3, 5, 10, 20)
_INNER = (0.5, 2, 0.1, 10, 0.2, 5, 0.7, 1.5, 3)  # the most wanted ticks first
_APART = 32  # pixels


def _span(effects: Sequence[Effect], margin: float) -> tuple[float, float]:
    """Every estimate and most limits: one wild interval mustn't squeeze the rest."""
    known = [effect for effect in effects if effect.estimable]
    limits = np.nan_to_num([(-e.low, e.high) for e in known if has_interval(e)] or [(0, 0)])
    most, every = np.quantile(limits, 0.9, axis=0, method="lower"), limits.max(axis=0)
    below, above = np.where(every <= 1.5 * most, every, most).tolist()
    values = [0, *(effect.beta for effect in known)]
    return min(-below, min(values) - margin), max(above, max(values) + margin)


def ratio_scale(effects: Sequence[Effect], width: float) -> Scale:
    below, above = _span(effects, 0.1)
    low = next((r for r in _LOWEST if math.log(r) <= below), _LOWEST[-1])
    high = next((r for r in _HIGHEST if math.log(r) >= above), _HIGHEST[-1])
    ratios, least = [low, 1, high], _APART / width * math.log(high / low)
    for ratio in _INNER:
        if low < ratio < high and all(abs(math.log(ratio / other)) >= least for other in ratios):
            ratios.append(ratio)
    ticks = tuple((math.log(ratio), tick(ratio)) for ratio in sorted(ratios))
    return Scale(width, math.log(low), math.log(high), ticks)


def difference_scale(effects: Sequence[Effect], width: float) -> Scale:
    low, high = _span(effects, max(abs(effect.beta) for effect in effects) / 20)
    least = (high - low) / 5  # on either side of 0, for its label
    axis = linear_axis("", min(low, -least), max(high, least))
    return Scale(width, *axis.limits, tuple(zip(axis.breaks, axis.labels, strict=True)))
