"""Figures that are too large or can't be read get a refusal that says what to do."""

import io

import pypdfium2
import pytest
from PIL import Image

import nph2ph
from benchmarks import drawings
from tests.figure_support import drawn_trial, saved


def image_bytes(size, kind="PNG"):
    Image.new("L", size, 255).save(content := io.BytesIO(), kind)
    return content.getvalue()


def blank_pages(count):
    document = pypdfium2.PdfDocument.new()
    for _ in range(count):
        document.new_page(200, 200)
    document.save(content := io.BytesIO())
    document.close()
    return content.getvalue()


@pytest.fixture
def refusal(tmp_path):
    def refusal(content, **keywords):
        with pytest.raises(nph2ph.Nph2phError) as error:
            nph2ph.reconstruct(saved(tmp_path, content), **keywords)
        return str(error.value)

    return refusal


def test_pixels_are_counted_before_they_are_decoded(refusal):
    said = refusal(image_bytes((6000, 5000))[:200])
    assert "more than 25 megapixels" in said and "screenshot" in said


def test_an_image_inside_a_pdf(refusal, monkeypatch):
    monkeypatch.setenv("NPH2PH_MAX_MEGAPIXELS", "1")
    assert "NPH2PH_MAX_MEGAPIXELS" in refusal(image_bytes((1100, 1000), "PDF"))


def test_pages(refusal):
    assert "more than 200 pages" in refusal(blank_pages(201))


def test_paths(refusal, monkeypatch):
    monkeypatch.setenv("NPH2PH_MAX_PATH_POINTS", "500")
    figure = drawings.draw(drawn_trial(), drawings.STYLES["plain"], "pdf")
    assert "more than 500 points of paths" in refusal(figure.content)


AXES = {"x_axis": "50:0,350:36", "y_axis": "250:0,50:1"}
CLICKS = {"curve": ["A=100,100", "B=100,150"]}


@pytest.mark.parametrize(
    ("content", "keywords", "says"),
    [
        (b"%PDF-1.7\nand no more", {}, "damaged"),
        (image_bytes((400, 300))[:60], {}, "damaged"),
        (blank_pages(1), {}, "--x-axis"),
        (blank_pages(3), {}, "--page"),
        (blank_pages(3), {"page": 4}, "ends at page 3"),
        (image_bytes((400, 300)), {}, "--x-axis"),
        (image_bytes((400, 300)), AXES, "--curve"),
        (image_bytes((400, 300)), AXES | CLICKS, "No curve of the plot is near"),
        (image_bytes((400, 300)), AXES | {"y_axis": "50:0,250:1"}, "must rise upwards"),
        (image_bytes((400, 300)), AXES | {"x_axis": "50,0"}, "PIXEL:VALUE"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_to_do_instead(refusal, content, keywords, says):
    assert says in refusal(content, **keywords)
