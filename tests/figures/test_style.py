import io
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from lifelines import KaplanMeierFitter
from PIL import Image
from pytest import approx

import nph2ph
from nph2ph.figures.catalogue import PANELS, build_chart
from nph2ph.figures.chart import Chart
from nph2ph.figures.screen import picture
from nph2ph.report.writers.exports import Exports
from tests.support import shared, simulated

LOOK = {
    "endpoint": "Relapse",
    "control_name": "Observation",
    "treated_name": "Dabrafenib + trametinib",
    "time_end": 18,
    "time_step": 3,
    "incidence": True,
    "column": "single",
    "greyscale": True,
    "annotate": True,
}


@pytest.fixture(scope="module")
def styled():
    return nph2ph.analyze(simulated(), **LOOK)


def charts_of(analysis):
    charts = {name: build_chart(analysis, name) for name in PANELS}
    return {name: chart for name, chart in charts.items() if isinstance(chart, Chart)}


def test_a_look_changes_no_number(styled):
    plain, numbers = nph2ph.analyze(simulated()).to_dict(), styled.to_dict()
    for key in ("arms", "models", "tests", "rmst", "milestones", "landmark"):
        assert numbers[key] == plain[key]


def test_incidence_is_one_minus_kaplan_meier(styled):
    trial, chart = simulated(), build_chart(styled, "kaplan_meier")
    fit = KaplanMeierFitter().fit(trial.time[trial.arm], trial.event[trial.arm])
    line = chart.lines[1]
    assert np.interp([2, 9, 14], line.x, line.y) == approx(1 - fit.predict([2, 9, 14]).to_numpy())
    assert chart.y.title == "Cumulative incidence of relapse (%)"


def test_every_figure_follows(styled):
    charts = charts_of(styled)
    for name in ("kaplan_meier", "survival_ph", "survival_model", "landmark", "hazard_ratio"):
        assert charts[name].x.labels == ("0", "3", "6", "9", "12", "15", "18")
    for chart in charts.values():
        assert not {"control", "treated"} & {line.label for line in chart.lines}
        for layer in (*chart.lines, *chart.bands, *chart.marks):
            assert len(set(bytes.fromhex(layer.colour[1:]))) == 1


def test_a_single_column_file_is_grey_and_89_mm_wide_with_whole_names(styled):
    exports = Exports(styled)
    with Image.open(io.BytesIO(exports.file("kaplan_meier.png"))) as image:
        assert image.width / 300 * 25.4 == approx(89, abs=0.1)
        assert np.ptp(np.array(image.convert("RGB")), axis=2).max() == 0
    assert "…" not in exports.file("kaplan_meier.svg").decode()


def test_the_annotation_has_rs_numbers():
    """R: coxph gives 0.469 (0.385 to 0.573), and survfit a median of 16.46 on placebo."""
    trial = nph2ph.read_trial(shared("trials/long2017.csv"), unit="months")
    (note,) = build_chart(nph2ph.analyze(trial, annotate=True), "kaplan_meier").notes
    assert note.text.splitlines() == [
        "Hazard ratio 0.47 (95% CI 0.38 to 0.57)",
        "Median, placebo: 16.5 months",
        "Median, dabrafenib: not reached",
    ]


def test_panel_a_lines_up_with_its_neighbours():
    svg = ElementTree.fromstring(Exports(nph2ph.analyze(simulated())).file("six_panels.svg"))
    plots = [
        {name: float(value) for name, value in clip.attrib.items()}
        for clip in svg.findall(".//{*}clipPath/{*}rect")
    ]
    a, b, c, d, e, f = plots
    assert (a["y"], a["height"]) == approx((b["y"], b["height"]))
    for top, below in ((a, c), (a, e), (b, d), (b, f)):
        assert (top["x"], top["width"]) == approx((below["x"], below["width"]))


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"control_name": "treated"}, "same name"),
        ({"time_end": 10, "time_step": 0.1}, "Choose one from 0.5 to 10"),
        ({"time_end": -1}, "end of the time axis"),
        ({"column": "triple"}, "single"),
    ],
)
def test_a_look_that_cannot_be_says_why(keywords, message):
    with pytest.raises(nph2ph.Nph2phError, match=message):
        nph2ph.analyze(simulated(), **keywords)


def test_the_screen_puts_each_point_where_its_axes_say(styled):
    chart = replace(build_chart(styled, "kaplan_meier"), bands=(), marks=())
    svg = ElementTree.fromstring(picture(chart, 500, 400)["svg"])

    def ticks(axis, offset):
        texts = svg.findall(f"g[@class='{axis}-ticks']/text")
        return np.polyfit(
            [float(t.get(axis)) - offset for t in texts], [float(t.text) for t in texts], 1
        )

    path = svg.find("svg[@class='layers']")[1].get("d")
    x, y = np.array([point.split(",") for point in path[1:].split()], dtype=float).T
    time, percent = np.polyval(ticks("x", 0), x), np.polyval(ticks("y", 4.2), y)
    line = chart.lines[1]
    assert (time[-1], percent[-1]) == approx((line.x[-1], 100 * line.y[-1]), abs=0.05)
