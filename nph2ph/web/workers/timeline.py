"""What the browser needs to link the panels and move the changepoint without asking the server."""

from typing import Any

import numpy as np

from nph2ph.figures import formats
from nph2ph.figures.hazard_chart import quoted_betas, ratio_text
from nph2ph.figures.survival_axis import height_words, heights
from nph2ph_core.analysis import Analysis
from nph2ph_core.arrays import Array, spread, step_value
from nph2ph_core.transform.changepoint import allowed_cuts
from nph2ph_core.transform.models import Model

_MOST_MOMENTS = 4000
_MOST_CUTS = 1500


def timeline(analysis: Analysis) -> dict[str, Any]:
    """The state of the trial at each time when it changes, or at a sample of them if `sampled`."""
    trial, sets = analysis.trial, analysis.sets
    starts = np.zeros(0) if trial.start is None else trial.start[trial.start > 0]
    times = np.unique(np.concatenate([[0], trial.time, starts]))
    sampled = len(times) > _MOST_MOMENTS
    if sampled:  # evenly on both clocks
        events = sets.times[spread(len(sets.times), _MOST_MOMENTS // 2)]
        even = np.searchsorted(times, np.linspace(0, times[-1], _MOST_MOMENTS // 2))
        times = np.union1d(events, times[even])
    model = analysis.models.get(analysis.model_in_view)
    return {
        "sampled": sampled,
        "unit": trial.unit,
        "height_words": height_words(analysis),
        "time": times.tolist(),
        "share": sets.transformed_time(times).round(7).tolist(),
        "arms": [
            {
                "label": curve.label,
                "at_risk": curve.at_risk_at(times).tolist(),
                "survival": list(
                    map(formats.percent, heights(analysis, curve.survival_at(times)).tolist())
                ),
                "follow_up": curve.follow_up,
            }
            for curve in analysis.standard.curves
        ],
        "hazard_ratio": model and _hazard_ratios(analysis, model, times),
        "steps_at": model.changepoints[0] if model and model.chosen else None,
        "last_compared": float(sets.times[-1]),
        "cuts": _cuts(analysis),
        "changepoint": _changepoint(analysis),
    }


def _hazard_ratios(analysis: Analysis, model: Model, times: Array) -> list[str]:
    betas = quoted_betas(analysis, model)
    return list(map(ratio_text, step_value(model.times, betas, times, betas[0]).tolist()))


def _cuts(analysis: Analysis) -> list[dict[str, float]]:
    sets = analysis.sets
    cuts = np.flatnonzero(allowed_cuts(sets))
    cuts = cuts[spread(len(cuts), _MOST_CUTS)] if len(cuts) else cuts
    return [
        {"time": _short(float(sets.times[c - 1]), float(sets.times[c])), "share": float(sets.u[c])}
        for c in cuts
    ]


def _short(last_early: float, first_late: float) -> float:
    """A time that makes the same cut as `first_late`, with no more digits than that takes."""
    for digits in range(4, 16):
        short = float(f"{first_late:.{digits}g}")
        if last_early < short <= first_late:
            return short
    return first_late


def _changepoint(analysis: Analysis) -> dict[str, Any] | None:
    model = analysis.models.get("changepoint")
    if model is None:
        return None
    return {
        "time": model.changepoints[0],
        "share": float(analysis.sets.u[model.cuts[0]]),
        "chosen": model.chosen,
        "reported": "changepoint" in (analysis.answer_model, analysis.model_in_view),
        "movable": analysis.model_in_view != "two_changepoints",
    }
