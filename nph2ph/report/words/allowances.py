"""Words for what a number allows for, and what it doesn't: covariates, clusters, competing events."""

from nph2ph_core.analysis import Analysis
from nph2ph_core.columns import Term

from .phrases import listed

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


def allowed(analysis: Analysis) -> str:
    """A note for a table of the joint fit's hazard ratios; empty for a plain trial."""
    trial, kinds, notes = analysis.trial, [], []
    if trial.competing is not None:
        kinds.append("cause-specific")
    if trial.covariates:
        kinds.append(f"adjusted for {covariate_names(analysis)}")
    if kinds:
        notes.append(f"Hazard ratios are {listed(kinds)}.")
    if trial.cluster is not None:
        notes.append(f"Their intervals are {by_cluster(analysis)}.")
    return " ".join(notes)


def ignored(analysis: Analysis, subject: str, plural: bool = False) -> str:
    """That `subject` is unadjusted and ignores the clusters, as far as there are any."""
    clauses = []
    if analysis.trial.covariates:
        clauses.append("are unadjusted" if plural else "is unadjusted")
    if analysis.trial.cluster is not None:
        clauses.append("ignore the clusters" if plural else "ignores the clusters")
    return f"{subject} {listed(clauses)}." if clauses else ""
