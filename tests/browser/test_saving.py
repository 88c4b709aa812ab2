import json
import re

import pytest
from playwright.sync_api import expect

import nph2ph
from benchmarks.harness import choose, confirm, open_page, serving, settle, upload
from nph2ph.saved.archive import pack, unpack
from tests.browser.test_next_trial import ANSWER, enter
from tests.browser.test_nothing_is_lost import HANG_UP
from tests.browser.test_published_figures import MYELOID, analyse, click_pixel, ready
from tests.support import shared

AFRESH = "#shiny-notification-afresh"
SEND = "async event => (await import(document.querySelector('script[src$=\"page.js\"]').src.replace('page.js', 'connection.js'))).send(...event)"  # noqa: E501


@pytest.fixture(scope="module")
def new_server():
    with serving() as running:
        yield running
        assert running.files_left() == []
        assert "Traceback" not in (log := running.log.read_text()) and "Unexpected" not in log


@pytest.fixture
def colleague(chromium, new_server):
    page = open_page(chromium, new_server.url)
    yield page
    assert page.locator(AFRESH).count() == 0
    page.context.close()


def fetched(page, label):
    page.get_by_role("tab", name="Downloads").click()
    with page.expect_download() as started:
        page.get_by_role("link", name=label).click()
    return started.value.path().read_bytes()


def numbers(page):
    return json.loads(fetched(page, "All numbers (JSON)"))


def save(page, folder):
    (path := folder / "analysis.nph2ph").write_bytes(fetched(page, "Save this analysis"))
    return path


def take_up(page, path, patients):
    page.set_input_files("#upload", path)
    expect(page.locator("#how-read")).to_contain_text(f"{patients} patients")
    settle(page)


def answer_card(page):
    """Without the way back, which isn't saved."""
    return re.sub(r"Undo\s*Redo\s*", "", page.inner_text("#answer-card")).split()


def hang_up(page):
    with page.expect_websocket():
        page.evaluate(HANG_UP)
    expect(page.locator("body.offline")).to_have_count(0)
    settle(page)


def test_a_table_with_a_plan_reopens_on_a_new_server(page, colleague, tmp_path):
    upload(page, shared("inputs/adtte_two_endpoints.csv"))
    choose(page, "Rows by PARAMCD", "PARAMCD=OS")
    confirm(page)
    page.fill("#setting-changepoint", "6")
    page.keyboard.press("Enter")
    page.get_by_role("tab", name="Next trial").click()
    expect(page.locator(ANSWER)).to_contain_text("log-rank")
    enter(page, patients=444, simulations=200)
    page.get_by_role("button", name="Simulate").click()
    expect(page.locator("#plan [data-part=protocol]")).to_contain_text("In 200 simulated trials")
    expect(page.locator(ANSWER)).to_contain_text("allowing for the fit's uncertainty")
    plan, before = page.inner_text(ANSWER), numbers(page)
    card, path = answer_card(page), save(page, tmp_path)

    take_up(colleague, path, before["data"]["n"])
    assert answer_card(colleague) == card and numbers(colleague) == before
    assert colleague.input_value("#setting-changepoint") == "6"
    colleague.get_by_role("tab", name="Next trial").click()
    expect(colleague.locator(ANSWER)).to_have_text(plan)
    hang_up(colleague)
    assert numbers(colleague) == before

    analysis = nph2ph.analyze(nph2ph.read_trial(path))
    assert analysis.to_dict() == before
    assert " ".join(nph2ph.plan(analysis).to_dict()["answer"]["sentences"]) == plan


def test_an_unread_second_file_is_named_and_not_saved_and_a_unit_can_follow(page, tmp_path):
    (other := tmp_path / "baseline.csv").write_text("id,age\n1,50\n2,61\n")
    page.set_input_files("#upload", [shared("trials/long2017.csv"), other])
    expect(page.locator("#answer-card .warnings")).to_contain_text("not “baseline.csv”")
    settle(page)
    path = save(page, tmp_path)
    assert list(unpack(path.read_bytes()).files) == ["main"]
    upload(page, shared("inputs/clean.csv"))
    take_up(page, path, 870)
    page.get_by_label("Times are in").select_option("months")
    expect(page.locator(".answer strong")).to_contain_text("8.5 months")


def test_a_traced_image_keeps_its_patients_until_a_mark_changes(page, colleague, tmp_path):
    upload(page, shared("curves/myeloid.png"))
    for tick, value in {"Left": "0", "Right": "72", "Lower": "0", "Upper": "1"}.items():
        page.get_by_role("textbox", name=f"{tick} tick").fill(value)
    page.get_by_role("textbox", name="Numbers at risk").fill(MYELOID)
    for arm, y in {"Arm A": 326, "Arm B": 240}.items():
        expect(page.locator("#figure-prompt")).to_contain_text(f"“{arm}”")
        click_pixel(page, 477, y)
    traced = ready(page)
    analyse(page)
    before, path = numbers(page), save(page, tmp_path)
    assert nph2ph.analyze(nph2ph.read_trial(path)).to_dict() == before

    take_up(colleague, path, 646)
    assert numbers(colleague) == before
    colleague.get_by_role("button", name="Back to the figure").click()
    assert ready(colleague) == traced
    assert colleague.input_value("#figure-rows") == MYELOID

    # As if a later reader made something else of the same marks.
    saved = unpack(path.read_bytes())
    saved.analysis["notes"]["figure"]["marks"]["ticks"]["y2"]["value"] = "0.98"
    path.write_bytes(pack(saved))
    colleague.set_input_files("#upload", path)
    expect(colleague.locator("#answer-card")).to_contain_text("reads the figure differently")
    hang_up(colleague)
    assert numbers(colleague)["models"] == before["models"]
    colleague.get_by_role("button", name="Back to the figure").click()
    expect(colleague.locator("#figure-step")).to_be_visible()
    colleague.evaluate("document.getElementById('figure-axes').open = true")
    colleague.get_by_role("textbox", name="Upper tick").fill("1")
    colleague.get_by_role("tab", name="Six panels", include_hidden=True).dispatch_event("click")
    analyse(colleague)
    expect(colleague.locator("#answer-card")).not_to_contain_text("reads the figure differently")


@pytest.mark.parametrize("files", [["colon.pdf"], ["bonner_points.csv", "bonner_at_risk.csv"], []])
def test_a_pdf_points_and_an_example_reopen(page, colleague, tmp_path, files):
    if files:
        page.set_input_files("#upload", [shared(f"curves/{name}") for name in files])
        analyse(page)
    else:
        page.get_by_label("Or try an example").select_option("leukaemia")
        expect(page.locator("#answer-card")).to_contain_text("42 patients")
    before = numbers(page)
    settle(page)
    take_up(colleague, save(page, tmp_path), before["data"]["n"])
    assert answer_card(colleague) == answer_card(page)
    assert numbers(colleague) == before
    assert fetched(colleague, "Save this analysis") == (tmp_path / "analysis.nph2ph").read_bytes()


def test_a_state_of_another_version_starts_afresh_with_the_file(chromium, server):
    def relay(socket):
        other = socket.connect_to_server()
        socket.on_message(lambda text: other.send(text.replace('version\\": ', 'version\\": 9')))

    page = chromium.new_page()
    page.route_web_socket("**/websocket/", relay)
    page.goto(server.url)
    page.wait_for_selector(".answer")
    upload(page, shared("trials/long2017.csv"))
    page.select_option("#setting-model", "ph")
    settle(page)
    page.evaluate(HANG_UP)
    expect(page.locator(AFRESH)).to_contain_text("Your file is opened afresh")
    expect(page.locator("#setting-model")).to_have_value("")
    expect(page.locator("#answer-card")).to_contain_text("870 patients")
    expect(page.locator("#answer-card h2")).to_have_text("long2017.csv")
    page.get_by_label("Or try an example").select_option("leukaemia")
    expect(page.locator("#answer-card")).to_contain_text("42 patients")
    page.context.close()


def test_no_event_disconnects_the_visitor(page):
    sockets = []
    page.on("websocket", lambda socket: sockets.append(socket))
    page.evaluate("Shiny.setInputValue('in_view', {kaplan_meier: 'wide'})")
    page.evaluate("Shiny.setInputValue('in_view', 5)")
    events = [
        ["restore", "", ["[" * 5000]],
        ["restore", "", ['{"version": 1, "file": 3}']],
        ["open", "", ["1"]],
        ["open", "", ["one", "a.csv", "big"]],
        ["attach", "arm", []],
        ["drag", "", ["here"]],
        ["upload_failed", "x", []],
        ["figure", "marks", ['{"ticks": 3}']],
        ["choice", "decimal", ["dot"]],
        [None, None, None],
    ]
    for event in events:
        page.evaluate(SEND, event)
        expect(page.locator(AFRESH)).to_contain_text("The example is opened afresh")
        page.evaluate("Shiny.notifications.remove('afresh')")
        expect(page.locator(AFRESH)).to_have_count(0)
    page.get_by_label("Or try an example").select_option("leukaemia")
    expect(page.locator("#answer-card")).to_contain_text("42 patients")
    assert sockets == []


def test_a_tab_gives_up_a_state_that_every_server_hangs_up_on(chromium, server):
    page = open_page(chromium, server.url)
    page.evaluate("""() => {
        const send = WebSocket.prototype.send;
        WebSocket.prototype.send = function (text) {
            const { method, data } = JSON.parse(text);
            const restores = method === "update" && data.event?.values[0]?.includes?.("version");
            restores ? this.close() : send.call(this, text);
        };
    }""")
    page.evaluate(HANG_UP)
    expect(page.locator(AFRESH)).to_contain_text("The example is opened afresh")
    page.context.close()
