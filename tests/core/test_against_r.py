"""Strata, start-stop rows and late entry, on lifelines' data. Values from R's survival 3.5-3."""

import numpy as np
import pytest
from lifelines.datasets import load_gbsg2, load_stanford_heart_transplants
from pytest import approx

import nph2ph
from tests.support import assert_matches


def breast(frame=None, **choices):
    frame = load_gbsg2() if frame is None else frame
    return nph2ph.read_trial(frame, event="cens", event_value=1, arm="horTh", **choices)


def heart(**choices):
    return nph2ph.read_trial(load_stanford_heart_transplants(), arm="transplant", **choices)


def test_two_stratifying_columns():
    result = nph2ph.analyze(breast(strata=["menostat", "tgrade"])).to_dict()
    ph = {"beta": -0.374320965754, "se": 0.129183018957, "efron": {"beta": -0.374533477968}}
    assert_matches(result["models"]["ph"], ph, 1e-8)
    tests = {"logrank": {"chisq": 8.4846086512}, "schoenfeld": {"chisq": 0.042538572558}}
    assert_matches(result["tests"], tests, 1e-8)
    assert result["tests"]["maxcombo"]["z"][2] ** 2 == approx(8.1629135891)  # survdiff, rho = 1
    assert any("ignore the strata" in warning for warning in result["warnings"])


def test_patients_who_switch_arms():
    result = nph2ph.analyze(heart()).to_dict()
    ph = {"beta": 0.125666891633, "se": 0.301076537743, "efron": {"beta": 0.127141126615}}
    assert_matches(result["models"]["ph"], ph, 1e-8)
    assert result["tests"]["schoenfeld"]["chisq"] == approx(0.086914992314)
    assert (result["data"]["n"], result["data"]["events"]) == (103, 75)
    assert result["rmst"] is result["arms"]["control"]["median"] is None
    assert result["models"]["ph"]["concordance"] is None
    assert any("switch arms" in warning for warning in result["warnings"])


def test_start_stop_rows_within_strata():
    analysis = nph2ph.analyze(heart(strata="surgery"))
    assert (analysis.breslow.beta, analysis.standard.schoenfeld.chisq) == approx(
        (0.14220872967, 0.01289336439)
    )


def test_late_entry():
    frame = load_gbsg2().assign(entry=lambda d: np.floor(d.time * (d.age % 5) / 10))
    analysis = nph2ph.analyze(breast(frame, start="entry"), horizon=2000, milestones=[1000])
    expected = {
        "arms": {"control": {"median": 1279, "median_ci": [1090, 1587]}},
        "rmst": {"treated": {"estimate": 1407.1157136, "se": 54.121409784}},
        "milestones": [{"control": {"estimate": 0.55926589317, "se": 0.02658387096}}],
    }
    assert_matches(analysis.to_dict(), expected)
    curve = analysis.standard.curves[1]
    last = np.searchsorted(curve.time, 1000, side="right") - 1
    assert (curve.lower[last], curve.upper[last]) == approx((0.58319243538, 0.72110315197))


def test_pieces_at_a_chosen_changepoint():
    model = nph2ph.analyze(breast(), changepoint=1000).to_dict()["models"]["changepoint"]
    pieces = [
        {"beta": -0.38602713456, "se": 0.14974121046},
        {"beta": -0.31193903089, "se": 0.22816490736},
    ]
    assert_matches(model, {"criterion": "chosen", "pieces": pieces}, 1e-8)


def test_scaled_schoenfeld_residuals():
    residuals = nph2ph.analyze(breast()).standard.residuals
    assert residuals.time[:3].tolist() == [72, 98, 113]
    assert residuals.residual[:3] == approx([-1.6783413049, -1.680542385, -1.6827508491])


@pytest.mark.parametrize("option", [{"horizon": 2600}, {"milestones": [100, 2600]}])
def test_a_time_beyond_one_arms_follow_up_is_refused(option):
    with pytest.raises(nph2ph.Nph2phError, match="2563 or less"):
        nph2ph.analyze(breast(), **option)
