from playwright.sync_api import expect

from benchmarks.harness import confirm, settle, upload
from tests.support import frame_of, simulated


def test_a_warning_links_to_its_control(page, tmp_path):
    frame = frame_of(simulated())
    frame["event"] = frame.event.map({0: "alive", 1: "dead"})
    frame.loc[:20, "event"] = "lost"
    frame["id"] = [*range(199), 0]
    frame.to_csv(path := tmp_path / "trial.csv", index=False)
    upload(page, path)
    confirm(page)
    settle(page)
    warnings = page.locator("#answer-card .warnings")
    expect(warnings).not_to_contain_text("--")
    warnings.get_by_role("link", name="Clusters by").click()
    expect(page.get_by_label("Clusters by")).to_be_focused()  # in a fold of the sidebar
    warnings.get_by_role("link", name="Competes with it").click()
    ticks = page.get_by_role("group", name="Competes with it")
    expect(ticks.get_by_role("checkbox").first).to_be_focused()  # on the card, which was closed
