"""The answer in plain sentences, and the key figures under it."""

from dataclasses import dataclass

import numpy as np

from nph2ph.figures import formats
from nph2ph.figures.formats import TITLES, hazard_ratio, interval
from nph2ph_core.analysis import Analysis
from nph2ph_core.transform.models import Model
from nph2ph_core.uncertainty.bootstrap import Resampled

from .cautions import FEW_EVENTS

EXPLORATORY = (
    "This analysis is exploratory: the shape of the effect is read from the same data, so it "
    "doesn't replace the trial's planned analysis."
)


@dataclass(frozen=True)
class KeyFigure:
    label: str
    value: str
    detail: str


def headline_model(analysis: Analysis) -> Model | None:
    """The time-varying model that the answer describes, if any."""
    chosen = analysis.models.get("changepoint")
    if chosen and chosen.chosen:
        return chosen
    name = analysis.recommended
    return None if name in (None, "ph") else analysis.models[str(name)]


def resampled(analysis: Analysis, model: Model) -> Resampled | None:
    return None if analysis.bootstrap is None else analysis.bootstrap.models.get(model.name)


def bridge_p(analysis: Analysis) -> str:
    """With ≤ when no simulated bridge was as large."""
    test = analysis.bridge_test
    if test is None:
        return formats.NONE
    return "≤" * (test.p * (test.simulations + 1) < 1.5) + formats.fixed(
        test.p, 4 if test.p < 0.01 else 3
    )


def sentences(analysis: Analysis) -> list[str]:
    trial, overall = analysis.trial, analysis.breslow
    of_arms = f"of {trial.treated} against {trial.control}"
    if not overall.estimable:
        side, limit = ("below", overall.high) if overall.beta < 0 else ("above", overall.low)
        test = f" (log-rank {formats.p_equals(analysis.logrank.p)})" if analysis.logrank else ""
        return [
            "The hazard ratio is not estimable.",
            f"Every event that compares the arms is on {trial.labels[overall.beta > 0]}{test}.",
            f"The data only put the hazard ratio {of_arms} {side} {hazard_ratio(limit)}.",
        ]
    fit, model = analysis.models["ph"].fit, headline_model(analysis)
    if fit == "adequate":
        events = int(analysis.sets.k[0])
        first = "One hazard ratio describes this trial, so no transform is needed."
        if events < FEW_EVENTS or len(analysis.sets.times) < 5:
            first = (
                "One hazard ratio fits and no transform is needed, though these few events could "
                "easily hide a change."
            )
        limits = (overall.low, overall.high)
        second = (
            f"The hazard ratio {of_arms} is {hazard_ratio(overall.beta)} "
            f"(95% interval {interval(limits, hazard_ratio)}): {_direction(analysis, limits)}."
        )
        return [first, second, *([_periods(analysis, model, "it")] if model else [])]
    verb = "does not" if fit == "poor" else "may not"
    first = f"One hazard ratio ({hazard_ratio(overall.beta)}) {verb} describe this trial: its fit is {fit}."
    if model is None:
        tried = "No changepoint or smooth curve gives an adequate fit either"
        if "changepoint" not in analysis.models:
            tried = "No model of a changing effect could be fitted adequately"
        return [first, f"{tried}, so go by the Kaplan-Meier curves and take any model as rough."]
    subject = f"the hazard ratio {of_arms}"
    if not model.pieces:
        return [first, _gradual(analysis, model, subject)]
    last = f"With {'this change' if len(model.cuts) == 1 else 'these changes'}, the fit is {model.fit}."
    return [first, _periods(analysis, model, subject), last]


def _direction(analysis: Analysis, limits: tuple[float, float]) -> str:
    if limits[0] <= 0 <= limits[1]:
        return "no clear difference between the arms"
    return f"a {'lower' if limits[1] < 0 else 'higher'} event rate on {analysis.trial.treated}"


def _lead_limits(analysis: Analysis, model: Model, index: int) -> tuple[float, float] | None:
    """The interval that allows for how the changepoint was placed, if there is one yet."""
    if model.chosen:
        effect = model.pieces[index].effect
        return effect.low, effect.high
    result = resampled(analysis, model)
    return None if result is None else tuple(result.beta[index].tolist())


def _period_words(model: Model) -> tuple[str, ...]:
    return ("before", "after") if len(model.cuts) == 1 else ("before", "between", "after")


def _periods(analysis: Analysis, model: Model, subject: str) -> str:
    parts = []
    for index, (piece, when) in enumerate(zip(model.pieces, _period_words(model), strict=True)):
        effect, limits = piece.effect, _lead_limits(analysis, model, index)
        if effect.estimable:
            words = _direction(analysis, limits or (effect.low, effect.high))
            words = words.removesuffix(" between the arms")
            span = f"95% interval {interval(limits, hazard_ratio)}; " if limits else ""
            parts.append(f"{hazard_ratio(effect.beta)} {when} ({span}{words})")
        else:
            arm = analysis.trial.labels[effect.beta > 0]
            parts.append(f"not estimable {when} (all {piece.events} events on {arm})")
    when = " and ".join(formats.moment(time, analysis.trial.unit) for time in model.changepoints)
    sure = analysis.models["ph"].fit == "poor"
    lead = f"The effect {'changes' if sure else 'appears to change'} at about {when}:"
    if model.chosen:
        lead = f"With the changepoint chosen at {when},"
    return f"{lead} {subject} is {', '.join(parts[:-1])} and {parts[-1]}."


def _along_the_curve(analysis: Analysis, model: Model) -> list[tuple[str, str, str | None]]:
    """The time, hazard ratio and bootstrap interval near 10%, 50% and 90% of the events."""
    kept, result = analysis.resampling.band_times, resampled(analysis, model)
    nearest = np.abs(analysis.sets.u[1:][kept] - np.array([[0.1], [0.5], [0.9]])).argmin(axis=1)
    return [
        (
            formats.moment(model.times[kept[i]], analysis.trial.unit),
            hazard_ratio(model.beta0 * model.shape[kept[i]]),
            interval(result.band[i], hazard_ratio) if result else None,
        )
        for i in dict.fromkeys(nearest.tolist())
    ]


def _gradual(analysis: Analysis, model: Model, subject: str) -> str:
    points = ", ".join(f"{ratio} at {when}" for when, ratio, _ in _along_the_curve(analysis, model))
    return f"A smooth curve fits where one changepoint doesn't: on it, {subject} is about {points}."


def key_figures(analysis: Analysis) -> list[KeyFigure]:
    overall = analysis.breslow
    limits = f"95% interval {interval((overall.low, overall.high), hazard_ratio)}"
    if not overall.estimable:
        return [KeyFigure("Overall hazard ratio", "not estimable", limits)]
    ph, model = analysis.models["ph"], headline_model(analysis)
    figures = [
        KeyFigure("Overall hazard ratio", hazard_ratio(overall.beta), limits),
        KeyFigure(
            "Fit of one hazard ratio", ph.fit, f"bridge test p {_with_sign(bridge_p(analysis))}"
        ),
    ]
    if model and model.pieces:
        figures += _piece_figures(analysis, model)
    elif model:
        figures += [
            KeyFigure(
                f"Hazard ratio at {when}",
                ratio,
                f"95% bootstrap interval {span}" if span else "on the smooth curve",
            )
            for when, ratio, span in _along_the_curve(analysis, model)
        ]
    after = analysis.models.get(analysis.shown, ph)
    value, detail = formats.fixed(ph.r2), TITLES[after.name].lower().replace("leg", "Leg")
    if after is not ph:
        value += f" → {formats.fixed(after.r2)}"
    if result := resampled(analysis, after):
        detail += f"; {formats.fixed(result.r2_corrected)} after correcting for optimism"
    return [*figures, KeyFigure("Explained variation, R²", value, detail)]


def _with_sign(p: str) -> str:
    return f"≤ {p[1:]}" if p[0] == "≤" else f"= {p}"


def _piece_figures(analysis: Analysis, model: Model) -> list[KeyFigure]:
    result, figures = resampled(analysis, model), []
    for index, time in enumerate(model.changepoints):
        detail = "chosen, not estimated" if model.chosen else "estimated from the data"
        if result and not model.chosen:
            detail = f"95% bootstrap interval {interval(result.time[index], formats.time)}"
        label = "Chosen changepoint" if model.chosen else "Changepoint"
        figures.append(KeyFigure(label, formats.time(time, analysis.trial.unit), detail))
    for index, (piece, when) in enumerate(zip(model.pieces, _period_words(model), strict=True)):
        effect, limits = piece.effect, _lead_limits(analysis, model, index)
        span = interval(limits or (effect.low, effect.high), hazard_ratio)
        detail = f"95% {'' if model.chosen else 'bootstrap '}interval {span}"
        if limits is None:
            detail = f"ordinary interval {span}, which ignores the search"
        value = hazard_ratio(effect.beta) if effect.estimable else "not estimable"
        figures.append(KeyFigure(f"Hazard ratio {when}", value, detail))
    return figures


def transform_note(analysis: Analysis) -> str | None:
    """Why the figures show slightly different hazard ratios from the sentences."""
    model = headline_model(analysis)
    if model is None or not model.pieces:
        return None
    note = (
        "Each period is fitted on its own above. The transform, which the figures draw, fits all "
    )
    if all(piece.effect.estimable for piece in model.pieces):
        ratios = " and ".join(hazard_ratio(piece.beta) for piece in model.pieces)
        note += f"periods with one coefficient, and gives hazard ratios of {ratios}."
    else:
        note += "periods with one coefficient, so it draws a value even where none is estimable."
    if model.chosen:
        note += " If you chose the changepoint after seeing the data, the intervals are too narrow."
    return note


def arms_line(analysis: Analysis) -> str:
    trial = analysis.trial
    arms = "; ".join(
        f"{curve.label} ({role}): {curve.patients:,} patients, {curve.events.sum():,.0f} events"
        for role, curve in zip(("control", "treated"), analysis.curves, strict=True)
    )
    both = " Those who switch count in both arms." * trial.switches_arms
    return f"{trial.patients:,} patients and {trial.event.sum():,} events. {arms}.{both}"
