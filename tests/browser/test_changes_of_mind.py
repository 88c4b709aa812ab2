"""What the user has settled stays settled, and every step has a way back."""

from playwright.sync_api import expect

from benchmarks.harness import choose, confirm, open_page, reopen, settle, upload
from tests.support import frame_of, shared, simulated


def name(page, field, text):
    page.locator("section[aria-label='Names and figure style'] details").evaluate(
        "d => d.open = true"
    )
    page.fill(f"#setting-{field}", text)
    page.keyboard.press("Enter")
    expect(page.locator(".answer")).to_contain_text(text)


def test_confirmed_arms_and_their_names_outlast_a_filter_a_swap_and_an_undo(page):
    upload(page, shared("covariates/colon.csv"))
    choose(page, "Rows by etype", "etype=2")
    choose(page, "Treated arm", "Lev+5FU")
    confirm(page)
    name(page, "control_name", "Observation")
    reopen(page)
    page.get_by_label("Add a filter").select_option("sex=1")
    expect(page.locator("#reading-card .total")).to_contain_text("307 patients")  # 166 and 141
    confirm(page)
    reading = page.locator("#answer-reading")
    expect(reading).to_contain_text("Observation (control): 166 patients")
    expect(page.locator("#answer-card")).not_to_contain_text("guess")
    reopen(page)
    choose(page, "Control arm", "Lev+5FU")
    confirm(page)
    expect(reading).to_contain_text("Observation (treated): 166 patients")
    expect(page.locator("#setting-treated_name")).to_have_value("Observation")
    page.click("#undo")
    expect(page.locator("#choice-control")).to_have_value("Obs")
    page.click("#redo")
    expect(reading).to_contain_text("Observation (treated): 166 patients")


def test_an_endpoints_name_stays_with_its_event(page):
    upload(page, shared("covariates/pbc.csv"))
    confirm(page)
    name(page, "endpoint", "Death")
    reopen(page)
    before = page.inner_text("#reading-card .total")
    page.locator("#choice-event_value input:not(:checked)").last.check()
    expect(page.locator("#reading-card .total")).not_to_have_text(before)
    confirm(page)
    expect(page.locator(".answer")).not_to_contain_text("Death")
    expect(page.locator("#setting-endpoint")).to_have_value("")


def test_a_right_guess_can_be_confirmed_and_a_reload_asks_first(chromium, server, tmp_path):
    frame_of(simulated(), ("Kappa", "Sigma")).to_csv(tmp_path / "plain.csv", index=False)
    page, asked = open_page(chromium, server.url), []
    upload(page, tmp_path / "plain.csv")
    expect(page.locator("#answer-warnings")).to_contain_text("control")
    page.get_by_role("button", name="That's right").click()
    expect(page.get_by_role("button", name="Swap the arms")).to_have_count(0)
    expect(page.locator("#answer-warnings")).not_to_contain_text("control")
    settle(page)
    page.on("dialog", lambda dialog: (asked.append(dialog.type), dialog.accept()))
    page.reload()
    assert asked == ["beforeunload"]
    page.context.close()
