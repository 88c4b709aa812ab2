import pandas as pd
from playwright.sync_api import expect

import nph2ph
from benchmarks.harness import confirm, settle, tick, upload
from tests.browser.test_saving import hang_up, numbers, save, take_up
from tests.support import shared


def test_adjusting_with_a_second_table_survives_saving(page, tmp_path):
    expect(page.locator("#extras")).to_be_hidden()
    rows = pd.read_csv(shared("covariates/veteran.csv")).assign(id=range(137))
    rows = rows.assign(arm=rows.trt.map({1: "control", 2: "test"}), grade=rows.karno // 30)
    rows[["id", "time", "status", "arm"]].to_csv(first := tmp_path / "adtte.csv", index=False)
    second = tmp_path / "adsl.csv"
    rows[["id", "karno", "celltype", "grade"]][::-1].to_csv(second, index=False)
    upload(page, first)
    settle(page)
    page.get_by_text("Covariates, subgroups and clusters").click()
    page.set_input_files("#extra-join", second)
    expect(page.locator("#extras")).to_contain_text("137 of 137 rows matched")
    tick(page, "Adjust for", "grade")
    tick(page, "Adjust for", "grade as levels")
    tick(page, "Subgroups by", "celltype")
    expect(page.locator("#extras")).to_contain_text("“grade” is taken as levels")
    expect(page.locator("#extras")).to_contain_text("Subgroups by “celltype”")
    hang_up(page)
    expect(page.locator("#reading-card")).to_be_hidden()
    before, path = numbers(page), save(page, tmp_path)
    trial = nph2ph.read_trial(path)
    assert [term.level for term in trial.covariates.terms] == ["1", "2", "3"]
    assert trial.subgroups[0].column == "celltype" and not trial.source.warnings

    page.reload()
    settle(page)
    take_up(page, path, 137)
    assert numbers(page) == before
    page.get_by_text("Covariates, subgroups and clusters").click()
    expect(page.get_by_label("grade as levels")).to_be_checked()
    page.get_by_label("Id in the second").select_option("karno")
    expect(page.locator("#extra-join-refused")).to_contain_text("one row for each patient")
    expect(page.locator("#tabs")).to_be_visible()
    page.get_by_label("Id in the second").select_option("id")
    expect(page.locator("#extras .refusal")).to_have_count(0)
    page.get_by_role("button", name="Remove it").click()
    expect(page.locator("#extra-join")).to_be_visible()
    expect(page.locator("#extra-adjust")).to_have_count(0)


def test_the_card_asks_which_codes_compete(page):
    upload(page, shared("covariates/pbc.csv"))
    events = page.get_by_role("group", name="Means the event")
    events.locator("[value='2']").check()
    events.locator("[value='1']").uncheck()
    page.get_by_role("group", name="Competes with it").locator("[value='1']").check()
    confirm(page)
    expect(page.locator("#how-read")).to_contain_text("“1” is a competing event")
