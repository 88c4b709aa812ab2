"""The warnings that an analysis adds to those of reading the file."""

import math
from collections.abc import Iterator

from nph2ph.figures import formats
from nph2ph.figures.formats import TITLES
from nph2ph_core.analysis import Analysis
from nph2ph_core.columns import FEW_CLUSTERS, FEWEST_CLUSTERS, MANY_MISSING, clusters_by_arm
from nph2ph_core.cox import Effect
from nph2ph_core.messages import Message, remedy
from nph2ph_core.why.subgroups import Level

from .allowances import competing_events, term_name
from .phrases import FEW_EVENTS, FEW_TIMES, listed, spacing_words

UNUSABLE = (
    "its β₀ is negative or its R² is below that of one hazard ratio, so it doesn't describe the "
    "effect, whatever its bridge shows."
)


def warnings_of(analysis: Analysis) -> list[str]:
    cautions = (
        _of_the_fits,
        of_the_terms,
        of_the_subgroups,
        of_the_clusters,
        of_the_causes,
        _of_the_times,
        _of_the_design,
        _of_the_resamples,
    )
    return [
        *of_few_clusters(analysis),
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
        yield f"{TITLES[analysis.model_in_view]}: {UNUSABLE}"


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
            visits = remedy("visits")
            yield Message(
                f"Events gather about every {spacing_words(analysis, check.spacing)}. If those are "
                "scans, set the ",
                Message("spacing of visits (", visits, ")", on_page=[visits]),
                ": a few days' lag in one arm can bias the hazard ratios.",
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
        return f"not estimable: {REASONS[effect.reason]}."
    arm = analysis.trial.labels[effect.beta > 0]
    why = f"not estimable: every event with both arms at risk is in the arm “{arm}”."
    if searched:  # the profile likelihood knows nothing of the search
        return why
    side, limit = ("below", effect.high) if effect.beta < 0 else ("above", effect.low)
    return (
        f"{why} The profile likelihood puts it {side} {formats.short_ratio(limit)} "
        "(one-sided 97.5% limit)."
    )


EVENTS_A_TERM = 10
REASONS = {  # why an effect is NaN, by its `reason`
    "separated": "the fit is nearly separated",
    "flat": "the robust standard error is about 0",
    None: "too few events compare the arms",
}


def of_the_terms(analysis: Analysis) -> Iterator[str]:
    if analysis.adjustment is None:
        return
    terms = analysis.adjustment.terms

    def named(reason: str) -> list[str]:
        return [f"“{term_name(each.term)}”" for each in terms if each.reason == reason]

    if redundant := named("redundant"):
        yield (
            f"Redundant, and left out of the Cox model: {listed(redundant)}. Such a term is constant, "
            "or follows from the strata, the arm and the earlier terms. Leave out a column that "
            "adds nothing."
        )
    if infinite := named("infinite"):
        yield (
            f"Not estimable in the Cox model: {listed(infinite)}. The coefficient runs to infinity, "
            "as when a level has no events, and the other terms take their limits. Merge rare "
            "levels, or leave the column out if it follows from the outcome."
        )
    events, fitted = int(analysis.trial.event.sum()), len(terms) - len(redundant)
    if events < EVENTS_A_TERM * fitted:
        yield (
            f"There are {events:,} events for {fitted} covariate {'terms' if fitted > 1 else 'term'}, "
            f"fewer than {EVENTS_A_TERM} events a term, so the adjusted hazard ratios may be "
            "exaggerated. Adjust for fewer columns, or merge rare levels."
        )


def of_the_subgroups(analysis: Analysis) -> Iterator[str]:
    for each in analysis.subgroups:
        if each.separated:
            yield (
                f"There are no subgroups by “{each.column}”, because within its levels the covariates "
                "all but decide who has the event when. Merge its levels, or adjust for fewer columns."
            )
        elif not each.levels:
            yield (
                f"There are no subgroups by “{each.column}”, because the arms can't be compared among "
                "the patients who have a value. Fill in that column, or choose another."
            )
        elif lost := [level for level in each.levels if not level.quoted.estimable]:
            levels = listed(f"“{level.name}” ({_why_not(level)})" for level in lost)
            yield (
                f"Subgroups by “{each.column}”: the hazard ratio is not estimable in {levels}. The "
                "interaction test leaves such a level out; merge it with another to include it."
            )
        if each.levels and each.missing > MANY_MISSING * analysis.trial.patients:
            yield (
                f"{each.missing:,} of the {analysis.trial.patients:,} patients have no value of "
                f"“{each.column}”. Its subgroups, and what is said of them, rest on the others."
            )
        for level in each.levels:
            for period, effect in zip(("early", "late"), level.quoted_pieces, strict=False):
                if effect.reason and level.quoted.estimable:
                    yield (
                        f"Subgroups by “{each.column}”: the {period} hazard ratio is not estimable "
                        f"in “{level.name}”, because {REASONS[effect.reason]}."
                    )


def of_few_clusters(analysis: Analysis) -> Iterator[str]:
    """These lead the warnings, since an interval may be far too narrow."""
    if analysis.trial.few_clusters and analysis.trial.arm_clusters:
        few = [
            f"“{label}” has {count}"
            for label, count in zip(analysis.trial.labels, analysis.trial.arm_clusters, strict=True)
            if count < FEWEST_CLUSTERS
        ]
        yield (
            f"An arm has fewer than {FEWEST_CLUSTERS} clusters: {listed(few)}. Robust errors fail "
            "with so few, so the wider of the robust and the ordinary error is quoted. If the "
            "clusters truly differ, intervals and p-values are still too small: what looks like an "
            "effect of the treatment may be one of those few clusters."
        )
    for each in analysis.subgroups:
        if each.levels and (said := few_clusters(analysis, each.column)):
            yield f"Subgroups by “{each.column}”. {said}"


def few_clusters(analysis: Analysis, column: str) -> str:
    """Why a subgroup's robust intervals can't be trusted, if so."""
    trial = analysis.trial
    if trial.cluster is None:
        return ""
    grouping, few = next(g for g in trial.subgroups if g.column == column), []
    for index, name in enumerate(grouping.levels):
        rows = grouping.level == index
        counts = clusters_by_arm(trial.cluster[rows], trial.arm[rows])
        if 0 < min(counts) < FEWEST_CLUSTERS:
            few.append(f"“{name}” ({counts[0]} on control and {counts[1]} treated)")
    if not few:
        return ""
    return (
        f"An arm has fewer than {FEWEST_CLUSTERS} clusters in {listed(few)}. There, and for the "
        "interaction p, the wider of the robust and the ordinary error is used, which may still be "
        "too small."
    )


def _why_not(level: Level) -> str:
    patients, events = zip(*level.arm_counts, strict=True)
    if not all(patients):
        return "patients in one arm only" if any(patients) else "no patients"
    if not all(events):
        return "events in one arm only" if any(events) else "no events"
    if level.quoted.reason:
        return REASONS[level.quoted.reason]
    return "too few events that compare the arms"


def of_the_clusters(analysis: Analysis) -> Iterator[str]:
    count = analysis.trial.clusters
    if count is not None and count < FEW_CLUSTERS:
        yield (
            f"There are only {count} clusters. With fewer than {FEW_CLUSTERS}, robust intervals are "
            "too narrow. If each cluster holds both arms, stratify by them instead."
        )


def of_the_causes(analysis: Analysis) -> Iterator[str]:
    other = analysis.competing
    if other and other.breslow.reason:
        yield (
            f"The hazard ratio of the {competing_events(analysis)} is not estimable: "
            f"{REASONS[other.breslow.reason]}."
        )
    elif analysis.competing_is_separated:
        yield (
            f"The {competing_events(analysis)} have no fit of their own, because the covariates all "
            "but decide who has one when. The curves still allow for them."
        )
    elif analysis.trial.competing is not None and other is None:
        yield (
            f"The {competing_events(analysis)} have no fit of their own, because there are too few "
            f"of them to compare the arms ({analysis.trial.competing.sum():,}). The curves still "
            "allow for them."
        )
