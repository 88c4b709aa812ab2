"""The pattern, and the answer's numbers as a table."""

import pytest
from lifelines import KaplanMeierFitter

import nph2ph
from nph2ph.report.course import about, pattern
from nph2ph.report.glance import answer_table
from tests.report.test_words import analysed
from tests.support import ARM, EVENT, TIME, simulated, trial_of


@pytest.mark.parametrize(
    ("ratios", "name"),
    [
        ((0.3, 1), "early"),
        ((1, 0.3), "late"),
        ((0.15, 0.6), "weakens"),
        ((1.5, 5), "strengthens"),
        ((2, 0.5), "reverses"),
        ((0.6, 0.6), None),
    ],
)
def test_the_true_pattern_is_named(ratios, name):
    trial = simulated(1200, ratios, seed=2)
    assert nph2ph.analyze(trial, bootstrap=100).to_dict()["answer"]["pattern"] == name
    assert pattern(nph2ph.analyze(trial)) is None


def test_the_papers_trial_in_numbers():
    analysis = analysed("trials/long2017", bootstrap=200)
    overall, early, late, survival = answer_table(analysis).rows
    assert overall == ("Hazard ratio overall", "0.47", "0.38 to 0.57")
    assert early[:2] == ("Hazard ratio before time 8.5", "0.13")
    assert late[:2] == ("Hazard ratio after time 8.5", "1.04")
    trial, time = analysis.trial, float(survival[0].removeprefix("Event-free at time "))
    control, treated = (
        KaplanMeierFitter().fit(trial.time[own], trial.event[own]).predict(time)
        for own in (~trial.arm, trial.arm)
    )
    assert survival[1] == f"+{100 * (treated - control):.0f} points"


def test_incidence_turns_the_difference_round():
    analysis = nph2ph.analyze(trial_of(TIME, EVENT, ARM), milestones=[2], incidence=True)
    # One of three treated has had the event: 1/3 ± 1.96·(2/3)·sqrt(1/6).
    assert answer_table(analysis).rows[-1] == (
        "With the event at time 2",
        "+33 points",
        "−20 to +87",
    )


def test_times_are_rounded_but_kept_apart():
    assert about(8.496, 7.51, 12.3) == [8.5, 7.5, 12]
    assert about(101.2, 104.4) == [101, 104]
