import numpy as np
import pandas as pd
import pytest
from axe_playwright_python.sync_playwright import Axe
from lifelines import KaplanMeierFitter
from playwright.sync_api import expect
from pytest import approx

from benchmarks.harness import settle, upload
from tests.support import shared

# Drawn for its present width, not just scaled to it.
REDRAWN = """[...document.querySelectorAll('.picture > svg')]
    .every(svg => Math.abs(svg.viewBox.baseVal.width - svg.clientWidth) < 2)"""
# Holds back what the visitor does, until the test delivers it.
SLOW_NETWORK = """() => {
    const deliver = Shiny.setInputValue;
    window.onTheWire = [];
    Shiny.setInputValue = (...input) =>
        input[1]?.kind === "setting" ? onTheWire.push(() => deliver(...input)) : deliver(...input);
}"""


def tick(page, panel, label):
    """Where the axis itself has this label, whatever geometry the script was sent."""
    box = (
        page.locator(f"#panel-{panel} .x-ticks text").get_by_text(label, exact=True).bounding_box()
    )
    return box["x"] + box["width"] / 2


def centre(page, selector):
    box = page.locator(selector).bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def point_at(page, panel, x):
    page.locator(f"#panel-{panel} .picture").scroll_into_view_if_needed()
    page.mouse.move(x, centre(page, f"#panel-{panel} .picture")[1])


def drag(page, panel, x):
    page.locator(f"#panel-{panel} .handle").hover()
    page.mouse.down()
    page.mouse.move(x, centre(page, f"#panel-{panel} .handle")[1], steps=4)
    page.mouse.up()


def test_the_cursor_is_at_the_same_moment_on_both_clocks(long2017):
    page, data = long2017, pd.read_csv(shared("trials/long2017.csv"))
    events = np.sort(data.time[data.event == 1])[:409]
    placebo = data[data.arm == "placebo"]
    for width in (1440, 1130, 390):
        page.set_viewport_size({"width": width, "height": 900})
        settle(page)
        page.wait_for_function(REDRAWN)
        point_at(page, "kaplan_meier", tick(page, "kaplan_meier", "30"))
        time = float(page.locator("#readout strong").first.inner_text())
        assert time == approx(30, abs=0.2)
        share = np.mean(events <= time)
        for panel in ("bridge_ph", "process_changepoint", "bridge_legendre"):
            expected = np.interp(share, [0, 1], [tick(page, panel, label) for label in "01"])
            assert centre(page, f"#panel-{panel} .cursor")[0] == approx(expected, abs=1.5)
        survival = KaplanMeierFitter().fit(placebo.time, placebo.event).predict(time)
        readout = page.locator("#readout")
        expect(readout).to_contain_text(f"{100 * share:.1f}%")
        expect(readout).to_contain_text(
            f"{np.sum(placebo.time >= time)} at risk, {100 * survival:.1f}%"
        )
        expect(readout).to_contain_text("Fitted hazard ratio 1.04")

        point_at(page, "bridge_ph", tick(page, "bridge_ph", "0.75"))
        expected = np.interp(
            events[306], [0, 40], [tick(page, "kaplan_meier", t) for t in ("0", "40")]
        )
        assert centre(page, "#panel-kaplan_meier .cursor")[0] == approx(expected, abs=3)


def test_dragging_the_changepoint(long2017):
    page = long2017
    page.evaluate("window.kept = document.querySelector('#panel-kaplan_meier svg')")
    drag(
        page,
        "process_changepoint",
        np.interp(0.406, [0, 1], [tick(page, "process_changepoint", t) for t in "01"]),
    )
    expect(page.locator(".answer")).to_contain_text("chosen at time 7.51")
    expect(page.locator("#panel-bridge_changepoint")).to_contain_text("R² 0.316")
    expect(page.locator("#panel-process_changepoint")).to_contain_text("Chosen τ = 0.41")
    expect(page.locator("#setting-changepoint")).to_have_value("7.51")
    assert page.evaluate("kept.isConnected")

    drag(page, "kaplan_meier", tick(page, "kaplan_meier", "20"))
    chosen = page.input_value("#setting-changepoint")
    assert float(chosen) == approx(20, abs=0.7)
    page.get_by_role("tab", name="Before and after").click()
    expect(page.locator("#panel-landmark")).to_contain_text(f"From time {chosen}")
    page.get_by_role("button", name="Back to the estimate").click()
    expect(page.locator(".answer")).to_contain_text("at about time 8.5")
    expect(page.locator("#panel-survival_model")).to_contain_text("R² 0.306")


def test_a_late_result_does_not_undo_a_newer_change(long2017):
    page, handle = long2017, long2017.locator("#panel-kaplan_meier .handle")
    page.evaluate(SLOW_NETWORK)
    drag(page, "kaplan_meier", tick(page, "kaplan_meier", "10"))
    first = page.input_value("#setting-changepoint")
    drag(page, "kaplan_meier", tick(page, "kaplan_meier", "20"))
    second = page.input_value("#setting-changepoint")
    assert float(second) == approx(20, abs=0.7)
    page.select_option("#setting-model", "legendre")

    page.evaluate("onTheWire.shift()()")
    expect(page.locator(".answer")).to_contain_text(f"chosen at time {first}")
    settle(page)
    assert page.input_value("#setting-changepoint") == second
    assert handle.get_attribute("aria-valuenow") == second
    assert page.input_value("#setting-model") == "legendre"
    page.evaluate("onTheWire.shift()()")
    expect(page.locator(".answer")).to_contain_text(f"chosen at time {second}")


def test_the_keyboard_does_the_same_and_the_last_input_wins(long2017):
    page = long2017
    page.locator("#panel-kaplan_meier .handle").focus()
    page.keyboard.press("ArrowRight")
    expect(page.locator(".answer")).to_contain_text("chosen")
    for time in ("3", "20", "5", "12"):
        page.fill("#setting-changepoint", time)
        page.keyboard.press("Enter")
    settle(page)
    expect(page.locator(".answer")).to_contain_text("chosen at time 12,")
    expect(page.locator("#panel-process_changepoint")).to_contain_text("(time 12)")
    page.locator("#panel-bridge_ph .picture").focus()
    page.keyboard.press("Shift+ArrowRight")
    expect(page.locator("#readout")).to_contain_text("at risk")


def test_the_model_in_view_and_the_other_controls(long2017):
    page = long2017
    lines = page.locator("#panel-bridge_ph .layers path")
    alone = lines.count()
    page.get_by_label("Show chance").check()
    expect(page.get_by_text("Blue lines are simulated")).to_be_visible()
    settle(page)
    assert lines.count() > alone + 5
    page.get_by_role("tab", name="Before and after").click()
    for model, r2 in (("legendre", "0.317"), ("two_changepoints", "0.328")):
        page.get_by_label("Model in view").select_option(model)
        expect(page.locator("#panel-survival_model")).to_contain_text(f"R² {r2}")
    page.get_by_label("Model in view").select_option("ph")
    expect(page.locator("#panel-survival_model")).to_be_hidden()
    expect(page.locator("#panel-survival_ph")).to_contain_text("R² 0.133")
    page.get_by_role("tab", name="Standard analyses").click()
    page.fill("#setting-horizon", "60")
    expect(page.locator("#setting-horizon-hint")).to_contain_text("Choose 39.19 or less")
    page.fill("#setting-horizon", "24")
    expect(page.locator("#results-companions")).to_contain_text("up to time 24")


def test_a_panel_is_enlarged_and_put_back(page):
    settle(page)
    picture = page.locator("#panel-kaplan_meier .picture > svg")
    before = picture.bounding_box()["width"]
    page.locator("#panel-kaplan_meier .enlarge").click()
    settle(page)
    assert picture.bounding_box()["width"] > 1.5 * before
    page.keyboard.press("Escape")
    expect(page.locator(".panels #panel-kaplan_meier .enlarge")).to_be_focused()


@pytest.mark.parametrize("width", [1440, 390])
def test_accessibility(page, width):
    def check():
        settle(page)
        # The Data tab's rows are all alike, and a thousand take long to check.
        page.locator("tbody tr:nth-child(n+61)").evaluate_all("r => r.forEach(e => e.remove())")
        found = Axe().run(page).response["violations"]
        serious = [v for v in found if v["impact"] in ("serious", "critical")]
        assert [(v["id"], [node["html"][:200] for node in v["nodes"]]) for v in serious] == []
        assert page.evaluate("document.documentElement.scrollWidth") <= width

    page.set_viewport_size({"width": width, "height": 900})
    page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
    for tab in page.get_by_role("tab").all():
        tab.click()
        check()
    for name in ("status_0_1_2.csv", "typo_in_time.csv", "labels_stay_text.csv"):
        upload(page, shared(f"inputs/{name}"))
        check()
