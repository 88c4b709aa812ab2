"""The methods paragraph's sentences on covariates, subgroups, clusters and competing events."""

from collections.abc import Iterator

from nph2ph_core.analysis import Analysis
from nph2ph_core.columns import FEWEST_CLUSTERS, Covariates

from .allowances import by_cluster, competing_events, ignored
from .covariate_tables import comparisons_of
from .phrases import listed


def of_the_fit(analysis: Analysis) -> Iterator[str]:
    trial = analysis.trial
    if trial.covariates:
        yield (
            f"Hazard ratios were adjusted for {_as_taken(trial.covariates)} in a joint fit, on the "
            "patients with all of these known. The process and the bridge allowed for the "
            "covariates at their coefficients under proportional hazards."
        )
    if trial.cluster is not None:
        yield (
            f"Standard errors were {by_cluster(analysis)} (sandwich estimate, {trial.clusters:,} "
            f"clusters). Where an arm had fewer than {FEWEST_CLUSTERS} clusters at risk, the wider "
            "of the robust and the ordinary error was used."
        )
    if trial.competing is not None:
        own = ", and had a fit and a test of their own" if analysis.competing else ""
        yield (
            f"Hazard ratios are cause-specific: the {competing_events(analysis)} were taken as "
            f"censoring{own}."
        )


def _as_taken(covariates: Covariates) -> str:
    def taken(column: str) -> str:
        own = [term for term in covariates.terms if term.column == column]
        return "linear" if own[0].level is None else f"{len(own) + 1} levels"

    return listed(f"{column} ({taken(column)})" for column in covariates.columns)


def of_the_explanations(analysis: Analysis) -> Iterator[str]:
    if subgroups := analysis.subgroups:
        split = any(each.changepoint is not None for each in subgroups)
        yield (
            f"Subgroups by {listed(each.column for each in subgroups)} were examined in "
            f"{'one model for each column' if len(subgroups) > 1 else 'one model'}, stratified by "
            "level and without the patients who had no value, with Wald's test of interaction."
            + (" Each level's effect was also split at the trial's changepoint." if split else "")
        )
    if any(comparisons_of(analysis)):
        count = len(subgroups)
        interaction = (
            f" (and, for subgroups, an interaction p < {0.05 / count:.3g})" if count else ""
        )
        yield (
            "A change was taken as explained if a richer model with a constant effect predicted at "
            "least half of the bridge, kept 75% of the information and had a bridge test "
            f"p ≥ 0.1{interaction}."
        )


def of_the_rest(analysis: Analysis) -> Iterator[str]:
    """What the joint fit doesn't reach."""
    if analysis.adjustment and analysis.standard.has_survival:
        yield (
            "Standardised survival averages each arm's predicted survival over all patients, with a "
            "baseline hazard for each arm."
        )
    parts = ["The cumulative incidence"]
    if analysis.trial.competing is None:
        parts = ["Kaplan-Meier curves"]
    if analysis.standard.has_survival:
        parts += ["medians", "restricted means", "milestones"]
    parts.append("the log-rank, MaxCombo and Schoenfeld tests")
    yield ignored(analysis, listed(parts), plural=True)
