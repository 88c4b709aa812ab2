"""Recurrent events and cross-over. Values from R's survival 3.5-3."""

import numpy as np
import pytest
from lifelines.datasets import load_stanford_heart_transplants
from pytest import approx

import nph2ph
from nph2ph_core.histories import first_events
from tests.support import assert_matches, shared, trial_of


@pytest.fixture(scope="module")
def heart():
    return nph2ph.read_trial(load_stanford_heart_transplants(), arm="transplant")


def test_a_landmark_fixes_each_patients_arm(heart):
    landmark = nph2ph.analyze(heart, landmark=30).to_dict()["landmark"]
    assert_matches(landmark, {"n": [46, 34], "beta": 0.096859456}, 1e-8)


def test_a_landmark_before_anyone_has_crossed_over_is_explained(heart):
    analysis = nph2ph.analyze(heart.subset(~heart.arm | (heart.start > 0)), landmark=0.5)
    assert analysis.landmark is None
    assert "an arm has nobody at risk" in analysis.unfitted["landmark"]


def test_curves_take_first_events_and_the_hazard_ratio_takes_all():
    result = nph2ph.analyze(nph2ph.read_trial(shared("answers/cgd.csv"))).to_dict()
    assert_matches(result["arms"]["control"], {"n": 65, "median": 304, "median_ci": [246, None]})
    assert result["data"]["events"] == 76
    assert result["models"]["ph"]["beta"] == approx(-1.097081, abs=1e-6)


def test_rows_after_a_first_event_go_whatever_their_order():
    start, patient = np.array([5, 0, 2, 0, 3]), np.array([7, 7, 7, 4, 4])
    trial = trial_of([9, 2, 5, 3, 8], [1, 0, 1, 0, 1], patient == 7, start=start, patient=patient)
    first = first_events(trial)
    assert first.time.tolist() == [2, 5, 3, 8]
    assert first_events(first) is first
