"""Several comparisons, from their files to a pooled plan and back."""

import json

import pytest
from playwright.sync_api import expect

import nph2ph
from benchmarks.harness import choose, open_page, serving, upload
from nph2ph.web.workers.figure_reading import example_figure
from tests.pooling_support import real_trial
from tests.support import frame_of, shared


def tab(page, name):
    page.get_by_role("tab", name=name).click()


def downloaded(page, label, path):
    tab(page, "Downloads")
    with page.expect_download() as download:
        page.get_by_role("link", name=label).click()
    download.value.save_as(path)
    return path


def test_three_kinds_of_file_are_pooled_planned_on_saved_and_reopened(page, chromium, tmp_path):
    frame = frame_of(real_trial("keynote061"), ("paclitaxel", "pembrolizumab"))
    frame.rename(columns={"time": "time_months"}).to_excel(tmp_path / "sheet.xlsx", index=False)
    (tmp_path / "figure.pdf").write_bytes(example_figure("pdf"))
    upload(page, shared("several/trials/oak.csv"))
    page.set_input_files("#add-files", [tmp_path / "sheet.xlsx", tmp_path / "figure.pdf"])
    rows = page.locator("#comparison-list tbody tr")
    expect(rows).to_have_count(3)
    if rows.nth(2).locator(".waits").count():
        page.click("#list-3-open")
        page.click("#figure-analyse")
        page.wait_for_selector("#answer-answer .answer")
        page.click("#to-overview")
    expect(page.locator("#overview-problem")).to_contain_text("none in “oak”")
    page.select_option("#list-1-unit", "months")
    page.check("#setting-pool")
    expect(page.locator("#overview-problem")).to_contain_text("Confirm the controls")
    page.select_option("#list-1-control", "docetaxel")
    page.fill("#list-1-rename", "OAK <1>")
    page.click("#confirm-controls")
    expect(page.locator("#panel-pooled_forest .picture")).to_contain_text("OAK <1>")

    handle = page.locator("#panel-pooled_hazard_ratio .handle")
    handle.scroll_into_view_if_needed()
    box = handle.bounding_box()
    page.mouse.move(box["x"] + 12, box["y"] + 40)
    page.mouse.down()
    page.mouse.move(box["x"] + 60, box["y"] + 40, steps=3)
    page.mouse.up()
    expect(page.locator("#pooled-answer")).to_contain_text("chosen")
    changepoint = float(page.input_value("#setting-changepoint"))

    tab(page, "Next trial")
    page.fill("#plan-control_median", "9")
    expect(page.locator(".plan-answer")).to_contain_text("power")
    results = json.loads(downloaded(page, "All numbers (JSON)", tmp_path / "r.json").read_text())
    saved = downloaded(page, "Save all comparisons", tmp_path / "comparisons.nph2ph")
    trials = [
        real_trial("oak"),
        real_trial("keynote061"),
        nph2ph.reconstruct(tmp_path / "figure.pdf"),
    ]
    fresh = nph2ph.compare(
        dict(zip("abc", trials, strict=True)), pool=True, changepoint=changepoint
    )
    late = results["pooled"]["change"]["late"]
    assert late["ci"] == pytest.approx(fresh.to_dict()["pooled"]["change"]["late"]["ci"])

    tab(page, "Next trial")
    expect(page.locator(".plan-answer")).to_contain_text("ssurance")
    said = [page.inner_text(part) for part in ("#pooled-answer .brief", ".plan-answer")]
    with serving(NPH2PH_WORKERS="1") as other:
        again = open_page(chromium, other.url)
        again.set_input_files("#upload", saved)
        expect(again.locator("#pooled-answer .brief")).to_have_text(said[0])
        tab(again, "Next trial")
        expect(again.locator("#plan-control_median")).to_have_value("9")
        expect(again.locator(".plan-answer")).to_have_text(said[1])
        again.context.close()


def test_a_files_other_arms_and_endpoints_take_one_click_and_one_to_undo(page):
    upload(page, shared("covariates/colon.csv"))
    choose(page, "Control arm", "Obs")
    page.get_by_role("button", name="Compare them side by side").click()
    expect(page.locator("#comparison-list tbody tr")).to_have_count(4)
    page.click("#comparison-list tr:last-child [data-list=open]")
    expect(page.locator("#six .picture")).to_have_count(6)
    expect(page.get_by_role("tab", name="Side by side")).to_be_hidden()
    page.click("#undo")
    expect(page.locator("#to-overview")).to_be_hidden()
    expect(page.locator("#reading-card")).to_be_visible()
