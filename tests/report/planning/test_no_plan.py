"""Plans that have no benefit to look for, and those whose benefit is in doubt."""

import math
from functools import cache

import pytest
from scipy.special import ndtri

import nph2ph
from nph2ph.report.planning import outline, tables, words
from nph2ph.report.planning.cautions import doubts
from nph2ph.report.planning.dictionary import plan_dictionary
from nph2ph.report.planning.outline import plan_summary
from nph2ph.report.planning.protocol import protocol
from nph2ph_core.planning.design import TESTS
from tests.planning_support import DELAYED, fitted, typed
from tests.support import shared


@cache
def trial(name):
    return nph2ph.analyze(nph2ph.read_trial(shared(f"trials/{name}.csv"), unit="months"))


def both_ways(name):
    path = shared(f"{name}.csv")
    arms = nph2ph.read_trial(path).labels
    return [nph2ph.analyze(nph2ph.read_trial(path, control=arm)) for arm in arms]


@pytest.mark.parametrize("test", TESTS)
def test_a_treatment_that_is_no_better_is_said_first_and_has_no_protocol(test):
    early_harm = typed(periods=[0, 6], hazard_ratio=[3, 0.8], test=test)
    for plan in (fitted(trial("delta_2a"), test=test), early_harm):
        answer = words.sentences(plan)
        assert "no better than" in answer[0] and "needs" not in " ".join(answer)
        assert protocol(plan).startswith("No paragraph is written")
        assert tables.tests(plan).text().header == ("Test", "Power")


@pytest.mark.parametrize("name", ["gim2_2b", "soft_2a"])
def test_a_trial_that_points_to_no_benefit_invites_a_typed_one(name):
    plan = fitted(max(both_ways(f"trials/{name}"), key=lambda each: each.overall.beta))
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


def test_a_promising_small_trial_gets_its_size_and_assurance_after_the_doubt():
    analysis = nph2ph.analyze(nph2ph.read_trial(shared("evidence/promising.csv")))
    plan = nph2ph.plan(analysis, patients=400, accrual=12, duration=36, bootstrap=40)
    results = plan.to_dict()
    doubt, size, _ = results["answer"]["sentences"]
    logrank = results["tests"]["logrank"]
    assert "0.51 (95% CI 0.26 to 1.00)" in doubt and "did not establish" in doubt
    assert f"needs {logrank['patients']} patients" in size and "assurance" in size
    schoenfeld = 4 * ((ndtri(0.975) + ndtri(0.9)) / math.log(0.515)) ** 2
    assert logrank["events"] == pytest.approx(schoenfeld, rel=0.1)
    assert doubt in results["protocol"] and doubt in results["warnings"]
    assert " ".join(plan_summary(plan).split("For the protocol")[0].split()).count(doubt) == 1
    assert doubt not in repr(list(outline.blocks(plan, alone=True))[1])


@pytest.mark.parametrize("name", ["noah_2b", "nsabpr04_3b", "checkmate057_1c"])
def test_answer_table_protocol_and_json_agree_on_whether_there_is_a_plan(name):
    verdicts = []
    for analysis in both_ways(f"trials/{name}"):
        plan = fitted(analysis)
        results, table = plan_dictionary(plan), tables.tests(plan).text()
        answer = " ".join(results["answer"]["sentences"])
        sized = "needs" in answer
        assert sized == ("Patients for 90%" in table.header) == ("randomise" in protocol(plan))
        assert sized == any(test["patients"] for test in results["tests"].values())
        assert sized == (analysis.overall.beta < 0) == ("far lower" in words.sentences(plan)[0])
        if not sized and (best := max(plan.power.values())) > 0.1:
            assert f"{100 * best:.1f}%" in answer
        verdicts.append(sized)
    assert sorted(verdicts) == [False, True]


def test_a_guessed_control_arm_is_warned_of_once():
    plan = fitted(trial("checkmate017_1"))
    assert sum("guess" in line for line in plan_dictionary(plan)["warnings"]) == 1
    warnings = plan_summary(plan).split("Power and size")[0]
    assert warnings.count("guess") == 1 and "guessed" in protocol(plan)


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
