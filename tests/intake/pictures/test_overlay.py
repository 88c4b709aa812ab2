import io

import numpy as np
import pytest
from PIL import Image

import nph2ph
from benchmarks import drawings
from nph2ph.figures.name_tag import name_tag
from nph2ph.intake.pictures.geometry import Axis, Box
from nph2ph.intake.pictures.overlay import ink_at, name_places
from nph2ph.intake.pictures.picture import Picture
from tests.figure_support import drawn_trial, saved


def test_names_go_outside_the_curves_where_they_are_apart_though_they_end_together():
    lower = np.array([[0, 1], [5, 0.3], [10, 0.2]])
    upper = np.array([[0, 1], [5, 0.9], [10, 0.2]])
    assert name_places([lower, upper]) == [(5, 0.3, False, True), (5, 0.9, True, False)]
    rising = [line * (1, -1) for line in (lower, upper)]
    assert name_places(rising) == [(5, -0.3, True, True), (5, -0.9, False, False)]


def test_names_keep_clear_of_what_the_figure_prints():
    lines = [np.array([[0, 1], [10, end]]) for end in (0.2, 0.6)]
    x, y = Axis.through((0, 600), (0, 10)), Axis.through((400, 0), (0, 1))
    image = Image.new("RGB", (600, 400), "white")
    ink = ink_at(Picture(image, Box(0, 0, 600, 400)), x, y)
    assert name_places(lines, ink)[0].time > 7
    image.paste("black", (420, 0, 600, 400))  # all that comes after time 7
    assert name_places(lines, ink)[0].time < 5.7


@pytest.mark.parametrize("name", ["安慰剂", "Плацебо", "دواء", r"$\frac$", "\U000f0000", "x" * 500])
def test_any_name_can_be_written(name):
    tag = name_tag(name, "black", 20)
    assert tag.width < 450 and np.asarray(tag).min() < 100


def test_the_overlay_has_each_name_beside_its_own_curve(tmp_path):
    pdf = drawings.draw(drawn_trial(), drawings.STYLES["plain"], "pdf").content
    nph2ph.reconstruct(saved(tmp_path, pdf, "f.pdf"), overlay=tmp_path / "overlay.png")
    image = Image.open(io.BytesIO((tmp_path / "overlay.png").read_bytes()))
    pixels, tops = np.asarray(image), {}
    for name in drawings.ARMS:
        for colour, rgb in {"#e6007e": (230, 0, 126), "#00a13a": (0, 161, 58)}.items():
            tag = np.asarray(name_tag(name, colour, max(image.size) / 60))
            height, width, _ = tag.shape
            for top, left in (
                np.argwhere((pixels == rgb).all(2)) - np.argwhere((tag == rgb).all(2))[0]
            ):
                if np.array_equal(pixels[top : top + height, left : left + width], tag):
                    tops[name] = top + np.array([0, height])
    assert tops["Drug"][1] < tops["Placebo"][0]  # the drug's patients live longer
