from playwright.sync_api import expect

import nph2ph
from benchmarks.harness import confirm, settle
from tests.browser.test_saving import save, take_up
from tests.saved.test_migration import RELABELLED


def test_an_old_analysis_is_put_right_on_the_page(page, tmp_path):
    take_up(page, RELABELLED, 120)
    expect(page.locator("#answer-card")).to_contain_text("only renamed the times")
    page.get_by_role("tab", name="Next trial").click()
    page.locator("#plan-duration").fill("777")
    page.keyboard.press("Enter")
    expect(page.locator("#plan .plan-answer")).to_contain_text("777 months")
    page.locator("#open-card").click()
    page.get_by_label("Unit in the file").select_option("days")
    page.get_by_text("More choices").click()
    expect(page.get_by_label("Show times in")).to_have_value("days")
    page.get_by_label("Show times in").select_option("weeks")
    page.get_by_label("Order of levels").select_option("natural")
    confirm(page)
    expect(page.locator("#how-read")).to_contain_text("converted from days to weeks")
    expect(page.locator("#plan .plan-answer")).to_contain_text("weeks")
    expect(page.locator("#plan-duration")).not_to_have_value("777")
    page.get_by_text("Covariates, subgroups and clusters").click()
    expect(page.get_by_label("Reference level of pdl1")).to_have_value("pdl1=<1%")
    page.get_by_label("Reference level of pdl1").select_option(">=50%")
    expect(page.locator("#extras")).to_contain_text("against “>=50%”")
    settle(page)
    analysis = nph2ph.analyze(nph2ph.read_trial(save(page, tmp_path)), bootstrap=0)
    assert analysis.to_dict()["arms"]["control"]["median"] == 41
    assert analysis.options.changepoint is None and not analysis.trial.source.warnings
    assert analysis.trial.covariates.terms[0].reference == ">=50%"
