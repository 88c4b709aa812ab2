"""The work that the page hands to a worker. Arguments and results cross between processes."""

import gc
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from htmltools import TagChild, TagList

from nph2ph.figures import catalogue, process_charts
from nph2ph.figures.chart import Chart
from nph2ph.figures.process_charts import textbook_charts
from nph2ph.intake.examples import EXAMPLES, FIRST_EXAMPLE
from nph2ph.report import outline
from nph2ph.report.outline import Supplement
from nph2ph.report.tables import Place, printed, tables_of
from nph2ph.report.words import answer
from nph2ph.report.words.cautions import warnings_of
from nph2ph.report.writers.exports import Exports
from nph2ph.report.writers.html import answer_block, html_of, table_block
from nph2ph.report.writers.transformed import refit_guide
from nph2ph_core.analysis import Analysis
from nph2ph_core.options import Options
from nph2ph_core.style import Style
from nph2ph_core.transform.models import Fitter
from nph2ph_core.trial import Trial
from nph2ph_core.uncertainty import bootstrap
from nph2ph_core.uncertainty.bootstrap import DEFAULT_RESAMPLES, Bootstrap, Draws

from .proposing import read_table
from .reading import Reading
from .settings import analysis_for
from .timeline import timeline

Batches = list[dict[str, Draws]]
Resamples = tuple[tuple[object, ...], Batches]  # a finished bootstrap, after its key
Charts = dict[str, Chart | str]
_TABS = {  # the parts of the page that hold tables
    "landmark": (Place.OVER_TIME,),
    "companions": (Place.ARMS, Place.STANDARD),
    "why": (Place.WHY,),
    "models": (Place.MODELS,),
}
Captions = dict[str, tuple[str, str]]  # each figure's title and reading


@dataclass(frozen=True)
class Results:
    options: Options
    style: Style
    refusals: dict[str, str]
    html: dict[str, str]
    charts: Charts
    captions: Captions
    why: tuple[str, ...]  # the figures of the tab of that name
    first_column: int  # of the subgroups, to show at first: one that explains the change, if any
    omitted: tuple[str, ...]
    scored: Trial | None  # with γ'x in place of its covariates, if it has any
    bridge_scale: float
    timeline: dict[str, Any]
    counts: str
    models: tuple[str, ...]
    model_in_view: str
    answer_model: str
    refit_guide: str
    sheets: tuple[str, ...]  # the tables with a CSV file
    bootstrap_key: tuple[object, ...]  # equal for analyses that have the same bootstrap
    bootstrap: Bootstrap | None


@dataclass(frozen=True)
class WorkedExample:
    data: bytes
    reading: Reading
    results: Results
    resamples: Resamples


def warm_up() -> None:
    """Pay for the slow imports before anyone waits. SciPy loads these on first use."""
    import scipy.interpolate
    import scipy.optimize  # noqa: F401

    textbook_charts()
    gc.freeze()


def ready() -> None:
    warm_up()
    work_example(FIRST_EXAMPLE)


@cache
def work_example(name: str) -> WorkedExample:
    data = EXAMPLES[name].csv()
    reading = read_table(f"example_{name}.csv", data, EXAMPLES[name].choices, "confirmed")
    assert reading.trial is not None
    job = Analysis(reading.trial).resampling
    sizes = bootstrap.batch_sizes(job.trial, DEFAULT_RESAMPLES)
    resamples = job.key, [bootstrap.draw_batch(job, *batch) for batch in enumerate(sizes)]
    return WorkedExample(data, reading, analyse(reading.trial, {}, resamples), resamples)


def analyse(trial: Trial, settings: dict[str, str], resamples: Resamples | None = None) -> Results:
    """`drawn` is used if its key still holds."""
    analysis, refusals = analysis_for(trial, settings)
    key = analysis.resampling.key
    if resamples and resamples[0] == key:
        analysis = analysis.with_bootstrap(
            bootstrap.summarise(analysis.resampling, DEFAULT_RESAMPLES, resamples[1])
        )
    tables = tables_of(analysis)
    html: dict[str, TagChild] = {
        "answer": answer_block(analysis, tables[0]),
        "warnings": html_of(outline.Warnings(tuple(warnings_of(analysis)))),
        "reading": html_of(outline.reading_paragraph(analysis)),
        "transform": answer.transform_note(analysis),
        **{
            tab: TagList(*map(table_block, printed(tables, *places)))
            for tab, places in _TABS.items()
        },
    }
    panels, omitted = catalogue.panels_of(analysis), catalogue.omitted(analysis)
    charts = {n: catalogue.build_chart(analysis, n) for n in panels if n not in omitted}
    verdicts = [each.explanation and each.explanation.verdict for each in analysis.subgroups]
    return Results(
        options=analysis.options,
        style=analysis.style,
        refusals=refusals,
        html={name: str(TagList(block)) for name, block in html.items()},
        charts=digested(charts | textbook_charts()),
        captions={name: (panel.title, panel.reading) for name, panel in panels.items()},
        why=tuple(catalogue.why_panels(analysis)),
        first_column=1 + (verdicts.index("explains") if "explains" in verdicts else 0),
        omitted=omitted,
        scored=replace(analysis.scored, covariates=None, subgroups=())
        if trial.covariates
        else None,
        bridge_scale=process_charts.bridge_scale(analysis),
        timeline=timeline(analysis),
        counts=f"{trial.patients:,} patients, {trial.event.sum():,} events",
        models=tuple(analysis.models),
        model_in_view=analysis.model_in_view,
        answer_model=analysis.answer_model,
        refit_guide=refit_guide(analysis),
        sheets=tuple(dict.fromkeys(f"{table.name}.csv" for table in tables if table.csv)),
        bootstrap_key=key,
        bootstrap=analysis.bootstrap,
    )


def digested(charts: Charts) -> Charts:
    """With their digests cached, so that the server needn't hash."""
    for chart in charts.values():
        if isinstance(chart, Chart):
            _ = chart.digest
    return charts


def dragged(
    trial: Trial, options: Options, style: Style, scale: float, changepoint: float
) -> Charts:
    """Panels C and D for this changepoint, with no other fit. `scale` holds D's axis still.

    Given `Results.scored` as the trial, it makes no joint fit either. Clusters change neither panel.
    """
    if trial.risk is not None:  # it has been grouped to its visits
        options = replace(options, visits=None)
    analysis = Analysis(replace(trial, cluster=None), options, style)
    fitter = Fitter(analysis.sets, analysis.process, analysis.bands)
    model = fitter.one_changepoint(options.criterion, analysis.trial.snap(changepoint))
    charts = {
        "process_changepoint": process_charts.process(analysis, model),
        "bridge_changepoint": process_charts.bridge(analysis, model, top=scale),
    }
    return digested({name: catalogue.finished(analysis, chart) for name, chart in charts.items()})


def resample(trial: Trial, options: Options, done: int) -> Batches:
    """The next batches after `done`: a short turn, but long enough to repay the refit."""
    began = time.process_time()
    job = Analysis(trial, options).resampling
    until = time.process_time() + max(0.2, 4 * (time.process_time() - began))
    batches: Batches = []
    for size in bootstrap.batch_sizes(trial, DEFAULT_RESAMPLES)[done:]:
        batches.append(bootstrap.draw_batch(job, done + len(batches), size))
        if time.process_time() > until:
            break
    return batches


def export(
    trial: Trial,
    options: Options,
    style: Style,
    resampled: Bootstrap | None,
    supplements: Sequence[Supplement],
    name: str,
) -> bytes:
    return Exports(Analysis(trial, options, style, resampled), supplements).file(name)
