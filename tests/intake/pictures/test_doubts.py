"""Slips in the numbers at risk, the axis and the ratio. The drawn trial is the truth."""

import math
import re

import numpy as np
import pytest

import nph2ph
from benchmarks import drawings
from nph2ph.intake.pictures.checking import ratio_in
from nph2ph.intake.pictures.guidance import Guidance
from nph2ph.intake.pictures.tables.doubts import doubts_in
from nph2ph_core.reconstruction.curve import Curve
from nph2ph_core.trial import PublishedRatio as Ratio
from tests.figure_support import beta_of, doubts, drawn_trial, points_of, saved

TRUTH = drawn_trial()
TIMES = list(range(0, 43, 6))
ROWS = {
    name: [int(np.sum(TRUTH.time[TRUTH.arm == arm] >= time)) for time in TIMES]
    for arm, name in enumerate(["Placebo", "Drug"])
}
POINTS = points_of(TRUTH)
CURVES = {
    arm: Curve(own.time.to_numpy(), own.survival.to_numpy(), time_error=1e-3)
    for arm, own in POINTS.groupby("arm")
}


def said(rows=ROWS, points=POINTS, **keywords):
    lines = [" ".join(map(str, [name, *row])) for name, row in {"Months": TIMES, **rows}.items()]
    try:
        return " ".join(doubts(nph2ph.reconstruct(points, at_risk="\n".join(lines), **keywords)))
    except nph2ph.Nph2phError as error:
        return str(error)


def marked(rows, curves=CURVES):
    return {cell[:2] for cell in doubts_in(TIMES, ROWS | rows, curves)}


def test_true_numbers_are_not_doubted():
    assert not marked({})
    assert not said()


@pytest.mark.parametrize("arms", [["Placebo"], ["Drug"], ["Placebo", "Drug"]])
@pytest.mark.parametrize("column", [0, 1, 3, 6])
def test_a_skipped_number_is_never_silent(arms, column):
    rows = {arm: ROWS[arm][:column] + ROWS[arm][column + 1 :] for arm in arms}
    assert {(arm, 7) for arm in arms} <= marked(rows)
    assert "at risk" in said(ROWS | rows)


def test_a_row_may_stop_with_its_curve():
    assert not doubts_in([*TIMES, 48], ROWS, CURVES)


@pytest.mark.parametrize("arms", [["Drug"], ["Placebo", "Drug"]])
def test_a_digit_too_many_in_the_first_cell(arms):
    rows = {arm: [2000, *ROWS[arm][1:]] for arm in arms}
    assert marked(rows) == {(arm, 0) for arm in arms}
    assert "suggest about 200" in said(ROWS | rows)


def test_a_wrong_first_digit_shows_beside_the_other_arm():
    assert ("Drug", 0) in marked({"Drug": [400, *ROWS["Drug"][1:]]})


def test_rows_that_rise_or_have_a_gap_need_no_curve():
    assert marked({"Drug": [200, 17, 150, 9, 8, 7, 6, 0]}, None) == {("Drug", 1), ("Drug", 2)}
    assert marked({"Drug": [200, math.nan, 150, 9, 8, 7, 6, 0]}, None) == {("Drug", 1)}


def test_steps_are_too_small_for_so_few():
    cells = doubts_in(TIMES, {arm: [n // 2 for n in row] for arm, row in ROWS.items()}, CURVES)
    assert sum("steps" in cell.why for cell in cells) == 2


@pytest.mark.parametrize("factor", [0.9, 1 / 0.9])
def test_a_wrong_top_tick(factor):
    assert "vertical axis" in said(points=POINTS.assign(survival=POINTS.survival * factor))


@pytest.mark.parametrize(
    ("text", "ratio"),
    [
        ("0,66", Ratio(0.66)),
        ("HR=.66", Ratio(0.66)),
        ("0.66 (95% CI, 0.47 to 0.87)", Ratio(0.66, 0.47, 0.87, 95)),
        ("HR 0·66, 95% CI 0·47–0·87; p=0·004", Ratio(0.66, 0.47, 0.87, 95)),
        ("PFS2: 0.66 [97.5% CI: 0.47-0.87], P<.001", Ratio(0.66, 0.47, 0.87, 97.5)),
        ("0,66 (IC 95 % 0,47-1,07)", Ratio(0.66, 0.47, 1.07, 95)),
        ("0.66 (0.47,0.87)", Ratio(0.66, 0.47, 0.87)),
    ],
)
def test_a_ratio_as_pasted(text, ratio):
    assert ratio_in(text) == ratio
    guidance = Guidance.among({"hazard_ratio": text})
    assert Guidance.among({"hazard_ratio": guidance.flags()[0][1]}) == guidance


@pytest.mark.parametrize("text", ["", "HR", "-0.4", "0", "66%", "0.66 (0.47)", "0.66 (0.7-0.9)"])
def test_what_is_no_ratio(text):
    with pytest.raises(nph2ph.Nph2phError, match="hazard ratio can't be"):
        ratio_in(text)


@pytest.mark.parametrize(
    ("level", "z", "word"),
    [(95, 1.96, ""), (99.9, 3.29, ""), (80, 1.28, ""), (95, 4, "narrower"), (95, 1, "wider")],
)
def test_the_width_of_the_interval(level, z, word):
    error = math.sqrt(sum(1 / TRUTH.event[TRUTH.arm == arm].sum() for arm in (0, 1)))
    value, low, high = (math.exp(beta_of(TRUTH) + side * z * error) for side in (0, -1, 1))
    text = said(hazard_ratio=f"{value:.2f} ({level}% CI {low:.2f} to {high:.2f})")
    assert word in text if word else not text


@pytest.mark.parametrize("top", [0.9, 1.1])
def test_a_wrong_top_tick_in_a_picture(top, tmp_path):
    drawing = drawings.draw(TRUTH, drawings.STYLES["plain"], "png", 70)
    axis = {place: top * value for place, value in drawing.hints["y_axis"].items()}
    hints = {"x_axis": drawing.hints["x_axis"], "y_axis": axis, "curve": drawing.hints["curve"]}
    assert re.search("ax[ei]s", said(points=saved(tmp_path, drawing.content), **hints))


@pytest.mark.parametrize("header", ["x,y\n", ""])
def test_decimal_commas_between_commas(header, tmp_path):
    points = saved(tmp_path, f"{header}0,1\n0,05,0,99\n2,5,0,8\n7,25,0,61\n".encode())
    assert "decimal mark" in said(points=points)


def test_rounding_in_a_drawing_makes_no_steps():
    def with_specks(curve):
        levels = np.repeat(curve.survival, 3) - 1e-7 * np.arange(3 * len(curve.time))
        levels[3::3] = np.where(np.diff(curve.time) > 0, levels[2:-1:3], levels[3::3])
        return Curve(np.repeat(curve.time, 3), levels, time_error=1e-3, survival_error=1e-4)

    assert not marked({}, {arm: with_specks(curve) for arm, curve in CURVES.items()})
