from concurrent.futures import wait
from functools import partial

import pytest

import nph2ph
from nph2ph.cli import second_core
from nph2ph.figures.catalogue import figures_named
from nph2ph.report.writers.bundle import Bundle
from tests.support import simulated

NAME = "kaplan_meier"


@pytest.fixture(scope="module")
def bundle():
    analysis = nph2ph.analyze(simulated(), greyscale=True)
    figures = {NAME: partial(figures_named, analysis, NAME)}
    return partial(Bundle, "", list, analysis.style, figures=figures)


@pytest.fixture(scope="module")
def drawn_here(bundle):
    return bundle().file(f"{NAME}.pdf")


@pytest.mark.parametrize("dies", [False, True])
def test_a_figure_is_the_same_whoever_draws_it(bundle, drawn_here, dies, monkeypatch):
    monkeypatch.setattr("os.cpu_count", lambda: 2)
    if dies:
        monkeypatch.setattr("nph2ph.web.workers.worker._LAUNCH", "raise SystemExit")
    files = bundle()
    with second_core.sharing_figures(files):
        (job,), _ = wait(files._shared.values())
        assert bool(job.exception()) == dies
        assert files.file(f"{NAME}.pdf") == drawn_here


def test_without_a_second_process_the_figure_is_drawn_here(bundle, drawn_here, monkeypatch):
    monkeypatch.setattr("sys.executable", "no such program")
    files = bundle()
    with second_core.sharing_figures(files):
        assert files.file(f"{NAME}.pdf") == drawn_here
