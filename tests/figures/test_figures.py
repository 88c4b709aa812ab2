import io
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import plotnine
import pytest
from matplotlib.text import Text
from PIL import Image
from pytest import approx

import nph2ph
from nph2ph.figures import formats, lettering
from nph2ph.figures.catalogue import PANELS, build_chart
from nph2ph.figures.chart import Chart, Line, linear_axis
from nph2ph.figures.plots import plot_of
from nph2ph.figures.screen import picture
from nph2ph.report.writers.exports import Exports
from tests.support import ARM, EVENT, TIME, simulated, trial_of

LONG = "Pembrolizumab 200 mg every three weeks with investigator's choice of chemotherapy, arm "


@pytest.fixture(scope="module")
def awkward():
    trial = simulated(400)
    trial = replace(
        trial, control=LONG + "A", treated=LONG + "B", unit="months", stratum=np.arange(400) % 2
    )
    return nph2ph.analyze(trial, bootstrap=60, model="two_changepoints")


@pytest.mark.parametrize("name", PANELS)
def test_no_text_is_clipped_or_overlaps_on_a_phone(awkward, name):
    drawn = plot_of(build_chart(awkward, name), (360 / 96, 370 / 96)).draw()
    drawn.draw_without_rendering()
    texts = [t for t in drawn.findobj(Text) if t.get_visible() and t.get_text().strip(" \nˈ")]
    whole = drawn.bbox.padded(1)
    for text in texts:
        assert all(whole.contains(*corner) for corner in text.get_window_extent().corners()), text
    # Blank lines of the caption and the subtitle are there to be written over.
    boxes = {
        t: t.get_window_extent().padded(-1)
        for t in texts
        if " \n" not in t.get_text() and "\n " not in t.get_text()
    }
    clashes = [
        (a, b) for a in boxes for b in boxes if id(a) < id(b) and boxes[a].overlaps(boxes[b])
    ]
    assert not clashes


def test_numbers_at_risk_stand_under_their_ticks():
    trial = simulated()
    chart = build_chart(nph2ph.analyze(trial), "kaplan_meier")
    counts = [int(np.sum(trial.time[~trial.arm] >= time)) for time in chart.x.breaks]
    assert chart.at_risk[0] == ("control", tuple(counts))
    for pixels in (320, 1000):
        drawn = picture(chart, pixels, 300)
        svg = ElementTree.fromstring(drawn["svg"])
        rows = {}
        for text in svg.iterfind(".//{*}text[@x]"):
            rows.setdefault(text.get("y"), {})[float(text.get("x"))] = text.text
        ticks, numbers = (
            next(list(row) for row in rows.values() if list(row.values()) == list(map(str, wanted)))
            for wanted in (chart.x.labels, counts)
        )
        assert numbers == approx(ticks, abs=0.02)
        box, width = drawn["box"], float(svg.get("viewBox").split()[2])
        placed = np.interp(chart.x.breaks, drawn["limits"], [box["left"], box["right"]]) * width
        assert placed == approx(ticks, abs=0.051)


def test_curves_bands_and_marks_step_together():
    chart = build_chart(nph2ph.analyze(trial_of(TIME, EVENT, ARM)), "kaplan_meier")
    line, band, marks = chart.lines[1], chart.bands[1], chart.marks[1]
    assert line.x.tolist() == [0, 1, 1, 6, 6, 6]
    assert line.y == approx([1, 1, 2 / 3, 2 / 3, 0, 0])
    assert (band.x.tolist(), band.low[2]) == ([0, 1, 1, 6], band.low[3])
    assert (marks.x.tolist(), marks.y.tolist()) == ([1], [approx(2 / 3)])
    assert chart.lines[0].style != line.style


def test_rare_events_get_a_cut_axis_that_says_so():
    trial = trial_of([1, 2, 3, 4] + [5] * 196, [1] * 4 + [0] * 196, [0, 1] * 100)
    y = build_chart(nph2ph.analyze(trial), "kaplan_meier").y
    assert (y.title, y.labels) == ("Event-free (%), axis cut", ("92", "94", "96", "98", "100"))


def test_the_three_bridges_share_a_scale(awkward):
    assert (
        len({build_chart(awkward, f"bridge_{n}").y for n in ("ph", "changepoint", "legendre")}) == 1
    )


def test_moving_the_changepoint_leaves_other_charts_alone():
    a, b = (nph2ph.analyze(simulated(), changepoint=time) for time in (5, 7))
    same = {name for name in PANELS if build_chart(a, name).digest == build_chart(b, name).digest}
    assert same >= {"kaplan_meier", "bridge_ph", "process_legendre", "bridge_legendre"}
    assert not same & {"process_changepoint", "bridge_changepoint", "survival_model", "landmark"}


def test_thinning_keeps_the_extremes():
    x, y = np.arange(100_000.0), np.random.default_rng(0).normal(size=100_000)
    axis = linear_axis("", 0, 1)
    (thin,) = Chart(axis, axis, "", lines=(Line(x, y),)).thinned().lines
    assert len(thin.x) <= 2400
    assert (thin.y.min(), thin.y.max(), thin.y[0], thin.y[-1]) == (y.min(), y.max(), y[0], y[-1])


def test_labels_stay_text_in_every_format():
    labels = {"control": r"$5 or \$6 <b> id=\"x\"", "treated": r"$\frac{ 治疗组 1.23456"}
    analysis = nph2ph.analyze(replace(simulated(), **labels))
    on_page = picture(build_chart(analysis, "kaplan_meier"), 600, 400)["svg"]
    file = Exports(analysis).file
    for svg in (file("kaplan_meier.svg"), on_page):
        assert set(labels.values()) <= set(ElementTree.fromstring(svg).itertext())
    assert file("kaplan_meier.pdf").startswith(b"%PDF")
    with Image.open(io.BytesIO(file("kaplan_meier.png"))) as image:
        assert image.info["dpi"] == approx((300, 300), abs=0.01)


@pytest.mark.parametrize("count", [3, 4])
def test_all_text_has_the_same_fonts_however_many_labels_there_are(count):
    axis = replace(linear_axis("", 0, 3), breaks=range(count), labels="abcd"[:count])
    lines = [Line(np.arange(2.0), np.arange(2.0), label=f"治疗 {i}") for i in range(count)]
    drawn = plot_of(Chart(axis, axis, "", lines=tuple(lines)), (5, 4)).draw()
    shown = [text for text in drawn.findobj(Text) if text.get_visible() and text.get_text()]
    assert len(shown) >= 3 * count
    assert len({tuple(text.get_family()) for text in shown}) == 1


def test_a_letter_that_no_font_has_is_spelt_out():
    assert lettering.literal("a\U0010fffd", 200, 9, any_glyph=False) == "a<U+10FFFD>"


def test_a_figure_can_be_restyled(awkward):
    plot = (
        nph2ph.figure(awkward, "kaplan_meier") + plotnine.theme_bw() + plotnine.labs(title="Mine")
    )
    assert isinstance(plot, plotnine.ggplot)
    assert "Mine" in [text.get_text() for text in plot.draw().findobj(Text)]


def test_formats():
    assert [formats.time(t) for t in (8.5, 100.0, 1.741487, 12345.6)] == [
        "8.5",
        "100",
        "1.741",
        "12346",
    ]
    assert [formats.hazard_ratio(b) for b in (-0.0004, 0.05, 20, -np.inf)] == [
        "1.00",
        "1.05",
        ">1000",
        "0",
    ]
    assert [formats.p_value(p) for p in (0, 0.04962, np.nan)] == ["<0.0001", "0.0496", "–"]
    assert formats.fixed(-0.0001) == "0.000"
