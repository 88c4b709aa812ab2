"""Named periods, follow-up and the modest test, and the short summary."""

import numpy as np
import pytest
from pytest import approx

import nph2ph
from nph2ph.cli import main
from tests.support import ARM, EVENT, TIME, shared, simulated, table_of, trial_of

EYES = {"time": "futime", "event": "status", "arm": "trt", "control": "0", "id": ""}


def test_named_periods_with_covariates_clusters_and_strata():
    """R: survSplit, then coxph with a term for each period, risk, strata(type) and cluster(id)."""
    path = shared("covariates/retinopathy.csv")
    trial = nph2ph.read_trial(path, **EYES, adjust="risk", strata="type", cluster="id")
    periods = nph2ph.analyze(trial, split=[30, 12]).to_dict()["split"]
    assert [period["beta"] for period in periods] == approx(
        [-0.6995385204, -0.8016537305, -0.9040204625], abs=1e-6
    )
    assert [period["se"] for period in periods] == approx(
        [0.2398743530, 0.2760655592, 0.3242096347], abs=1e-6
    )


def test_named_periods_leave_the_search_alone_and_may_be_empty():
    plain, split = (nph2ph.analyze(simulated(), split=times) for times in (None, [6, 1000]))
    assert plain.to_dict()["answer"] == split.to_dict()["answer"]
    assert table_of(split, "split").rows[-1][1:4] == ("0 and 0", "0 and 0", "not estimable")
    assert "Hazard ratio in your periods" in repr(split)


def test_follow_up_is_by_reverse_kaplan_meier():
    """R: survfit(Surv(futime, 1 - status) ~ trt, conf.type = "log-log")."""
    trial = nph2ph.read_trial(shared("covariates/retinopathy.csv"), **EYES)
    found = nph2ph.analyze(trial).to_dict()["follow_up"]
    assert [found["control"]["median"], *found["control"]["median_ci"]] == approx(
        [51.10, 46.30, 55.33]
    )
    assert [found["treated"]["median"], *found["treated"]["median_ci"]] == approx(
        [50.63, 46.23, 54.60]
    )


def test_a_patients_earlier_rows_are_no_end_of_follow_up():
    whole = simulated()
    cut, twice = whole.time / 2, np.tile(np.arange(200), 2)
    start, time = np.append(0 * cut, cut), np.append(cut, whole.time)
    event = np.append(np.zeros(200), whole.event)
    rows = trial_of(time, event, whole.arm[twice], start=start, patient=twice)
    assert (
        nph2ph.analyze(rows).to_dict()["follow_up"] == nph2ph.analyze(whole).to_dict()["follow_up"]
    )


@pytest.mark.parametrize(("time", "weight"), [(None, 1.2), (1, 1.2), (0.5, 1)])
def test_the_modest_test_by_hand(time, weight):
    """At 1, one of 3 + 3 fails, treated. At 6, with S = 5/6, two of 3 + 1 do, one of them treated."""
    z = (1 / 2 + weight / 2) / (1 / 4 + weight**2 * 2 * (3 / 16) * (2 / 3)) ** 0.5
    analysis = nph2ph.analyze(trial_of(TIME, EVENT, ARM), modest_time=time)
    assert analysis.to_dict()["tests"]["modest"]["z"] == approx(z)


def test_the_summary_is_short_and_full_gives_the_rest(capsys):
    command = ["analyze", str(shared("trials/long2017.csv")), "--bootstrap", "200"]
    main(command)
    short = capsys.readouterr().out
    main([*command, "--full"])
    full = capsys.readouterr().out
    assert len(short.splitlines()) <= 50 and "Median" in short
    for words in ("κ", "Legendre", "Under the transform", "Follow-up", "Modestly weighted"):
        assert words in full and words not in short
