"""A doubt about the reading is a question before any result, and a control answers it."""

import numpy as np
from playwright.sync_api import expect

from benchmarks.harness import upload
from tests.support import frame_of, shared, simulated


def answer(page, label=None):
    expect(page.locator(".answer")).to_have_count(0)
    if label:
        page.locator(".question").get_by_label(label).check()
    page.get_by_role("button", name="Continue").click()


def test_the_best_guess_is_preselected_and_each_candidate_has_its_range(page):
    upload(page, shared("tables/covariate_as_time.csv"))
    question = page.locator(".question")
    expect(question.get_by_label("ttf (16 to 784)")).to_be_checked()
    expect(question.get_by_label("years_with_diabetes (")).not_to_be_checked()
    answer(page)
    expect(page.locator(".answer")).to_contain_text("0.48")  # R: exp(-0.743666)
    expect(page.locator("#answer-card")).not_to_contain_text("Answer with")


def test_each_kind_of_question_has_a_control(page):
    for name, label, counts in (
        ("frequency_named_n.csv", "Yes: n", "120 patients"),
        ("counts_per_day.csv", "censored (0, 1", "120 patients"),
        ("row_for_each_period.csv", "Yes: ptnum", "120 patients"),
        ("filtered_rows.xlsx", "Only those that are shown (80 rows)", "80 patients"),
        ("adtte_flags.xpt", "Only those with ITTFL = Y", "100 patients"),
        ("everyone_died.csv", "None: everyone had the event", "120 events"),
    ):
        upload(page, shared(f"tables/{name}"))
        answer(page, label)
        expect(page.locator("#how-read summary")).to_contain_text(counts)


def test_an_answer_can_be_taken_back(page, tmp_path):
    frame = frame_of(simulated(60))
    frame.assign(time=np.where(frame.index % 12, frame.time, 9999)).to_csv(
        tmp_path / "a.csv", index=False
    )
    upload(page, tmp_path / "a.csv")
    answer(page, "Yes: drop those rows")
    expect(page.locator("#how-read summary")).to_contain_text("55 patients")
    page.get_by_text("Dates, counts").click()
    page.get_by_role("checkbox", name="9999").click()
    expect(page.locator(".question")).to_contain_text("“9999.0” in 5 rows")
    answer(page, "No: it is a real time")
    expect(page.locator("#how-read summary")).to_contain_text("60 patients")
