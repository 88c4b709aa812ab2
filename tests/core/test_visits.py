import numpy as np
import pytest
from pytest import approx

import nph2ph
from nph2ph_core.histories import group_to_visits
from tests.support import shared, simulated, trial_of


def test_times_go_to_the_nearest_visit_and_a_tie_to_the_later():
    trial = trial_of([0.04, 0.15, 0.26, 0.349], [1, 1, 0, 1], [0, 1, 0, 1])
    assert group_to_visits(trial, 0.1).time.tolist() == [0, 0.2, 0.3, 0.3]


def test_no_event_is_lost_when_its_row_shrinks_to_nothing():
    start, patient = np.array([0, 3.9, 0, 1.9]), np.array([0, 0, 1, 1])
    trial = trial_of([3.9, 4.2, 1.9, 2.1], [0, 1, 0, 0], [0, 1, 0, 1], start=start, patient=patient)
    grouped = group_to_visits(trial, 2)
    rows = np.column_stack([grouped.start, grouped.time, grouped.event])
    assert rows.tolist() == [[0, 3, 0], [3, 4, 1], [0, 2, 0], [2, 2.5, 0]]


def test_nobody_is_lost_and_no_competing_event():
    rows = [(0, 0, 0.4, 0), (1, 0, 0.3, 2), (2, 0, 4, 0), (2, 4, 4.2, 2), (3, 0, 6, 1)]
    patient, start, stop, status = np.array(rows).T
    more = {"start": start, "patient": patient.astype(int), "competing": status == 2}
    grouped = group_to_visits(trial_of(stop, status == 1, patient % 2, **more), 2)
    assert grouped.arm_counts == [(2, 0), (2, 1)]
    assert grouped.time[grouped.competing].tolist() == [2, 4]
    assert grouped.time[0] < 2  # censored before the first visit, so never at risk


def test_of_two_events_at_one_visit_the_curves_take_the_first():
    more = {"start": np.array([0, 1.9, 2.1, 0]), "patient": np.array([0, 0, 0, 1])}
    trial = trial_of([1.9, 2.1, 2.2, 4], [0, 1, 1, 1], [0, 0, 0, 1], **more)
    analysis = nph2ph.analyze(trial, visits=2)
    assert (analysis.trial.event.sum(), analysis.standard.event_free.event.sum()) == (3, 2)


def test_grouping_late_scans_removes_their_change():
    analysis = nph2ph.analyze(nph2ph.read_trial(shared("answers/late_scans.csv")), visits=2)
    assert analysis.change.verdict == "none"
    assert analysis.breslow.beta == approx(0.035874447)  # R's coxph on floor(time/2 + 0.5) * 2


@pytest.mark.parametrize("spacing", [0, 1e-9, 100])
def test_a_spacing_that_suits_no_trial_is_refused(spacing):
    with pytest.raises(nph2ph.Nph2phError, match="spacing of visits"):
        nph2ph.analyze(simulated(), visits=spacing)
