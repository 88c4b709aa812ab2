"""Curves come from lifelines, and the patients behind them are the expected values."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lifelines import KaplanMeierFitter, datasets

from nph2ph_core.reconstruction.at_risk import AtRisk, excess
from nph2ph_core.reconstruction.curve import Curve, tidy
from nph2ph_core.reconstruction.patients import TotalError, rebuild_arm
from tests.support import simulated


def staircase(time, event, marks=True, error=1e-6):
    fitted = KaplanMeierFitter().fit(time, event).survival_function_
    corners = Curve(np.append(0, fitted.index), np.append(1, fitted.iloc[:, 0])).as_steps()
    curve = tidy(corners.time, corners.survival)
    censored = np.unique(time[~event]) if marks else np.empty(0)
    return Curve(curve.time, curve.survival, censored, 1e-6, error)


def table_of(time, times, counted=np.greater_equal):
    return AtRisk(np.array(times, float), counted(time[:, None], times).sum(axis=0))


def all_times(arm):
    return np.append(arm.exits.events, arm.exits.censored)


def assert_meets(arm, table):
    assert table_of(all_times(arm), table.time).count.tolist() == table.count.tolist()


@pytest.fixture(scope="module")
def truth():
    trial = simulated(800, (1, 1))
    return trial.time[trial.arm], trial.event[trial.arm]


def clicked(truth, noise=0.0):
    time = np.linspace(0, truth[0].max(), 30)
    survival = staircase(*truth).at(time) + np.random.default_rng(1).normal(0, noise, 30)
    return tidy(time, survival)


def test_five_patients_by_hand():
    # 4/5 after one event of 5. One is censored, so the next event is one of 3: 4/5 × 2/3.
    curve = tidy(np.array([2, 2, 6, 6, 9.0]), np.array([1, 0.8, 0.8, 8 / 15, 8 / 15]))
    arm = rebuild_arm(curve, AtRisk(np.array([0, 4, 8.0]), np.array([5, 4, 1])))
    assert arm.exits.events.tolist() == [2, 6]
    assert np.histogram(arm.exits.censored, [0, 4, 6, 8, 9.1])[0].tolist() == [0, 1, 1, 1]
    assert arm.gap[0] < 1e-9


@pytest.mark.parametrize("marks", [True, False])
@pytest.mark.parametrize("times", [[0], [0, 6, 12, 18, 24, 30]])
def test_exact_steps_give_back_every_event(truth, marks, times):
    time, event = truth
    arm = rebuild_arm(staircase(time, event, marks), table_of(time, times))
    assert arm.counted
    assert arm.exits.events == pytest.approx(np.sort(time[event]), abs=1e-4)
    if marks:
        assert arm.exits.censored == pytest.approx(np.sort(time[~event]), abs=1e-4)


@pytest.mark.parametrize("counted", [np.greater_equal, np.greater])
def test_ties_at_the_tables_times_by_either_way_of_counting(counted):
    data = datasets.load_rossi()
    time, event = data["week"].to_numpy(float), data["arrest"].to_numpy(bool)
    table = table_of(time, [0, 10, 20, 30, 40, 50], counted)
    arm = rebuild_arm(staircase(time, event), table)
    assert_meets(arm, table)
    assert arm.exits.events == pytest.approx(np.sort(time[event]), abs=1e-3)
    assert set(arm.exits.censored) == {52}


def test_thirty_clicks_make_no_heaps(truth):
    table = table_of(truth[0], [0, 6, 12, 18, 24])
    arm = rebuild_arm(clicked(truth, 0.003), table)
    assert_meets(arm, table)
    assert len(np.unique(arm.exits.events)) == len(arm.exits.events)
    assert len(arm.exits.events) == pytest.approx(truth[1].sum(), abs=4)


def test_survival_rounded_to_one_percent_makes_no_heaps(truth):
    exact = staircase(*truth)
    arm = rebuild_arm(tidy(exact.time, exact.survival.round(2)), table_of(truth[0], [0, 12, 24]))
    assert len(np.unique(arm.exits.events)) > 0.95 * len(arm.exits.events)


def test_one_point_for_each_event_is_read_as_steps(truth):
    time, event = truth
    corners = np.append(np.sort(time[event]), time.max())
    arm = rebuild_arm(tidy(corners, staircase(*truth).at(corners)), table_of(time, [0, 12, 24]))
    assert arm.exits.events == pytest.approx(corners[:-1], abs=1e-4)


@pytest.mark.parametrize("seed", range(5))
def test_a_noisy_flat_tail_has_no_events(seed):
    time = np.arange(41.0)
    survival = np.maximum(1 - time / 25, 0.6) + np.random.default_rng(seed).normal(0, 0.003, 41)
    table = AtRisk(np.array([0, 10, 20, 30.0]), np.array([3000, 1800, 1500, 900]))
    assert rebuild_arm(tidy(time, survival), table).exits.events.max() <= 11


@pytest.mark.parametrize(("times", "more"), [([0, 6, 12, 18, 24], 3), ([0, 12], -6), ([0], 0)])
def test_a_stated_total_is_met(truth, times, more):
    table, total = table_of(truth[0], times), truth[1].sum() + more
    arm = rebuild_arm(clicked(truth), table, total)
    assert_meets(arm, table)
    assert len(arm.exits.events) == total
    assert arm.gap[0] < 0.03


@pytest.mark.parametrize("total", [0, 100, 399, 5000])
def test_an_impossible_total_comes_with_the_possible_range(truth, total):
    with pytest.raises(TotalError) as caught:
        rebuild_arm(clicked(truth), table_of(truth[0], [0, 6, 12, 18, 24]), total)
    assert caught.value.low <= truth[1].sum() <= caught.value.high


def test_a_drop_read_just_after_the_time_that_it_came_before():
    curve = tidy(np.array([6.02, 6.06, 12]), np.array([1, 0.6, 0.6]), time_error=0.1)
    arm = rebuild_arm(curve, AtRisk(np.array([0, 6, 12.0]), np.array([100, 60, 60])))
    assert len(arm.exits.events) == 40
    assert arm.exits.events.min() > 5.9


def test_excess_is_how_far_the_curve_is_below_the_share_at_risk():
    curve = tidy(np.array([5, 5, 20.0]), np.array([1, 0.5, 0.5]))
    table = AtRisk(np.array([0, 10, 20.0]), np.array([100, 70, 10]))
    assert excess(curve, table) == (pytest.approx(0.2), 0, 1)


@settings(max_examples=40)
@given(
    st.lists(st.tuples(st.integers(1, 40), st.integers(0, 20)), min_size=1, max_size=12),
    st.lists(st.integers(0, 60), max_size=6),
    st.booleans(),
    st.none() | st.integers(0, 60),
)
def test_any_curve_and_table_end_with_the_table_met(points, counts, steps, total):
    time, level = np.array(points, dtype=float).T
    curve = tidy(time, level / 20)
    counts = np.array([60, *sorted(counts, reverse=True)])
    table = AtRisk(6.0 * np.arange(len(counts)), counts)
    try:
        arm = rebuild_arm(curve.as_steps() if steps else curve, table, total)
    except TotalError:
        return
    assert_meets(arm, table)
    assert total in (None, len(arm.exits.events))


def test_close_steps_that_were_drawn_as_one_slant_are_still_counted():
    # Of ten patients, two fail at 1 and 1.002. Two leave before the step at 5 takes 1/6 of 0.8.
    time = np.array([0, 1, 1.002, 5, 5, 7, 7, 10])
    survival = np.array([1, 1, 0.8, 0.8, 2 / 3, 2 / 3, 8 / 15, 8 / 15])
    arm = rebuild_arm(Curve(time, survival), AtRisk(np.array([0.0, 8]), np.array([10, 4])))
    assert arm.counted and arm.exits.events == pytest.approx([1.001, 1.001, 5, 7])
    assert np.sum(arm.exits.censored < 5) == 2


def traced(curve):
    """As in a picture of 800 by 500 pixels, where a drop is not quite upright."""
    lean = curve.end / 2400 * np.sign(np.diff(curve.survival, prepend=1) ** 2 - 1e-12)
    return tidy(curve.time + lean, curve.survival.round(3), curve.end / 800, 1 / 500)


@pytest.mark.parametrize("read", [lambda curve: curve, traced])
@pytest.mark.parametrize(("clock", "step"), [(30.44 / 30, 3.98), (30 / 30.44, 4.02)])
def test_a_step_on_the_wrong_side_of_a_column_keeps_its_event(read, clock, step):
    time = np.append([0.5, step, 9], np.full(47, 13.0))
    table = table_of(time, np.arange(0, 13, 2))
    arm = rebuild_arm(read(staircase(time * clock, time < 13, marks=False)), table)
    assert_meets(arm, table)
    assert arm.exits.events == pytest.approx([0.5, step, 9], abs=0.15)


@pytest.mark.parametrize("read", [lambda curve: curve, traced])
def test_one_late_event_among_a_dozen_stays_one(read):
    censored = np.concatenate([np.linspace(1, 250, 2950), np.linspace(345, 366, 11)])
    time = np.concatenate([np.linspace(5, 170, 20), [340], censored])
    event = np.arange(len(time)) < 21
    table = table_of(time, [0, 90, 180, 365])
    arm = rebuild_arm(read(staircase(time, event, marks=False)), table)
    assert_meets(arm, table)
    assert np.sum(arm.exits.events > 300) == 1
