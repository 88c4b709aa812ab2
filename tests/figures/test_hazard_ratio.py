"""The hazard ratio over time: its thin tails, and one interval for a period in every figure."""

from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from lifelines import CoxPHFitter
from matplotlib.text import Text
from pytest import approx

import nph2ph
from nph2ph.figures import formats
from nph2ph.figures.catalogue import build_chart, figure_of
from nph2ph.figures.chart import FIT, INK
from nph2ph.figures.plots import plot_of
from nph2ph.figures.screen import picture
from nph2ph.report.words.course import stages
from nph2ph.web.workers.timeline import timeline
from nph2ph_core.analysis import Analysis
from nph2ph_core.columns import Grouping
from nph2ph_core.cox import Effect
from tests.figures.test_why import row_of
from tests.support import simulated, trial_of

TRIAL = replace(simulated(400), subgroups=(Grouping("sex", ("f", "m"), np.arange(400) % 2),))


def fits(chart):
    return [line for line in chart.lines if line.style == "solid" and line.size > 0.8]


def stretches(chart):
    return [band for band in chart.bands if (band.low[0], band.high[0]) == chart.y.limits]


def over(layers, time):
    return [layer for layer in layers if layer.x[0] < time < layer.x[-1]]


def at(layer, values, time):
    return values[np.searchsorted(layer.x, time)]


def at_risk(trial, time):
    start = 0 if trial.start is None else trial.start
    present = ((start < time) | (start == 0)) & (trial.time >= time)
    return [int((present & rows).sum()) for rows in (~trial.arm, trial.arm)]


def entering_late():
    trial = simulated(120)
    return replace(trial, start=trial.time * np.random.default_rng(1).uniform(0, 0.9, 120))


def recurring():
    """Each patient has an event halfway, and is followed on."""
    one = simulated(120)
    return replace(
        one,
        start=np.append(0 * one.time, one.time / 2),
        time=np.append(one.time / 2, one.time),
        event=np.append(np.ones(120), one.event),
        arm=np.tile(one.arm, 2),
        patient=np.tile(np.arange(120), 2),
    )


@pytest.mark.parametrize("model", ["ph", "changepoint", "legendre"])
@pytest.mark.parametrize("trial", [simulated(120), entering_late(), recurring()])
def test_the_fit_is_faded_just_where_an_arm_has_under_ten_at_risk(trial, model):
    figure = figure_of(nph2ph.analyze(trial, model=model, bootstrap=0), "hazard_ratio")
    chart = figure.chart
    counts = np.transpose([at_risk(trial, time) for time in chart.x.breaks]).tolist()
    assert chart.at_risk == (("control", tuple(counts[0])), ("treated", tuple(counts[1])))
    end = max(line.x[-1] for line in fits(chart))
    for time in np.random.default_rng(0).uniform(0, end, 200):
        few, (line,) = min(at_risk(trial, time)) < 10, over(fits(chart), time)
        assert (line.colour != FIT) == few == bool(over(stretches(chart), time))
        assert any(band.colour == FIT for band in over(chart.bands, time)) == (
            model == "ph" and not few
        )
    assert "under 10 at risk" in figure.reading and "under 10 at risk" in chart.alt
    said = list(ElementTree.fromstring(picture(chart, 500, 330)["svg"]).itertext())
    assert {"Under 10 at risk", "Number at risk", "control", "treated"} <= set(said)


def test_with_many_left_at_the_last_event_nothing_is_marked():
    trial = trial_of([1, 2, 3, 4] + [5] * 196, [1] * 4 + [0] * 196, [0, 1] * 100)
    figure = figure_of(nph2ph.analyze(trial, bootstrap=0), "hazard_ratio")
    assert not stretches(figure.chart) and "faded" not in figure.reading + figure.chart.alt


@pytest.mark.parametrize(
    "options", [{"bootstrap": 60}, {"bootstrap": 0}, {"bootstrap": 0, "changepoint": 6}]
)
def test_a_period_has_the_answers_ratio_and_interval_in_every_figure(options):
    analysis = nph2ph.analyze(TRIAL, **options)
    course, cut = stages(analysis), analysis.models["changepoint"].changepoints[0]
    assert analysis.model_in_view == "changepoint"
    assert [stage.limits is None for stage in course] == [options == {"bootstrap": 0}] * 2
    chart, hover = build_chart(analysis, "hazard_ratio"), timeline(analysis)
    cells = row_of(build_chart(analysis, "forest"), "All patients")[1][-2:]
    for stage, cell, time in zip(course, cells, (cut / 2, cut + 1), strict=True):
        ratio, (line,) = formats.short_ratio(stage.beta), over(fits(chart), time)
        assert at(line, line.y, time) == approx(np.exp(stage.beta))
        assert hover["hazard_ratio"][np.searchsorted(hover["time"], time)] == ratio
        drawn = [[at(b, b.low, time), at(b, b.high, time)] for b in over(chart.bands, time)]
        if stage.limits is None:
            assert (cell, drawn) == (ratio, [])
        else:
            assert cell == "{} ({}–{})".format(ratio, *map(formats.short_ratio, stage.limits))
            assert drawn == [approx(np.exp(stage.limits))]
    assert build_chart(analysis, "landmark").notes[0].text.endswith(ratio)


@pytest.mark.parametrize("beta", [np.nan, -np.inf])
def test_a_period_that_is_not_estimable_is_given_no_number(monkeypatch, beta):
    periods = Analysis.periods

    def without_the_first(analysis, model):
        found = periods(analysis, model)
        return replace(found, effects=(Effect(beta, *[np.nan] * 3), *found.effects[1:]))

    monkeypatch.setattr(Analysis, "periods", without_the_first)
    analysis = nph2ph.analyze(TRIAL, changepoint=6, bootstrap=0)
    chart, forest = (build_chart(analysis, name) for name in ("hazard_ratio", "forest"))
    assert [line.colour for line in over(chart.lines[1:], 3)] == [INK] and not over(chart.bands, 3)
    assert "not estimable" in chart.footnote
    assert "not estimable at first" in chart.alt
    assert timeline(analysis)["hazard_ratio"][0] == "not estimable"
    assert row_of(forest, "All patients")[1][-2] == "Not estimable"
    for each in (chart, forest):
        assert "nan" not in picture(each, 900, 330)["svg"]
    plot_of(chart, (5, 4)).draw()


def dotted(chart):
    return [line for line in chart.lines if line.dot is not None]


def test_a_named_period_is_a_point_at_its_own_cox_fit():
    figure = figure_of(nph2ph.analyze(TRIAL, split=[3, 9], bootstrap=0), "hazard_ratio")
    chart = figure.chart
    data = pd.DataFrame({"time": TRIAL.time, "event": TRIAL.event, "arm": TRIAL.arm})
    for line, (start, stop) in zip(dotted(chart), [(0, 3), (3, 9), (9, np.inf)], strict=True):
        rows = data.assign(event=data.event & (data.time < stop))[data.time >= start]
        fit = CoxPHFitter().fit(rows, "time", "event")
        expected = np.exp([fit.params_.arm, *fit.confidence_intervals_.loc["arm"]])
        assert [line.dot, *line.y] == approx(expected, rel=1e-3)
        assert start < line.x[0] < min(stop, chart.x.limits[1])
        assert chart.y.limits[0] < line.y[0] < line.y[1] < chart.y.limits[1]
        assert "{:.2f} (95% CI {:.2f} to {:.2f})".format(*expected) in chart.alt
    assert "named periods" in figure.reading and "Named periods" in picture(chart, 400, 330)["svg"]
    said = [text.get_text() for text in plot_of(chart, (5, 4)).draw().findobj(Text)]
    assert said.count("Named periods") == 1


def test_named_periods_without_a_ratio_or_beyond_the_axis_have_no_point():
    analysis = nph2ph.analyze(TRIAL, split=[1e-6, 6, 12], time_end=10, bootstrap=0)
    chart = build_chart(analysis, "hazard_ratio")
    assert [line.x[0] for line in dotted(chart)] == approx([3, 8], abs=1e-3)
    assert "not estimable" in chart.footnote and "not estimable" in chart.alt


def test_named_periods_are_drawn_where_the_model_cannot_be_fitted():
    trial, options = trial_of(range(1, 9), [1] * 8, [0, 1] * 4), {"model": "two_changepoints"}
    assert isinstance(build_chart(nph2ph.analyze(trial, **options), "hazard_ratio"), str)
    figure = figure_of(nph2ph.analyze(trial, split=[4], **options), "hazard_ratio")
    assert len(dotted(figure.chart)) == 2 and not fits(figure.chart)
    assert "No model is drawn, because" in figure.reading
