import json
import zipfile

import docx
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

import nph2ph
from benchmarks.harness import choose, confirm, open_page, reopen, settle, upload
from tests.browser.test_downloads import fetch
from tests.browser.test_nothing_is_lost import HANG_UP
from tests.support import shared

ANSWER = ".plan-answer"


def enter(page, **fields):
    for name, text in fields.items():
        page.fill(f"#plan-{name}", str(text))
        page.keyboard.press("Enter")


def test_a_plan_follows_its_fields_into_the_report_and_through_a_reconnect(long2017, tmp_path):
    page, answer = long2017, long2017.locator(ANSWER)
    assert answer.count() == 0  # nothing is computed for a tab that isn't opened
    page.get_by_role("tab", name="Next trial").click()
    expect(answer).to_contain_text("the log-rank test needs")
    enter(page, patients=100, accrual=6, duration=12)
    expect(answer).to_contain_text("the planned 100 give 98.")
    enter(page, duration=42)
    expect(answer).to_contain_text("the planned 100 give 7")
    expect(page.locator("#plan .warnings")).to_contain_text("goes beyond")
    expect(answer).to_contain_text("allowing for the fit's uncertainty")
    expect(page.locator("#plan .picture")).to_have_count(3)

    enter(page, simulations=300)
    page.get_by_role("button", name="Simulate").click()
    expect(page.locator("#plan [data-part=protocol]")).to_contain_text("In 300 simulated trials")
    numbers = json.loads(fetch(page, "plan.json", tmp_path).read_bytes())
    analysis = nph2ph.analyze(nph2ph.read_trial(shared("trials/long2017.csv")))
    design = {"patients": 100, "accrual": 6, "duration": 42, "simulations": 300}
    assert numbers == nph2ph.plan(analysis, **design, bootstrap=1000).to_dict()
    assert answer.inner_text() == " ".join(numbers["answer"]["sentences"])

    page.evaluate(f"document.querySelector('[data-part=protocol]').shown = ''; {HANG_UP}")
    page.mouse.move(5, 5)
    page.wait_for_function("document.querySelector('[data-part=protocol]').shown")
    page.get_by_role("tab", name="Downloads").click()
    report = fetch(page, "report.html", tmp_path).read_text("utf-8")
    assert "The six panels" in report and numbers["protocol"] in report

    page.get_by_role("tab", name="Next trial").click()
    page.get_by_label("Also put the plan").uncheck()
    page.get_by_role("tab", name="Downloads").click()
    assert "For the protocol" not in fetch(page, "report.html", tmp_path).read_text("utf-8")


def test_a_plan_without_a_trial_is_typed_and_corrected_at_its_fields(page, tmp_path):
    upload(page, shared("inputs/typo_in_time.csv"))
    page.get_by_text("Plan a trial without any data").click()
    answer = page.locator(ANSWER)
    expect(answer).to_contain_text("the planned 450")
    page.get_by_text("The control's hazard by period").click()
    page.get_by_label("Control hazard of period 2").fill("-1")
    enter(page, patients="many")
    expect(page.locator("#plan-patients-hint")).to_contain_text("can't be “many”")
    expect(page.locator("#plan-control_hazard-refusal")).to_contain_text("can't be -1")
    expect(page.locator("#plan [aria-invalid=true]")).to_have_count(2)
    expect(answer).to_contain_text("Correct the marked field")
    assert Axe().run(page, "#plan").response["violations"] == []

    page.get_by_label("Control hazard of period 2").fill("")
    page.get_by_label("Remove period 2").click()
    page.get_by_label("Hazard ratio of period 1").fill("0.7")
    enter(page, patients=500, dropout=0.001)
    expect(answer).to_contain_text("needs 441 patients (331 events)")  # npsurvSS: 440.3
    expect(answer).to_contain_text("the planned 500 give 93.2%")
    with zipfile.ZipFile(fetch(page, "plan.zip", tmp_path)) as archive:
        assert {"power_over_time.pdf", "plan_tests.csv"} <= set(archive.namelist())
        paragraphs = docx.Document(archive.open("report.docx")).paragraphs
    assert answer.inner_text() in [paragraph.text for paragraph in paragraphs]


def test_a_long_simulation_holds_up_nobody_and_can_be_stopped(page, chromium, server):
    page.get_by_text("Plan a trial without any data").click()
    expect(page.locator(ANSWER)).to_be_visible()
    enter(page, simulations=400_000)
    page.get_by_role("button", name="Simulate").click()
    page.wait_for_function("document.querySelector('#plan-simulating progress')?.value > 0")
    other = open_page(chromium, server.url)
    upload(other, shared("inputs/clean.csv"))
    settle(other)
    other.context.close()
    page.get_by_role("button", name="Stop").click()  # so it was still running
    expect(page.get_by_role("button", name="Simulate")).to_be_focused()
    expect(page.locator("#plan-simulating")).to_be_empty()
    assert "simulated trials" not in page.inner_text("#plan")


def test_looks_are_folded_away_and_corrected_at_their_fields(page):
    page.get_by_text("Plan a trial without any data").click()
    expect(page.locator(ANSWER)).to_contain_text("the planned 450")
    expect(page.locator("#plan-looks")).to_be_hidden()
    page.get_by_text("Events and interim looks").click()
    enter(page, events=900)
    expect(page.locator("#plan-events-hint")).to_contain_text("never come")
    enter(page, events=300, looks="75%, 50%")
    expect(page.locator("#plan-looks-hint")).to_contain_text("rising order")
    enter(page, looks="50%")
    expect(page.locator("#plan [data-part=looks]")).to_contain_text("2.96")  # Lan and DeMets
    expect(page.locator("#panel-plan_looks .picture")).to_be_visible()
    expect(page.locator("#plan-duration")).to_have_value("")
    expect(page.get_by_role("link", name="Looks (CSV)")).to_be_visible()
    enter(page, looks="12")  # meant as months
    expect(page.locator("#plan .warnings")).to_contain_text("only 12 of the 300 events")
    expect(page.locator("#plan-looks.doubted")).to_be_visible()
    assert Axe().run(page, "#plan").response["violations"] == []

    enter(page, looks="", duration=36)
    expect(page.locator("#plan-events")).to_have_value("")
    expect(page.locator("#panel-plan_looks")).to_be_hidden()
    expect(page.get_by_role("link", name="Looks (CSV)")).to_be_hidden()


def test_an_edited_cell_stays_with_its_endpoint_and_comes_back_with_it(page):
    upload(page, shared("inputs/adtte_two_endpoints.csv"))
    choose(page, "Rows by PARAMCD", "PARAMCD=OS")
    confirm(page)
    page.get_by_role("tab", name="Next trial").click()
    page.get_by_text("The control's hazard by period").click()
    cell, assumed = page.get_by_label("Control hazard of period 1"), page.locator("#plan-assumed")
    ratio = page.get_by_label("Hazard ratio of period 1")
    fitted = ratio.input_value()
    cell.fill("0.123")
    expect(assumed).to_contain_text("The plan is edited: the control hazard")
    reopen(page)
    choose(page, "Rows by PARAMCD", "PARAMCD=PFS")
    confirm(page)
    expect(ratio).not_to_have_value(fitted)
    expect(cell).not_to_have_value("0.123")
    expect(assumed).not_to_contain_text("edited")
    reopen(page)
    choose(page, "Rows by PARAMCD", "PARAMCD=OS")
    confirm(page)
    expect(cell).to_have_value("0.123")


def test_a_median_outlasts_a_move_to_the_table_and_each_step_can_be_undone(page):
    page.get_by_role("tab", name="Next trial").click()
    assumed, ratio = page.locator("#plan-assumed"), page.get_by_label("Hazard ratio of period 1")
    fitted = ratio.input_value()
    page.fill("#plan-control_median", "9")
    ratio.fill("0.75")
    expect(assumed).to_contain_text("is 0.75")
    expect(assumed).to_contain_text("9 months on control")
    expect(page.locator("#plan-control_median")).to_have_value("9")
    page.get_by_label("Also put the plan").uncheck()
    page.click("#undo")
    expect(page.get_by_label("Also put the plan")).to_be_checked()
    page.click("#undo")
    expect(ratio).to_have_value(fitted)
    expect(page.locator("#plan-control_median")).to_have_value("9")
