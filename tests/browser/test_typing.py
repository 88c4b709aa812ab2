import json

from playwright.sync_api import expect

from benchmarks.harness import settle
from tests.support import frame_of, simulated

# Neither a pause nor a change of focus comes between the typing and the click.
TYPE_AND_CLICK = """([field, text, button]) => {
    Object.assign(document.querySelector(field), {value: text})
        .dispatchEvent(new Event('input', {bubbles: true}));
    document.querySelector(button).click();
}"""


def paste(page, patients):
    page.focus("#paste")
    frame = frame_of(simulated(patients), ("Red", "Blue"))
    page.keyboard.insert_text(frame.to_csv(index=False, sep="\t"))
    page.click("#read-paste")
    expect(page.locator("#answer-card")).to_contain_text(f"{patients} patients")


def test_what_is_typed_is_neither_lost_nor_misplaced(page):
    page.get_by_text("Or paste a table").click()
    paste(page, 60)
    paste(page, 80)  # and not 140
    page.evaluate("document.querySelectorAll('.sidebar details').forEach(d => d.open = true)")
    control, treated = page.locator("#setting-control_name"), page.locator("#setting-treated_name")
    answer = page.locator(".answer")

    control.fill("Watching")
    expect(answer).to_contain_text("Watching")
    control.fill("")
    treated.fill("Tablets")
    expect(answer).to_contain_text("Tablets")
    expect(answer).not_to_contain_text("Watching")
    expect(control).to_have_value("")

    page.evaluate(TYPE_AND_CLICK, ["#setting-control_name", "Rest", ".link.swap"])
    expect(control).to_have_value("Tablets")
    page.get_by_role("tab", name="Downloads").click()
    settle(page)

    with page.expect_download() as download:
        link = "a[data-file$='results.json']"
        page.evaluate(TYPE_AND_CLICK, ["#setting-control_name", "Pills", link])
    text = json.dumps(json.loads(download.value.path().read_bytes()))
    assert "Pills" in text and "Rest" in text and "Tablets" not in text
