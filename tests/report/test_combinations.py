"""Covariates, subgroups, clusters, competing events and plans, where two of them meet."""

import math

import numpy as np
import pandas as pd
import pytest
from lifelines import CoxPHFitter

import nph2ph
from nph2ph.cli import main
from nph2ph.report.planning.cautions import at_fields
from tests.support import frame_of, shared, simulated

DESIGN = {"patients": 600, "accrual": 12, "duration": 36}
LOOKS = {"control_median": 12, "hazard_ratio": 0.7, "patients": 500, "accrual": 12, "events": 300}


def analysed(source, **reading):
    return nph2ph.analyze(nph2ph.read_trial(source, **reading))


def warnings(result):
    return " ".join(result.to_dict()["warnings"])


def test_a_subgroup_in_few_clusters_or_with_many_gaps_is_warned_of():
    row = np.arange(200)
    frame = frame_of(simulated()).assign(
        centre=row % 40,
        region=np.where(row % 40 < 3, "Japan", "Europe"),
        marker=np.array(["low", "high", ""])[row % 3],
    )
    said = warnings(analysed(frame, cluster="centre", subgroup=["region", "marker"]))
    assert "fewer than 10 clusters in “Japan” (3 on control and 3 treated)" in said
    assert "66 of the 200 patients have no value of “marker”" in said


def test_subgroups_that_compare_nobody_give_no_table():
    frame = frame_of(simulated())
    frame["dose"] = np.where(frame.arm == "Drug", np.arange(200) % 3 + 1, np.nan)
    assert "subgroups" not in analysed(frame, subgroup="dose").tables()


def test_both_causes_count_first_events_only():
    """In each arm, of four patients: two recur and then die, one dies, and one is censored."""
    history = [(0, 0, 1, 1), (0, 1, 5, 2), (1, 0, 2, 1), (1, 2, 6, 2), (2, 0, 3, 2), (3, 0, 9, 0)]
    rows = [(f"{arm}{i}", *row, arm) for arm in ("Drug", "Placebo") for i, *row in history]
    frame = pd.DataFrame(rows, columns=["id", "start", "stop", "status", "arm"])
    trial = nph2ph.read_trial(frame, event_value=1, competing=2)
    found = nph2ph.analyze(trial, milestones=[8]).to_dict()
    assert found["incidence"][0]["control"]["estimate"] == pytest.approx(2 / 4)
    assert found["competing"]["incidence"][0]["control"]["estimate"] == pytest.approx(1 / 4)


def test_a_plan_judges_a_clustered_trial_by_its_robust_interval():
    rng, centre = np.random.default_rng(4), np.arange(900) // 30
    hazard = 0.06 * np.exp(rng.normal(0, 0.7, 30)[centre]) * np.where(centre % 2, 0.65, 1)
    time = rng.exponential(1 / hazard)
    frame = pd.DataFrame({"time": np.minimum(time, 30), "event": (time < 30) * 1})
    frame = frame.assign(arm=centre % 2, centre=centre)
    plain = CoxPHFitter().fit(frame.drop(columns="centre"), "time", "event").summary
    robust = CoxPHFitter().fit(frame, "time", "event", cluster_col="centre").summary
    assert plain["coef upper 95%"].item() < 0 < robust["coef upper 95%"].item()
    planned = nph2ph.plan(analysed(frame, cluster="centre"), **DESIGN).to_dict()
    high = f"{robust['exp(coef) upper 95%'].item():.2f}"
    assert any("did not establish" in text and high in text for text in planned["warnings"])


def test_adjusting_leaves_a_plan_as_it_is():
    frame = pd.read_csv(shared("covariates/sim_frailty.csv")).dropna()
    plain, adjusted = analysed(frame), analysed(frame, adjust="risk_score,sex")
    assert plain.change.claimed and not adjusted.change.claimed
    tests = [nph2ph.plan(each, **DESIGN).to_dict()["tests"] for each in (plain, adjusted)]
    assert tests[0] == tests[1]


def test_a_benefit_that_shows_only_when_adjusted_is_not_denied():
    rng, arm = np.random.default_rng(1), np.arange(400) % 2
    score = rng.normal(0.5 * arm, 1)
    time = rng.exponential(12 * np.exp(0.55 * arm - score))
    frame = pd.DataFrame({"time": time, "event": 1, "arm": arm, "score": score})
    planned = nph2ph.plan(analysed(frame, adjust="score"), **DESIGN).to_dict()
    assert "benefit only after adjustment" in planned["answer"]["sentences"][0]


def test_a_plan_says_that_a_typed_changepoint_could_not_be_fitted():
    analysis = nph2ph.analyze(nph2ph.read_trial(frame_of(simulated())), changepoint=1e4)
    assert "(one changepoint) can't be fitted" in warnings(nph2ph.plan(analysis, **DESIGN))


def test_events_that_may_come_before_the_horizon_lower_the_assurance_and_are_warned_of():
    design = {"patients": 600, "accrual": 6, "events": 300, "test": "rmst", "horizon": 13}
    planned = nph2ph.plan(analysed(shared("trials/checkmate057_1a.csv")), **design, bootstrap=100)
    assert math.isfinite(planned.to_dict()["tests"]["rmst"]["assurance"])
    late = LOOKS | {"hazard_ratio": 0.5, "accrual": 6, "test": "rmst", "horizon": 22}
    assert "nobody is followed to the horizon" in warnings(nph2ph.plan(**late))


def test_rules_that_overlap_are_warned_of_at_their_field():
    """The bound for benefit at half of 300 events is a hazard ratio of exp(-2.96 * 2 / √150) = 0.617."""
    assert "overlaps" in at_fields(nph2ph.plan(**LOOKS, looks="50%", futility=0.61))["futility"]
    assert "futility" not in at_fields(nph2ph.plan(**LOOKS, looks="50%", futility=0.9))


def test_a_trial_that_cannot_stop_early_has_no_chance_of_it():
    protocol = nph2ph.plan(**LOOKS, looks="50%", efficacy=False).to_dict()["protocol"]
    assert "will not stop early" in protocol and "chance of stopping early" not in protocol


def test_the_help_shows_no_python_tuple(capsys):
    with pytest.raises(SystemExit):
        main(["plan", "--help"])
    assert ",)" not in capsys.readouterr().out
