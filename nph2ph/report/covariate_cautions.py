"""The warnings that covariates, subgroups, clusters and competing events add."""

from collections.abc import Iterator

from nph2ph_core.analysis import Analysis
from nph2ph_core.columns import FEW_CLUSTERS, FEWEST_CLUSTERS, MANY_MISSING
from nph2ph_core.why.subgroups import Level

from .allowances import competing_events, term_name
from .phrases import listed

EVENTS_A_TERM = 10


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
        if not each.levels:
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
        if few := few_clusters(analysis, each.column):
            yield f"Subgroups by “{each.column}”. {few} Merge levels to gather more."


def few_clusters(analysis: Analysis, column: str) -> str:
    """Why a subgroup's robust intervals can't be trusted, if so."""
    trial = analysis.trial
    if trial.cluster is None:
        return ""
    counts = next(g for g in trial.subgroups if g.column == column).clusters(trial.cluster)
    few = [f"“{name}” ({n})" for name, n in counts.items() if 0 < n < FEWEST_CLUSTERS]
    if not few:
        return ""
    return (
        f"There are fewer than {FEWEST_CLUSTERS} clusters in {listed(few)}, so those intervals "
        "and the interaction p may be far too small."
    )


def _why_not(level: Level) -> str:
    patients, events = zip(*level.arm_counts, strict=True)
    if not all(patients):
        return "patients in one arm only" if any(patients) else "no patients"
    if not all(events):
        return "events in one arm only" if any(events) else "no events"
    return "too few events that compare the arms"


def of_the_clusters(analysis: Analysis) -> Iterator[str]:
    count = analysis.trial.clusters
    if count is not None and count < FEW_CLUSTERS:
        yield (
            f"There are only {count} clusters. With fewer than {FEW_CLUSTERS}, robust intervals are "
            "too narrow. If each cluster holds both arms, stratify by them instead."
        )


def of_the_causes(analysis: Analysis) -> Iterator[str]:
    if analysis.trial.competing is not None and analysis.competing is None:
        yield (
            f"The {competing_events(analysis)} have no fit of their own, because there are too few "
            f"of them to compare the arms ({analysis.trial.competing.sum():,}). The curves still "
            "allow for them."
        )
