"""The warnings that an analysis adds to those of reading the file."""

import math
from collections.abc import Iterator

from nph2ph.figures import formats
from nph2ph.figures.formats import TITLES
from nph2ph_core.analysis import Analysis
from nph2ph_core.cox import Effect

from . import covariate_cautions
from .phrases import FEW_EVENTS, FEW_TIMES, spacing_words

UNSOUND = (
    "its β₀ is negative or its R² is below that of one hazard ratio, so it doesn't describe the "
    "effect, whatever its bridge shows."
)


def warnings_of(analysis: Analysis) -> list[str]:
    cautions = (
        _of_the_fits,
        covariate_cautions.of_the_terms,
        covariate_cautions.of_the_subgroups,
        covariate_cautions.of_the_clusters,
        covariate_cautions.of_the_causes,
        _of_the_times,
        _of_the_design,
        _of_the_resamples,
    )
    return [
        *covariate_cautions.of_few_clusters(analysis),
        *analysis.trial.source.warnings,
        *(caution for kind in cautions for caution in kind(analysis)),
    ]


def _of_the_fits(analysis: Analysis) -> Iterator[str]:
    adjustment = analysis.adjustment
    if analysis.breslow.reason == "flat":
        yield (
            f"The hazard ratio is {_not_estimable(analysis, analysis.breslow)} No model can be "
            "fitted. Check the cluster column."
        )
    elif adjustment and math.isnan(analysis.breslow.beta):
        yield (
            "The adjusted hazard ratio is not estimable, so no model can be fitted: the fit is "
            "nearly separated. Leave out any covariate that follows from the arm or the outcome."
        )
    elif not analysis.breslow.estimable:
        yield (
            f"The hazard ratio is {_not_estimable(analysis, analysis.breslow)} No model can be "
            "fitted. The curves and the log-rank test still hold."
        )
    for name, reason in analysis.unfitted.items():
        if analysis.breslow.estimable or name == "landmark":
            yield f"{TITLES[name]}: not fitted, because {reason}."
    for model in analysis.models.values():
        if model.name not in ("changepoint", analysis.model_in_view, analysis.answer_model):
            continue  # its table still says what isn't estimable
        for number, piece in enumerate(model.pieces, start=1):
            if not piece.effect.estimable:
                yield (
                    f"{TITLES[model.name]}: the hazard ratio of period {number} is "
                    + _not_estimable(analysis, piece.effect, searched=not model.chosen)
                )
    if analysis.landmark and analysis.landmark.quoted.reason:
        effect = analysis.landmark.quoted
        yield f"{TITLES['landmark']}: the hazard ratio is {_not_estimable(analysis, effect)}"
    if (
        analysis.model_in_view in analysis.models
        and not analysis.models[analysis.model_in_view].usable
    ):
        yield f"{TITLES[analysis.model_in_view]}: {UNSOUND}"


def _of_the_times(analysis: Analysis) -> Iterator[str]:
    trial = analysis.trial
    events, unit = int(analysis.sets.k[0]), trial.unit
    if events < FEW_EVENTS:
        yield (
            f"Only {events} of the events happened with both arms at risk. With so few, the bands "
            "and intervals are rough."
        )
    elif len(analysis.sets.times) < FEW_TIMES:
        yield "The events fall on fewer than five distinct times, which shows little of a change."
    if (spacing := analysis.options.visits) is not None:
        shown = "curves and medians" if trial.competing is None else "curves"
        yield (
            f"Every time is grouped to the nearest multiple of {formats.time(spacing, unit)}, in the "
            f"{shown} too."
        )
    for check in analysis.change.weakening_checks:
        if check.spacing is None:
            yield (
                "Tied events fall in one arm at a time, as when patients are rebuilt from a few "
                "points of a curve. That barely moves the overall hazard ratio, but upsets the bridge."
            )
        elif spacing is None:
            yield (
                f"Events gather about every {spacing_words(analysis, check.spacing)}. If those are "
                "scans, set the spacing of visits (--visits): a few days' lag in one arm can bias "
                "the hazard ratios."
            )


def _of_the_design(analysis: Analysis) -> Iterator[str]:
    trial = analysis.trial
    if analysis.standard.recurs:
        yield (
            "The curves, and what is read from them, take each patient's first event "
            f"({analysis.standard.event_free.event.sum():,} of {trial.event.sum():,} events). The hazard "
            "ratios and the tests take all."
        )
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
    if trial.stratum is not None and trial.competing is not None:
        yield (
            "The fits, the process and the tests are stratified. The cumulative incidence ignores "
            "the strata."
        )
    elif trial.stratum is not None and trial.covariates:
        yield (
            "The fits, the process and the tests are stratified. Survival curves, the standardised "
            "ones too, medians, restricted means and milestones ignore the strata."
        )
    elif trial.stratum is not None:
        yield (
            "The fits, the process and the tests are stratified. Survival curves, medians, "
            "restricted means, milestones and the concordance's baseline hazard ignore the strata."
        )


def _of_the_resamples(analysis: Analysis) -> Iterator[str]:
    if analysis.bootstrap is None:
        return
    count, result = (
        analysis.bootstrap.resamples,
        analysis.bootstrap.models.get(analysis.model_in_view),
    )
    if count < 200:
        yield "With under 200 resamples, the bootstrap's limits are rough. Use 1,000 or more."
    if result and result.missing > count / 100:
        yield (
            f"{TITLES[analysis.model_in_view]}: the intervals need an estimate from each of {count:,} "
            f"resamples, but {result.missing:,} had none, so they are rough."
        )


def _not_estimable(analysis: Analysis, effect: Effect, searched: bool = False) -> str:
    if math.isnan(effect.beta):
        return f"not estimable: {covariate_cautions.REASONS[effect.reason]}."
    arm = analysis.trial.labels[effect.beta > 0]
    why = f"not estimable: every event with both arms at risk is in the arm “{arm}”."
    if searched:  # the profile likelihood knows nothing of the search
        return why
    side, limit = ("below", effect.high) if effect.beta < 0 else ("above", effect.low)
    return (
        f"{why} The profile likelihood puts it {side} {formats.short_ratio(limit)} "
        "(one-sided 97.5% limit)."
    )
