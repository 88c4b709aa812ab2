"""The warnings that an analysis adds to those of reading the file."""

from collections.abc import Iterator

import numpy as np

from nph2ph.figures.formats import TITLES
from nph2ph_core.analysis import Analysis
from nph2ph_core.cox import Effect

FEW_EVENTS = 30


def warnings_of(analysis: Analysis) -> list[str]:
    return [*analysis.trial.source.warnings, *_cautions(analysis)]


def _cautions(analysis: Analysis) -> Iterator[str]:
    trial, events = analysis.trial, int(analysis.sets.k[0])
    if not analysis.breslow.estimable:
        yield (
            f"The hazard ratio is {_not_estimable(analysis, analysis.breslow)} No model can be "
            "fitted. The curves and the log-rank test still hold."
        )
    for name, reason in analysis.unfitted.items():
        if analysis.breslow.estimable or name == "landmark":
            yield f"{TITLES[name]}: not fitted, because {reason}."
    for model in analysis.models.values():
        if model.name not in ("changepoint", analysis.shown, analysis.recommended):
            continue  # its table still says what isn't estimable
        for number, piece in enumerate(model.pieces, start=1):
            if not piece.effect.estimable:
                yield (
                    f"{TITLES[model.name]}: the hazard ratio of period {number} is "
                    + _not_estimable(analysis, piece.effect)
                )
    if events < FEW_EVENTS:
        yield (
            f"Only {events} of the events happened with both arms at risk. With so few, the bands "
            "and intervals are rough, and a change in the effect is easily missed."
        )
    elif len(analysis.sets.times) < 5:
        yield "The events fall on fewer than five distinct times, which shows little of a change."
    if trial.switches_arms:
        yield (
            "Patients switch arms, so the hazard ratios compare time spent in each arm, not "
            "randomised groups, and the curves (Simon-Makuch) describe no fixed group of patients. "
            "Medians, restricted means, milestones and concordance need such groups and are left out."
        )
    elif trial.has_late_entry:
        yield (
            "Some patients enter late. The curves, and what is read from them, are conditional on "
            "survival to the first entry, and are unsteady while few are at risk."
        )
    if trial.stratum is not None:
        yield (
            "The fits, the process and the tests are stratified. Survival curves, medians, "
            "restricted means, milestones and the concordance's baseline hazard ignore the strata."
        )
    if analysis.bootstrap is not None:
        if analysis.bootstrap.resamples < 200:
            yield "With under 200 resamples, the bootstrap's limits are rough. Use 1,000 or more."
        for name, result in analysis.bootstrap.models.items():
            if name == analysis.shown and (result.infinite or result.missing):
                yield (
                    f"{TITLES[name]}: of {analysis.bootstrap.resamples:,} resamples, "
                    f"{result.infinite:,} had an infinite estimate and {result.missing:,} had none. "
                    "All count towards the intervals, which may leave a limit unbounded."
                )


def _not_estimable(analysis: Analysis, effect: Effect) -> str:
    side, limit = ("below", effect.high) if effect.beta < 0 else ("above", effect.low)
    arm = analysis.trial.labels[effect.beta > 0]
    return (
        f"not estimable: every event with both arms at risk is in the arm “{arm}”. The profile "
        f"likelihood puts it {side} {np.exp(limit):.3g} (one-sided 97.5% limit)."
    )
