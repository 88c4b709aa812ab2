import io

import pandas as pd
import pytest
from axe_playwright_python.sync_playwright import Axe
from PIL import Image
from playwright.sync_api import expect

from benchmarks import drawings
from benchmarks.harness import UPLOAD, open_page, serving, upload
from nph2ph.intake.pictures.lettering import why_not
from tests.figure_support import beta_of, breslow, drawn_trial, points_of, saved, table_of
from tests.intake.pictures import written_pdf
from tests.support import shared

ON_SCREEN = """([x, y]) => {
    const at = new DOMPoint(x, y).matrixTransform(document.querySelector('#figure-stage svg').getScreenCTM());
    return [at.x, at.y];
}"""
PASTE = """bytes => {
    const clipboardData = new DataTransfer();
    clipboardData.items.add(new File([new Uint8Array(bytes)], 'image.png', {type: 'image/png'}));
    document.dispatchEvent(new ClipboardEvent('paste', {clipboardData}));
}"""
MYELOID = """Months 0 12 24 36 48 60 72
Arm A 317 198 142 129 95 58 15
Arm B 329 249 195 169 130 75 23"""


def click_pixel(page, x, y):
    page.mouse.click(*page.evaluate(ON_SCREEN, [x, y]))


def ready(page):
    expect(page.locator("#figure-analyse[aria-disabled=false]")).to_be_visible()
    return page.inner_text("#figure-numbers")


def analyse(page):
    ready(page)
    page.get_by_role("button", name="Analyse these patients").press("Enter")
    expect(page.locator("#six .picture")).to_have_count(6)
    expect(page.locator("#answer-card .warnings")).to_contain_text("Guyot")


def download(page, what, folder):
    with page.expect_download() as started:
        page.get_by_role("link", name=f"Download the {what}").click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def violations(page):
    return [
        (v["id"], v["nodes"][0]["html"])
        for v in Axe().run(page, "#figure-step").response["violations"]
    ]


def test_from_a_pdf_to_six_panels_and_back_in_through_the_downloads(page, tmp_path):
    expect(page.locator("#figure-step, #figure-summary").locator("visible=true")).to_have_count(0)
    upload(page, shared("curves/colon.pdf"))
    numbers = ready(page)
    assert "Observation\t315\t177" in numbers and "0.60" in numbers  # as in R's survival
    assert page.locator(".figure-part[open]:visible").count() == 0
    assert download(page, "overlay", tmp_path).read_bytes().startswith(b"\x89PNG")
    analyse(page)
    patients, *others = (
        download(page, n, tmp_path) for n in ("patients", "numbers at risk", "points")
    )

    page.set_input_files("#upload", others)
    expect(page.locator("#answer-card h2")).to_have_text("at_risk.csv")
    assert ready(page) == numbers

    upload(page, patients.rename(tmp_path / "renamed.csv"))
    expect(page.locator("#answer-card .warnings")).to_contain_text("Guyot")
    expect(page.locator("#figure-step")).to_be_hidden()


def test_from_a_pasted_png_to_six_panels(page, tmp_path):
    page.evaluate(PASTE, list(shared("curves/myeloid.png").read_bytes()))
    for tick, value in {"Left": "0", "Right": "72", "Lower": "0", "Upper": "1,0"}.items():
        page.get_by_role("textbox", name=f"{tick} tick").fill(value)
    expect(page.locator("#figure-loupe")).to_be_visible()
    page.get_by_role("textbox", name="Numbers at risk").fill(MYELOID)
    expect(page.locator("#figure-prompt")).to_contain_text("“Arm A”")
    expect(page.locator("#figure-lettering")).to_contain_text("Tesseract")
    click_pixel(page, 700, 90)  # on bare paper
    expect(page.locator("#figure-prompt")).to_contain_text(
        "on no curve. Click the curve of “Arm A”"
    )
    page.mouse.dblclick(*page.evaluate(ON_SCREEN, [477, 326]))
    expect(page.locator("#figure-prompt")).to_contain_text("“Arm B”")
    page.evaluate("Shiny.shinyapp.$socket.close()")

    # The second curve by keyboard: the cross stays where the pointer was.
    zoom = page.evaluate("document.querySelector('#figure-stage svg').getScreenCTM().a")
    long, short = divmod(round(2 * zoom * (326 - 240)), 24)
    for key in ["Shift+ArrowUp"] * long + ["ArrowUp"] * short + ["Enter"]:
        page.locator("#figure-stage").press(key)
    numbers = ready(page)
    assert violations(page) == []
    sheet, form = (page.locator(f"#figure-{part}").bounding_box() for part in ("sheet", "form"))
    assert sheet["x"] + sheet["width"] < form["x"]  # the figure stays in view of its controls

    page.get_by_text("Correct a curve").click()
    page.get_by_role("button", name="Add points").click()
    click_pixel(page, 600, 385)
    # The curve follows the point, so far that the numbers at risk speak against it.
    expect(page.locator("#figure-numbers")).to_contain_text("the curve of “Arm A” loses")
    assert ready(page) != numbers
    page.get_by_role("button", name="Undo").click()
    assert ready(page) == numbers
    page.get_by_role("button", name="Redo").click()
    assert "the curve of “Arm A” loses" in ready(page)
    page.get_by_role("button", name="Undo").click()
    assert ready(page) == numbers
    line = page.locator("#figure-stage .figure-line").first
    traced = line.get_attribute("points")
    page.get_by_role("button", name="Erase points").click()
    click_pixel(page, 420, 270)
    click_pixel(page, 600, 390)
    expect(line).not_to_have_attribute("points", traced)  # the events may stay the same
    page.get_by_role("button", name="Undo").click()
    assert ready(page) == numbers

    page.get_by_text("Page and region").click()
    page.get_by_role("button", name="Select a region").click()
    expect(page.locator("#figure-prompt")).to_contain_text("Drag a box")
    click_pixel(page, 8, 8)
    width, height = Image.open(io.BytesIO(shared("curves/myeloid.png").read_bytes())).size
    click_pixel(page, width - 8, height - 8)
    assert "Arm A\t317" in ready(page)  # with the same ticks, table and clicks
    page.get_by_role("button", name="No region").click()
    assert ready(page) == numbers
    page.get_by_role("button", name="Turn", exact=True).click()
    expect(page.locator("#figure-stage image")).to_have_attribute("width", str(height))
    expect(page.get_by_role("textbox", name="Right tick")).to_have_value("")
    page.get_by_role("button", name="Undo").click()
    assert ready(page) == numbers

    analyse(page)
    frame = pd.read_csv(download(page, "patients", tmp_path))
    beta = breslow(frame.time, frame.event, frame.arm == "Arm B")
    assert beta == pytest.approx(-0.3455, abs=0.015)  # R, on the true patients
    page.get_by_role("button", name="Back to the figure").click()
    assert ready(page) == numbers


def test_curves_under_drawn_axes_ask_for_no_click_and_the_sidebar_holds_its_links(page):
    page.set_input_files(UPLOAD, shared("figures/image_under_axes.pdf"))
    ready(page)
    expect(page.locator("#figure-prompt")).not_to_contain_text("Click the curve")
    analyse(page)
    assert page.locator("#figure-summary").evaluate("box => box.scrollWidth <= box.clientWidth")


def test_a_file_of_points_for_each_arm_and_a_conflict(page, tmp_path):
    for arm, rows in pd.read_csv(shared("curves/bonner_points.csv")).groupby("arm"):
        shuffled = rows.drop(columns="arm").sample(frac=1, random_state=1)
        shuffled.to_csv(tmp_path / f"{arm}.csv", index=False, header=False)
    upload(page, tmp_path / "Radiotherapy.csv")
    page.get_by_label("A file of its points").set_input_files(tmp_path / "Cetuximab.csv")
    expect(page.locator("#figure-prompt")).to_contain_text("numbers at risk")
    table = page.get_by_label("Or a file of them")
    table.set_input_files(shared("curves/bonner_swapped_at_risk.csv"))
    expect(page.locator("#figure-problem")).to_contain_text("swapped")
    table.set_input_files(shared("curves/bonner_at_risk.csv"))
    assert "Radiotherapy\t213" in ready(page)


def test_page_and_region_of_an_article(page, tmp_path):
    trials = [drawn_trial(1), drawn_trial(2, 150, 1.2)]
    image = drawings.draw(trials[0], drawings.STYLES["plain"], dpi=90)
    (path := tmp_path / "article.pdf").write_bytes(drawings.article(trials, image.content))
    upload(page, path)
    page.locator(".figure-card").nth(1).click()
    ready(page)
    frame = pd.read_csv(io.BytesIO(download(page, "patients", tmp_path).read_bytes()))
    beta = breslow(frame.time, frame.event, frame.arm == "Drug")
    assert beta == pytest.approx(beta_of(trials[1]), abs=0.002)

    page.get_by_role("button", name="All figures").click()
    page.get_by_role("button", name="Choose a page or region by hand").click()
    expect(page.locator("#figure-prompt")).to_contain_text("Drag a box")
    page.mouse.move(*page.evaluate(ON_SCREEN, [30, 150]))
    page.mouse.down()
    page.mouse.move(*page.evaluate(ON_SCREEN, [630, 800]))
    page.mouse.up()
    assert "Placebo\t200" in ready(page)

    page.get_by_label("Page", exact=True).fill("3")
    page.keyboard.press("Enter")
    expect(page.locator("#figure-prompt")).to_contain_text("four marked ticks")
    page.get_by_role("textbox", name="Left tick").fill("0")
    page.get_by_label("Page", exact=True).fill("2")
    page.keyboard.press("Enter")
    assert "Placebo\t200" in ready(page)
    page.get_by_role("button", name="Undo").click()
    expect(page.get_by_role("textbox", name="Left tick")).to_have_value("0")


def test_an_article_opens_on_its_gallery(page, tmp_path):
    titles = ["Overall survival", "Survival <img src=x onerror=alert(1)>"]
    trials = [drawn_trial(1), drawn_trial(2, 150, 1.2)]
    upload(page, saved(tmp_path, drawings.long_article(trials, titles, 3), "article.pdf"))
    cards = page.locator(".figure-card")
    expect(cards).to_contain_text(["Overall survival", "<img src=x onerror=alert(1)>"])
    expect(cards.locator(".page")).to_have_text(["Page 2", "Page 2"])
    expect(cards.locator("img[src^='data:image']")).to_have_count(2)
    expect(page.locator("#figure-form")).to_be_hidden()
    assert violations(page) == []

    cards.nth(1).press("Enter")
    assert "Placebo\t150" in ready(page)
    page.get_by_label("The article's hazard ratio").fill("1.2")
    assert "The article's is 1.20" in ready(page)
    page.get_by_role("button", name="All figures").click()
    expect(cards.nth(1)).to_be_focused()
    cards.first.click()
    numbers = ready(page)
    assert "Placebo\t200" in numbers and "1.20" not in numbers
    expect(page.get_by_label("The article's hazard ratio")).to_have_value("")

    analyse(page)
    expect(page.locator("#setting-endpoint")).to_have_attribute("placeholder", "Overall survival")
    expect(page.locator(".answer")).to_contain_text("For Overall survival")
    page.locator("#figure-others").click()
    expect(cards.first).to_be_focused()
    cards.nth(1).click()
    assert "The article's is 1.20" in ready(page)
    page.get_by_role("button", name="Undo").click()
    assert ready(page) == numbers
    page.get_by_role("button", name="Redo").click()
    expect(page.get_by_label("The article's hazard ratio")).to_have_value("1.2")
    page.get_by_role("button", name="All figures").click()
    expect(cards).to_have_count(2)


def test_curves_that_the_figure_doesnt_name_are_clicked(page, tmp_path):
    upload(page, saved(tmp_path, written_pdf.unnamed(drawn_trial()), "unnamed.pdf"))
    expect(page.locator("#figure-prompt")).to_contain_text("Which curve is which arm's?")
    expect(page.locator("#figure-stage .figure-line")).to_have_count(2)
    dots = page.locator("#figure-stage .names circle")
    pixels = dots.evaluate_all("dots => dots.map(d => [d.cx.baseVal.value, d.cy.baseVal.value])")
    upper, lower = sorted(pixels, key=lambda pixel: pixel[1])

    def click(arm, pixel):
        expect(page.locator("#figure-prompt")).to_contain_text(f"Click the curve of “{arm}”")
        click_pixel(page, *pixel)

    def later_events():
        ready(page)
        frame = pd.read_csv(download(page, "patients", tmp_path))
        return frame[frame.event == 1].groupby("arm").time.mean().idxmax()

    click("Placebo", upper)
    click("Drug", lower)
    assert later_events() == "Placebo"
    page.locator("#figure-curves").evaluate("fold => fold.open = true")
    for arm, pixel in {"Placebo": lower, "Drug": upper}.items():
        page.get_by_role("button", name=arm).click()
        click(arm, pixel)
    assert later_events() == "Drug"


def test_a_typed_ratio_that_is_nearer_the_inverse_is_a_question(page, tmp_path):
    trial = drawn_trial()
    points_of(trial).to_csv(tmp_path / "points.csv", index=False)
    upload(page, tmp_path / "points.csv")
    page.get_by_role("textbox", name="Numbers at risk").fill(table_of(trial))
    ready(page)
    ratio, problem = (
        page.get_by_label("The article's hazard ratio"),
        page.locator("#figure-problem"),
    )
    ratio.fill("1,6")
    expect(problem).to_contain_text("nearer its inverse")
    expect(
        page.locator("#figure-analyse, .figure-downloads").locator("visible=true")
    ).to_have_count(0)
    names = page.locator("#figure-stage .names text")
    expect(names).to_have_text(["Placebo", "Drug"])
    lower, upper = (name.bounding_box() for name in names.all())
    assert upper["y"] + upper["height"] < lower["y"]
    assert violations(page) == []

    page.get_by_label("Control arm", exact=True).select_option("Drug")
    assert "The article's is 1.60" in ready(page)
    ratio.fill("high")
    expect(problem).to_contain_text("Give a number above 0")
    ratio.fill("")
    assert "The article's is" not in ready(page)


def test_the_example_figure_gives_its_own_patients_back(page):
    page.get_by_label("Or try an example").select_option("example_figure.pdf")
    numbers = ready(page)
    assert "Control\t154\t144" in numbers and "Treatment\t153\t94" in numbers
    assert page.locator("#figure-numbers .warnings").count() == 0


def test_a_guessed_control_and_a_missing_unit_are_set_beside_the_answer(page, tmp_path):
    def renamed(text):
        return text.replace("Placebo", "Red").replace("Drug", "Blue").replace("Months", "Time")

    trial = drawn_trial()
    (tmp_path / "points.csv").write_text(renamed(points_of(trial).to_csv(index=False)))
    upload(page, tmp_path / "points.csv")
    page.get_by_role("textbox", name="Numbers at risk").fill(renamed(table_of(trial)))
    analyse(page)
    (other,) = {"Red", "Blue"} - {page.input_value("#figure-control")}
    page.get_by_role("button", name="That's right").click()
    expect(page.get_by_role("button", name="Swap the arms")).to_have_count(0)
    expect(page.locator("#answer-card")).not_to_contain_text(f"{other} (control)")
    page.get_by_role("button", name="Undo").click()
    page.get_by_role("button", name="Swap the arms").click()
    expect(page.locator("#answer-card")).to_contain_text(f"{other} (control)")
    expect(page.get_by_role("button", name="Swap the arms")).to_have_count(0)
    page.get_by_label("Times are in").select_option("weeks")
    expect(page.locator(".strip")).to_contain_text(" weeks")
    expect(page.locator("#answer-card")).to_contain_text(f"{other} (control)")

    upload(page, download(page, "patients", tmp_path))
    expect(page.locator(".strip")).to_contain_text(" weeks")
    expect(page.locator("#answer-card")).to_contain_text(f"{other} (control)")
    expect(page.get_by_role("button", name="Swap the arms")).to_have_count(0)


def test_a_file_of_numbers_at_risk_stays_with_its_figure(page, tmp_path):
    trials = [drawn_trial(1), drawn_trial(2, 150, 1.2)]
    upload(page, saved(tmp_path, drawings.long_article(trials, ["OS", "PFS"], 3), "article.pdf"))
    for card, (trial, name) in enumerate(zip(trials, ("Sham", "Dummy"), strict=True)):
        page.locator(".figure-card").nth(card).click()
        assert "Placebo" in ready(page)
        table = saved(tmp_path, table_of(trial).replace("Placebo", name).encode(), f"{name}.txt")
        page.set_input_files("#figure-rows-file", table)
        assert name in ready(page)
        page.get_by_role("button", name="All figures").click()
    page.locator(".figure-card").first.click()
    assert "Sham\t200" in ready(page)


@pytest.mark.skipif(bool(why_not()), reason="Tesseract is not installed")
def test_recognised_fields_are_corrected_one_by_one_and_confirmed(chromium):
    with serving(NPH2PH_WORKERS="1") as server:
        upload(page := open_page(chromium, server.url), shared("pages/pixels.png"))
        assert "Placebo\t150" in ready(page)
        note, rows = page.locator("#figure-recognised"), page.locator("#figure-rows")
        expect(note).to_contain_text("Read from the picture")
        rows.fill((read := rows.input_value()).replace("150", "1505", 1))
        page.locator("#figure-doubts button").click()
        assert rows.evaluate("f => f.value.slice(f.selectionStart, f.selectionEnd)") == "1505"
        expect(page.locator("#figure-stage .doubt")).to_have_count(1)
        assert violations(page) == []
        rows.fill(read.replace("Placebo", "Sham"))
        assert "Sham\t150" in ready(page)
        expect(page.get_by_role("textbox", name="Right tick")).to_have_value("36")
        analyse(page)
        expect(note).to_be_empty()
        page.context.close()
