"""Reading the effect: the analysis, its figures and its files."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd
from tqdm import tqdm

from nph2ph.figures.catalogue import figures_named
from nph2ph.figures.comparisons import catalogue as several
from nph2ph.figures.plan_charts import plan_figure, plan_style
from nph2ph.report.tables import frames, tables_of
from nph2ph.report.writers import notebook, terminal, transformed
from nph2ph.report.writers.dictionary import as_dictionary
from nph2ph.report.writers.exports import Exports
from nph2ph_core import analysis as core
from nph2ph_core.declaration import Declared, option
from nph2ph_core.errors import Nph2phError
from nph2ph_core.options import Options
from nph2ph_core.planning.plan import Plan
from nph2ph_core.pooling.comparisons import Comparisons
from nph2ph_core.style import Style
from nph2ph_core.trial import Trial
from nph2ph_core.uncertainty.bootstrap import (
    DEFAULT_RESAMPLES,
    MAX_RESAMPLES,
    UNASKED_UP_TO,
    run_bootstrap,
)

from .files import PathLike, path_option, write_files
from .saved import analysis_defaults, with_defaults


@dataclass(frozen=True)
class Outputs(Declared):
    """What `analyze` does beyond the fit."""

    bootstrap: int | None = option(
        None,
        int,
        "resamples (default: 1000, but 0 for --json alone)",
        "The number of resamples",
        metavar="N",
        high=MAX_RESAMPLES,
    )
    full: bool = option(False, bool, "print every table")
    report: PathLike | None = path_option(
        "write the report: for Word if FILE ends in .docx, else HTML"
    )
    export: PathLike | None = path_option(
        "write figures, tables and the transformed data", "FOLDER"
    )


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(core.Analysis):
    """The result of `analyze`. It prints itself, and `tables()` and `to_dict()` give its numbers."""

    full: bool = False

    def to_dict(self) -> dict[str, Any]:
        """Every result as strict JSON: None stands for what is missing or unbounded."""
        return as_dictionary(self)

    def tables(self) -> dict[str, pd.DataFrame]:
        """The report's tables by name, with every digit. One that doesn't apply is left out."""
        return frames(tables_of(self))

    def __repr__(self) -> str:
        return terminal.summary(self, self.full)

    def _repr_markdown_(self) -> str:
        return notebook.cell_markdown(repr(self))

    def _repr_html_(self) -> str:
        return notebook.cell_html(notebook.analysis_blocks(self))


@with_defaults(analysis_defaults)
def analyze(
    trial: Trial,
    *,
    criterion: str = Options.criterion,
    changepoint: float | None = None,
    legendre_order: int = Options.legendre_order,
    curvature_bound: float | None = None,
    epsilon: float = Options.epsilon,
    model: str | None = None,
    landmark: float | None = None,
    horizon: float | None = None,
    milestones: Iterable[float] | None = None,
    split: Iterable[float] | None = None,
    modest_time: float | None = None,
    visits: float | None = None,
    bootstrap: int | None = None,
    seed: int = Options.seed,
    endpoint: str | None = None,
    control_name: str | None = None,
    treated_name: str | None = None,
    time_end: float | None = None,
    time_step: float | None = None,
    incidence: bool = False,
    column: str | None = None,
    greyscale: bool = False,
    annotate: bool = False,
    full: bool = False,
    report: PathLike | None = None,
    export: PathLike | None = None,
) -> Analysis:
    """Fit the four models and the standard analyses. Times are in the trial's own unit.

    `bootstrap` is a number of resamples. `report` names an HTML or .docx file to write and `export`
    a folder for all files; with either, 1,000 resamples are the default unless the trial is very
    large. The keywords from `endpoint` to `annotate` set names and figure style, and no number.
    With `full` the result prints every table.
    """
    if not isinstance(trial, Trial):
        raise Nph2phError("analyze() needs a Trial. Read the data with nph2ph.read_trial() first.")
    options, style = Options.among(locals()), Style.among(locals())
    outputs = Outputs.among(locals())
    bootstrap = outputs.bootstrap
    if bootstrap is None:
        bootstrap = usual_resamples(trial) if report or export else 0
    analysis = Analysis(trial, options, style, full=outputs.full)
    if bootstrap:
        # disable=None shows the bar in a terminal only.
        with tqdm(total=bootstrap, desc="Bootstrap", unit=" resamples", disable=None) as bar:
            analysis = analysis.with_bootstrap(
                run_bootstrap(analysis.resampling, bootstrap, bar.update)
            )
    if report or export:
        write_files(Exports(analysis), report, export)
    return analysis


def usual_resamples(trial: Trial) -> int:
    unasked = DEFAULT_RESAMPLES if len(trial.time) <= UNASKED_UP_TO else 0
    return int(analysis_defaults(trial).get("bootstrap", unasked))


def figure(analysis: Analysis | Plan | Comparisons, name: str) -> Any:
    """One figure as a plotnine `ggplot`, or a plotnine composition if it has several panels.

    Subgroups add "forest", "subgroup_1_curves", "subgroup_1_processes" and so on; covariates add
    "standardised"; competing events add "competing_incidence" and "competing_processes".
    Comparisons have "all_curves", "all_processes" and "all_forest", and a pool "pooled_forest",
    "pooled_hazard_ratio" and "pooled_rmst".
    """
    from nph2ph.figures import render  # plotnine is slow to import

    if isinstance(analysis, Comparisons):
        return render.plot(several.figures_named(analysis, name), analysis.style)
    if isinstance(analysis, Plan):
        return render.plot([plan_figure(analysis, name)], plan_style(analysis))
    return render.plot(figures_named(analysis, name), analysis.style)


def transformed_data(analysis: Analysis, model: str = "changepoint") -> pd.DataFrame:
    """Start-stop rows whose covariate z = Z·b(t) gives the model's β₀ in an ordinary Cox fit."""
    return transformed.transformed_data(analysis, model)
