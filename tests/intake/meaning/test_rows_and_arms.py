"""Rows that aren't patients, the control's name, and the best guess of each question."""

import numpy as np
import pandas as pd
import pytest

import nph2ph
from nph2ph.intake.choices import Choices, Findings
from nph2ph.intake.meaning.arms import GUESS, guess_control
from nph2ph.intake.proposal import propose
from nph2ph.intake.reader import open_table
from nph2ph_core.trial import Source


@pytest.fixture
def patients():
    rng = np.random.default_rng(8)
    arm, time = rng.choice(["Placebo", "Drug"], 60), rng.integers(10, 900, 60)
    return pd.DataFrame({"time": time, "status": rng.integers(0, 2, 60), "arm": arm})


def proposed(frame, **choices):
    choices, found = Choices(**choices), Findings()
    table = open_table(frame.to_csv(index=False).encode(), choices, found)
    return propose(table, choices, found, Source())


@pytest.mark.parametrize(
    ("control", "treated", "is_guessed"),
    [
        ("Usual care", "Tight control", False),
        ("Standard control", "Intensive control", False),
        ("Conventional therapy", "Glucose control", True),
        ("Less tight control", "Tight control", True),
        ("Saline control", "Aspirin", False),
        ("Diet control", "Aspirin", True),
        ("Active control", "Aspirin", False),
        ("Sorafenib (control)", "Standard dose", False),
        ("NonTreated", "Treated", False),
        ("nontreated", "treated", False),
        ("Untreated", "Treated", False),
        ("No radiotherapy", "Radiotherapy", False),
        ("Unexposed", "Exposed", True),
        ("Standard", "Non-standard", True),
    ],
)
def test_the_control_by_its_name(control, treated, is_guessed):
    for names in ([control, treated], [treated, control]):
        index, how = guess_control(names)
        assert (names[index], how == GUESS) == (control, is_guessed)


def test_a_guessed_control_is_known_after_the_reading(patients):
    coded = patients.replace({"Placebo": "A", "Drug": "B"})
    assert "control" in proposed(coded).found.guessed
    trials = map(nph2ph.read_trial, (coded, patients)), [nph2ph.read_trial(coded, control="A")]
    assert [t.source.control_is_guessed for ts in trials for t in ts] == [True, False, False]


def test_among_three_arms_only_the_treated_one_is_open(patients):
    patients.loc[:9, "arm"] = "Best supportive care"
    proposal = proposed(patients)
    assert [question.choice for question in proposal.open] == ["treated"]
    assert proposal.trial.labels == ("Placebo", "Drug")


@pytest.mark.parametrize(
    ("name", "values", "event"),
    [
        ("status", [0, 1, 2], "1"),
        ("status", ["Alive", "Dead", "Transplant"], "Dead"),
        ("status", ["Alive with disease", "Died of disease", "Lost"], "Died of disease"),
        ("Censored", [0, 1], "0"),
        ("alive", ["no", "yes"], "no"),
        ("cens", [0, 1], "1"),
        ("cens", [1, 2], "2"),
    ],
)
def test_the_likeliest_event_value(patients, name, values, event):
    frame = patients.drop(columns="status").assign(**{name: np.resize(values, 60)})
    assert proposed(frame).choices.event_value == (event,)


def test_survival_is_the_first_endpoint_and_the_others_stay_on_offer(patients):
    proposal = proposed(pd.concat(patients.assign(PARAMCD=code) for code in ("DFS", "OS")))
    assert proposal.choices.where == ("PARAMCD=OS",)
    assert list(proposal.found.values["where"]) == ["PARAMCD=OS", "PARAMCD=DFS"]


@pytest.mark.parametrize("order", ["kind", "row"])
def test_patients_stacked_without_an_id(patients, order):
    blocks = [patients.assign(kind=k, time=patients.time + i) for i, k in enumerate("xyz")]
    frame = pd.concat(blocks).rename_axis("row").sort_values(order, kind="stable")
    proposal = proposed(frame)
    assert (proposal.choices.where, len(proposal.trial.time)) == (("kind=x",), 60)
    assert len(proposed(frame, where=("kind=*",)).trial.time) == 180


def test_replicates_of_one_design_are_not_stacked_patients(patients):
    design = patients.assign(arm=np.repeat(["Placebo", "Drug"], 30), animal=range(60))
    frame = pd.concat(design.assign(batch=batch) for batch in "abc")
    frame["time"] = np.random.default_rng(7).integers(10, 900, 180)
    assert len(nph2ph.read_trial(frame).time) == 180


def test_repeated_ids_speak_against_the_rows(patients):
    (objection,) = proposed(patients.assign(id=[0, 0, 0, *range(3, 60)])).found.against["where"]
    assert "repeated" in objection and "--" not in objection


def test_an_admission_on_the_last_day_adds_no_patient(patients):
    last = patients.assign(id=range(60))
    admissions = last.assign(status=2, time=np.where(last.id < 5, last.time, last.time - 3))
    trial = nph2ph.read_trial(pd.concat([last, admissions]), event_value=1)
    assert sorted(zip(trial.time, trial.event, strict=True)) == sorted(
        zip(last.time, last.status, strict=True)
    )


@pytest.mark.parametrize("entry", [0, 2])
def test_periods_that_follow_on_are_no_late_entry(patients, entry):
    last = patients.assign(id=range(60), began=patients.time - 5)
    first = last.assign(time=last.began, began=entry, status=0)
    assert nph2ph.read_trial(pd.concat([first, last])).time.tolist() == list(last.time)
    doubts = nph2ph.read_trial(pd.concat([first, last])).source.doubts
    assert any("late entry" in doubt for doubt in doubts) == (entry > 0)


def test_deaths_by_day_in_many_vials():
    frame = pd.MultiIndex.from_product(
        [range(1, 21), range(1, 16)], names=["vial", "day"]
    ).to_frame()
    deaths = np.random.default_rng(9).poisson(2, 300)
    frame = frame.assign(arm=np.where(frame.vial <= 10, "Control", "Drug"), dead=deaths)
    for choices in ({}, {"event": ""}):
        assert proposed(frame, **choices).trial.event.sum() == deaths.sum()


def test_a_calendar_year_is_no_time_of_the_event(patients):
    died = patients.status == 1
    frame = patients.assign(
        time=patients.time.mask(died),
        death_year=(2000 + patients.time // 90).where(died),
        to_death=patients.time.where(died),
    )
    (question,) = proposed(frame, time="time", event="status").open
    assert list(question.options) == ["to_death", ""]


def test_a_misspelt_arm_is_not_the_best_guess(patients):
    patients.loc[:1, "arm"] = ["*Placebo", "Drag"]
    assert proposed(patients).trial.labels == ("Placebo", "Drug")
