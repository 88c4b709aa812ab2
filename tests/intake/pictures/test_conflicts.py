"""Curves and numbers that can't all be true."""

import numpy as np
import pytest

import nph2ph
from tests.figure_support import beta_of, doubts, drawn_trial, points_of, table_of

TRUTH = drawn_trial()
POINTS, TABLE = points_of(TRUTH), table_of(TRUTH)
EVENTS = int(TRUTH.event[~TRUTH.arm].sum())


def refusal(points=POINTS, at_risk=TABLE, **keywords):
    with pytest.raises(nph2ph.Nph2phError) as error:
        nph2ph.reconstruct(points, at_risk=at_risk, **keywords)
    return str(error.value)


def test_what_is_true_raises_no_doubt():
    trial = nph2ph.reconstruct(POINTS, at_risk=TABLE, events={"Placebo": EVENTS})
    assert doubts(trial) == []
    assert trial.event.sum() == TRUTH.event.sum()
    assert beta_of(trial) == pytest.approx(beta_of(TRUTH), abs=0.002)


def test_swapped_tables():
    times, first, second = TABLE.splitlines()
    swapped = [times, first.replace("Placebo", "Drug"), second.replace("Drug", "Placebo")]
    assert "swapped" in refusal(at_risk="\n".join(swapped))


@pytest.mark.parametrize("total", [EVENTS // 3, 199])
def test_a_total_that_the_curve_cannot_hold(total):
    assert f"“Placebo” can't have had {total} events" in refusal(events={"Placebo": total})


def test_a_curve_cut_off_before_the_table_ends_gets_no_events_there():
    cut = POINTS[(POINTS.time < 25) | (POINTS.arm == "Drug")]
    trial = nph2ph.reconstruct(cut, at_risk=TABLE)
    assert "Follow-up is cut off: the curve of “Placebo”" in doubts(trial)[0]
    assert trial.time[trial.event & ~trial.arm].max() < 25
    assert np.sum(trial.time >= 36) == np.sum(TRUTH.time >= 36)


def test_a_curve_that_ends_at_its_last_drop():
    last_event = TRUTH.time[TRUTH.event & TRUTH.arm].max()
    cut = POINTS[(POINTS.time <= last_event) | (POINTS.arm == "Placebo")]
    table = "\n".join(" ".join(line.split()[:6]) for line in TABLE.splitlines())
    assert "stops at its last drop" in " ".join(doubts(nph2ph.reconstruct(cut, at_risk=table)))


def test_points_in_another_unit_than_the_table():
    assert "nobody is at risk" in refusal(
        POINTS.assign(time=POINTS.time * 30), "Months 0 24 48\nPlacebo 200 40 0\nDrug 200 60 0"
    )
    assert "unit of time" in refusal(POINTS.assign(time=POINTS.time / 12))


@pytest.mark.parametrize("factor", [4.35, 30.4])
def test_points_in_a_smaller_unit_than_a_table_that_never_empties(factor):
    trial = nph2ph.reconstruct(POINTS.assign(time=POINTS.time * factor), at_risk=TABLE)
    assert "unit of time" in " ".join(doubts(trial))


def test_only_the_arms_sizes_give_patients_with_a_caution():
    trial = nph2ph.reconstruct(POINTS, patients={"Placebo": 200, "Drug": 200})
    assert len(trial.time) == 400 and "partly a guess" in doubts(trial)[0]
    assert beta_of(trial) == pytest.approx(beta_of(TRUTH), abs=0.05)


@pytest.mark.parametrize(
    ("table", "says"),
    [
        (None, "at_risk="),
        ("0 12 24\nPlacebo 200 90 120\nDrug 200 130 60", "rises from 90 to 120"),
        ("0 12\nPlacebo 200 90 50\nDrug 200 130", "3 numbers at risk for 2 times"),
        ("Placebo 200 90 50\nDrug 200 130 70", "no times"),
        ("0 12\nRadiation 200 90\nSurgery 200 130", "no arm “Placebo”"),
    ],
)
def test_a_table_that_cannot_be_used(table, says):
    assert says in refusal(at_risk=table)


def test_one_curve_given_twice():
    one = POINTS[POINTS.arm == "Drug"]
    twice = one.iloc[np.tile(np.arange(len(one)), 2)].assign(
        arm=np.repeat(["Placebo", "Drug"], len(one))
    )
    assert "the same curve" in refusal(twice)
