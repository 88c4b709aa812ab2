"""Figures that matplotlib and lifelines draw, against the patients that they were drawn from."""

import numpy as np
import pytest

import nph2ph
from benchmarks import drawings
from tests.figure_support import beta_of, doubts, drawn_trial, saved

TRUTH = drawn_trial()


@pytest.mark.parametrize("style", drawings.STYLES)
def test_a_pdf_needs_no_help(style, tmp_path):
    drawing = drawings.draw(TRUTH, drawings.STYLES[style], "pdf")
    trial = nph2ph.reconstruct(saved(tmp_path, drawing.content))
    assert (trial.control, trial.unit, doubts(trial)) == ("Placebo", "months", [])
    assert trial.event.sum() == TRUTH.event.sum()
    assert beta_of(trial) == pytest.approx(beta_of(TRUTH), abs=0.005)


@pytest.mark.parametrize("style", drawings.STYLES)
def test_an_image_needs_ticks_and_clicks(style, tmp_path):
    drawing = drawings.draw(TRUTH, drawings.STYLES[style], "png", 110)
    trial = nph2ph.reconstruct(saved(tmp_path, drawing.content), **drawing.hints)
    assert doubts(trial) == []
    assert trial.event.sum() == pytest.approx(TRUTH.event.sum(), rel=0.03)
    assert beta_of(trial) == pytest.approx(beta_of(TRUTH), abs=0.02)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_click_among_black_marks_means_the_coloured_line_under_them(seed, tmp_path):
    truth = drawn_trial(seed, patients=500)
    drawing = drawings.draw(truth, drawings.STYLES["dotted"], "png")
    trial = nph2ph.reconstruct(saved(tmp_path, drawing.content), **drawing.hints)
    times = np.arange(2, 30)
    for rebuilt, true in zip(drawings.fitted(trial), drawings.fitted(truth), strict=True):
        assert np.abs(rebuilt.predict(times) - true.predict(times)).max() < 0.025
