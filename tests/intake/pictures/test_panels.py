"""What a page's text and layout must decide, on PDFs written for the purpose."""

import re

import numpy as np
import pytest

import nph2ph
from benchmarks import drawings
from nph2ph.intake.pictures.pdf.article import entries_on
from nph2ph.intake.pictures.pdf.page import Page, opened
from nph2ph.intake.pictures.pdf.panels import Sheet
from tests.figure_support import beta_of, doubts, drawn_trial, saved
from tests.intake.pictures import written_pdf as pdf
from tests.support import shared

TRUTH = drawn_trial(3, 150, 0.5)
CURVES = pdf.corners(TRUTH, 48)
FRAME = pdf.axes_and_table(TRUTH, 48)
AXES = [part for part in FRAME if "Tj" not in part or float(part.split()[7]) > pdf.BOTTOM - 30]
LINES = [pdf.line(points, colour, 1) for points, colour in zip(CURVES, pdf.COLOURS, strict=True)]
LEGEND = pdf.legend([0, 1])


@pytest.fixture
def read(tmp_path):
    def read(*parts, **keywords):
        content = pdf.document("\n".join(parts))
        return nph2ph.reconstruct(saved(tmp_path, content, "figure.pdf"), **keywords)

    return read


def upright(words):
    return f"BT 0 g /F 8 Tf 0 1 -1 0 {pdf.LEFT - 28} {pdf.BOTTOM + 50} Tm ({words}) Tj ET"


def caption(words):
    return pdf.text(pdf.LEFT - 55, pdf.BOTTOM - 95, words, 9)


def is_the_truth(trial):
    return trial.labels == ("Placebo", "Drug") and abs(beta_of(trial) - beta_of(TRUTH)) < 0.02


def test_a_legend_against_the_numbers_at_risk_is_a_question_with_an_answer(read):
    exchanged = [pdf.line(p, c, 1) for p, c in zip(CURVES, pdf.COLOURS[::-1], strict=True)]
    with pytest.raises(nph2ph.Nph2phError, match="Which curve is which arm's") as error:
        read(*FRAME, *exchanged, *LEGEND)
    assert "the legend" in str(error.value) and "the numbers at risk" in str(error.value)
    upper, lower = re.findall(r"[\d.]+,[\d.]+\d", str(error.value))
    assert is_the_truth(
        read(*FRAME, *exchanged, *LEGEND, curve=[f"Drug={upper}", f"Placebo={lower}"])
    )


def test_without_a_legend_the_fit_decides_and_says_so(read):
    trial = read(*FRAME, *LINES)
    assert is_the_truth(trial) and "matched by fit" in doubts(trial)[0]


def test_a_heading_in_one_curves_colour_is_no_name(read):
    def coloured(y, words, colour):
        return pdf.text(pdf.LEFT + 150, pdf.BOTTOM + y, words).replace("0 g", f"{colour} rg")

    with pytest.raises(nph2ph.Nph2phError, match="“Curve 1” and “Curve 2” are needed"):
        read(*AXES, *LINES, coloured(pdf.UP + 20, "The Journal", pdf.COLOURS[0]))
    labels = map(coloured, (pdf.UP - 10, pdf.UP - 30), drawings.ARMS, pdf.COLOURS)
    with pytest.raises(nph2ph.Nph2phError, match=r"“(Drug|Placebo)” and “(Drug|Placebo)” are"):
        read(*AXES, *LINES, *labels)


def test_a_time_in_days_has_no_exponent(read):
    days = [re.sub(r"\((\d+)\) Tj", lambda m: f"({100 * int(m[1])}) Tj", p) for p in FRAME]
    frame = [
        ours if "Tj" in ours and ours.split()[7] == f"{pdf.BOTTOM - 13:.2f}" else part
        for ours, part in zip(days, FRAME, strict=True)
    ]
    exchanged = [pdf.line(p, c, 1) for p, c in zip(CURVES, pdf.COLOURS[::-1], strict=True)]
    with pytest.raises(nph2ph.Nph2phError, match=r"At time \d{4} the curves"):
        read(*frame, *exchanged, *LEGEND)


def test_the_gallery_has_a_small_image_and_one_under_drawn_axes():
    def image(width, height, x, y):
        pixels = "BI /W 160 /H 160 /BPC 1 /CS /G /F /AHx ID " + "F" * 6400 + "> EI"
        return f"q {width} 0 0 {height} {x} {y} cm {pixels} Q"

    def titles(*parts):
        with opened(pdf.document("\n".join(parts))) as document:
            return [entry.title for entry in entries_on(Sheet(Page(document, 1)))]

    words = caption("Figure 2. Overall survival.")
    small = image(120, 90, pdf.LEFT - 55, pdf.BOTTOM - 80)
    assert titles(small, words) == ["Figure 2. Overall survival (an image)"]
    assert titles(image(60, 60, pdf.LEFT - 55, pdf.BOTTOM - 80), words) == []
    under = image(pdf.ACROSS, 60, pdf.LEFT, pdf.BOTTOM + 140)
    assert titles(under, *AXES, words) == ["Figure 2. Overall survival"]


def test_two_arms_never_come_from_one_line(read):
    twice = [pdf.line(CURVES[0], colour, 1) for colour in pdf.COLOURS]
    with pytest.raises(nph2ph.Nph2phError, match="curve="):
        read(*FRAME, *twice, *LEGEND)


def test_a_white_box_hides_the_ends_of_the_curves(read):
    box = f"1 g {pdf.LEFT + 0.8 * pdf.ACROSS} {pdf.BOTTOM + 2} 100 150 re f"
    trial = read(*FRAME, *LINES, box, *LEGEND)
    assert trial.event.sum() == TRUTH.event[TRUTH.time < 0.8 * 48].sum()
    assert trial.time[trial.event].max() < 0.8 * 48 + 0.3


def test_an_axis_of_cumulative_hazard_is_converted(read):
    truth = drawn_trial(3, 300, 0.5)
    truth = nph2ph.Trial(np.minimum(truth.time, 18), truth.event & (truth.time < 18), truth.arm)
    curves = pdf.corners(truth, 18)
    for points in curves:
        points[:, 1] = pdf.BOTTOM - pdf.UP * np.log((points[:, 1] - pdf.BOTTOM) / pdf.UP)
    lines = (pdf.line(p, c, 1) for p, c in zip(curves, pdf.COLOURS, strict=True))
    legend = (f"q 1 0 0 1 -200 0 cm {part} Q" for part in LEGEND)
    trial = read(*pdf.axes_and_table(truth, 18), *lines, *legend, upright("Cumulative hazard"))
    assert trial.arm_counts == truth.arm_counts


@pytest.mark.parametrize(
    ("words", "says"),
    [
        ("Figure 2. Relapse, by the Aalen-Johansen method.", "competing events"),
        ("Figure 2. Adjusted survival curves by arm.", "no real patients"),
        ("Figure 2. Overall survival. The hazard ratio is adjusted for age.", None),
    ],
)
def test_curves_that_are_not_kaplan_meier_get_a_caution(read, words, says):
    said = doubts(read(*FRAME, *LINES, *LEGEND, caption(words)))
    assert says in said[0] if says else said == []


def test_a_printed_subhazard_ratio_tells_of_competing_events(read):
    ratio = pdf.text(pdf.LEFT + 10, pdf.BOTTOM + 10, "Sub-HR 0.50, 95% CI 0.38-0.66")
    trial = read(*FRAME, *LINES, *LEGEND, ratio)
    assert "competing events" in doubts(trial)[0] and trial.source.published is None


@pytest.mark.parametrize(
    ("name", "kept"), [("sHR", False), ("Fine-Gray HR", False), ("Stratified HR", True)]
)
def test_a_subhazard_ratio_is_not_kept(read, name, kept):
    ratio = pdf.text(pdf.LEFT + 10, pdf.BOTTOM + 10, f"{name} 0.50, 95% CI 0.38-0.66")
    assert bool(read(*FRAME, *LINES, *LEGEND, ratio).source.published) == kept


def test_a_printed_ratio_is_kept_with_its_level(read):
    ratio = pdf.text(pdf.LEFT + 10, pdf.BOTTOM + 10, "HR 0.50, 97.5% CI 0.38-0.66")
    stated = read(*FRAME, *LINES, *LEGEND, ratio).source.published
    assert (stated.value, stated.low, stated.high, stated.level) == (0.5, 0.38, 0.66, 97.5)


def test_the_title_proposes_the_endpoint(read):
    trial = read(*FRAME, *LINES, *LEGEND, upright("Probability of progression-free survival"))
    assert trial.endpoint == "progression-free survival"


def test_a_title_may_start_at_an_axis_that_stands_left_of_time_zero(read):
    words = "Overall survival - all M1"
    title = pdf.text(pdf.LEFT - 0.04 * pdf.ACROSS, pdf.BOTTOM + pdf.UP + 10, words)
    assert read(*FRAME, *LINES, *LEGEND, title).endpoint == "Overall survival"


def test_without_an_axis_title_there_is_no_unit(read):
    untitled = [part for part in FRAME if "Months" not in part]
    assert read(*untitled, *LINES, *LEGEND, caption("Figure 1. Survival at 12 weeks.")).unit is None


def test_printed_events_are_read_from_a_table_in_the_plot(read):
    x, y = pdf.LEFT + 10, pdf.BOTTOM + 40
    table = [
        pdf.text(x + 60, y, "Events"),
        pdf.text(x, y - 11, "Placebo"),
        pdf.text(x, y - 22, "Drug"),
    ]
    events = [count for _, count in TRUTH.arm_counts]
    for placebo, said in ((events[0], []), (2 * events[0], [True])):
        cells = pdf.text(x + 65, y - 11, placebo), pdf.text(x + 65, y - 22, events[1])
        trial = read(*FRAME, *LINES, *LEGEND, *table, *cells)
        assert [str(placebo) in doubt for doubt in doubts(trial)] == said


def test_the_terminal_lists_titles_and_figure_chooses(tmp_path):
    trials = [drawn_trial(1), drawn_trial(2, 150, 1.2)]
    image = drawings.draw(trials[0], drawings.STYLES["plain"], dpi=50).content
    path = saved(tmp_path, drawings.article(trials, image), "article.pdf")
    with pytest.raises(nph2ph.Nph2phError, match=r"figure=.*\n +1 .*A.*page 2.*\n +2 .*B"):
        nph2ph.reconstruct(path)
    assert nph2ph.reconstruct(path, figure=2).arm_counts == trials[1].arm_counts
    with pytest.raises(nph2ph.Nph2phError, match="no figure 3"):
        nph2ph.reconstruct(path, figure=3)


def test_curves_in_an_image_under_drawn_axes_need_no_clicks():
    trial = nph2ph.reconstruct(shared("figures/image_under_axes.pdf"))
    assert trial.labels == ("Placebo", "Velotinib")
    assert beta_of(trial) == pytest.approx(-0.5267, abs=0.04)


def test_a_page_over_the_limit_is_read_from_its_larger_paths(monkeypatch):
    monkeypatch.setenv("NPH2PH_MAX_PATH_POINTS", "50000")
    trial = nph2ph.reconstruct(shared("figures/many_points.pdf"))
    assert beta_of(trial) == pytest.approx(-0.5032, abs=0.03)
