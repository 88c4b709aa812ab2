import json

import psutil
from playwright.sync_api import expect

from benchmarks.common import write_trial
from benchmarks.harness import choose, confirm, open_page, serving, settle, upload
from tests.support import shared

ON_DISK = """async () => localStorage.length + sessionStorage.length + document.cookie.length
    + (await indexedDB.databases()).length + (await caches.keys()).length"""
HANG_UP = "Shiny.shinyapp.$socket.close()"


def test_a_visit_survives_a_killed_server(chromium, tmp_path):
    path = tmp_path / "two.csv"
    path.write_bytes(shared("inputs/adtte_two_endpoints.csv").read_bytes())
    with serving() as first:
        page = open_page(chromium, first.url)
        upload(page, path)
        choose(page, "Rows by PARAMCD", "PARAMCD=OS")
        choose(page, "Control arm", "Drug")
        confirm(page)
        page.fill("#setting-changepoint", "6")
        page.keyboard.press("Enter")
        expect(page.locator("#panel-process_changepoint")).to_contain_text("Chosen")
        settle(page)
        answer = page.inner_text(".answer")
        family = psutil.Process(first.process.pid).children()
        first.process.kill()
        expect(page.locator("#notice")).to_contain_text("Reconnecting")
        _, alive = psutil.wait_procs(family, 20)
        assert [worker for worker in alive if worker.status() != psutil.STATUS_ZOMBIE] == []
    path.unlink()
    page.select_option("#setting-model", "ph")  # while there is no server
    with serving(port=first.port) as second:
        page.mouse.move(5, 5)
        page.get_by_role("tab", name="Downloads").click()
        expect(page.locator("#notice")).to_be_empty()
        settle(page)
        with page.expect_download() as download:
            page.get_by_text("All numbers (JSON)").click()
        numbers = json.loads(download.value.path().read_bytes())
        assert numbers["data"]["control"] == "Drug"
        assert numbers["models"]["changepoint"]["criterion"] == "chosen"
        assert page.inner_text(".answer") == answer
        assert page.input_value("#setting-model") == "ph"
        page.get_by_role("tab", name="Six panels").click()
        expect(page.locator("#six .picture")).to_have_count(6)
        assert second.files_left() == [] and page.evaluate(ON_DISK) == 0
        assert "Traceback" not in second.log.read_text()
    page.context.close()


def test_a_tab_that_nobody_uses_lets_the_host_sleep(chromium, server):
    page, sockets = chromium.new_page(), []
    page.clock.install()
    page.on("websocket", lambda socket: sockets.append(socket))
    page.goto(server.url)
    page.wait_for_selector(".answer")
    page.get_by_label("Or try an example").select_option("leukaemia")
    expect(page.locator("#answer-card")).to_contain_text("42 patients")
    settle(page)
    page.clock.fast_forward("20:00")
    expect(page.locator("#notice")).to_contain_text("Paused")
    page.clock.fast_forward("30:00")
    assert [socket.is_closed() for socket in sockets] == [True]
    page.mouse.move(300, 300)
    expect(page.locator("#notice")).to_be_empty()
    settle(page)
    expect(page.locator("#answer-card")).to_contain_text("42 patients")
    assert len(sockets) == 2
    page.context.close()


def test_an_abandoned_upload_does_not_replace_the_example(page, tmp_path):
    held = []
    page.route("**/upload/*", lambda route: held.append(route.request))
    with page.expect_request("**/upload/*"):
        page.set_input_files("#upload", write_trial(tmp_path / "slow.csv", 300, "Latecomer"))
    page.get_by_label("Or try an example").select_option("leukaemia")
    expect(page.locator("#answer-card")).to_contain_text("42 patients")
    (request,) = held
    assert page.request.post(request.url, data=(tmp_path / "slow.csv").read_bytes()).status == 410
    settle(page)
    assert "Latecomer" not in page.content() and "42 patients" in page.inner_text("#answer-card")


def test_an_upload_cut_off_with_the_connection_is_sent_again(page, tmp_path):
    page.route("**/upload/*", lambda route: None, times=1)
    with page.expect_request("**/upload/*"):
        page.set_input_files("#upload", write_trial(tmp_path / "slow.csv", 300, "Latecomer"))
    page.evaluate(HANG_UP)
    expect(page.locator(".answer")).to_contain_text("Latecomer")
