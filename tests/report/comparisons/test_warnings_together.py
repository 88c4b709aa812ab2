from dataclasses import replace

import numpy as np
import pytest

from nph2ph.report.comparisons import page, terminal, words
from nph2ph.report.words.controls import in_words
from nph2ph_core.analysis import Analysis
from nph2ph_core.columns import Covariates, Term
from nph2ph_core.messages import Message, aside, typed
from nph2ph_core.pooling.comparisons import Common, side_by_side
from nph2ph_core.trial import Source
from tests.pooling_support import together
from tests.support import simulated


def plain(seed, **changes):
    trial = simulated(patients=150 + 10 * seed, seed=seed)
    return replace(trial, **{"unit": "months", **changes})


def beside_two(third, **common):
    return together({"A": plain(1), "B": plain(2), "C": third}, pool=True, **common)


def adjusted():
    age = np.random.default_rng(1).normal(size=(180, 1))
    return plain(3, covariates=Covariates((Term("age"),), age))


def rebuilt():
    return plain(3, source=Source(warnings=(Message("Any words.", kind="reconstructed"),)))


def coarse():
    return plain(3, time=np.ceil(plain(3).time / np.median(plain(3).time)))


def test_plain_trials_have_none():
    assert words.warnings_of(beside_two(plain(3))) == []


@pytest.mark.parametrize(
    ("third", "expected"),
    [
        (
            lambda: plain(3, control=plain(3).treated.upper(), treated="new"),
            "is the treated arm in “A” and “B”, but the control in “C”",
        ),
        (
            lambda: replace(simulated(160, seed=9), unit="months"),
            "“A” and “C” have arms of the same",
        ),
        (lambda: plain(3, unit="weeks"), "converted to months: from weeks in “C”"),
        (adjusted, "unadjusted in “A” and “B”; adjusted for age in “C”"),
        (rebuilt, "The patients of “C” were reconstructed"),
        (coarse, "Many events are tied in “C”"),
        (lambda: plain(3, event=plain(3).event & ~plain(3).arm), "Peto's approximation"),
        (lambda: plain(3, competing=~plain(3).event), "Only in “C” do other events compete"),
    ],
)
def test_each_doubt_names_its_trial(third, expected):
    assert any(expected in line for line in words.warnings_of(beside_two(third())))


def test_endpoints_must_agree_only_in_a_pool():
    trials = {"A": plain(1, endpoint="OS"), "B": plain(2, endpoint="PFS"), "C": plain(3)}
    assert words.warnings_of(together(trials)) == []
    assert "OS in “A”; PFS in “B”" in words.warnings_of(together(trials, pool=True))[0]


def test_a_period_without_events_says_who_is_missing():
    end = float(np.median(plain(3).time))
    short = plain(
        3, time=np.minimum(plain(3).time, end), event=plain(3).event & (plain(3).time < end)
    )
    lines = " ".join(words.warnings_of(beside_two(short, split=(1.1 * end, 1e4))))
    assert "compares the arms: “C” from" in lines
    assert "Fewer than two trials have events that compare the arms from 10000 months on" in lines


def test_unstated_units_are_doubted_unless_all_come_from_one_file():
    def warnings(*sums):
        trials = {
            s + str(i): plain(i, unit=None, source=Source(sha256=s)) for i, s in enumerate(sums)
        }
        return words.warnings_of(together(trials))

    assert warnings("a", "a") == []
    assert warnings("a", "b")[0].remedies == {"unit"}


def test_a_guess_leads_and_no_remedy_on_the_page_leads_to_anothers_control():
    doubt = Message("Is it the time? Choose it", aside("time"), ".", kind="doubt")
    source = Source(warnings=(doubt,), doubts=(doubt,), control_is_guessed=True)
    analyses = {"A": Analysis(plain(1)), "B": Analysis(plain(2, source=source))}
    failed = {"C": Message("No arm. Name it", aside("arm"), ".")}
    c = side_by_side(analyses, Common(pool=True), failed)
    guess, failure, own = words.warnings_of(c)
    assert guess.kind == "guessed_control"
    assert f"“{plain(2).control}” in “B”" in guess
    assert "(--control)" in typed(guess, "terminal")
    assert typed(failure, "terminal").endswith("is not in the pool. No arm. Name it (--arm).")
    assert in_words(own) == "In “B”: Is it the time? Choose it (“Time”)."
    assert "data-remedy" not in page.overview_html(c)["warnings"]
    assert terminal.summary(c).startswith("Check first")
    apart = replace(c, options=Common())
    assert typed(words.answer(apart)[-1], "terminal") == "C: Not analysed. No arm. Name it (--arm)."
