from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from benchmarks.harness import settle, upload
from tests.support import shared

SEND = """async event => {
    const here = document.querySelector('script[src$="page.js"]').src;
    (await import(new URL("connection.js", here))).send(...event);
}"""


def test_the_why_tab_comes_with_subgroups_and_leads_from_a_level_to_its_figures(page):
    tab = page.get_by_role("tab", name="Why")
    upload(page, shared("covariates/sim_mixture.csv"))
    expect(tab).to_be_hidden()
    page.evaluate(SEND, ["choice", "subgroup", ["sex", "egfr"]])
    page.evaluate(SEND, ["choice", "adjust", ["age"]])
    page.evaluate(SEND, ["card", "confirm"])
    tab.click()
    by_sex, by_egfr = (page.locator(f"#panel-subgroup_{n}_processes") for n in (1, 2))
    expect(by_egfr).to_contain_text("egfr: positive")  # it explains the change, so it comes first
    expect(by_sex).to_be_hidden()
    expect(page.locator("#panel-kaplan_meier figcaption")).to_contain_text("unadjusted")
    expect(page.locator("#why-why table").first).to_contain_text("age")

    male = page.get_by_role("button", name="sex: male")
    male.press("Enter")
    expect(by_sex.locator(".chosen")).to_contain_text("sex: male")
    expect(by_sex).to_be_in_viewport()
    expect(by_egfr).to_be_hidden()
    page.get_by_role("button", name="sex: female").click()
    expect(by_sex.locator(".chosen")).to_contain_text("sex: female")

    page.locator("#setting-changepoint").fill("9")
    page.locator("#setting-changepoint").press("Enter")
    expect(page.locator("#panel-forest")).to_contain_text("Before 9 months")
    expect(by_sex.locator(".chosen")).to_contain_text("sex: female")
    settle(page)
    assert not Axe().run(page, "#why").response["violations"]

    page.get_by_role("button", name="Enlarge: Hazard ratios by subgroup").click()
    with page.expect_download() as download:
        page.locator("#enlarged").get_by_role("link", name="SVG").click()
    assert "Before 9 months" in download.value.path().read_text("utf-8")
    page.keyboard.press("Escape")
    page.get_by_role("tab", name="Downloads").click()
    expect(page.get_by_role("link", name="Subgroups (CSV)")).to_be_visible()
    tab.click()

    upload(page, shared("trials/long2017.csv"))
    expect(tab).to_be_hidden()
    expect(page.locator("#panel-kaplan_meier")).to_be_visible()
    expect(page.locator("#panel-kaplan_meier figcaption")).not_to_contain_text("unadjusted")
