import re

import numpy as np
import pytest
from playwright.sync_api import expect
from pytest import approx

from benchmarks.harness import choose, confirm, open_page, reopen, settle, upload
from tests.browser.test_panels import centre, tick
from tests.support import shared

BOXES = """() => Object.fromEntries([...document.querySelectorAll('#six .panel')].map(panel =>
    [panel.querySelector('h3').textContent.trim()[0], panel.getBoundingClientRect().toJSON()]))"""
SMALLEST_TEXT = """() => Math.min(...[...document.querySelectorAll('#six svg text')].map(text =>
    parseFloat(getComputedStyle(text).fontSize)
    * Math.hypot(text.getScreenCTM().a, text.getScreenCTM().b)))"""


def boxes_at(page, width, height):
    page.set_viewport_size({"width": width, "height": height})
    settle(page)
    assert page.evaluate(SMALLEST_TEXT) >= 11
    assert page.locator("#six .picture > svg").count() == 6
    return page.evaluate(BOXES)


@pytest.mark.parametrize("file", [None, "trials/long2017.csv", "answers/late_scans.csv"])
def test_the_answer_and_six_panels_share_the_first_screen(page, file):
    if file:
        upload(page, shared(file))
    boxes = boxes_at(page, 1440, 900)
    answer = page.locator(".answer").bounding_box()
    assert page.evaluate("scrollY") == 0 <= answer["y"] < boxes["A"]["top"]
    assert max(box["bottom"] for box in boxes.values()) <= 900
    for row in ("ACE", "BDF"):
        assert len({boxes[letter]["top"] for letter in row}) == 1
        assert boxes[row[0]]["right"] <= boxes[row[1]]["left"] < boxes[row[2]]["left"]
    for above, below in ("AB", "CD", "EF"):
        assert boxes[above]["left"] == boxes[below]["left"]
        assert boxes[above]["bottom"] <= boxes[below]["top"]

    boxes = boxes_at(page, 1366, 768)
    assert boxes["F"]["bottom"] - boxes["A"]["top"] <= 768 and boxes["F"]["right"] <= 1366
    assert len({box["left"] for box in boxes_at(page, 390, 844).values()}) == 1


def test_the_card_leads_with_the_pattern_and_takes_the_unit(long2017):
    page = long2017
    expect(page.locator(".answer strong")).to_contain_text("The difference comes early")
    expect(page.locator(".strip b")).to_have_text(["0.47", "0.13", "1.04", "+20 points"])
    assert not re.search("earlier value|held", page.inner_text(".answer"))
    page.get_by_text("In full, to quote").click()
    assert re.search("this held.*times the earlier value", page.inner_text(".answer"))
    page.get_by_label("Times are in").select_option("months")
    expect(page.locator(".answer strong")).to_contain_text("until about 8.5 months")
    expect(page.get_by_label("Times are in")).to_have_count(0)
    expect(page.locator("#reading-card")).to_be_hidden()


def test_a_phone_shows_the_answer_without_scrolling(chromium, server):
    with open_page(chromium, server.url, width=390) as page:
        answer = page.locator(".answer").bounding_box()
        assert answer["y"] + answer["height"] <= 900


def test_the_panels_follow_a_drag_before_it_ends(long2017):
    page, handle = long2017, "#panel-process_changepoint .handle"
    process, bridge = (page.locator(f"#panel-{n}_changepoint") for n in ("process", "bridge"))
    before, answer = bridge.locator(".layers").inner_html(), page.inner_text(".answer")
    ends = [tick(page, "process_changepoint", label) for label in "01"]
    page.locator(handle).hover()
    page.mouse.down()
    page.mouse.move(np.interp(0.406, [0, 1], ends), centre(page, handle)[1], steps=5)
    expect(process).to_contain_text("(time 7.51)")
    expect(bridge).to_contain_text("R² 0.316")  # the reference value is 0.3164489
    held = process.locator("svg text").get_by_text("Hazard ratio").text_content()
    assert held != "Hazard ratio 0.13, then 1.04"
    assert bridge.locator(".layers").inner_html() != before
    assert page.inner_text(".answer") == answer
    page.mouse.up()
    expect(page.locator(".answer")).to_contain_text("7.5")
    settle(page)
    expect(process).to_contain_text(held)


def test_round_times_stand_at_their_share_of_the_events(long2017):
    page = long2017
    reopen(page)
    page.get_by_text("More choices").click()
    choose(page, "Unit in the file", "months")
    confirm(page)
    expect(page.locator("#six-unit")).to_have_text("in months")
    settle(page)
    data = np.loadtxt(shared("trials/long2017.csv"), delimiter=",", skiprows=1, usecols=(0, 1))
    events = np.sort(data[data[:, 1] == 1, 0])[:409]  # the last four compare no arms
    ends = [tick(page, "bridge_ph", label) for label in "01"]
    for time in (3, 6, 12, 24):
        box = page.locator("#panel-bridge_ph .top-ticks").get_by_text(str(time), exact=True)
        box = box.bounding_box()
        expected = np.interp(np.mean(events <= time), [0, 1], ends)
        assert box["x"] + box["width"] / 2 == approx(expected, abs=1)


def test_with_no_change_nothing_marks_a_changepoint(page):
    upload(page, shared("inputs/clean.csv"))
    settle(page)
    expect(page.locator("#panel-kaplan_meier .handle")).to_be_hidden()
    expect(page.locator("#panel-process_changepoint .handle")).to_be_visible()
    page.get_by_role("tab", name="Before and after").click()
    expect(page.locator("#panel-survival_ph .picture")).to_be_visible()
    expect(page.locator("#panel-survival_model")).to_be_hidden()
    expect(page.locator("#panel-landmark")).to_be_hidden()
    page.fill("#setting-landmark", "6")
    expect(page.locator("#panel-landmark")).to_contain_text("From time 6")


def test_names_and_axes_are_set_on_the_page(long2017):
    page, curves = long2017, long2017.locator("#panel-kaplan_meier")
    page.get_by_text("Names and figure style", exact=True).click()
    for label, text in {
        "Endpoint": "Relapse",
        "Name of the treated arm": "Combination",
        "Time axis: end": "36",
        "Step": "12",
    }.items():
        page.get_by_label(label, exact=True).fill(text)
        page.keyboard.press("Enter")
    page.get_by_label("Curves show").select_option("on")
    expect(curves).to_contain_text("Cumulative incidence of relapse")
    expect(curves.locator(".x-ticks text")).to_have_text(["0", "12", "24", "36"])
    expect(page.locator(".answer")).to_contain_text("Combination")
    reopen(page)
    choose(page, "Control arm", "dabrafenib")
    confirm(page)
    expect(page.locator(".answer")).to_contain_text("higher on placebo than on Combination")
