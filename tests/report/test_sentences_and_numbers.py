"""No sentence contradicts the numbers beside it, on awkward trials and on real ones."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest
from lifelines import CoxPHFitter, KaplanMeierFitter
from pytest import approx

import nph2ph
from nph2ph.report.words.answer import brief_sentences
from nph2ph_core.trial import PublishedRatio
from tests import awkward
from tests.support import frame_of, shared, simulated

PATTERNS = r"[Tt]he difference (may )?(come|weaken|grow|reverse|var)"
TRIPLE = r"(\d+\.?\d*) \((?:95% CI )?(\d+\.?\d*) to (\d+\.?\d*)"


def side(limits):
    """-1 or 1 for an interval of β on one side of 0, and 0 for one that holds it."""
    return None if limits is None or None in limits else (limits[0] > 0) - (limits[1] < 0)


def assert_words_agree(analysis):
    result = analysis.to_dict()
    answer, overall = result["answer"], result["answer"]["overall"]
    ends = answer["last_over_first"] and side(answer["last_over_first"]["ci"])
    model = result["models"][answer["model"]] or {}
    chosen = model.get("criterion") == "chosen"
    if answer["pattern"]:
        assert ends and model["fit"] != "poor" and answer["change"] in ("clear", "possible")
    for sentences in (answer["sentences"], brief_sentences(analysis)):
        text = " ".join(sentences)
        assert not re.search(r"\b(nan|inf|None)\b|1\.00 to 1\.00|>1000 to|<0\.001 to <", text)
        if overall["beta"] is None:
            assert "not estimable" in sentences[0]
            continue
        assert bool(re.search(PATTERNS, text)) == bool(answer["pattern"] and not chosen)
        leads = bool(re.search(PATTERNS, sentences[0]))
        assert leads == bool(answer["pattern"] and answer["change"] == "clear" and not chosen)
        verdict = {-1: "rate is lower", 0: "no clear overall", 1: "rate is higher"}
        assert leads or verdict[side(overall["ci"])] in sentences[0]
        assert ("don't clearly differ" in text) == (ends == 0)
        assert ("two periods differ" in text) == bool(chosen and ends)
        assert ("fits poorly" in text) == (chosen and model["fit"] == "poor")
        assert ("The effect changes" in text) == (answer["change"] == "clear" and not chosen)
        assert ("stratified" in sentences[0]) == (analysis.trial.stratum is not None)
        assert ("cluster-robust" in sentences[0]) == bool(result["data"]["clusters"])
        for each in result["subgroups"]:
            p = each["interaction_p"]
            clear = p is not None and p < 0.05 / len(result["subgroups"])
            assert (f"differs by {each['column']} " in text) == clear
        for value, low, high in re.findall(TRIPLE, text):
            assert float(low) <= float(high)
            assert not model.get("pieces") or float(low) <= float(value) <= float(high), text
    for milestone in result["milestones"] + result["incidence"]:
        assert all(limit is None or abs(limit) <= 1 for limit in milestone["ci"])
    tables = analysis.tables()
    for frame in (tables[name] for name in ("milestones", "incidence") if name in tables):
        assert frame.p[(frame.control_at_risk < 10) | (frame.treated_at_risk < 10)].isna().all()


@pytest.mark.parametrize("seed", awkward.seeds(60))
def test_on_awkward_trials(seed):
    frame, reading, choices = awkward.draw(seed)
    analysis = awkward.analysed(frame, reading, choices | {"bootstrap": 40})
    assert analysis is None or assert_words_agree(analysis) is None


@pytest.mark.parametrize("share", [None, 0.2, 0.85])
@pytest.mark.parametrize("name", ["long2017", "checkmate057_1a", "delta_2a", "revel_3"])
def test_on_real_trials_with_found_and_chosen_changepoints(name, share):
    trial = nph2ph.read_trial(shared(f"trials/{name}.csv"))
    time = share and float(np.quantile(trial.time[trial.event], share))
    assert_words_agree(nph2ph.analyze(trial, changepoint=time, bootstrap=100))


def test_a_smooth_curve_names_no_pattern_until_it_is_resampled():
    analysis = nph2ph.analyze(nph2ph.read_trial(shared("trials/delta_2a.csv")))
    answer = analysis.to_dict()["answer"]
    assert (answer["model"], answer["pattern"], answer["last_over_first"]["ci"]) == (
        "legendre",
        None,
        None,
    )


def test_a_chosen_split_takes_no_support_from_the_test_for_a_change_anywhere():
    trial = nph2ph.read_trial(shared("trials/long2017.csv"))
    sentences = nph2ph.analyze(trial, changepoint=30).to_dict()["answer"]["sentences"]
    assert sentences[0].startswith("The overall event rate is lower")
    assert "fits poorly" in sentences[2] and "doesn't test the chosen time" in sentences[3]


def test_the_last_of_three_periods_over_the_first():
    analysis = nph2ph.analyze(nph2ph.read_trial(shared("answers/wjog5108l_2a.csv")), bootstrap=200)
    result = analysis.to_dict()
    first, _, last = result["models"]["two_changepoints"]["pieces"]
    beta, margin = last["beta"] - first["beta"], 1.959964 * math.hypot(first["se"], last["se"])
    ends = result["answer"]["last_over_first"]
    assert ends["beta"] == approx(beta, abs=0.02)
    assert ends["ci"][0] < beta - margin + 0.02 and ends["ci"][1] > beta + margin - 0.02
    assert_words_agree(analysis)


def test_a_milestone_has_each_arms_log_log_interval():
    trial = simulated()
    (milestone,) = nph2ph.analyze(trial, milestones=[12]).to_dict()["milestones"]
    for index, role in enumerate(("control", "treated")):
        own = trial.arm == index
        band = KaplanMeierFitter().fit(trial.time[own], trial.event[own]).confidence_interval_
        assert milestone[role]["ci"] == approx(band.loc[:12].iloc[-1].tolist())
        assert milestone["at_risk"][index] == (trial.time[own] >= 12).sum()


def test_a_difference_stays_within_100_points():
    # At time 2, one of five is left on control and all five on treatment.
    time, event = [1, 1, 1, 1, 5, 5, 5, 5, 5, 5], [1, 1, 1, 1, 0, 0, 0, 0, 0, 1]
    trial = nph2ph.Trial(np.array(time), np.array(event), np.arange(10) > 4)
    (milestone,) = nph2ph.analyze(trial, milestones=[2]).to_dict()["milestones"]
    assert milestone["ci"] == approx([0.8 - 1.959964 * math.sqrt(0.2 * 0.8 / 5), 1])


@pytest.mark.parametrize(
    ("ratios", "published", "opening"),
    [
        (
            (0.95, 0.95),
            (0.8, 0.65, 0.996, 96.4),
            "a difference, with 0.80 (96.4% CI 0.65 to 0.996)",
        ),
        ((0.5, 0.5), (0.6, 0.35, 1.02, 99.5), "shows no clear difference, with 0.60 (99.5% CI"),
    ],
)
def test_the_articles_other_verdict_is_in_the_opening(ratios, published, opening):
    trial = simulated(400, ratios, seed=2)
    trial = replace(trial, source=replace(trial.source, published=PublishedRatio(*published)))
    analysis = nph2ph.analyze(trial)
    assert opening in brief_sentences(analysis)[0]
    assert opening in analysis.to_dict()["answer"]["sentences"][0]
    assert analysis.tables()["answer"].estimate[1] == published[0]


def test_a_ratio_per_day_is_given_for_a_round_step():
    frame = frame_of(simulated()).assign(days=np.random.default_rng(1).normal(22_000, 3_500, 200))
    fit = CoxPHFitter().fit(frame.assign(arm=frame.arm == "Drug"), "time", "event")
    printed = repr(nph2ph.analyze(nph2ph.read_trial(frame, adjust="days")))
    ratio = re.search(r"per 1,000 units +(\S+)", printed)[1]
    assert float(ratio) == approx(math.exp(1000 * fit.params_["days"]), abs=0.005)
