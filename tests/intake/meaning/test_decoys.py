"""Among decoy columns, a trial with unhelpful names is read rightly, or the doubt is named."""

import numpy as np
import pandas as pd
import pytest

import nph2ph
from nph2ph.intake.choices import QuestionError
from tests.support import simulated

NAMES = {
    "time": ("ttf", "lenfol", "obs", "t2", "V3", "tte", "span", "length", "fup"),
    "event": ("relapse", "fail", "d2", "fstat", "V4", "outcome", "delta", "recur"),
    "arm": ("grp", "rx", "tx", "V2", "cohort", "group", "assigned"),
}
DURATIONS = (
    "years_smoking",
    "diseaseDuration",
    "months_since_dx",
    "symptom_days",
    "weeks_pregnant",
    "waiting_time",
    "yrs_education",
)
ENDPOINTS = (
    ("hospdays", "hosp"),
    ("stroke_t", "stroke_d"),
    ("days_to_mi", "mi"),
    ("TIMECVD", "CVD"),
    ("dthday", "death"),
)
FLAGS = (
    "prior_event",
    "smoker",
    "smoking_status",
    "adverse_event",
    "father_died",
    "prior_therapy",
    "age_group",
    "er_status",
)


def with_decoys(seed):
    """The table, the trial in it, and the names of its columns."""
    rng = np.random.default_rng(seed)
    trial = simulated(int(rng.choice([60, 200, 600])), seed=seed)
    count, days = len(trial.time), np.ceil(trial.time * 30)
    names = {role: str(rng.choice(options)) for role, options in NAMES.items()}
    arms = [(0, 1), ("Placebo", "Drug"), ("A", "B")][rng.integers(3)]
    columns = {
        names["time"]: days,
        names["event"]: trial.event * 1,
        names["arm"]: np.array(arms)[trial.arm * 1],
    }
    for name in rng.choice(DURATIONS, rng.integers(3), replace=False):
        columns[str(name)] = np.ceil(rng.gamma(rng.uniform(1, 4), rng.uniform(3, 30), count))
    for time, status in rng.choice(ENDPOINTS, rng.integers(3), replace=False):
        # It comes before the trial's own endpoint, or is followed apart from it.
        end = days if rng.random() < 0.5 else np.ceil(rng.uniform(450, 900, count))
        onset = np.ceil(rng.exponential(rng.uniform(300, 1200), count))
        columns[str(time)], columns[str(status)] = np.minimum(onset, end), (onset <= end) * 1
    for name in rng.choice(FLAGS, rng.integers(4), replace=False):
        columns[str(name)] = (rng.random(count) < rng.uniform(0.15, 0.7)) * 1
    frame = pd.DataFrame(columns).sample(frac=1, random_state=seed, axis=1)
    return frame.sample(frac=1, random_state=seed), names


def unnamed_misreadings(frame, names):
    """Answers each question truly. Returns the roles that went wrong with no word of the right one."""
    answers = {}
    while True:
        try:
            trial = nph2ph.read_trial(frame, **answers)
            break
        except QuestionError as question:
            truth = (names | {"event_value": "1"}).get(question.choice, "")
            assert question.choice not in answers and truth in question.options
            answers[question.choice] = truth
    used, doubts = dict(trial.source.flags), " ".join(trial.source.doubts)
    wrong = [role for role, name in names.items() if used[f"--{role}"] != name]
    if not wrong:
        assert np.array_equal(trial.time, frame[names["time"]])
        assert np.array_equal(trial.event, frame[names["event"]])
    # A status follows its time, so one doubt covers both.
    named = {role for role, name in names.items() if f"“{name}”" in doubts}
    return {role: used[f"--{role}"] for role in wrong if role not in named | _implied(named)}


def _implied(named):
    return {"event"} if "time" in named else set()


@pytest.mark.parametrize("first", [0, 200])
def test_a_misreading_is_never_silent(first):
    silent = {seed: unnamed_misreadings(*with_decoys(seed)) for seed in range(first, first + 100)}
    assert {seed: roles for seed, roles in silent.items() if roles} == {}
