"""A table that isn't plain opens on one card, and one click leads from it to the answer."""

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from benchmarks.harness import choose, confirm, reopen, settle, upload
from tests.support import frame_of, shared, simulated

HANG_UP = "Shiny.shinyapp.$socket.close()"


@pytest.fixture
def card(page):
    return page.locator("#reading-card")


def test_a_wide_file_takes_one_changed_field_and_one_click(page, card):
    upload(page, shared("columns/pair_by_last_letter.csv"))
    expect(page.locator(".answer")).to_have_count(0)
    expect(card.get_by_label("Time", exact=True)).not_to_have_value("timeS")
    choose(page, "Time", "timeS")
    expect(card.get_by_label("Status", exact=True)).to_have_value("statusS")
    expect(card.locator(".total")).to_have_text("140 patients, 113 events")
    card.get_by_role("button", name="Show the answer").click()
    expect(page.locator(".answer")).to_contain_text("hazard ratio 0.65")  # lifelines: 0.6491
    expect(page.locator("#answer-card")).not_to_contain_text("Answer with")


def test_the_best_guess_is_filled_in_and_confirming_it_ends_the_doubt(page, card):
    upload(page, shared("tables/covariate_as_time.csv"))
    expect(card.locator("#choice-time option").first).to_contain_text("ttf (16 to 784")
    expect(card.locator("#choice-time")).to_have_value("ttf")
    page.keyboard.press("Enter")
    expect(page.locator(".answer")).to_contain_text("0.48")  # R: exp(-0.743666)
    expect(page.locator("#answer-card")).not_to_contain_text("Answer with")
    expect(card).to_be_hidden()


def test_each_kind_of_question_is_a_field(page, card):
    for name, field, option, counts in (
        ("frequency_named_n.csv", "frequency", "Yes: n", "120 patients"),
        ("counts_per_day.csv", "censored", "censored (0, 1", "120 patients"),
        ("row_for_each_period.csv", "id", "Yes: ptnum", "120 patients"),
        ("filtered_rows.xlsx", "where", "Only those that are shown (80 rows)", "80 patients"),
        ("adtte_flags.xpt", "where", "Only those with ITTFL = Y", "100 patients"),
        ("everyone_died.csv", "event", "None: everyone had the event", "120 events"),
    ):
        upload(page, shared(f"tables/{name}"))
        control = card.locator(f"#choice-{field}-field select").first
        value = control.locator("option", has_text=option).first.get_attribute("value")
        control.select_option(value)
        expect(card.locator(".total")).to_contain_text(counts)
        expect(control).to_be_visible()
        confirm(page)
        expect(page.locator("#how-read summary")).to_contain_text(counts)


def test_three_arms_and_strata_by_keyboard(page, card):
    upload(page, shared("inputs/cdisc_pilot_adtte.xpt"))
    choose(page, "Control arm", "Placebo")
    choose(page, "Treated arm", "Xanomeline High Dose")
    card.get_by_label("Treated arm", exact=True).press("Enter")
    expect(page.locator(".answer")).to_contain_text("4.88")  # R: exp(1.584777)
    reopen(page)
    card.get_by_text("More choices").press("Enter")
    sex = card.get_by_role("checkbox", name="SEX", exact=True)
    sex.press("Space")
    expect(card.locator(".curves")).to_contain_text("Curves ignore the strata")
    expect(sex).to_be_focused()
    for width in (1440, 390):
        page.set_viewport_size({"width": width, "height": 900})
        assert Axe().run(page, "#reading-card").response["violations"] == []
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    page.keyboard.press("Enter")
    expect(page.locator(".answer")).to_contain_text("4.70")  # R: exp(1.547555)


def test_an_answer_can_be_taken_back(page, card, tmp_path):
    frame = frame_of(simulated(60))
    frame.assign(time=np.where(frame.index % 12, frame.time, 9999)).to_csv(
        tmp_path / "a.csv", index=False
    )
    upload(page, tmp_path / "a.csv")
    expect(card).to_contain_text("“9999.0” in 5 rows")
    for dropped, patients in ((True, 55), (False, 60), (True, 55)):
        card.get_by_role("checkbox", name="9999").set_checked(dropped)
        expect(card.locator(".total")).to_contain_text(f"{patients} patients")


def test_a_refusal_leaves_the_fields_usable(page, card):
    upload(page, shared("covariates/veteran.csv"))
    choose(page, "Time", "celltype")
    expect(card.locator(".problem")).to_contain_text("celltype")
    expect(card.get_by_role("button", name="Show the answer")).to_be_disabled()
    choose(page, "Time", "time")
    expect(card.locator(".total")).to_contain_text("137 patients, 128 events")


def test_a_late_card_does_not_undo_a_newer_change(chromium, server):
    held, holding = [], []

    def relay(tab):
        def pass_on(message):
            if holding and '"choice"' in str(message) and '"diagtime"' in str(message):
                held.append(lambda: host.send(message))
            else:
                host.send(message)

        host = tab.connect_to_server()
        tab.on_message(pass_on)

    with chromium.new_page() as page:
        page.route_web_socket("**/websocket/", relay)
        page.goto(server.url)
        page.wait_for_selector(".answer")
        upload(page, shared("covariates/veteran.csv"))
        holding.append(True)
        time = page.locator("#choice-time")
        time.focus()
        time.evaluate("""async field => {
            const { src } = document.querySelector('script[src$="/page.js"]');
            const { onMessage } = await import(new URL('state.js', src));
            const late = new Promise(done => onMessage('card', card => card.html && done()));
            for (const value of ['age', 'diagtime']) {
                field.value = value;
                field.dispatchEvent(new Event('change', { bubbles: true }));
            }
            await late;
        }""")
        assert time.input_value() == "diagtime"
        (release,) = held
        release()
        expect(time.locator("option[selected]")).to_have_attribute("value", "diagtime")
        expect(time).to_be_focused()


def test_the_card_and_its_confirmation_survive_a_lost_connection(page, card):
    upload(page, shared("covariates/veteran.csv"))
    choose(page, "Control arm", "2")
    page.evaluate(HANG_UP)
    confirm(page)
    settle(page)
    answer = page.inner_text(".answer")
    with page.expect_request("**/upload/*"):
        page.evaluate(HANG_UP)
    settle(page)
    expect(card).to_be_hidden()
    assert page.inner_text(".answer") == answer
    reopen(page)
    expect(card.get_by_label("Control arm", exact=True)).to_have_value("2")


def test_a_guessed_control_is_swapped_beside_the_answer(page, tmp_path):
    frame = frame_of(simulated(60))
    first = frame.arm[0]
    frame.assign(arm=np.where(frame.arm == first, "Red", "Blue")).to_csv(
        tmp_path / "a.csv", index=False
    )
    upload(page, tmp_path / "a.csv")
    expect(page.locator("#answer-card")).to_contain_text("Blue (control)")
    page.get_by_role("button", name="Swap the arms").click()
    expect(page.locator("#answer-card")).to_contain_text("Red (control)")
    expect(page.locator("#answer-card")).not_to_contain_text("only a guess")


def test_a_fixed_end_a_competing_column_and_a_named_filter(page, card, tmp_path):
    frame, row = frame_of(simulated(120)), np.arange(120)
    frame = frame.assign(time=frame.time.where(frame.event == 1), sex=1 + row % 2, ill=0)
    frame.loc[(frame.event == 1) & (row % 5 == 0), ["event", "ill"]] = 0, 1
    frame.loc[frame.ill == 1, "time"] = 3.5
    frame.to_csv(path := tmp_path / "watched.csv", index=False)
    upload(page, path)
    expect(card.get_by_label("Unit in the file")).to_be_visible()
    card.get_by_text("More choices").click()
    end = card.get_by_label("Follow-up ends at", exact=True)
    for text in ("0", "12"):
        end.fill(text)
        end.press("Enter")
    events = frame.event.eq(1) & (frame.time <= 12)
    expect(card.locator(".total")).to_have_text(f"120 patients, {events.sum()} events")
    card.get_by_label("Add a filter").select_option("sex=2")
    expect(card.get_by_label("Rows by sex").locator(":checked")).to_have_text("sex = 2 (60 rows)")
    card.get_by_label("Competes, in another column").select_option("ill=1")
    expect(card.get_by_role("checkbox", name="ill = 1")).to_be_checked()
    confirm(page)
    expect(page.locator("#how-read")).to_contain_text("Follow-up ends at 12")
    expect(page.locator("#how-read")).to_contain_text("“1” in column “ill”")
    page.get_by_text("Covariates, subgroups and clusters").click()
    page.get_by_text("Why is a column not listed?").click()
    expect(page.locator("#extra-unoffered")).to_contain_text("ill: already the competing event")
    page.locator("#extra-unoffered").scroll_into_view_if_needed()
