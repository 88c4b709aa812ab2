"""Covariates, competing events and a second table, where they meet the other ways of reading."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from nph2ph import Nph2phError, read_trial
from nph2ph.intake.choices import Choices
from nph2ph.intake.meaning.arms import BY_NAME, GUESS, guess_control
from nph2ph.saved.subjects import Chosen
from nph2ph.web.comparison import Comparison
from nph2ph.web.workers.proposing import read_table
from tests.support import frame_of, simulated

N = 120
ROW = np.arange(N)


@pytest.fixture
def frame():
    return frame_of(simulated(N)).assign(id=ROW + 1)


@pytest.fixture
def second():
    return pd.DataFrame({"id": ROW + 1, "age": 40 + ROW * 7 % 31, "status": (ROW % 5 == 0) * 1})


def csv(frame):
    return frame.to_csv(index=False).encode()


def test_a_second_table_takes_no_role_that_the_first_has_a_name_for(frame, second):
    trial = read_trial(frame.rename(columns={"event": "progressed"}), join=second)
    assert np.array_equal(trial.event, frame.event)
    marked = [f"{t}{'' if e else '+'}" for t, e in zip(frame.time, frame.event, strict=True)]
    trial = read_trial(frame.assign(time=marked).drop(columns="event"), join=second)
    assert np.array_equal(trial.event, frame.event)


def test_a_second_table_fills_a_role_that_the_first_lacks(frame):
    trial = read_trial(frame.drop(columns="arm"), join=frame[["id", "arm"]])
    assert np.array_equal(trial.arm, frame.arm == "Drug")


def test_removing_a_refused_second_table_removes_its_columns(frame, second):
    choices, twice = Choices(adjust=("age",), join_on="id"), pd.concat([second, second])
    reading = read_table("a", csv(frame), choices, "confirmed", second=("b", csv(twice)))
    assert "join" in reading.refused
    assert Comparison(chosen=Chosen.of(choices)).without_second(reading).chosen.reading == Choices()


def test_a_competing_event_that_is_carried_forward_counts_at_its_first_visit():
    first, cause = 3 * (1 + ROW % 7), ROW % 3
    rows = [
        (i, day, cause[i] if day >= first[i] else 0, "AB"[i % 2])
        for i in ROW
        for day in range(3, 25, 3)
    ]
    table = pd.DataFrame(rows, columns=["id", "time", "status", "arm"])
    trial = read_trial(table, event_value=1, competing=2)
    assert trial.time.tolist() == np.where(cause > 0, first, 24).tolist()
    assert trial.competing.tolist() == (cause == 2).tolist()


def test_a_competing_event_takes_its_time_from_the_events_column(frame):
    cause = ROW % 3
    table = frame.assign(event=cause, last=frame.time + 20, time=frame.time.where(cause > 0))
    trial = read_trial(table, time="last", event_time="time", event_value=1, competing=2)
    assert trial.time == pytest.approx(frame.time + 20 * (cause == 0))


def test_only_a_label_that_says_nothing_else_is_unknown(frame, tmp_path):
    labels = ["Known diabetes", "Donor not available", "Unknown primary", "Don't know", "Missing"]
    pyreadstat.write_sav(
        frame.assign(kind=ROW % 5.0),
        path := str(tmp_path / "a.sav"),
        variable_value_labels={"kind": dict(enumerate(labels))},
    )
    (grouping,) = read_trial(path, subgroup="kind").subgroups
    assert set(grouping.levels) == set(labels[:3])


def test_a_word_that_is_taken_for_no_value_is_named(frame):
    trial = read_trial(
        frame.assign(region=np.array(["EU", "NA", "Asia"])[ROW % 3]), adjust="region"
    )
    assert any("“NA” counts as no value" in note for note in trial.source.notes)


def test_a_covariate_s_decimal_mark_is_a_doubt_until_the_card_has_shown_it(frame):
    counts = np.where(ROW < 3, 950, 1001 + 131 * ROW)
    data = csv(frame.assign(wbc=[f"{count:,}" for count in counts]))
    assert "wbc" in read_table("a", data, Choices(), "confirmed").offers["adjust"]
    unseen = read_table("a", data, Choices(adjust=("wbc",)), "confirmed")
    assert unseen.trial.covariates.values[:, 0].tolist() == counts.tolist()
    assert "decimals or thousands" in unseen.trial.source.warnings[0]
    confirmed = read_table("a", data, unseen.confirmed, "confirmed")
    assert not confirmed.trial.source.warnings


def test_a_subgroup_within_one_cluster_is_refused(frame):
    table = frame.assign(centre=ROW % 12, region=np.where(ROW % 12, "Europe", "Japan"))
    with pytest.raises(Nph2phError, match="“Japan” is in one cluster of “centre”"):
        read_trial(table, cluster="centre", subgroup="region")


@pytest.mark.parametrize(
    ("control", "other", "how"),
    [
        ("Waitlist control", "Supportive care", BY_NAME),
        ("Saline control", "Standard", BY_NAME),
        ("Usual care", "Diet control", GUESS),
        ("Usual care", "Tight control", BY_NAME),
        ("No surveillance", "Surveillance", GUESS),
    ],
)
def test_two_names_that_could_each_be_a_control(control, other, how):
    assert guess_control([control, other]) == (0, how)
    assert guess_control([other, control]) == (1, how)
