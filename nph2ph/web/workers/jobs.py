"""The work that the page hands to a worker. Arguments and results cross between processes."""

import gc
import time
from dataclasses import dataclass
from typing import Any

from nph2ph.figures.catalogue import PANELS, SIX_PANELS, build_chart
from nph2ph.figures.chart import Chart
from nph2ph.figures.textbook import textbook_charts
from nph2ph.intake.choices import Choices
from nph2ph.intake.examples import EXAMPLES, FIRST_EXAMPLE
from nph2ph.report import exports, markup, tables
from nph2ph.report.transformed import refit_guide
from nph2ph_core.analysis import Analysis
from nph2ph_core.options import Options
from nph2ph_core.trial import Trial
from nph2ph_core.uncertainty import bootstrap
from nph2ph_core.uncertainty.bootstrap import DEFAULT_RESAMPLES, Bootstrap, Draws

from .reading import read
from .settings import analysis_for
from .timeline import timeline

Batches = list[dict[str, Draws]]


@dataclass(frozen=True)
class Results:
    options: Options
    refusals: dict[str, str]
    html: dict[str, str]
    charts: dict[str, Chart | str]
    timeline: dict[str, Any]
    models: tuple[str, ...]
    shown: str
    recommended: str | None
    refit_guide: str
    bootstrap_key: tuple[object, ...]  # equal for analyses that have the same bootstrap
    bootstrap: Bootstrap | None


def warm_up() -> None:
    """Pay for the imports and the first drawing before anyone waits."""
    draw(first_panels()["kaplan_meier"], 400, "warm")
    gc.freeze()


def first_panels() -> dict[str, Chart]:
    trial = read("example.csv", example(FIRST_EXAMPLE), Choices()).trial
    charts = analyse(trial, {}).charts if trial else {}
    return {name: chart for name in SIX_PANELS if isinstance(chart := charts[name], Chart)}


def example(name: str) -> bytes:
    return EXAMPLES[name].csv()


def analyse(
    trial: Trial, settings: dict[str, str], drawn: tuple[tuple[object, ...], Batches] | None = None
) -> Results:
    """`drawn` is a finished bootstrap and its key. It is used if the key still holds."""
    analysis, refusals = analysis_for(trial, settings)
    key = analysis.resampling.key
    if drawn and drawn[0] == key:
        analysis = analysis.with_bootstrap(
            bootstrap.summarise(analysis.resampling, DEFAULT_RESAMPLES, drawn[1])
        )
    html = {
        "answer": markup.answer_block(analysis),
        "reading": markup.reading_block(analysis),
        "models": markup.tables_block(analysis, tables.MODEL_TABLES),
        "landmark": markup.tables_block(analysis, [tables.landmark]),
        "companions": markup.tables_block(analysis, tables.COMPANION_TABLES),
    }
    charts = {name: build_chart(analysis, name) for name in PANELS} | textbook_charts()
    for chart in charts.values():
        if isinstance(chart, Chart):
            _ = chart.digest  # cached here, so that the server needn't hash
    return Results(
        options=analysis.options,
        refusals=refusals,
        html={name: str(block) for name, block in html.items()},
        charts=charts,
        timeline=timeline(analysis),
        models=tuple(analysis.models),
        shown=analysis.shown,
        recommended=analysis.recommended,
        refit_guide=refit_guide(analysis),
        bootstrap_key=key,
        bootstrap=analysis.bootstrap,
    )


def resample(trial: Trial, options: Options, done: int) -> Batches:
    """The next batches after `done`: a short turn, but long enough to repay the refit."""
    began = time.monotonic()
    job = Analysis(trial, options).resampling
    until = time.monotonic() + max(0.1, 4 * (time.monotonic() - began))
    batches: Batches = []
    for size in bootstrap.batch_sizes(trial, DEFAULT_RESAMPLES)[done:]:
        batches.append(bootstrap.draw_batch(job, done + len(batches), size))
        if time.monotonic() > until:
            break
    return batches


def draw(chart: Chart, pixels: int, name: str) -> dict[str, Any]:
    from nph2ph.figures.render import inline_svg  # the server itself never loads plotnine

    return inline_svg(chart, pixels, name)


def export(trial: Trial, options: Options, resampled: Bootstrap | None, name: str) -> bytes:
    make = exports.archive if name == exports.ARCHIVE else exports.FILES[name]
    return make(Analysis(trial, options, resampled))
