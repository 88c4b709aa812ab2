"""Whose a caption is, what it says of each panel, and how far an article is searched."""

import itertools

import pytest

import nph2ph
from nph2ph.intake.pictures.guidance import Guidance
from nph2ph.intake.pictures.pdf import reading
from nph2ph.intake.pictures.pdf.article import entries_on
from nph2ph.intake.pictures.pdf.captions import Wording
from nph2ph.intake.pictures.pdf.page import Page, opened
from nph2ph.intake.pictures.pdf.panels import Sheet
from nph2ph.intake.pictures.pdf.titles import IN_DOUBT, Titles
from nph2ph.intake.pictures.published import MissingError, Published
from tests.figure_support import drawn_trial
from tests.intake.pictures import written_pdf as pdf
from tests.support import shared

TRUTH = drawn_trial(3, 60, 0.5)
PLOT = [*pdf.axes_and_table(TRUTH, 48), *map(pdf.line, pdf.corners(TRUTH, 48), pdf.COLOURS)]
OVER, UNDER = pdf.BOTTOM + pdf.UP + 25, pdf.BOTTOM - 90
ENDPOINTS = ["Overall survival", "Failure-free survival", "Time to relapse"]


def at(row, *parts):
    """The plot with these parts, at six tenths of its size, in one of three rows."""
    return "\n".join([f"q 0.6 0 0 0.6 0 {400 - 215 * row} cm", *PLOT, *parts, "Q"])


def words(y, text):
    return pdf.text(pdf.LEFT - 55, y, text, 9)


def listed(*parts):
    with opened(pdf.document("\n".join(parts))) as document:
        entries = entries_on(Sheet(Page(document, 1)))
        titles = [Titles(entry.panel) for entry in entries]
        return (
            [entry.title for entry in entries],
            [each.endpoint for each in titles],
            [bool(list(each.cautions())) for each in titles],
        )


@pytest.mark.parametrize("y", [OVER, UNDER])
@pytest.mark.parametrize("count", [2, 3])
def test_each_figure_of_a_column_has_its_own_caption(y, count):
    captions = [f"Figure {n}. {name}" for n, name in enumerate(ENDPOINTS[:count], start=1)]
    titles, endpoints, _ = listed(*(at(row, words(y, text)) for row, text in enumerate(captions)))
    assert (titles, endpoints) == (captions, ENDPOINTS[:count])


def test_a_lone_caption_between_two_figures_names_no_endpoint():
    titles, endpoints, _ = listed(at(0, words(UNDER, "Figure 1. Overall survival")), at(1))
    assert endpoints == [None, None] and all(IN_DOUBT in title for title in titles)


def lettered(caption):
    return listed(at(0, words(OVER, "A")), at(1, words(OVER, "B"), words(UNDER, caption)))


@pytest.mark.parametrize(
    "text",
    [
        "(A) Overall survival and (B) failure-free survival.",
        "Results. Overall survival (A) and failure-free survival (B).",
        "Overall survival by arm: 2A - Overall survival; 2B - Failure-free survival",
        "Results. A, Overall survival. B, Failure-free survival.",
        "Overall survival. Panel A shows overall survival. Panel B shows failure-free survival.",
        "a Overall survival. b Failure-free survival.",
    ],
)
def test_a_panel_takes_its_own_part_of_the_caption(text):
    titles, endpoints, _ = lettered(f"Figure 2. {text}")
    assert titles == ["Figure 2A. Overall survival", "Figure 2B. Failure-free survival"]
    assert [name.capitalize() for name in endpoints] == ENDPOINTS[:2]


def test_a_caption_of_two_endpoints_that_does_not_say_whose_proposes_none():
    assert lettered("Figure 2. Overall survival. Below is failure-free survival.")[1] == [None] * 2


def test_titles_that_differ_on_the_endpoint_propose_none():
    heading = pdf.text(pdf.LEFT, pdf.BOTTOM + pdf.UP + 10, "Failure-free survival")
    upright = f"BT /F 8 Tf 0 1 -1 0 {pdf.LEFT - 28} {pdf.BOTTOM + 50} Tm (Overall survival) Tj ET"
    assert listed(at(0, heading, upright))[1] == [None]


@pytest.mark.parametrize(
    ("text", "cautioned"),
    [
        ("(A) OS and (B) OS by IPCW. IPCW, inverse probability of censoring weights.", "B"),
        ("(A) CIF of death. (B) CIF of relapse. CIF, Aalen-Johansen estimate.", "AB"),
        ("Survival before (A) and after IPTW (B).", "B"),
        ("Weighted Kaplan-Meier curves of death (A) and relapse (B).", "AB"),
        ("IPTW curves (A) and unweighted ones (B).", "A"),
        ("(A) Death. (B) Relapse. IPTW, inverse probability of treatment weights.", "AB"),
        ("Panel A shows relapse, with competing risks. Panel B shows death.", "A"),
    ],
)
def test_a_caution_goes_to_the_panels_that_it_is_about(text, cautioned):
    assert lettered(f"Figure 2. {text}")[2] == [letter in cautioned for letter in "AB"]


def test_letters_may_be_listed_or_span():
    wording = Wording("Death (A-C and E) and relapse (Panels D, F).")
    assert [wording.of(letter) for letter in "BDE"] == ["Death", "relapse", "Death"]


def test_panels_that_nothing_else_tells_apart_are_named_by_their_place():
    titles = listed(at(0), at(1), at(2, words(UNDER, "Figure 1. Overall survival")))[0]
    assert [title.rpartition(" (")[2] for title in titles] == ["top)", "row 2)", "bottom)"]


def test_a_search_that_is_cut_short_says_which_pages_it_left(monkeypatch):
    clock = itertools.count()  # a second for each page
    monkeypatch.setattr(reading, "monotonic", lambda: next(clock))
    data = shared("pages/long.pdf").read_bytes()
    with pytest.raises(MissingError, match=r"that were searched.*search pages 12 to 62"):
        reading.read_pdf(data, Guidance(), Published(shows="figure"))
    assert nph2ph.reconstruct(shared("pages/long.pdf")).labels == ("Placebo", "Velotinib")


@pytest.mark.parametrize("pixels", [12e6, 2e5])
def test_thumbnails_can_be_read_unless_they_are_too_many(monkeypatch, pixels):
    monkeypatch.setattr(reading, "_GALLERY_PIXELS", pixels)
    with pytest.raises(MissingError):
        content = pdf.document("\n".join([at(0), at(1)]))
        reading.read_pdf(content, Guidance(), found := Published(shows="figure"))
    images = [figure.picture.image for figure in found.figures]
    assert sum(image.width * image.height for image in images) < 1.01 * pixels
    assert [image.width == 840 for image in images] == [pixels > 1e6] * 2
