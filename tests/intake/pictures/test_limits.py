"""Figures that are too large or can't be read get a refusal that says what to do."""

import io
from concurrent.futures import ThreadPoolExecutor

import pypdfium2
import pytest
from PIL import Image

import nph2ph
from benchmarks import drawings
from nph2ph.intake.pictures.pdf import page
from tests.figure_support import drawn_trial, saved
from tests.support import shared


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
        (blank_pages(1), {}, "x_axis="),
        (blank_pages(3), {}, "page="),
        (blank_pages(3), {"page": 4}, "ends at page 3"),
        (image_bytes((400, 300)), {}, "x_axis="),
        (image_bytes((400, 300)), AXES, "curve="),
        (image_bytes((400, 300)), AXES | CLICKS, "No curve of the plot is near"),
        (image_bytes((400, 300)), AXES | {"y_axis": "50:0,250:1"}, "must rise upwards"),
        (image_bytes((400, 300)), AXES | {"x_axis": "50,0"}, "PIXEL:VALUE"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_to_do_instead(refusal, content, keywords, says):
    assert says in refusal(content, **keywords)


def test_strips_of_an_image_count_together(refusal):
    assert "megapixels" in refusal(shared("heavy/image_strips.pdf").read_bytes())


def test_a_mask_counts_with_its_image(refusal):
    content = b"q 400 0 0 300 10 10 cm /I Do Q"
    grey = b"/Subtype/Image/ColorSpace/DeviceGray/BitsPerComponent 1"
    objects = [
        b"<</Type/Catalog/Pages 2 0 R>>",
        b"<</Type/Pages/Kids[3 0 R]/Count 1>>",
        b"<</Type/Page/Parent 2 0 R/MediaBox[0 0 504 432]/Contents 4 0 R"
        b"/Resources<</XObject<</I 5 0 R>>>>>>",
        b"<</Length %d>>stream\n%b\nendstream" % (len(content), content),
        b"<<%b/Width 200/Height 200/SMask 6 0 R/Length 5000>>stream\n%b\nendstream"
        % (grey, bytes(5000)),
        b"<<%b/Width 7 0 R/Height 9000/Length 1>>stream\n0\nendstream" % grey,
        b"9000",
    ]
    body = b"".join(b"%d 0 obj\n%b\nendobj\n" % each for each in enumerate(objects, 1))
    assert "megapixels" in refusal(b"%PDF-1.5\n" + body + b"trailer<</Root 1 0 R>>\n%%EOF")


def test_one_thread_at_a_time_is_inside_pdfium():
    content = blank_pages(1)
    with page.opened(content), ThreadPoolExecutor(1) as other:
        assert not other.submit(page._PDFIUM.acquire, blocking=False).result()
    with ThreadPoolExecutor(4) as threads:
        figures = [shared("curves/veteran.pdf")] * 4
        trials = list(threads.map(nph2ph.reconstruct, figures))
    assert [int(trial.event.sum()) for trial in trials] == [128] * 4  # as in R's survival
