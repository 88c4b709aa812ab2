import numpy as np
import pytest
from pytest import approx

import nph2ph
from benchmarks.scenarios import clicked
from nph2ph_core.uncertainty.heaps import find_schedule, has_one_arm_heaps, spread_heaps
from tests.support import shared, simulated, trial_of


def checks(name):
    analysis = nph2ph.analyze(nph2ph.read_trial(shared(name)))
    return analysis, {check.kind: check for check in analysis.change.heap_checks}


def test_late_scans_are_no_change():
    analysis, found = checks("answers/late_scans.csv")
    assert analysis.change.test.p < 0.01
    assert (analysis.change.verdict, analysis.model_in_view, analysis.landmark) == (
        "timing",
        "ph",
        None,
    )
    assert found["scans"].spacing == approx(2, abs=0.02)


def test_clicks_are_no_change():
    analysis, found = checks("answers/rebuilt_from_clicks.csv")
    assert analysis.change.verdict == "timing"
    assert analysis.change.test.p < 0.01 < 0.1 < found["digitizing"].p


def test_a_real_change_survives_both_checks():
    analysis, found = checks("trials/long2017.csv")
    assert (analysis.change.verdict, set(found)) == ("clear", {"scans", "digitizing"})


@pytest.mark.parametrize("grid", [None, 0.25, 3])
def test_exact_or_rounded_times_have_neither_kind_of_heap(grid):
    analysis = nph2ph.analyze(simulated(600, grid=grid))
    assert find_schedule(analysis.sets) is None
    assert not has_one_arm_heaps(analysis.sets)


def test_clicking_leaves_heaps_in_one_arm():
    analysis = nph2ph.analyze(clicked(simulated(600), np.random.default_rng(0)))
    assert has_one_arm_heaps(analysis.sets)


def test_a_heap_spreads_back_to_its_own_arms_previous_event():
    trial = trial_of([2, 2, 5, 5, 5, 4, 4, 5], [1, 1, 1, 1, 1, 1, 1, 0], [0] * 5 + [1] * 3)
    assert spread_heaps(trial).time.tolist() == [1, 2, 3, 4, 5, 2, 4, 5]
