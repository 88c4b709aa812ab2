import psutil
from playwright.sync_api import expect

from benchmarks.common import write_trial
from benchmarks.harness import choose, confirm, open_page, reopen, serving, settle, upload
from tests.support import frame_of, shared, simulated


def test_the_first_visit_shows_an_example_and_calls_no_other_host(page, server):
    addresses = []
    page.on("request", lambda request: addresses.append(request.url))
    page.reload()
    settle(page)
    expect(page.locator("#answer-card")).to_contain_text("Not real patients")
    assert page.inner_text("body").count("exploratory") == 1
    for tab in page.get_by_role("tab").all():
        tab.click()
        settle(page)
    drawn = page.locator(".panel:not(#panel-plan_looks)")  # that one needs looks
    assert page.locator(".picture").count() == drawn.count() >= 19
    assert all(address.startswith(server.url) for address in addresses)


def test_the_papers_trial(long2017):
    card = long2017.locator("#answer-card")
    for text in (
        "The effect changes over time",
        "at about time 8.5",
        "is 0.13 (",
    ):
        expect(card).to_contain_text(text)
    expect(card).to_contain_text("placebo (control): 432 patients, 247 events")
    for text in ("Hazard ratio 0.13, then 1.04", "R² 0.133", "R² 0.306"):
        expect(long2017.locator("#six")).to_contain_text(text)
    assert long2017.locator(".panel:visible .picture").count() == 6
    assert long2017.locator("#panel-landmark svg").count() == 0  # not in view, so not drawn


def test_a_refusal_clears_the_results_and_a_good_file_follows(long2017):
    page = long2017
    upload(page, shared("inputs/typo_in_time.csv"))
    expect(page.locator(".problem")).to_contain_text("“1O.5” on line 6")
    assert page.locator(".answer, .panel svg").count() == 0
    upload(page, shared("inputs/clean.csv"))
    expect(page.locator(".answer")).to_contain_text("no evidence that the effect changes")
    expect(page.locator(".problem")).to_have_count(0)


def test_a_second_upload_starts_clean(page):
    upload(page, shared("inputs/adtte_two_endpoints.csv"))
    choose(page, "Rows by PARAMCD", "PARAMCD=OS")
    confirm(page)
    expect(page.locator(".answer")).to_contain_text("hazard ratio 0.41")
    reopen(page)
    choose(page, "Control arm", "Drug")
    confirm(page)
    expect(page.locator(".answer")).to_contain_text("2.47")
    page.fill("#setting-changepoint", "6")
    expect(page.locator(".answer")).to_contain_text("chosen at time 6")
    upload(page, shared("inputs/clean.csv"))
    expect(page.locator(".answer")).to_contain_text("Drug than on Placebo: hazard ratio 0.41")
    expect(page.locator(".answer")).not_to_contain_text("chosen")
    expect(page.locator("#setting-changepoint")).to_have_value("")
    upload(page, shared("inputs/adtte_two_endpoints.csv"))
    expect(page.locator("#choice-where-said")).to_contain_text("PARAMCD")


def test_two_visitors_see_their_own_files_and_none_is_kept(page, chromium, server, tmp_path):
    other = open_page(chromium, server.url)
    visitors = {"Alphamab": page, "Betanib": other}
    for drug, visitor in visitors.items():
        visitor.set_input_files("#upload", write_trial(tmp_path / f"{drug}.csv", 300, drug))
    for drug, visitor in visitors.items():
        expect(visitor.locator("#panel-kaplan_meier")).to_contain_text(drug)
        assert [name for name in visitors if name in visitor.content()] == [drug]
        assert drug not in server.log.read_text()
    assert server.files_left() == []
    other.context.close()


def test_an_upload_over_the_limit(page, server, tmp_path):
    (tmp_path / "big.csv").write_bytes(b"1,1,A\n" * 400_000)
    upload(page, tmp_path / "big.csv")
    expect(page.locator(".problem")).to_contain_text("larger than 2 MB")
    assert page.locator(".answer").count() == 0 and server.files_left() == []
    upload(page, write_trial(tmp_path / "small.csv", 100))
    expect(page.locator(".reading")).to_contain_text("100 patients")


def test_a_pasted_table(page):
    page.get_by_text("Or paste a table").click()
    page.fill("#paste", frame_of(simulated(60)).to_csv(index=False, sep="\t"))
    page.get_by_role("button", name="Read it").click()
    expect(page.locator(".reading")).to_contain_text("60 patients")


def test_a_large_trial_waits_to_be_resampled_and_a_new_input_cancels_that(page, tmp_path):
    upload(page, write_trial(tmp_path / "large.csv", 30_000))
    page.get_by_role("button", name="Compute bootstrap intervals").click()
    expect(page.locator(".resampling progress")).not_to_have_attribute("value", "0")
    page.get_by_label("Or try an example").select_option("leukaemia")
    expect(page.locator(".reading")).to_contain_text("42 patients")
    settle(page)
    assert "30,000" not in page.inner_text("body")


def test_workers_are_replaced_and_leave_with_the_server(chromium, tmp_path):
    with serving() as server:
        page, process = open_page(chromium, server.url), psutil.Process(server.process.pid)
        settle(page)
        workers = process.children()
        assert workers
        for worker in workers:
            worker.kill()
        page.set_input_files("#upload", write_trial(tmp_path / "a.csv", 300, "Survivor"))
        expect(page.locator("#panel-kaplan_meier")).to_contain_text("Survivor")
        family = process.children(recursive=True)
    _, alive = psutil.wait_procs(family, 10)
    assert [child for child in alive if child.status() != psutil.STATUS_ZOMBIE] == []
    expect(page.locator("#notice")).to_contain_text("Reconnecting")
    page.context.close()


def test_grouping_to_visits_removes_a_change_that_scans_made(page):
    upload(page, shared("answers/late_scans.csv"))
    expect(page.locator(".answer")).to_contain_text("can't be told from the timing of scans")
    page.get_by_text("More model choices").click()
    page.get_by_label("Spacing of visits").fill("2")
    page.keyboard.press("Enter")
    expect(page.locator(".answer")).to_contain_text("no evidence that the effect changes")
