"""Words for what a number allows for, and what it doesn't: covariates, clusters, competing events."""

from collections.abc import Mapping

from nph2ph_core.analysis import Analysis
from nph2ph_core.columns import Term

from .phrases import joined, listed

_MOST_NAMED = 6  # columns in a sentence; the Cox table and the methods name them all


def covariate_names(analysis: Analysis) -> str:
    columns = analysis.trial.covariates.columns if analysis.trial.covariates else ()
    if len(columns) > _MOST_NAMED:
        named = columns[: _MOST_NAMED - 2]
        return listed([*named, f"{len(columns) - len(named)} more covariates"])
    return listed(columns) if columns else ""


def term_name(term: Term) -> str:
    return term.column if term.level is None else f"{term.column} = {term.level}"


def by_cluster(analysis: Analysis) -> str:
    name = analysis.trial.cluster_name
    return f"robust to clustering by {name}" if name else "robust to clustering"


def kind_of_analysis(analysis: Analysis) -> str:
    """What opens the answer: "adjusted for age and stratified by site"; empty for a plain trial."""
    trial, parts = analysis.trial, []
    if trial.covariates:
        parts.append(f"adjusted for {covariate_names(analysis)}")
    if trial.stratum is not None:
        columns = [value for flag, value in trial.source.flags if flag == "--strata" and value]
        parts.append(f"stratified by {listed(columns)}" if columns else "stratified by group")
    if trial.cluster is not None:
        parts.append("with cluster-robust intervals")
    if not parts:
        return ""
    text = ", and ".join([", ".join(parts[:-1]), parts[-1]]) if parts[1:] else parts[0]
    return text if trial.covariates else f"in an analysis {text}"


def ratio_name(analysis: Analysis) -> str:
    return "hazard ratio" if analysis.trial.competing is None else "cause-specific hazard ratio"


def competing_events(analysis: Analysis) -> str:
    name = analysis.trial.competing_name
    return f"competing events (status {name})" if name else "competing events"


def of_ratios(analysis: Analysis, adjusted: bool = True) -> str:
    """A note on what hazard ratios allow for; empty for a plain trial."""
    trial = analysis.trial
    kinds = [] if trial.competing is None else ["cause-specific"]
    if trial.covariates and adjusted:
        kinds.append(f"adjusted for {covariate_names(analysis)}")
    return joined(
        bool(kinds) and f"Hazard ratios are {listed(kinds)}.",
        trial.cluster is not None and f"Intervals are {by_cluster(analysis)}.",
    )


def of_curves(analysis: Analysis, subject: str | None = "This table") -> str:
    """On what is read from the curves. Without a `subject`, they are the standardised ones."""
    if analysis.trial.switches_arms:
        return "There are no medians: patients switch arms, so the curves describe no fixed groups."
    return joined(
        subject and ignored(analysis, subject),
        analysis.trial.stratum is not None
        and "Strata don't apply here: this is read from curves that ignore them.",
        analysis.standard.recurs and "The curves take each patient's first event.",
    )


def of_tests(analysis: Analysis) -> str:
    trial = analysis.trial
    return joined(
        _of_those(
            {"the strata": trial.stratum, "the start-stop rows": trial.start}, "These tests honour"
        ),
        trial.competing is not None and "The hazards tested are cause-specific.",
    )


def of_bridge_test(analysis: Analysis) -> str:
    parts = {"covariates": analysis.trial.covariates, "clusters": analysis.trial.cluster}
    return _of_those(parts, "The bridge test allows for the")


def of_bands(analysis: Analysis) -> str:
    return joined(
        analysis.trial.covariates is not None and "The models allow for the covariates.",
        analysis.trial.cluster is not None
        and "The bands ignore the clusters; the bridge test doesn't.",
    )


def _of_those(parts: Mapping[str, object], opening: str) -> str:
    names = [name for name, part in parts.items() if part is not None]
    return f"{opening} {listed(names)}." if names else ""


def ignored(analysis: Analysis, subject: str, plural: bool = False) -> str:
    """That `subject` is unadjusted and ignores the clusters, as far as there are any."""
    clauses = []
    if analysis.trial.covariates:
        clauses.append("are unadjusted" if plural else "is unadjusted")
    if analysis.trial.cluster is not None:
        clauses.append("ignore the clusters" if plural else "ignores the clusters")
    return f"{subject} {listed(clauses)}." if clauses else ""
