"""Plans that have no benefit to look for, and those whose benefit is in doubt."""

from functools import cache

import pytest

import nph2ph
from nph2ph.report.planning import tables, words
from nph2ph.report.planning.cautions import doubts
from nph2ph.report.planning.protocol import protocol
from nph2ph.report.planning.terminal import plan_summary
from nph2ph_core.planning.design import TESTS
from tests.planning_support import DELAYED, fitted, typed
from tests.support import shared


@cache
def trial(name):
    return nph2ph.analyze(nph2ph.read_trial(shared(f"trials/{name}.csv"), unit="months"))


@pytest.mark.parametrize("test", TESTS)
def test_a_treatment_that_is_no_better_is_said_first_and_has_no_protocol(test):
    early_harm = typed(periods=[0, 6], hazard_ratio=[3, 0.8], test=test)
    for plan in (fitted(trial("delta_2a"), test=test), early_harm):
        answer = words.sentences(plan)
        assert "no better than" in answer[0] and "needs" not in " ".join(answer)
        assert protocol(plan).startswith("No paragraph is written")
        assert tables.tests(plan).header == ("Test", "Power")


@pytest.mark.parametrize("name", ["gim2_2b", "soft_2a"])
def test_a_trial_with_no_effect_invites_a_typed_one(name):
    plan = fitted(trial(name))
    first, invitation = words.sentences(plan)
    assert "nothing to plan on" in first and "type the hazard ratio" in invitation
    text = " ".join(plan_summary(plan).split())
    for misleading in (
        "needs",
        "asked for",
        "Patients for",
        "will randomise",
        "swap",
        "keeping less",
    ):
        assert misleading not in text
    assert "log-rank test needs" in words.sentences(fitted(trial(name), hazard_ratio=0.7))[0]


def test_the_doubts_go_into_the_protocol():
    plan = fitted(trial("ca184043_2a"))
    assert doubts(plan) and all(doubt in protocol(plan) for doubt in doubts(plan))


def test_an_assumption_is_not_stated_as_a_fact():
    plan = typed(**DELAYED, dropout=0.001)
    assert words.sentences(plan)[-1].endswith("power if the effect changes as assumed here.")
    assert "really" not in plan_summary(plan) and "in both arms" not in protocol(plan)


def test_harm_that_rests_on_a_guessed_control_arm_says_so():
    assert "only guessed" in words.sentences(fitted(trial("aura3_1a")))[-1]
    chosen = nph2ph.read_trial(shared("trials/aura3_1a.csv"), control="osimertinib")
    assert "guessed" not in " ".join(words.sentences(fitted(nph2ph.analyze(chosen))))
