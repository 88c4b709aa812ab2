"""The transformed data: start-stop rows with the covariate Z·b(t), for any Cox software."""

import numpy as np
import pandas as pd

from nph2ph.figures.formats import TITLES
from nph2ph_core.analysis import Analysis
from nph2ph_core.errors import Nph2phError

MOST_ROWS = 2_000_000


def transformed_data(analysis: Analysis, name: str) -> pd.DataFrame:
    model, trial = analysis.models.get(name), analysis.trial
    if model is None:
        reason = analysis.unfitted.get(
            name, f"there is no such model. Use {', '.join(analysis.models)}"
        )
        raise Nph2phError(f"There are no transformed data for “{name}”, because {reason}.")
    # Rows are (start, stop], so they are cut at the last event time of each shape, not at the next.
    ends = np.flatnonzero(np.diff(model.shape) != 0)
    cuts, shapes = model.times[ends], model.shape[np.append(ends, -1)]
    start = trial.start
    if start is None:  # an event at time 0 needs everyone to be at risk before it
        start = np.full(len(trial.time), -1.0 if trial.time.min() == 0 else 0.0)
    # The controls' covariate is 0 throughout, so only treated rows are cut.
    first = np.searchsorted(cuts, start, side="right")
    parts = np.where(trial.arm, np.searchsorted(cuts, trial.time) - first, 0) + 1
    if parts.sum() > max(MOST_ROWS, 3 * len(parts)):
        raise Nph2phError(
            f"The transformed data for the {TITLES[name]} would have {parts.sum():,} rows, more than "
            f"{MOST_ROWS:,}. Export a changepoint model instead, or take β(t) from process.csv and "
            "use it in a time transform (tt in R's coxph)."
        )
    row = np.repeat(np.arange(len(parts)), parts)
    part = np.arange(len(row)) - np.repeat(np.cumsum(parts) - parts, parts)
    piece, last = first[row] + part, part == parts[row] - 1
    edges = np.concatenate([[-np.inf], cuts, [np.inf]])
    ids = np.arange(1, len(parts) + 1) if trial.ids is None else trial.ids
    columns = {
        "id": (ids.astype(object) if ids.dtype.kind == "T" else ids)[row],
        "start": np.where(part == 0, start[row], edges[piece]),
        "stop": np.where(last, trial.time[row], edges[piece + 1]),
        "event": (trial.event[row] & last).astype(int),
        "treated": trial.arm[row].astype(int),
        "z": np.where(trial.arm[row], shapes[piece], 0.0),
    }
    if trial.stratum is not None:
        columns["stratum"] = trial.stratum[row] + 1
    if (risk := analysis.scored.risk) is not None:
        columns["offset"] = risk[row]
    if trial.cluster is not None:
        columns["cluster"] = trial.cluster[row] + 1
    return pd.DataFrame(columns)


def refit_lines(analysis: Analysis, file: str) -> dict[str, str]:
    trial, terms = analysis.trial, ["z"]
    columns, strata = ["start", "stop", "event", "z"], ""
    if trial.covariates:
        terms.append("offset(offset)")
    if trial.stratum is not None:
        terms.append("strata(stratum)")
        columns, strata = [*columns, "stratum"], ', strata="stratum"'
    cluster = "" if trial.cluster is None else ", cluster = cluster"
    fit = f'coxph(Surv(start, stop, event) ~ {" + ".join(terms)}, d, ties = "breslow"{cluster})'
    lines = {"R": f'library(survival); d <- read.csv("{file}")\n{fit}'}
    if analysis.multivariable is None:  # lifelines' start-stop fit takes no offset and no clusters
        lines["lifelines"] = (
            f'import lifelines, pandas; d = pandas.read_csv("{file}")[{columns}]\n'
            f'lifelines.CoxTimeVaryingFitter().fit(d, event_col="event"{strata}).print_summary()'
        )
    return lines


def refit_guide(analysis: Analysis) -> str:
    trial = analysis.trial
    lifelines = "lifelines handles ties as Efron does, so it agrees only without ties."
    if analysis.multivariable:
        lifelines = "lifelines takes no offset or clusters with such rows, so only R is shown."
    parts = [
        "The transformed data hold patients' rows, at risk on (start, stop], with the covariate "
        "z = Z·b(t).\nAn ordinary Cox fit on z gives β₀ back. "
        f"{lifelines}\nThe standard error of such a fit ignores that b(t) was read "
        "from the same data."
    ]
    if trial.covariates:
        parts.append("The column offset is γ'x, the covariates' part of the fit, taken as known.")
    if trial.cluster is not None:
        parts.append("The column cluster numbers the clusters, for a robust standard error.")
    if trial.competing is not None:
        parts.append("A competing event is censored (event = 0), so the fit is cause-specific.")
    for name, model in analysis.models.items():
        if name != "ph":
            lines = refit_lines(analysis, f"transformed_{name}.csv")
            parts.append(f"{TITLES[name]}: β₀ = {model.beta0:.10g}")
            parts += [f"# {software}\n{code}" for software, code in lines.items()]
    return "\n\n".join(parts) + "\n"
