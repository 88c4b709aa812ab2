"""Whether the arms come from the same patients, and what else a table could compare."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from nph2ph.intake.choices import Choices, Findings
from nph2ph.intake.proposal import propose
from nph2ph.intake.reader import open_table
from nph2ph_core.trial import Source
from tests.support import shared

N = 240


@pytest.fixture
def rng():
    return np.random.default_rng(3)


@pytest.fixture
def frame(rng):
    return pd.DataFrame(
        {
            "time": rng.exponential(20, N).round(2) + 0.1,
            "status": rng.binomial(1, 0.7, N),
            "arm": rng.permutation(["Placebo", "Drug"] * (N // 2)),
        }
    )


def read(data, choices=None, **said):
    data = data if isinstance(data, bytes) else data.to_csv(index=False).encode()
    choices, found = choices or Choices(**said), Findings()
    return propose(open_table(data, choices, found), choices, found, Source())


def alternatives(data, **said):
    """The reading that each gives, by its name."""
    first = read(data, **said)
    return {
        each.name: read(data, replace(first.choices, **each.changes))
        for each in first.found.alternatives
    }


def test_a_column_of_any_name_shows_controls_of_another_comparison(frame):
    frame["x"] = np.tile(["a", "b"], N // 2)
    frame.loc[(frame.x == "b") & (frame.arm == "Drug"), "arm"] = "Other"
    (doubt,) = read(frame, treated="Drug").found.doubts
    assert list(doubt.options) == ["x=a", "x=*"]
    for answer in ({"where": ("x=a",)}, {"where": ("x=*",)}, {"strata": ("x",)}):
        assert not read(frame, treated="Drug", **answer).trial.source.doubts


def test_historical_controls_pasted_under_a_trial(frame):
    older = frame[frame.arm == "Placebo"].assign(x="old")
    (doubt,) = read(pd.concat([frame.assign(x="new"), older])).found.doubts
    assert list(doubt.options) == ["x=new", "x=*"]


def test_each_arm_from_its_own_study(frame):
    (alert,) = read(frame.assign(study=np.where(frame.arm == "Drug", "A", "B"))).found.alerts
    assert "“study”" in alert


@pytest.mark.parametrize("is_coded", [False, True])
def test_what_one_trial_holds_raises_nothing(frame, rng, is_coded):
    treated = frame.arm == "Drug"
    frame["crossover"] = ~treated * rng.binomial(1, 0.5, N)
    frame["rash"] = treated * rng.binomial(1, 0.4, N)
    frame["dose"] = treated * rng.choice([10, 20], N)
    frame["study_site"] = rng.integers(40, size=N)
    frame["STUDYID"] = "X-1"
    found = read(frame.assign(arm=treated * 1) if is_coded else frame).found
    assert not (found.doubts or found.alerts or found.alternatives)


def test_an_outcome_that_one_of_three_arms_lacks_is_no_study(frame, rng):
    frame.loc[::3, "arm"] = "Other"
    frame["response"] = (frame.arm != "Placebo") * rng.binomial(1, 0.6, N)
    assert not read(frame, treated="Drug").trial.source.doubts


def test_an_arm_that_lives_to_the_end_keeps_its_status(frame):
    frame["status"] = (frame.arm == "Placebo") * 1
    assert [doubt.choice for doubt in read(frame).found.doubts] == ["event"]
    assert not read(frame.assign(time=frame.time.where(frame.status == 1, 200))).found.doubts


def test_a_chosen_arm_with_a_time_of_its_own_is_warned_of():
    data = shared("readings/outcome_as_arm.csv").read_bytes()
    assert "immortal" in read(data, arm="reinf").trial.source.doubts[0]
    assert not read(data, arm="statin").trial.source.doubts


def test_numbered_clusters_are_no_cut_measurement(frame, rng):
    frame["x"] = rng.integers(1, 11, N) + 10 * (frame.arm == "Drug")
    assert any("cluster=" in warning for warning in read(frame).found.warnings)
    assert not read(frame.assign(x=frame.x + 40)).found.warnings


def test_another_time_and_status_are_an_endpoint(frame, rng):
    frame["pfs_time"] = np.minimum(frame.time, rng.exponential(20, N).round(2) + 0.1)
    frame["pfs_event"] = frame.status | (frame.pfs_time < frame.time)
    (other,) = alternatives(frame).values()
    assert other.trial.event.sum() == frame.pfs_event.sum()
    assert other.trial.time.sum() == pytest.approx(frame.pfs_time.sum())
    assert [each.changes["time"] for each in other.found.alternatives] == ["time"]


def test_an_endpoint_whose_events_alone_have_a_time():
    (other,) = alternatives(shared("readings/event_time_false_alarm.csv").read_bytes()).values()
    assert other.trial.event.sum() == 49


def test_the_other_endpoint_and_arms_of_colon():
    data = shared("covariates/colon.csv").read_bytes()
    said = {"arm": "rx", "control": "Obs", "treated": "Lev+5FU", "where": ("etype=2",)}
    sizes = {name: len(each.trial.time) for name, each in alternatives(data, **said).items()}
    assert sizes == {"etype 1": 619, "Lev against Obs": 625, "Lev+5FU against Lev": 614}
    assert any("“Lev against Obs”" in note for note in read(data, **said).trial.source.notes)


def test_an_arm_in_a_column_of_its_own():
    data = shared("readings/arms_as_dummies.csv").read_bytes()
    (other,) = alternatives(data, arm="lorvix", where=("tamsol=0",)).values()
    assert (other.found.settled["arm"], len(other.trial.time)) == ("tamsol", 160)


@pytest.mark.parametrize("name", ["trial", "x"])
def test_a_stacked_table_gives_each_trial(name):
    frame = pd.read_csv(shared("several/stacked.csv")).rename(columns={"trial": name})
    said = {"control": "chemotherapy", "treated": "pembrolizumab"}
    found = read(frame, **said).found
    assert {(each.kind, each.column) for each in found.alternatives} == {("trials", name)}
    assert "strata" in found.alerts[0].remedies
    assert found.alerts[0] in read(frame, **said, where=(f"{name}=*",)).trial.source.warnings
    assert not read(frame, **said, strata=(name,)).trial.source.doubts
    each = alternatives(frame, **said)
    assert {k: len(v.trial.time) for k, v in each.items()} == dict(frame[name].value_counts())
    assert not any(reading.trial.source.doubts for reading in each.values())
