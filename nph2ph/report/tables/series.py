"""Tables with a row for each event time. They go into files, and are never printed."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd

from nph2ph.figures.hazard_chart import quoted_betas, quoted_limits
from nph2ph_core.analysis import Analysis
from nph2ph_core.arrays import step_value

from .table import Place, Table

_Maker = Callable[[Analysis], pd.DataFrame]


def series(analysis: Analysis) -> Iterator[Table]:
    def table(name: str, title: str, make: _Maker, of: Analysis = analysis) -> Table:
        return Table(name, Place.FILES, title, "", partial(make, of), csv=True)

    yield table("hazard_ratio", "The hazard ratio over time, as in its figure", _hazard_ratio)
    yield table("process", "Process and bridges", _process)
    yield table("curves", "Curves", _curves)
    if analysis.adjustment and analysis.standard.has_survival:
        yield table("standardised_curves", "Standardised curves", _standardised)
    if other := analysis.competing:
        yield table("competing_curves", "Curves of the competing events", _curves, other)
        yield table("competing_process", "Process of the competing events", _process, other)


def _hazard_ratio(analysis: Analysis) -> pd.DataFrame:
    """Of the model in view. A row holds from its time to the next, and the last to the last event."""
    if (model := analysis.models.get(analysis.model_in_view)) is None:
        return pd.DataFrame(columns=["model", "time", "hazard_ratio", "low", "high"])
    limits, since, _ = quoted_limits(analysis, model)
    time = np.union1d([0, *model.changepoints], model.times[analysis.resampling.band_times])
    betas = quoted_betas(analysis, model)
    steps = model.times
    if model.pieces:  # a chosen changepoint needn't be an event's time
        steps = np.array([0, *model.changepoints])
        betas = betas[np.searchsorted(model.times, steps)]
    logs = {"hazard_ratio": step_value(steps, betas, time, betas[0])}
    for name, side in zip(("low", "high"), limits.T, strict=True):
        logs[name] = step_value(since, side, time, side[0])
    with np.errstate(over="ignore"):
        ratios = {name: np.exp(values) for name, values in logs.items()}
    return pd.DataFrame({"model": model.name, "time": time, **ratios})


def _process(analysis: Analysis) -> pd.DataFrame:
    """A row for each informative event time."""
    sets = analysis.sets
    columns = {
        "time": sets.times,
        "transformed_time": sets.u[1:],
        "events": sets.by_time(sets.d).astype(int),
        "process": analysis.process[1:],
    }
    for name, model in analysis.models.items():
        columns |= {f"beta_{name}": model.beta0 * model.shape, f"bridge_{name}": model.bridge[1:]}
    return pd.DataFrame(columns)


def _curves(analysis: Analysis) -> pd.DataFrame:
    """A row for each arm and event time of either arm, within that arm's follow-up."""
    pooled, frames = analysis.standard.curve_sets, []
    single = analysis.trial.competing is None
    fitted = {n: analysis.fitted_survival(model) for n, model in analysis.models.items() if single}
    for arm, curve in enumerate(analysis.standard.curves):
        last = np.searchsorted(curve.time, pooled.time, side="right")
        survival, lower, upper = (
            np.append(1, steps)[last] for steps in (curve.survival, curve.lower, curve.upper)
        )
        heights = {"survival": survival, "lower": lower, "upper": upper}
        if not single:
            heights = {"incidence": 1 - survival, "lower": 1 - upper, "upper": 1 - lower}
        columns = {
            "arm": curve.label,
            "time": pooled.time,
            "at_risk": (pooled.n0, pooled.n1)[arm].astype(int),
            "events": (pooled.d - pooled.d1, pooled.d1)[arm].astype(int),
            **heights,
            **{f"fitted_{name}": survival[arm] for name, survival in fitted.items()},
        }
        frames.append(pd.DataFrame(columns)[pooled.time <= curve.follow_up])
    return pd.concat(frames, ignore_index=True)


def _standardised(analysis: Analysis) -> pd.DataFrame:
    """A row for each arm and event time, within that arm's follow-up."""
    assert analysis.adjustment
    times, survival = analysis.adjustment.times, analysis.adjustment.survival
    assert times is not None and survival is not None
    frames = (
        pd.DataFrame({"arm": curve.label, "time": times, "survival": own})[times <= curve.follow_up]
        for curve, own in zip(analysis.standard.curves, survival, strict=True)
    )
    return pd.concat(frames, ignore_index=True)
