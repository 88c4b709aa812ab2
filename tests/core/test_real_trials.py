"""24 real trials against a brute-force implementation of the method, and against R."""

import pytest

import nph2ph
from tests.support import assert_matches, shared, shared_cases


@pytest.mark.parametrize(
    "case", shared_cases("trials/expected.json", lambda all: [(n, (n, e)) for n, e in all.items()])
)
def test_trial_agrees(case):
    name, expected = case
    trial = nph2ph.read_trial(shared(f"trials/{name}"), control=expected["data"]["control"])
    result, r = nph2ph.analyze(trial).to_dict(), expected["r_survival"]
    assert_matches(result, {key: expected[key] for key in ("data", "models")})
    by_likelihood = nph2ph.analyze(trial, criterion="likelihood").to_dict()["models"]["changepoint"]
    assert_matches(by_likelihood, expected["changepoint_by_likelihood"])
    assert_matches(result["models"]["ph"], {**r["cox_breslow"], "efron": r["cox_efron"]})
    tests = {
        "logrank": {"chisq": r["logrank_chisq"]},
        "schoenfeld": {"chisq": r["schoenfeld_chisq"]},
        "maxcombo": {"z": r["maxcombo"]["z"]},
    }
    assert_matches(result["tests"], tests)
    assert result["tests"]["maxcombo"]["p"] == pytest.approx(r["maxcombo"]["p"], abs=1e-3)
    assert result["rmst"]["horizon"] == pytest.approx(r["rmst_horizon"], abs=1e-6)
    for arm in ("control", "treated"):
        assert_matches(result["arms"][arm], {key: r[arm][key] for key in ("median", "median_ci")})
        assert_matches(result["rmst"][arm], {"estimate": r[arm]["rmst"], "se": r[arm]["rmst_se"]})


def test_the_papers_own_figures():
    result = nph2ph.analyze(nph2ph.read_trial(shared("trials/long2017.csv"))).to_dict()
    ph, one, smooth = (result["models"][name] for name in ("ph", "changepoint", "legendre"))
    assert (ph["fit"], one["fit"], result["recommended"]) == ("poor", "adequate", "changepoint")
    assert [round(m["r2"], 3) for m in (ph, one, smooth)] == [0.133, 0.306, 0.317]
    assert (round(ph["bridge_max"], 2), round(one["tau"][0], 2), one["time"]) == (4.45, 0.46, [8.5])
    assert round(one["slope"][1] / one["slope"][0], 3) == -0.024


def test_no_model_is_recommended_when_none_fits():
    trial = nph2ph.read_trial(shared("trials/nct00337103_2b.csv"))
    assert nph2ph.analyze(trial).to_dict()["recommended"] is None
