"""What a figure says of itself agrees with the analysis."""

from dataclasses import replace

import numpy as np
import pytest

import nph2ph
from nph2ph.figures.catalogue import PANELS, build_chart, figure_of, panels_of
from nph2ph_core.analysis import Analysis
from tests.figures.test_why import ADJUSTED, BASE, SEX, row_of
from tests.support import shared


def test_an_unusable_fit_is_called_so_wherever_it_is_drawn():
    trial = nph2ph.read_trial(shared("answers/wjog5108l_2a.csv"))
    analysis = nph2ph.analyze(trial, model="legendre", bootstrap=0)
    model = analysis.models["legendre"]
    assert (model.fit, model.verdict) == ("adequate", "unusable")
    drawn = {"process_legendre", "bridge_legendre", "survival_model", "hazard_ratio", "schoenfeld"}
    for name in PANELS:
        figure = figure_of(analysis, name)
        for text in (figure.reading, figure.chart.alt, figure.chart.words):
            assert ("unusable" in text.lower()) == (name in drawn), name
            assert name not in drawn or "adequate" not in text.lower()


@pytest.mark.parametrize("competes", [False, True])
def test_every_band_that_ignores_the_clusters_says_so(competes):
    competing = ~BASE.event & (np.arange(300) % 3 > 0) if competes else None
    trial = replace(ADJUSTED, cluster=np.arange(300) % 40, competing=competing)
    for name, panel in panels_of(Analysis(trial)).items():
        chart = panel.chart()
        if isinstance(chart, str):
            continue
        charts = [cell.chart for cell in getattr(chart, "cells", ())] or [chart]
        # These two draw robust intervals.
        banded = name not in ("forest", "hazard_ratio") and any(each.bands for each in charts)
        assert ("ignore the clusters" in panel.reading) == banded, name
        assert not (competes and "Kaplan-Meier" in panel.title + panel.reading + chart.alt)


def test_a_figure_is_named_without_a_fit():
    analysis = Analysis(ADJUSTED)
    assert panels_of(analysis)["hazard_ratio"].title == "Hazard ratio over time"
    assert not {"models", "change"} & set(vars(analysis))


@pytest.mark.parametrize(("options", "ratios"), [({}, 1), ({"changepoint": 6}, 3)])
def test_without_a_change_subgroups_have_no_periods_unless_one_is_chosen(options, ratios):
    trial = replace(BASE, arm=np.random.default_rng(0).random(300) < 0.5, subgroups=(SEX,))
    analysis = nph2ph.analyze(trial, bootstrap=0, **options)
    assert not analysis.change.claimed
    sheet = build_chart(analysis, "forest")
    for label in ("All patients", "male"):
        assert len(row_of(sheet, label)[1]) == 3 + ratios
    assert ("Before" in sheet.words) == bool(options) and "changepoint" not in sheet.words
    lines = build_chart(analysis, "subgroup_1_processes").cells[0].chart.lines
    assert any(line.style == "dotted" for line in lines) == bool(options)
