import re
from dataclasses import replace

import pytest

import nph2ph
from nph2ph.report.planning import tables, words
from nph2ph.report.planning.cautions import cautions
from nph2ph.report.planning.protocol import protocol
from nph2ph_core.planning.simulation import Tally
from tests.planning_support import CROSSING, DELAYED, WANING, fitted, typed
from tests.support import shared, simulated


@pytest.fixture(scope="module")
def long2017():
    return nph2ph.analyze(nph2ph.read_trial(shared("trials/long2017.csv"), unit="months"))


def test_the_answer_under_one_ratio():
    # npsurvSS: 440.3 patients for 90%, and 93.2% with 500, who have 375.6 events.
    assert words.sentences(replace(typed(dropout=0.001), unit="months")) == [
        "With the analysis at 36 months, the log-rank test needs 441 patients (331 events) for 90% "
        "power; the planned 500 give 93.2%.",
        "The hazard ratio is 0.70 throughout, so the usual log-rank design comes to the same.",
    ]


def test_the_answer_sets_the_design_beside_one_on_the_published_ratio(long2017):
    plan = fitted(long2017, patients=100, accrual=6, duration=12)
    usual = fitted(long2017, patients=100, accrual=6, duration=12, hazard_ratio=0.46939)
    needs, one_ratio = words.sentences(plan)
    assert f"needs {plan.patients_needed['logrank']:.0f} patients" in needs
    asked = f"asked for {usual.patients_needed['logrank']:.0f} patients, which give >99.9%"
    assert "(0.47, the completed trial's)" in one_ratio and asked in one_ratio


def test_no_size_reaches_it_is_a_result():
    plan = typed(periods=[0, 8], hazard_ratio=[0.4, 1.5], test="fh01")
    assert (
        "no number of patients gives the Fleming-Harrington (0,1) test" in words.sentences(plan)[0]
    )
    assert tables.tests(plan).text().rows[1][1:] == ("<0.1%", "no size reaches it", "–")


def test_a_primary_test_that_cannot_be_made_says_why():
    plan = typed(test="rmst", horizon=40)
    assert "can't be made, because an arm has nobody followed" in words.sentences(plan)[0]
    assert "can't be made" in protocol(plan) and "earlier horizon" in cautions(plan)[0]


def test_the_protocol_holds_every_assumption():
    inputs = {"allocation": 1.5, "accrual": "3:1,9:2", "dropout": 0.01, "alpha": 0.05}
    plan = replace(typed(**DELAYED, **inputs, test="modest", modest_time=6), unit="months")
    text = protocol(plan.having(None, Tally(400, 1000, (320,) * 9)))
    for part in (
        "500 patients 3:2",
        "over 12 months, at relative rates of 1 and 2 in stretches of 3 and 9",
        "36 months after the first patient",
        "stops rising at 6 months, at a one-sided level of 5%",
        "1.00 until 4 months after entry and 0.60 thereafter",
        "11.3% a year",  # 1 - exp(-0.12)
        "12 months on control and 17.3 months on treatment",  # 4 + 8/0.6
        "In 400 simulated trials it was 80.0% (Monte Carlo standard error 2.00 points)",
        "No interim analysis",
    ):
        assert part in text


def test_the_origin_follows_what_was_typed(long2017):
    def origin(**inputs):
        return words.origin(fitted(long2017, **inputs))

    assert "fitted with one changepoint" in origin() and "Kaplan-Meier" in origin()
    assert "the effect is assumed" in origin(hazard_ratio=0.7)
    assert "the control hazard is assumed" in origin(control_hazard=0.1)
    assert "not fitted" in origin(control_hazard=0.1, hazard_ratio=0.7)
    assert "scaled to 80%" in origin(effect_scale=0.8)


@pytest.mark.parametrize(
    ("inputs", "said"),
    [
        ({"accrual": 48}, "only about 375 of the 500 patients"),
        ({"patients": 24}, "formula is rough"),
        ({"patients": 280, "allocation": 1 / 3, "control_hazard": 0.015}, "The smaller arm"),
        ({"horizon": 35.5}, "at risk at the horizon"),
    ],
)
def test_a_design_that_needs_a_word_gets_one(inputs, said):
    (caution,) = cautions(typed(**inputs))
    assert said in caution


@pytest.mark.parametrize("effect", [{}, DELAYED, WANING, CROSSING])
def test_an_ordinary_design_gets_none(effect):
    assert cautions(typed(**effect)) == []


def test_a_simulation_that_disagrees_is_preferred():
    assert "Trust the simulation" in cautions(typed().having(None, Tally(5000, 1, (2500,) * 9)))[0]


def test_going_beyond_the_follow_up_is_said(long2017):
    assert cautions(fitted(long2017, duration=36)) == []
    (caution,) = cautions(fitted(long2017, duration=60, horizon=48))
    assert "beyond the 39.19 months" in caution and "So does the horizon" in caution


def test_a_fit_that_shows_harm_or_is_not_the_answer_s_is_said():
    harm = nph2ph.analyze(simulated(400, (1.8, 1.8)))
    assert "had the higher event rate" in cautions(fitted(harm))[0]
    picked = nph2ph.analyze(simulated(400, (0.5, 0.5)), model="changepoint")
    assert "the model that was picked" in cautions(fitted(picked))[1]


@pytest.mark.parametrize("test", ["logrank", "fh01", "maxcombo", "rmst", "shape"])
@pytest.mark.parametrize(
    "inputs",
    [{"hazard_ratio": 0}, {"hazard_ratio": 1}, {"hazard_ratio": 0.9999}, {"control_hazard": 900}],
    ids=str,
)
def test_no_sentence_or_table_shows_a_raw_missing_value(inputs, test):
    plan = typed(**inputs, test=test)
    text = str([words.sentences(plan), protocol(plan), cautions(plan), tables.tests(plan).text()])
    assert not re.search(r"\b(nan|inf|None)\b|100\.0%", text)
