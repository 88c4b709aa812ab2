"""The pattern, and the answer's numbers as a table."""

import numpy as np
import pytest
from lifelines import KaplanMeierFitter

import nph2ph
from nph2ph.figures.catalogue import build_chart
from nph2ph.report.words.answer import brief_sentences
from nph2ph.report.words.course import about, pattern
from nph2ph.web.workers.timeline import timeline
from tests.report.test_words import analysed
from tests.support import ARM, EVENT, TIME, shared, table_of, trial_of


def without_chance(early, late):
    """Each arm's times are the exact quantiles of its law, whose hazard ratio changes at 6."""
    hazard = -np.log1p(-(np.arange(500) + 0.5) / 500) / 0.08
    treated = np.where(hazard < 6 * early, hazard / early, 6 + (hazard - 6 * early) / late)
    time = np.concatenate([hazard, treated])
    return trial_of(np.minimum(time, 24), time < 24, np.repeat([0, 1], 500))


@pytest.mark.parametrize(
    ("ratios", "name", "words"),
    [
        (
            (0.3, 1),
            "early",
            "comes early: the event rate is lower on treated than on control until",
        ),
        ((1, 0.3), "late", "comes late: there is no clear difference until about time"),
        ((0.15, 0.6), "weakens", "lower on treated after that, but by less than at first."),
        ((1.5, 5), "strengthens", "higher on treated after that, and by more than at first."),
        ((2, 0.5), "reverses", ", and it is lower on treated after that."),
        ((0.6, 0.6), None, "The overall event rate is lower"),
    ],
)
def test_the_true_pattern_is_named_and_leads(ratios, name, words):
    trial = without_chance(*ratios)
    answer = nph2ph.analyze(trial, bootstrap=100).to_dict()["answer"]
    assert answer["pattern"] == name and words in answer["sentences"][0]
    assert pattern(nph2ph.analyze(trial)) is None


def test_the_brief_answer_drops_the_ratios_and_the_checks_that_held():
    brief = " ".join(brief_sentences(analysed("trials/long2017", bootstrap=200)))
    assert "hazard ratio" not in brief and "held" not in brief
    assert "bridge stays within" in brief_sentences(analysed("answers/revel_by_visit"))[1]


def test_the_papers_trial_in_numbers():
    analysis = analysed("trials/long2017", bootstrap=200)
    overall, early, late, survival = table_of(analysis, "answer").rows
    assert overall == ("Hazard ratio overall", "0.47", "0.38 to 0.57")
    assert early[:2] == ("Hazard ratio before time 8.5", "0.13")
    assert late[:2] == ("Hazard ratio from time 8.5 on", "1.04")
    trial, time = analysis.trial, float(survival[0].removeprefix("Difference in survival at time "))
    control, treated = (
        KaplanMeierFitter().fit(trial.time[own], trial.event[own]).predict(time)
        for own in (~trial.arm, trial.arm)
    )
    assert survival[1] == f"+{100 * (treated - control):.0f} points"


def test_a_period_has_one_hazard_ratio_everywhere():
    analysis = analysed("trials/long2017", bootstrap=200)
    assert set(timeline(analysis)["hazard_ratio"]) == {"0.13", "1.04"}
    assert "0.13 at first and 1.04 at the end" in build_chart(analysis, "hazard_ratio").alt


def test_a_middle_period_on_the_other_side_is_not_passed_over():
    overall, _, shape, _ = brief_sentences(analysed("answers/wjog5108l_2a", bootstrap=200))
    assert overall.startswith("There is no clear overall")  # the change is only possible
    assert shape.startswith("The difference may vary") and "lower" in shape and "higher" in shape


def test_incidence_turns_the_difference_round():
    analysis = nph2ph.analyze(trial_of(TIME, EVENT, ARM), milestones=[2], incidence=True)
    # One of three treated has had the event: 1/3 ± 1.96·(2/3)·sqrt(1/6).
    assert table_of(analysis, "answer").rows[-1] == (
        "Difference in cumulative incidence at time 2, with only 1 at risk in one arm",
        "+33 points",
        "−20 to +87",
    )


def test_the_shares_that_are_shown_give_the_difference_that_is_shown():
    # lifelines has 21.62% and 19.47% at 200 days: 22 less 19 isn't the 2 that the gap rounds to.
    trial = nph2ph.read_trial(shared("covariates/veteran.csv"))
    table = table_of(nph2ph.analyze(trial, milestones=[200]), "answer")
    assert table.rows[-1][1] == "+2.1 points" and "21.6% on arm 2 with 19.5%" in table.note


def test_times_are_rounded_but_kept_apart():
    assert about(8.496, 7.51, 12.3) == [8.5, 7.5, 12]
    assert about(101.2, 104.4) == [101, 104]
