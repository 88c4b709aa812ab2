"""The one interval of each period, which the answer and every figure share."""

import math
from dataclasses import replace

import numpy as np

from nph2ph_core.analysis import Analysis
from nph2ph_core.arrays import Array
from nph2ph_core.cox import Effect
from nph2ph_core.transform.models import Model


def search_limits(analysis: Analysis, model: Model) -> list[Array | None]:
    """Of each period and then each ratio, allowing for the search. None until it is resampled."""
    quoted = analysis.periods(model)
    effects = (*quoted.effects, *quoted.ratios)
    if model.chosen:
        return [np.array([effect.low, effect.high]) for effect in effects]
    result = analysis.bootstrap.models.get(model.name) if analysis.bootstrap else None
    return [*result.periods, *result.ratios] if result else [None] * len(effects)


def period_effects(analysis: Analysis, model: Model) -> list[Effect]:
    """With the limits that the answer prints, which are NaN where it prints none."""
    effects = []
    pairs = zip(analysis.periods(model).effects, search_limits(analysis, model), strict=False)
    for effect, limits in pairs:
        low = high = math.nan
        if effect.estimable and limits is not None and np.isfinite(limits).all():
            low, high = limits.tolist()
        effects.append(replace(effect, low=low, high=high))
    return effects
