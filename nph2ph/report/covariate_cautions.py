"""The warnings that covariates, subgroups, clusters and competing events add."""

from collections.abc import Iterator

from nph2ph_core.analysis import Analysis
from nph2ph_core.columns import FEW_CLUSTERS, FEWEST_CLUSTERS, MANY_MISSING, clusters_by_arm
from nph2ph_core.why.subgroups import Level

from .allowances import competing_events, term_name
from .phrases import listed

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
