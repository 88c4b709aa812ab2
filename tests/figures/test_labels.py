"""Long names are wrapped before they are cut, stay apart, and keep clear of the curves."""

from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.text import Text

import nph2ph
from nph2ph.figures import render, svg
from nph2ph.figures.catalogue import build_chart, figures_named
from nph2ph.figures.chart import Note
from nph2ph.figures.screen import picture
from nph2ph.figures.wrapping import wrapped, wrapped_apart
from nph2ph_core.columns import Grouping
from tests.support import simulated

NAMES = {"control_name": "Placebo + chemotherapy", "treated_name": "Pembrolizumab + chemotherapy"}


def texts_of(chart, width, height=330):
    return ElementTree.fromstring(picture(chart, width, height)["svg"]).findall(".//text")


def test_lines_break_between_phrases_then_words_then_letters():
    assert wrapped("Placebo arm: 16.5 months", 18, len) == ["Placebo arm:", "16.5 months"]
    assert wrapped("Placebo and best care", 12, len) == ["Placebo and", "best care"]
    assert wrapped("Pembrolizumab_chemo", 16, len) == ["Pembrolizumab_", "chemo"]
    assert wrapped("治疗组对照组", 4, len) == ["治疗组对", "照组"]


def test_labels_that_differ_never_read_the_same():
    rng = np.random.default_rng(0)
    for _ in range(150):
        base = rng.choice(list("aab "), rng.integers(2, 90))
        labels = [
            "x" + "".join(np.insert(base, rng.integers(len(base)), rng.choice(list("ab "))))
            for _ in range(rng.integers(2, 7))
        ]
        room, most = rng.integers(14, 40), rng.integers(1, 4)
        rows = wrapped_apart(labels, room, len, most)
        assert len({" ".join(lines) for lines in rows}) == len(set(labels))
        assert all(len(lines) <= most and max(map(len, lines)) <= room for lines in rows)


@pytest.mark.parametrize("repeats", [1, 8])
def test_levels_keep_the_word_that_tells_them_apart(repeats):
    around = " and previous systemic therapy " * repeats
    levels = tuple(f"With{around}{drug}{around}failed" for drug in ("platinum", "taxane"))
    trial = replace(simulated(200), subgroups=(Grouping("Before", levels, np.arange(200) % 2),))
    analysis = nph2ph.analyze(trial, bootstrap=0, **NAMES)
    for name in ("forest", "subgroup_1_curves"):
        drawn = nph2ph.figure(analysis, name).draw().findobj(Text)
        on_screen = (text.text for text in texts_of(build_chart(analysis, name), 700))
        for said in (" ".join(on_screen), " ".join(text.get_text() for text in drawn)):
            assert all(word in said for word in ("platinum", "taxane", "Pembrolizumab"))
            assert ("…" in said) == (repeats > 1)


@pytest.mark.parametrize("incidence", [False, True])
@pytest.mark.parametrize(("width", "height"), [(300, 300), (420, 260), (900, 400)])
def test_on_screen_the_annotation_is_whole_and_clear_of_the_bands(width, height, incidence):
    analysis = nph2ph.analyze(simulated(), bootstrap=0, annotate=True, incidence=incidence, **NAMES)
    chart = build_chart(analysis, "kaplan_meier")
    drawing = ElementTree.fromstring(picture(chart, width, height)["svg"])
    points = [p.split(",") for band in drawing.iter("polygon") for p in band.get("points").split()]
    x, y = np.array(points, dtype=float).T
    texts = drawing.findall("text")
    assert " ".join(chart.notes[0].text.split()) in " ".join(text.text for text in texts)
    for text in texts:
        across, base = svg.width(text.text), float(text.get("y"))
        share = {"start": 0, "middle": 0.5, "end": 1}[text.get("text-anchor")]
        left = float(text.get("x")) - share * across
        if not text.get("transform"):
            assert 0 <= left <= width - across
            assert not ((left < x) & (x < left + across) & (base - 9 < y) & (y < base + 2)).any()


@pytest.mark.parametrize(
    ("name", "column"),
    [("kaplan_meier", None), ("kaplan_meier", "single"), ("six_panels", "double")],
)
def test_in_files_the_annotation_is_whole_and_clear_of_the_bands(name, column):
    analysis = nph2ph.analyze(simulated(), bootstrap=0, annotate=True, column=column, **NAMES)
    figures = figures_named(analysis, name)
    canvas = render.plot(figures, analysis.style).draw()
    canvas.draw_without_rendering()
    axes, chart = canvas.axes[0], figures[0].chart
    (note,) = (text for text in axes.texts if text.get_text().startswith("Hazard ratio"))
    assert note.get_text().split() == chart.notes[0].text.split()
    box = note.get_window_extent()
    assert all(axes.bbox.contains(*corner) for corner in box.corners())
    for band in chart.bands:
        for side in (band.low, band.high):
            assert not box.count_contains(axes.transData.transform(np.column_stack([band.x, side])))


@pytest.mark.parametrize(("width", "height"), [(240, 170), (260, 300), (400, 230)])
def test_however_little_room_there_is_no_value_is_cut(width, height):
    names = {key: f"{name} every three weeks until progression" for key, name in NAMES.items()}
    chart = build_chart(nph2ph.analyze(simulated(), bootstrap=0, **names), "kaplan_meier")
    text = "Hazard ratio 0.47 (95% CI 0.38 to 0.57)\n{}: not reached\n{}: 16.5 months"
    chart = replace(chart, notes=(Note(0, 0, text.format(*names.values()), floats=True),))
    said = " ".join(text.text for text in texts_of(chart, width, height))
    assert all(part in said for part in (text.split("\n")[0], ": not reached", ": 16.5 months"))
