"""What is said of a pool is what its numbers show."""

import re
from dataclasses import replace

import numpy as np
import pytest

from nph2ph.report.comparisons import page, words
from nph2ph.report.comparisons.each import sentence_of
from nph2ph.report.comparisons.methods import methods_paragraph
from nph2ph.report.comparisons.tables import tables_of
from nph2ph.report.words import answer
from nph2ph_core.analysis import Analysis
from nph2ph_core.trial import Trial
from tests.pooling_support import FIVE, THREE, real_trial, seventeen, together


def trial(seed, early, late, patients=300):
    """Its hazard ratio changes at 5 months, and the control's median is 9."""
    rng = np.random.default_rng([28, seed])
    arm = np.arange(patients + 2 * seed % 50) % 2 == 1
    rate, first, then = np.log(2) / 9, np.where(arm, early, 1), np.where(arm, late, 1)
    spent = rng.exponential(1 / rate, len(arm))
    time = np.where(spent < 5 * first, spent / first, 5 + (spent - 5 * first) / then)
    return Trial(np.minimum(time, 30), time < 30, arm, "placebo", "drug", "months")


def pool_of(*ratios, seed=0, **common):
    trials = {f"T{i}": trial(seed + i, *pair) for i, pair in enumerate(ratios)}
    return together(trials, pool=True, **common)


def said(c):
    return " ".join(words.answer(c))


def test_the_seventeen_trials_say_one_plain_thing():
    c = together(seventeen(), pool=True)
    text = said(c)
    assert words.answer(c)[0] == (
        "In the 17 trials together, the difference reverses over time: the event rate is higher on "
        "treatment than on control until about 2.5 months, and it is lower after that."
    )
    # The values of cases.json, which agree with metafor.
    assert "pooled hazard ratio 0.80 (95% CI 0.74 to 0.85)" in text
    assert "1.31 (1.06 to 1.61) before and 0.70 (0.66 to 0.75) after" in text
    assert "A new trial like these" in text
    assert "death" not in text
    left_out = next(t for t in tables_of(c) if t.name == "leave_one_out").frame()
    periods = left_out[left_out.estimate != "overall"].as_predicted
    assert (periods.sum(), len(periods)) == (31, 34)  # as the method found


def test_the_pooled_answer_waits_for_no_trials_own_test():
    c = together(FIVE, pool=True, split=(6,))
    assert "reverses over time" in page.pooled_html(c)["answer"]
    assert not any({"change", "_fits", "models"} & vars(a).keys() for a in c.analyses.values())


def test_three_trials_speak_of_themselves_only():
    c = together(THREE, pool=True)
    assert "speaks of these trials only" in said(c)
    assert "A new trial" not in said(c)
    assert "no evidence of a change" in said(c)
    assert "REML τ²" in methods_paragraph(c)
    assert "Hartung" not in methods_paragraph(c)
    assert list(tables_of(c)[1].frame().estimate) == ["overall"]  # and no cut that means nothing


def test_a_change_in_some_trials_names_them_and_no_pattern():
    c = pool_of((2.5, 0.25), (2.5, 0.25), (0.7, 0.7), (0.7, 0.7), (0.6, 0.8))
    assert c.pooled.change.claimed
    assert not c.pooled.change.shared
    assert "in some of the trials" in said(c)
    assert "On their own, “T0” and “T1” show a clear change." in said(c)
    assert "the difference" not in said(c).lower()
    assert " after that" not in said(c)


def test_a_chosen_changepoint_is_said_to_be_chosen():
    c = together(FIVE, pool=True, changepoint=9)
    assert "With the changepoint chosen at 9 months" in said(c)
    assert "chosen beforehand" in said(c)
    assert words.pattern(c.pooled) is None
    found = together(FIVE, pool=True).pooled.change.time
    assert f"puts it at about {found:.2g} months" in said(c)
    assert "fixed at 9 months" in methods_paragraph(c)


@pytest.mark.parametrize("seed", range(24))
def test_no_claim_is_contradicted_by_a_printed_interval(seed):
    rng = np.random.default_rng(seed)
    shape = [(1, 0.5), (0.5, 1), (1.6, 0.6), (0.7, 0.7), (0.8, 0.35), (1, 1)][seed % 6]
    ratios = np.exp(np.log(shape) + rng.normal(0, 0.15, (rng.choice([2, 3, 6]), 2)))
    c = pool_of(*ratios, seed=seed)
    text, first = said(c), words.answer(c)[0]

    def side(pattern):
        low, high = map(float, re.search(pattern, text).groups())
        return "lower" if high < 1 else "higher" if low > 1 else None

    limits = r"([\d.]+) to ([\d.]+)\)"
    overall = side(rf"95% CI {limits}")
    assert (f"overall event rate is {overall} on drug" if overall else "no clear overall") in text
    assert first.startswith(f"In the {len(ratios)} trials together")
    assert ("the change is shared" in text) == c.pooled.change.shared
    assert ("these trials only" in text) == (len(ratios) < 5) != ("A new trial" in text)
    if "times the earlier" in text:
        assert bool(side(rf"{limits} times the earlier")) == ("the change is shared" in text)
    if shape := re.search("he difference [^:]*: (.*) until about [^,]*, and (.*) after that", text):
        assert c.pooled.change.shared
        for clause, when in zip(shape.groups(), ("before", "after"), strict=True):
            assert (side(rf"{limits} {when}") or "no clear difference") in clause


@pytest.mark.parametrize("name", ["checkmate057", "checkmate037", "oak", "keynote061"])
def test_a_comparisons_sentence_agrees_with_its_own_answer(name):
    analysis = Analysis(replace(real_trial(name), endpoint="survival"))
    sentence, own = sentence_of(analysis), " ".join(answer.sentences(analysis))
    assert sentence.startswith("For survival, ")
    assert set(re.findall(r"\d+\.\d+", sentence)) <= set(re.findall(r"\d+\.\d+", own))
    for claim in ("no evidence that", "effect may change", "; the effect changes"):
        assert (claim in sentence) == (claim.replace("; the", "The") in own)


def test_leaving_one_of_five_out_keeps_random_effects():
    """Four trials' common interval is so much narrower that any omission seemed to settle things."""
    table = next(t for t in tables_of(together(FIVE, pool=True)) if t.name == "leave_one_out")
    row, others = table.frame().iloc[0], together(FIVE[1:], pool=True).pooled.overall.random
    assert np.log([row.low, row.high]) == pytest.approx([others.low, others.high])
    assert "Random effects are kept" in table.note


def test_heaps_are_said_to_stay_in_the_other_periods():
    said = " ".join(words.warnings_of(together(["keynote006_q2w", "oak"], pool=True)))
    assert "heaped at scans in “keynote006_q2w”" in said and "other periods keep them" in said
