"""The order of levels, a covariate's reference, and the name of an arm that has none."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import nph2ph
from nph2ph import Nph2phError, read_trial
from nph2ph.intake.meaning.variables import natural
from tests.support import frame_of, simulated

FRAME = frame_of(simulated(120))
CODE = np.arange(len(FRAME)) // 2 % 3
RISK, PDL1 = ["Low", "Medium", "High"], ["<1%", "1-49%", ">=50%"]


def having(levels):
    return FRAME.assign(x=np.array(levels)[CODE])


def levels_of(trial):
    terms = trial.covariates.terms
    return [terms[0].reference, *(term.level for term in terms)]


@pytest.mark.parametrize(
    "texts",
    [
        PDL1,
        ["Age <65", "Age 65-74", "Age ≥ 75"],
        ["under 50", "50 to 69", "over 69"],
        ["T2", "T2a", "T10"],
        ["0", "<1", "≤1", "1", ">1", "2", "10", "10+"],
        ["(-Inf,-5]", "(-5,0.5]", "(0.5,100]", "(100,200]", "(1e+03,Inf]"],
        ["0,25 mg", "0,5 mg", "500 mg", "1,000 mg"],
        ["PD-1", "PD-2"],
        ["adeno", "Large", "small cell", "smallcell"],
    ],
)
def test_the_natural_order(texts):
    assert all(natural(a) < natural(b) for a, b in pairwise(texts))


@pytest.mark.parametrize(
    ("column", "order"),
    [
        (np.array(PDL1)[CODE], PDL1),
        (pd.Categorical(np.array(PDL1)[CODE]), PDL1),  # pandas sorted these, not the user
        (pd.Categorical.from_codes(CODE, RISK, ordered=True), RISK),
        (pd.Categorical.from_codes(CODE + 1, ["Unused", *RISK]), RISK),
        (pd.Categorical.from_codes(CODE, [3, 1, 2]), ["3", "1", "2"]),
    ],
)
def test_each_row_keeps_its_level_in_any_order(column, order):
    trial = read_trial(FRAME.assign(x=column), adjust="x", factor="x", subgroup="x")
    assert levels_of(trial) == order == list(trial.subgroups[0].levels)
    assert list(trial.subgroups[0].level) == list(CODE) == list(trial.covariates.values @ [1, 2])


def test_value_labels_go_by_their_codes_but_no_comes_before_yes(tmp_path):
    labels = {"x": dict(zip((2, 9, 10), RISK, strict=True)), "smoker": {1: "Yes", 2: "No"}}
    frame = having([2, 9, 10]).assign(smoker=1 + (np.arange(len(CODE)) % 7 > 2))
    pyreadstat.write_sav(frame, path := str(tmp_path / "a.sav"), variable_value_labels=labels)
    assert levels_of(read_trial(path, adjust="x")) == RISK
    assert levels_of(read_trial(path, adjust="x", reference={"x": 10}))[0] == "High"
    assert levels_of(read_trial(path, adjust="smoker")) == ["No", "Yes"]


def test_another_reference_shifts_the_terms_and_leaves_the_effect():
    usual, chosen = (
        nph2ph.analyze(read_trial(having(PDL1), adjust="x", reference=r), bootstrap=0).to_dict()
        for r in (None, "X=>=50%")
    )
    middle, high = (term["beta"] for term in usual["adjustment"]["terms"])
    terms = {term["level"]: term["beta"] for term in chosen["adjustment"]["terms"]}
    assert terms == pytest.approx({"<1%": -high, "1-49%": middle - high}, abs=1e-6)
    assert chosen["answer"]["overall"]["beta"] == pytest.approx(usual["answer"]["overall"]["beta"])


def test_a_reference_takes_numbers_as_levels():
    trial = read_trial(having([1, 2, 10]), adjust="x", reference={"x": 2.0})
    assert levels_of(trial) == ["2", "1", "10"] and ("--reference", "x=2") in trial.source.flags


@pytest.mark.parametrize(
    ("reference", "says"),
    [
        ("x=Top", "Use “High”, “Low” or “Medium”"),
        ("Low", "COL=LEVEL"),
        ("arm=1", "names no covariate"),
        (["x=Low", "x=High"], "two references"),
    ],
)
def test_a_reference_that_can_t_be_used_is_refused(reference, says):
    with pytest.raises(Nph2phError, match=says):
        read_trial(having(RISK), adjust="x", reference=reference)


@pytest.mark.parametrize("role", ["control", "treated"])
def test_an_arm_of_empty_cells_has_a_name_that_chooses_it_again(role):
    frame = FRAME.drop(columns="arm").assign(boost=np.where(CODE == 0, "Y", ""))
    trial = read_trial(frame, arm="boost", **{role: ""})
    assert getattr(trial, role) == "boost blank" and "“”" not in repr(trial)
    again = {flag[2:].replace("-", "_"): value for flag, value in trial.source.flags}
    assert list(read_trial(frame, **again).arm) == list((CODE == 0) == (role == "control"))
