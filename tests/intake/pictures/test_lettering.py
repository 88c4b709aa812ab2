"""Figures that are drawn here as pixels or outlines, and read with nothing typed."""

import io
import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.patheffects import Normal
from matplotlib.text import Text
from PIL import Image

import nph2ph
from benchmarks import drawings
from nph2ph.intake.pictures.guidance import Guidance
from nph2ph.intake.pictures.lettering import recognising, why_not
from nph2ph.intake.pictures.pdf.recognised import pages
from nph2ph.intake.pictures.pdf.results import _first_ratio
from nph2ph.intake.pictures.published import MissingError, Published
from nph2ph.intake.pictures.rebuilding import rebuild
from nph2ph_core.trial import PublishedRatio
from tests.figure_support import beta_of, drawn_trial, saved

TRIAL = drawn_trial()
TIMES = drawings.table_times(TRIAL)
ROWS = {
    name: [int(np.sum((TRIAL.time >= time) & (TRIAL.arm == arm))) for time in TIMES]
    for arm, name in enumerate(drawings.ARMS)
}
needs_tesseract = pytest.mark.skipif(bool(why_not()), reason="Tesseract is not installed")


def figure_of(*trials):
    figure = Figure(figsize=(6.5 * len(trials), 5))
    for index, trial in enumerate(trials):
        axes = figure.add_axes(((0.2 + index) / len(trials), 0.36, 0.75 / len(trials), 0.55))
        drawings.plot(axes, trial, drawings.fitted(trial), drawings.Style(mark=None))
        axes.set_title(["Overall survival", "Progression-free survival"][index])
    return figure


def png(figure, dpi=110):
    figure.savefig(content := io.BytesIO(), format="png", dpi=dpi)
    return content.getvalue()


def cell(figure, arm, column):
    counts = [text for text in figure.axes[0].texts if text.get_text().isdigit()]
    return counts[arm * len(TIMES) + column]


def read(content, **guidance):
    found = Published()
    rebuild([("figure", content)], Guidance(**guidance), found)
    return found


def rows_of(found):
    return {arm: table.count.tolist() for arm, table in found.tables.items()}


def beta(trial):
    return nph2ph.analyze(trial).to_dict()["models"]["ph"]["beta"]


@pytest.fixture(scope="module")
def image():
    return png(figure_of(TRIAL))


@needs_tesseract
def test_a_clear_image_needs_nothing(image, tmp_path):
    found = read(image)
    assert (rows_of(found), found.doubtful, found.recognised) == (ROWS, [], True)
    assert (found.unit, found.endpoint) == ("months", "Overall survival")
    assert found.ticks["x"][0] == pytest.approx((0.2 * 6.5 * 110, 0), abs=1)
    assert found.ticks["y"][0] == pytest.approx((0.64 * 5 * 110, 0), abs=1)
    trial = nph2ph.reconstruct(saved(tmp_path, image))
    assert beta(trial) == pytest.approx(beta_of(TRIAL), abs=0.04)
    assert sum("was recognised" in warning for warning in trial.source.warnings) == 1


@needs_tesseract
def test_what_the_user_gives_wins_and_nothing_is_recognised_twice(image, monkeypatch):
    (start, _), (end, last) = read(image).ticks["x"]
    monkeypatch.setattr(recognising, "read_line", None)
    found = read(image, y_axis="352:0,55.4:100")
    assert (found.y.value(55.4), list(found.ticks)) == (pytest.approx(100), ["x"])
    found = read(image, x_axis=f"{start}:0,{end}:{2 * last}")
    assert rows_of(found) == ROWS
    assert found.tables["Drug"].time == pytest.approx(2 * TIMES)


@needs_tesseract
def test_small_digits_are_asked_for_and_the_question_has_the_table(tmp_path):
    figure = figure_of(TRIAL)
    for text in figure.axes[0].texts:
        text.set_fontsize(6.5 if text.get_text().isdigit() else 8)
    file = saved(tmp_path, png(figure))
    with pytest.raises(MissingError, match="too small to trust") as asked:
        nph2ph.reconstruct(file)
    offered = str(asked.value).partition("\n")[2]
    assert offered.split()[: len(TIMES) + 1] == ["Time", *(f"{time:g}" for time in TIMES)]
    table = "\n".join(
        [offered.splitlines()[0], *(f"{a} {' '.join(map(str, ROWS[a]))}" for a in ROWS)]
    )
    assert beta(nph2ph.reconstruct(file, at_risk=table)) == pytest.approx(beta_of(TRIAL), abs=0.04)


@needs_tesseract
@pytest.mark.parametrize(
    ("printed", "why"),
    [("888", "read as 888"), ("", "No number was found"), ("■", "can't be read")],
)
def test_a_cell_that_does_not_fit_is_named(printed, why, tmp_path):
    figure = figure_of(TRIAL)
    cell(figure, 1, 2).set_text(printed)
    content = png(figure)
    doubt = read(content).doubtful[0]
    assert doubt[:2] == ("Drug", 2)
    assert doubt.box.holds(
        doubt.box.x, 550 - 110 * cell(figure, 1, 2).get_window_extent().y0 / 100 - 8
    )
    with pytest.raises(MissingError, match=why) as asked:
        nph2ph.reconstruct(saved(tmp_path, content))
    assert f"“Drug” at time {TIMES[2]:g}" in str(asked.value)


@needs_tesseract
def test_dropped_decimal_marks_are_found_in_the_ink(image, monkeypatch):
    whole = recognising.read_line
    monkeypatch.setattr(recognising, "_last", {})
    monkeypatch.setattr(
        recognising, "read_line", lambda *a: [c for c in whole(*a) if c.text != "."]
    )
    assert read(image).y.ticks == pytest.approx([0, 0.2, 0.4, 0.6, 0.8, 1])


@needs_tesseract
def test_an_axis_that_lost_most_of_its_decimal_marks_is_asked_for(image, monkeypatch):
    def pointless(picture):
        lettering = recognising.lettering_of(picture)
        words = [replace(w, text=re.sub(r"^0\.(?=[0246])", "", w.text)) for w in lettering.words]
        return replace(lettering, words=words)

    monkeypatch.setattr(pages, "lettering_of", pointless)
    with pytest.raises(MissingError, match="decimal marks"):
        read(image)


@needs_tesseract
def test_a_digit_that_is_misread_with_confidence_is_unlike_its_kind(image, monkeypatch):
    whole, true = recognising.read_line, str(ROWS["Drug"][1])
    wrong = true.replace("1", "4", 1)

    def misread(*arguments):
        characters = whole(*arguments)
        if "".join(c.text for c in characters) != true:
            return characters
        return [c._replace(text=t, sure=99) for c, t in zip(characters, wrong, strict=True)]

    monkeypatch.setattr(recognising, "_last", {})
    monkeypatch.setattr(recognising, "read_line", misread)
    assert wrong != true
    found = read(image)
    assert rows_of(found) == ROWS or ("Drug", 1) in [doubt[:2] for doubt in found.doubtful]


@needs_tesseract
def test_panels_are_listed_and_chosen_by_their_regions():
    content, found = png(figure_of(drawn_trial(2, 120), TRIAL)), Published()
    with pytest.raises(MissingError, match="2 plots"):
        rebuild([("figure", content)], Guidance(), found)
    assert [f.title for f in found.figures] == ["Overall survival", "Progression-free survival"]
    assert rows_of(read(content, region=",".join(map(str, found.figures[1].box)))) == ROWS


@needs_tesseract
def test_a_sideways_image_says_how_to_turn_it(image):
    Image.open(io.BytesIO(image)).rotate(90, expand=True).save(content := io.BytesIO(), "PNG")
    with pytest.raises(MissingError, match=r"turn=.?90"):
        read(content.getvalue())
    assert rows_of(read(content.getvalue(), turn=90)) == ROWS


@needs_tesseract
def test_an_articles_figure_in_outlines_is_found_by_its_caption():
    figure = figure_of(TRIAL)
    figure.draw_without_rendering()
    for text in figure.findobj(Text):
        text.set_path_effects([Normal()])
    figure.text(0.1, 0.03, "Figure 2. Kaplan-Meier estimates of survival.")
    with PdfPages(content := io.BytesIO()) as pdf:
        pdf.savefig(Figure())
        pdf.savefig(figure)
    found = read(content.getvalue())
    assert (found.page, found.kind, found.recognised, rows_of(found)) == (2, "drawn", True, ROWS)


def test_without_tesseract_the_axes_are_asked_for_with_the_way_to_turn_it_on(
    image, tmp_path, monkeypatch
):
    monkeypatch.setenv("NPH2PH_TESSDATA", str(tmp_path))
    with pytest.raises(MissingError, match=r"Two ticks of each axis.*Tesseract's English data"):
        read(image)
    drawing = drawings.draw(TRIAL, drawings.STYLES["plain"], dpi=90)
    trial = nph2ph.reconstruct(saved(tmp_path, drawing.content), **drawing.hints)
    assert beta(trial) == pytest.approx(beta_of(TRIAL), abs=0.04)


@needs_tesseract
@pytest.mark.parametrize(
    "start", ["ask()", "t = threading.Thread(target=ask); t.start(); t.join()"]
)
def test_tesseract_starts_on_any_thread_and_leaves_the_signals(start):
    program = (
        "import signal, threading; from nph2ph.intake.pictures.lettering import engine\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it\n"
        f"ask = lambda: print(engine.is_ready())\n{start}\n"
        "try: signal.raise_signal(signal.SIGINT)\n"
        "except KeyboardInterrupt: print(signal.getsignal(signal.SIGINT) is signal.default_int_handler)"
    )
    ran = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    )
    assert (ran.stdout.split(), ran.stderr) == (["True", "True"], "")


def test_an_interval_whose_raised_points_were_read_as_hyphens_is_mended_or_dropped():
    assert recognising._mended("1-09-1-68);", 0) == "1·09–1·68);"
    assert _first_ratio("1·36 (95% CI 1·09–1·68)") == PublishedRatio(1.36, 1.09, 1.68, 95)
    assert _first_ratio("1·36 (95% CI 1-09-1-68)") == PublishedRatio(1.36)


@needs_tesseract
def test_a_speck_in_a_count_is_no_decimal_mark():
    figure = figure_of(TRIAL)
    text = cell(figure, 1, 1)
    text.set_text(f"{text.get_text()[0]}.{text.get_text()[1:]}")
    assert rows_of(read(png(figure))) == ROWS
