"""Images in which a trace can go astray, against the patients that they were drawn from."""

import io
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image, ImageDraw

import nph2ph
from benchmarks import drawings
from nph2ph.intake.pictures.geometry import Axis, Box
from nph2ph.intake.pictures.image.finding import find_seeds
from nph2ph.intake.pictures.image.tracing import Seed, trace_curves
from nph2ph.intake.pictures.picture import Picture, open_image
from tests.figure_support import drawn_trial, saved

TRUTH = drawn_trial()
RED, BLUE, BLACK = (220, 20, 20), (20, 40, 160), (0, 0, 0)
X, Y = Axis.through([40.5, 440.5], [0, 40]), Axis.through([320.5, 20.5], [0, 1])
UPPER = [(t, 1 - t / 80) for t in range(0, 41, 2)]
LOWER = [(t, 1 - t / 50) for t in range(0, 41, 2)]


def place(time, level):
    return X.place(time), Y.place(level)


def sketch(*lines, width=2):
    """Each line is a colour, and the times and levels at which its steps begin."""
    image = Image.new("RGB", (480, 350), "white")
    pen = ImageDraw.Draw(image)
    pen.line([(40, 10), (40, 320), (450, 320)], BLACK, 3)
    for colour, steps in lines:
        time, level = np.repeat(steps, 2, axis=0).T
        corners = np.column_stack(place(time[1:], level[:-1])).astype(int)
        pen.line(corners.ravel().tolist(), colour, width)
    return Picture(image, Box(0, 0, *image.size))


def axes_of(drawing):
    ticks = (drawing.hints[name] for name in ("x_axis", "y_axis"))
    return [Axis.through(list(axis), list(axis.values())) for axis in ticks]


def beside_others(content):
    image = open_image(content).image
    row = Image.new("RGB", (4 * image.width, image.height))
    for index in range(4):
        row.paste(image, (index * image.width, 0))
    return Picture(row, Box(0, 0, *row.size))


@pytest.mark.parametrize("style", ["plain", "bands", "grey", "rising", "lifelines"])
def test_the_first_of_four_panels_is_found_and_traced_without_clicks(style):
    look = drawings.STYLES[style]
    drawing = drawings.draw(TRUTH, look, "png", 110)
    picture, (x, y) = beside_others(drawing.content), axes_of(drawing)
    seeds = [Seed(str(colour), at) for at, colour in find_seeds(picture, x, y)]
    warnings, times = [], np.arange(2, 30)
    levels = [
        np.interp(times, trace.time, trace.level / y.full)
        for trace in trace_curves(picture, x, y, seeds, warnings)
    ]
    survival = sorted((1 - level if look.rising else level for level in levels), key=sum)
    assert warnings == []
    for traced, true in zip(survival, drawings.fitted(TRUTH), strict=True):
        assert np.abs(traced - true.predict(times)).max() < 0.025


def test_found_colours_and_places_are_the_lines():
    found = {colour: at for at, colour in find_seeds(sketch((RED, UPPER), (BLUE, LOWER)), X, Y)}
    assert set(found) == {RED, BLUE}
    for colour, slope in ((RED, 80), (BLUE, 50)):
        time, level = X.value(found[colour][0]), Y.value(found[colour][1])
        assert level == pytest.approx(1 - time // 2 * 2 / slope, abs=0.01)


def test_a_guide_is_no_curve_and_one_colour_is_one():
    guide = BLACK, [(0, 0.5), (25, 0)]
    assert [colour for _, colour in find_seeds(sketch(guide, (RED, LOWER)), X, Y)] == [RED]
    assert len(find_seeds(sketch((RED, UPPER), (RED, LOWER)), X, Y)) == 1
    assert find_seeds(sketch(), X, Y) == []


def test_a_short_curve_does_not_go_on_along_the_other():
    short = [*((t, 1 - t / 55) for t in range(0, 21, 2)), (21, 1 - 20 / 55)]
    seeds = [Seed("A", place(17, 1 - 16 / 55), lasts=36), Seed("B", place(31, 0.4), lasts=36)]
    trace, _ = trace_curves(sketch((RED, short), (BLUE, LOWER)), X, Y, seeds, [])
    assert trace.time[-1] == pytest.approx(21, abs=0.3)
    assert trace.level[-1] == pytest.approx(1 - 20 / 55, abs=0.01)


def test_a_thin_last_drop_in_a_jpeg_is_an_event(tmp_path):
    dying = [(0, 1), (5, 0.75), (15, 0.5), (25, 0.25), (35.1, 0)]
    content = io.BytesIO()
    lasting = [(0, 1), (12, 0.75), (38, 0.75)]
    sketch((BLUE, lasting), (RED, dying), width=1).image.save(content, "JPEG", quality=90)
    trial = nph2ph.reconstruct(
        saved(tmp_path, content.getvalue()),
        at_risk="0 10 20 30 40\nA 4 3 2 1 0\nB 4 4 3 3 0",
        x_axis="40.5:0,440.5:40",
        y_axis="320.5:0,20.5:1",
        curve={"A": place(20, 0.5), "B": place(25, 0.75)},
        control="A",
    )
    assert np.sort(trial.time[trial.event & ~trial.arm]) == pytest.approx(
        [5, 15, 25, 35.1], abs=0.2
    )


@pytest.mark.parametrize("colour", [BLUE, RED])
def test_two_places_on_one_line_are_refused(colour):
    seeds = [Seed("A", place(21, 0.6)), Seed("B", place(31, 0.4))]
    with pytest.raises(nph2ph.Nph2phError, match="one and the same curve"):
        trace_curves(sketch((colour, UPPER), (RED, LOWER)), X, Y, seeds, [])


def test_traces_that_share_a_line_beside_an_unused_one_are_doubted():
    picture = sketch((RED, UPPER), (BLUE, LOWER))
    astray = [place(t + 1, level) for t, level in LOWER[10:]]
    seeds = [Seed("A", place(15, 1 - 14 / 80)), Seed("B", place(15, 1 - 14 / 50))]
    warnings = []
    trace_curves(picture, X, Y, seeds, warnings)
    assert warnings == []
    trace_curves(picture, X, Y, [replace(seeds[0], added=astray), seeds[1]], warnings)
    assert "follow one line" in warnings[-1]


def test_a_plateau_is_no_grid_line():
    plateau, grid = [(0, 1), (1, 0.9), (40, 0.9)], [(0, 0.8), (40, 0.8)]
    picture = sketch(((150, 150, 150), grid), (RED, LOWER), (BLUE, plateau))
    seeds = [Seed("a", place(25, 0.9)), Seed("b", place(25, 0.52))]
    level = trace_curves(picture, X, Y, seeds, [])[0].level
    assert level.min() == pytest.approx(0.9, abs=0.01)


def test_a_click_on_a_rule_does_not_go_to_another_curve():
    picture = sketch((BLACK, [(0, 0.8), (40, 0.8)]), (RED, LOWER), (BLUE, UPPER))
    seeds = [Seed("a", place(22, 0.8 + 0.001)), Seed("b", place(25, 0.52))]
    with pytest.raises(nph2ph.Nph2phError, match="No curve"):
        trace_curves(picture, X, Y, seeds, [])
