"""Numbers that touch, labels beside their places, and paths that start late."""

import numpy as np
import pytest

import nph2ph
from benchmarks import drawings
from nph2ph.intake.pictures.pdf.page import Page, opened
from nph2ph.intake.pictures.pdf.panels import Sheet
from tests.figure_support import beta_of, drawn_trial, saved
from tests.intake.pictures import written_pdf as pdf

TRUTH = drawn_trial(3, 260, 0.5)
FRAME = pdf.axes_and_table(TRUTH, 48)
AXES = [part for part in FRAME if "Tj" not in part or float(part.split()[7]) > pdf.BOTTOM - 30]
DIGIT = 0.556  # Helvetica's width, in its size
ALIGNMENTS = {"left": 0, "middle": 0.5, "right": 1}


def lines(curves):
    return [pdf.line(points, colour, 1) for points, colour in zip(curves, pdf.COLOURS, strict=True)]


def panel_of(*parts):
    with opened(pdf.document("\n".join(parts))) as document:
        (panel,) = Sheet(Page(document, 1)).panels
        return panel, panel.lines


def aligned(time, y, words, share, size=8):
    x = pdf.LEFT + pdf.ACROSS * time / 48 - share * DIGIT * size * len(str(words))
    return pdf.text(x, y, words, size)


@pytest.mark.parametrize("share", ALIGNMENTS.values(), ids=ALIGNMENTS)
@pytest.mark.parametrize("gap", [0, 0.5, 1.2, 2])
@pytest.mark.parametrize("first", [263, 104])
def test_counts_that_nearly_touch_are_cut_at_their_columns(share, gap, first):
    times = np.arange(0, 49, 2)
    counts = np.linspace(first, 3, len(times)).astype(int)
    size = (pdf.ACROSS / 24 - gap) / 3 / DIGIT
    cells = [
        aligned(t, pdf.BOTTOM - 52, n, share, size) for t, n in zip(times, counts, strict=True)
    ]
    (row,) = panel_of(*AXES, *cells)[0].rows
    assert (row.time.tolist(), row.count.tolist()) == (times.tolist(), counts.tolist())


def test_touching_counts_may_have_thousands_set_off():
    counts = [2630, 2571, 2104, 1800, 1411, 1002, 950, 610, 88]
    cells = [aligned(2 * i, pdf.BOTTOM - 52, f"{n:,}", 0, 4.9) for i, n in enumerate(counts)]
    assert panel_of(*AXES, *cells)[0].rows[0].count.tolist() == counts


@pytest.mark.parametrize("form", ["{}%", "{}.0", "{},0", "{}/100"])
def test_a_row_of_rates_is_not_cut_into_counts(form):
    cells = [aligned(6 * i, pdf.BOTTOM - 52, form.format(100 - 9 * i), 0.5) for i in range(9)]
    assert panel_of(*AXES, *cells)[0].rows == []


def test_touching_counts_that_make_no_falling_row_are_not_taken_for_large_ones():
    counts = [263, 257, 95, 80, 85, 70, 61, 55, 43]
    cells = [aligned(2 * i, pdf.BOTTOM - 52, n, 0.5, 7.4) for i, n in enumerate(counts)]
    assert panel_of(*AXES, *cells)[0].rows == []


@pytest.mark.parametrize("share", ALIGNMENTS.values(), ids=ALIGNMENTS)
@pytest.mark.parametrize("raised", [-2.8, 2])
def test_without_tick_marks_the_curves_start_places_the_axes(share, raised):
    labels = [aligned(time, pdf.BOTTOM - 13, 5 * time, share) for time in range(0, 49, 6)]
    labels += [
        pdf.text(pdf.LEFT - 25, pdf.BOTTOM + pdf.UP * level + raised, f"{level:.1f}")
        for level in np.linspace(0, 1, 6)
    ]
    plot = panel_of(*labels, *lines(pdf.corners(TRUTH, 48)))[0].plot
    assert plot.x.place(np.array([0, 240])) == pytest.approx([170, 470], abs=0.1)
    assert pdf.HEIGHT - plot.y.place(np.array([0, 1])) == pytest.approx([420, 620], abs=0.1)


@pytest.mark.parametrize("how", ["one path", "in pieces", "dashed in pieces"])
def test_a_path_may_start_below_an_early_drop(tmp_path, how):
    early = ~TRUTH.arm & (np.arange(len(TRUTH.time)) % 3 == 0)
    truth = nph2ph.Trial(np.where(early, 0.01, TRUTH.time), TRUTH.event | early, TRUTH.arm)
    control, treated = pdf.corners(truth, 48)
    parts = [
        *pdf.axes_and_table(truth, 48),
        *pdf.stroked(control[2:], how, pdf.COLOURS[0]),
        pdf.line(treated, pdf.COLOURS[1], 1),
        *pdf.legend([0, 1]),
    ]
    assert len(panel_of(*parts)[1]) == 2
    trial = nph2ph.reconstruct(saved(tmp_path, pdf.document("\n".join(parts)), "figure.pdf"))
    assert trial.labels == drawings.ARMS and abs(beta_of(trial) - beta_of(truth)) < 0.03


@pytest.mark.parametrize("how", ["one path", "dashed in pieces"])
def test_the_guide_to_a_median_is_no_curve(how):
    half = pdf.BOTTOM + pdf.UP / 2
    guide = np.array([(pdf.LEFT, half), (pdf.LEFT + 150, half), (pdf.LEFT + 150, pdf.BOTTOM)])
    curves = lines(pdf.corners(TRUTH, 48))
    assert len(panel_of(*FRAME, *curves, *pdf.stroked(guide, how, "0.5 0.5 0.5"))[1]) == 2


def labels_of(times, share, shift=0):
    levels = np.linspace(0, 1, 6)
    return [
        *(
            aligned(t + shift, pdf.BOTTOM - 13, n, share)
            for t, n in zip(range(0, 49, 8), times, strict=True)
        ),
        *(pdf.text(pdf.LEFT - 20, pdf.BOTTOM + pdf.UP * at - 2.8, f"{at:.1f}") for at in levels),
    ]


@pytest.mark.parametrize(
    ("times", "share", "doubted"),
    [(range(0, 49, 8), 0.5, False), (range(0, 49, 8), 1, True), (range(7), 0.5, True)],
)
def test_an_axis_that_only_labels_place_is_doubted_unless_they_are_centred(times, share, doubted):
    assert panel_of(*labels_of(times, share))[0].plot.may_be_shifted == doubted
    drawn = lines(pdf.corners(TRUTH, 48))
    assert not panel_of(*labels_of(times, share), *drawn)[0].plot.may_be_shifted


def test_labels_that_were_set_anew_yield_to_the_tick_marks_of_their_image():
    paper = np.ones((440, 640), dtype=bool)  # two pixels to a point, with a margin of 20
    paper[19:421, 19:21] = paper[419:421, 19:621] = False
    for x in range(20, 621, 100):
        paper[420:428, x - 1 : x + 1] = False
    for y in range(20, 421, 80):
        paper[y - 1 : y + 1, 12:20] = False
    pixels = f"BI /W 640 /H 440 /BPC 1 /CS /G /F /AHx ID {np.packbits(paper).tobytes().hex()}> EI"
    image = f"q 320 0 0 220 {pdf.LEFT - 10} {pdf.BOTTOM - 10} cm {pixels} Q"
    plot = panel_of(image, *labels_of(range(7), 0.5, shift=0.4))[0].plot
    assert plot.x.place(np.array([0, 6])) == pytest.approx([170, 470], abs=0.3)
    assert not plot.may_be_shifted
