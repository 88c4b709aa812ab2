"""The answer must hold for any trial."""

from dataclasses import replace

import pytest

import nph2ph
from nph2ph.report import answer
from tests.support import ARM, EVENT, TIME, shared, simulated, trial_of


def words(trial, **options):
    sentences = answer.sentences(nph2ph.analyze(trial, **options))
    assert 2 <= len(sentences) <= 3
    return " ".join(sentences)


@pytest.mark.parametrize(
    ("ratio", "phrase"),
    [
        (0.5, "a lower event rate on treated"),
        (2, "a higher event rate on treated"),
        (1, "no clear difference"),
    ],
)
def test_proportional_hazards_is_a_result(ratio, phrase):
    trial = simulated(400, (ratio, ratio), seed=2)
    text = words(trial)
    assert "no transform is needed" in text and phrase in text and "change" not in text
    assert not any("hangepoint" in f.label for f in answer.key_figures(nph2ph.analyze(trial)))


def test_harm_then_benefit():
    text = words(simulated(800, (2.5, 0.4)))
    assert text.index("does not describe") < text.index("higher event") < text.index("lower event")


def test_which_interval_leads():
    def detail(**options):
        figures = answer.key_figures(nph2ph.analyze(simulated(400), **options))
        return next(f.detail for f in figures if f.label == "Hazard ratio before")

    assert "ignores the search" in detail()
    assert detail(bootstrap=100).startswith("95% bootstrap interval")
    assert detail(bootstrap=100, changepoint=6) == detail(changepoint=6)
    assert "interval" not in words(simulated(400))
    assert "chosen at time 6" in words(simulated(400), changepoint=6)


def test_few_events_are_no_proof_of_proportional_hazards():
    assert "could easily hide a change" in words(trial_of(TIME, EVENT, ARM))


def test_no_finite_estimate():
    trial = simulated()
    assert "not estimable" in words(replace(trial, event=trial.event & ~trial.arm))


def test_a_period_with_events_in_one_arm_shows_no_number():
    text = words(nph2ph.read_trial(shared("trials/gecestro_apbi_4.csv")))
    assert "not estimable after (all 8 events on apbi)" in text


def test_no_model_fits():
    assert "No changepoint or smooth curve" in words(
        nph2ph.read_trial(shared("trials/nct00337103_2b.csv"))
    )
