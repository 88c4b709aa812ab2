"""The figures of subgroups, covariates and competing events."""

import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from lifelines import CoxPHFitter
from pytest import approx

from nph2ph.figures import catalogue, render
from nph2ph.figures.screen import picture
from nph2ph.web.workers import jobs
from nph2ph.web.workers.timeline import timeline
from nph2ph_core.analysis import Analysis
from nph2ph_core.columns import Covariates, Grouping, Term
from nph2ph_core.covariates.multivariable import ArmFit
from nph2ph_core.style import Style
from tests.support import simulated, trial_of

BASE = simulated(300)
AGE = np.random.default_rng(2).normal(size=300) - 0.03 * BASE.time
SEX = Grouping("sex", ("female", "male"), np.arange(300) % 2)
ADJUSTED = replace(BASE, covariates=Covariates((Term("age"),), AGE[:, None]), subgroups=(SEX,))


def charts_of(trial, **style):
    return {f.name: f.chart for f in catalogue.why_figures(Analysis(trial, style=Style(**style)))}


def row_of(sheet, label):
    (y,) = (note.y for note in sheet.notes if note.text == label)
    return y, [note.text for note in sheet.notes if note.y == y]


@pytest.fixture(scope="module")
def awkward():
    """Levels with one arm, with no event, and with events in one arm only."""
    level = np.where(np.arange(300) % 2, 3, 4)
    level[np.flatnonzero(BASE.arm)[:5]] = 0
    level[np.flatnonzero(~BASE.event)[-12::2]] = 1
    level[
        [*np.flatnonzero(~BASE.arm & BASE.event)[:4], *np.flatnonzero(BASE.arm & ~BASE.event)[8:12]]
    ] = 2
    names = ("one arm", "no event", "one-sided", "<b>$x$</b> & co", "a very long name " * 9)
    return replace(BASE, subgroups=(Grouping("$ite", names, level),))


def test_a_plain_trial_has_none():
    assert charts_of(BASE) == {}


def test_a_row_of_the_forest_is_that_levels_own_cox_fit():
    sheet, male = charts_of(replace(BASE, subgroups=(SEX,)))["forest"], SEX.level == 1
    data = pd.DataFrame({"time": BASE.time, "event": BASE.event, "arm": BASE.arm})[male]
    cut = Analysis(BASE).models["changepoint"].changepoints[0]
    early = data.assign(event=data.event & (data.time < cut))
    expected = [f"{arm.event.sum()}/{len(arm)}" for _, arm in data.groupby("arm")]
    betas = []
    for rows in (data, early, data[data.time >= cut]):
        fit = CoxPHFitter().fit(rows, "time", "event")
        betas.append([fit.params_.arm, *fit.confidence_intervals_.loc["arm"]])
    y, (_, *texts) = row_of(sheet, "male")
    assert texts[:2] == expected
    written = [list(map(float, re.findall(r"[\d.]+", text))) for text in texts[2:]]
    assert np.array(written) == approx(np.exp(betas), abs=0.006)
    # The overall interval's ends, read off the first axis.
    ticks = [n for n in sheet.notes if n.y < y and re.fullmatch(r"[\d.]+", n.text)][:3]
    ends = next(line.x for line in sheet.lines if (line.y == y).all())
    read = np.interp(ends, [n.x for n in ticks], np.log([float(n.text) for n in ticks]))
    assert read == approx(betas[0][1:], abs=1e-4)


def test_levels_that_cannot_be_estimated_keep_their_place(awkward):
    charts = charts_of(awkward)
    for label in ("one arm", "no event", "one-sided"):
        assert row_of(charts["forest"], label)[1][3] == "Not estimable"
    curves = [cell.chart for cell in charts["subgroup_1_curves"].cells]
    assert [isinstance(chart, str) for chart in curves] == [True, True, False, False, False]
    for chart in charts.values():
        text = "".join(ElementTree.fromstring(picture(chart, 900, 300)["svg"]).itertext())
        assert "<b>$x$</b> & co" in text and "nan" not in text


@pytest.mark.parametrize("name", ["forest", "subgroup_1_processes"])
def test_they_are_drawn_as_files_in_grey(awkward, name):
    style = Style(greyscale=True)
    figures = catalogue.figures_named(Analysis(awkward, style=style), name)
    svg = render.draw(figures, style, ["svg"]).files["svg"].decode()
    assert "<b>$x$</b> & co" in "".join(ElementTree.fromstring(svg).itertext())


def test_levels_share_their_scales_and_lose_their_colours():
    charts = charts_of(ADJUSTED, greyscale=True)
    for name in ("subgroup_1_curves", "subgroup_1_processes"):
        first, second = (cell.chart for cell in charts[name].cells)
        assert (first.x, first.y) == (second.x, second.y)
        assert all(len(set(bytes.fromhex(line.colour[1:]))) == 1 for line in first.lines)


def test_competing_events_show_incidence_and_nothing_of_a_single_cause():
    # Control: 1/4 at time 1; one competes at 2; then (2/4)(1/2) at 3. 1 - Kaplan-Meier is 5/8.
    time, arm = [1, 2, 3, 4, 1.5, 2.5, 3.5, 4], [0, 0, 0, 0, 1, 1, 1, 1]
    trial = trial_of(
        time, [1, 0, 1, 0, 0, 1, 0, 0], arm, competing=np.array([0, 1, 0, 0, 1, 0, 1, 0], bool)
    )
    analysis = Analysis(trial, style=Style(annotate=True))
    figure = catalogue.figure_of(analysis, "kaplan_meier")
    assert figure.title == "Cumulative incidence" and figure.chart.y.title.startswith(figure.title)
    assert figure.chart.lines[0].y[[0, -1]] == approx([0, 0.5])
    assert "Cause-specific" in figure.chart.words and "Median" not in figure.chart.words
    assert timeline(analysis)["arms"][0]["survival"][-1] == "50.0%"
    theirs = catalogue.build_chart(analysis, "competing_incidence").cells[1].chart
    assert theirs.lines[0].y[-1] == approx(0.25)
    for name in ("survival_ph", "survival_model", "log_minus_log", "rmst"):
        assert name in catalogue.omitted(analysis)
        assert "single cause" in catalogue.build_chart(analysis, name)


def test_what_stays_unadjusted_says_so():
    analysis = Analysis(ADJUSTED)
    for name in ("kaplan_meier", "schoenfeld", "landmark", "subgroup_1_curves"):
        assert "unadjusted" in catalogue.figure_of(analysis, name).reading
    assert "ignore the covariates" in catalogue.build_chart(analysis, "kaplan_meier").footnote


def test_a_drag_draws_the_adjusted_panels_without_a_joint_fit(monkeypatch):
    trial = replace(ADJUSTED, cluster=np.arange(300) % 40)
    results = jobs.analyse(trial, {"changepoint": "9"})
    monkeypatch.delattr(ArmFit, "__init__")
    held = jobs.dragged(results.scored, results.options, results.style, results.bridge_scale, 9)
    for name, chart in held.items():
        assert chart.lines[-1].y == approx(results.charts[name].lines[-1].y)
    assert "HR about" in held["process_changepoint"].words
    assert "about" not in results.charts["process_changepoint"].words
