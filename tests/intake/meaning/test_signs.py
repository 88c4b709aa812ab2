"""Signs in the data against a reading, in tables other than the validation data's."""

import numpy as np
import pandas as pd
import pytest
from lifelines import datasets

import nph2ph
from nph2ph.intake.choices import QuestionError


@pytest.fixture
def table():
    rng = np.random.default_rng(3)
    time = rng.integers(1, 600, 120).astype(float)
    return pd.DataFrame(
        {"time": time, "status": rng.integers(0, 2, 120), "arm": ["Placebo", "Drug"] * 60}
    )


def doubts(frame, **choices):
    return " ".join(nph2ph.read_trial(frame, **choices).source.doubts)


def test_a_code_far_beyond_the_times_is_a_question_with_two_answers(table):
    table.loc[:2, "time"] = 9999
    with pytest.raises(QuestionError, match=r"9999.* in 3 rows"):
        nph2ph.read_trial(table)
    assert len(nph2ph.read_trial(table, missing="9999").time) == 117
    assert nph2ph.read_trial(table, missing="").time.max() == 9999


def test_a_longer_code_may_end_in_any_digit(table):
    table.loc[:2, "time"] = 9991
    with pytest.raises(QuestionError, match="9991"):
        nph2ph.read_trial(table)


def test_long_survivors_are_no_codes(table):
    table.loc[:1, "time"] = [999, 991]  # as in the veterans' lung cancer trial
    assert doubts(table) == ""


def test_dropped_rows_from_one_arm_are_named(table):
    table.loc[1:20:2, "time"] = np.nan
    assert "mostly in the arm “Drug”: 10 of 10" in doubts(table)


def test_an_unused_entry_time_is_a_doubt_until_it_is_answered(table):
    table["joined"] = table["time"] * np.random.default_rng(4).uniform(0, 0.9, 120)
    assert "“joined” looks like the time of entry" in doubts(table)
    assert doubts(table, start="") == doubts(table, start="joined") == ""


def test_a_body_weight_is_no_frequency(table):
    table["weight"] = np.random.default_rng(5).integers(50, 110, 120)
    trial = nph2ph.read_trial(table)
    assert len(trial.time) == 120 and not trial.source.warnings


def test_infinite_bounds_get_a_question_and_no_arithmetic():
    with pytest.raises(QuestionError):
        nph2ph.read_trial(datasets.load_mice())
