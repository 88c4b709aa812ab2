"""A plan from pooled trials."""

import json
import math
import pickle
import shlex
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from lifelines import KaplanMeierFitter
from scipy.stats import norm

import nph2ph
from nph2ph.cli import main
from nph2ph.report.planning.outline import command
from nph2ph.saved.plans import Typed, facts_of_pool
from nph2ph.saved.several import Listed, SavedComparisons, pack_several
from nph2ph.web.workers.planning import Request, notes_to_save, planned, pooled_fit
from tests.pooling_support import FIVE, THREE, real_trial, seventeen, together
from tests.public.test_compare import saved
from tests.support import simulated

DESIGN = {"patients": 600, "accrual": 18, "duration": 36}
TYPED = DESIGN | {"control_median": 9}


@cache
def pool_of(names, **common):
    return together(names, pool=True, **common)


def constant(*ratios):
    trials = {f"T{i}": simulated(400 + 2 * i, (r, r), seed=i) for i, r in enumerate(ratios)}
    return together(trials, pool=True)


def test_the_seventeen_trials_give_the_methods_power_and_assurance():
    result = nph2ph.plan(pool_of(seventeen()), **TYPED).to_dict()
    assert result["tests"]["logrank"]["power"] == pytest.approx(0.612, abs=5e-4)
    assert result["tests"]["logrank"]["assurance"] == pytest.approx(0.56, abs=0.02)
    assert result["inputs"]["hazard_ratio"] == pytest.approx([1.31, 0.70], abs=0.005)
    assert len(result["pool"]["trials"]) == 17 and result["pool"]["allows_for_differences"]
    for text in (" ".join(result["answer"]["sentences"]), result["protocol"]):
        assert "17 trials" in text and "prediction interval" in text
        assert "differences between trials" in text and "bootstrap" not in text


def test_a_new_trials_effects_have_the_variances_of_early_late_and_their_ratio():
    comparisons = pool_of(FIVE)
    change, fit = comparisons.pooled.change, pooled_fit(comparisons)
    beta = np.log([each.ratio for each in fit.new_trials])
    early, late, ratio = (
        own.tau2 + own.random.se**2 for own in (change.early, change.late, change.ratio)
    )
    assert beta.mean(axis=0) == pytest.approx([change.early.random.beta, change.late.random.beta])
    assert beta.var(axis=0) == pytest.approx([early, late], rel=0.02)
    assert np.diff(beta).var() == pytest.approx(ratio, rel=0.02)


@pytest.mark.parametrize("ratios", [(0.6, 0.8, 0.9), (0.55, 0.6, 0.8, 0.9, 1.1)])
@pytest.mark.parametrize("scale", [1, 0.7])
def test_without_a_shared_change_the_assurance_is_that_of_one_normal_log_ratio(ratios, scale):
    comparisons = constant(*ratios)
    overall, few = comparisons.pooled.overall, len(ratios) < 5
    plan = nph2ph.plan(
        comparisons, control_median=9, patients=420, accrual=18, events=300, effect_scale=scale
    )
    own = overall.common if few else overall.random
    assert plan.hazards.ratio == pytest.approx([math.exp(own.beta)])
    # O'Hagan's closed form, with Schoenfeld's variance.
    spread = math.sqrt(4 / 300 + scale**2 * (own.se**2 + (0 if few else overall.tau2)))
    expected = norm.cdf((-scale * own.beta - 1.96 * math.sqrt(4 / 300)) / spread)
    result = plan.to_dict()
    assert result["tests"]["logrank"]["assurance"] == pytest.approx(expected, abs=0.01)
    for text in (" ".join(result["warnings"]), result["protocol"]):
        assert ("ignores differences between trials" in text) == few
        assert ("A new trial may have no benefit" in text) == (not few)


def test_a_named_trial_gives_its_control_arm_wherever_it_stands_in_the_list():
    plans = [
        nph2ph.plan(pool_of(names), **DESIGN, control_from="oak") for names in (THREE, THREE[::-1])
    ]
    oak, hazards = real_trial("oak"), plans[0].hazards
    curve = KaplanMeierFitter().fit(oak.time[~oak.arm], oak.event[~oak.arm])
    times = np.arange(1.0, 20)
    assert hazards.survival(times)[0] == pytest.approx(curve.predict(times).to_numpy(), abs=0.03)
    assert plans[1].power == pytest.approx(plans[0].power)
    assert "control arm (docetaxel) of “oak”" in plans[0].to_dict()["protocol"]
    again = nph2ph.plan(**plans[0].to_dict()["inputs"])
    assert again.power == pytest.approx(plans[0].power)


@pytest.mark.parametrize(
    ("pooled", "inputs", "said"),
    [
        (True, {}, "no control arm of its own"),
        (True, {"control_from": "OAK2"}, "Name one of “checkmate017”"),
        (True, {"control_from": "oak", "control_median": 9}, "Give only one"),
        (False, {"control_median": 9}, "pool them"),
        (None, {"control_from": "oak", "hazard_ratio": 0.7}, "Only a plan from pooled trials"),
    ],
)
def test_what_is_missing_is_asked_for(pooled, inputs, said):
    comparisons = None if pooled is None else together(THREE, pool=pooled)
    with pytest.raises(nph2ph.Nph2phError, match=said):
        nph2ph.plan(comparisons, **DESIGN, **inputs)


def test_the_inputs_of_a_plan_with_a_median_repeat_it():
    plan = nph2ph.plan(pool_of(FIVE), **TYPED)
    assert nph2ph.plan(**plan.to_dict()["inputs"]).power == pytest.approx(plan.power)


def test_a_median_that_cant_be_read_is_refused_and_not_asked_for():
    form = Request(pooled_fit(pool_of(FIVE)), {"control_median": "x"}).read()[1]
    assert "can't be “x”" in form["refusals"]["control_median"] and not form["asks_for_control"]


def test_a_typed_effect_claims_nothing_of_the_pool():
    result = nph2ph.plan(pool_of(FIVE), **TYPED, hazard_ratio=0.7).to_dict()
    alone = nph2ph.plan(**TYPED, hazard_ratio=0.7)
    assert result["tests"]["logrank"]["power"] == pytest.approx(alone.power["logrank"])
    assert result["assurance"] is None and "pooled" not in result["protocol"]


def test_looks_and_a_simulation_agree_with_the_formula():
    plan = nph2ph.plan(
        pool_of(FIVE), **DESIGN, control_from="keynote045", looks=[24], simulations=600
    )
    own = plan.to_dict()["tests"]["logrank"]
    assert own["simulated_power"] == pytest.approx(own["power"], abs=3 * own["simulated_se"])
    assert 0 < own["assurance"] < 1 and len(plan.tables()["looks"]) == 2


def test_the_pages_value_is_equal_while_the_pool_is_the_same():
    fit = pooled_fit(pool_of(FIVE))
    assert pickle.loads(pickle.dumps(fit)) == pooled_fit(together(FIVE, pool=True))
    assert fit != pooled_fit(pool_of(FIVE[1:])) and fit != pooled_fit(pool_of(FIVE, changepoint=4))


def typed_for(fit, *events):
    typed = Typed({}, facts_of_pool(fit))
    for name, *values in events:
        typed = typed.after(name, values)
    return typed


def test_the_page_asks_for_a_control_arm_again_once_its_trial_is_left_out():
    fit, fewer = pooled_fit(pool_of(FIVE)), pooled_fit(pool_of(FIVE[1:]))
    events = ("control_median", "9"), ("control_from", FIVE[1]), ("control_from", FIVE[0])
    typed = typed_for(fit, *events, ("patients", "700"))
    assert typed.texts == {"control_from": FIVE[0], "patients": "700"}
    shown = planned(Request(fewer, replace(typed, facts=facts_of_pool(fewer)).texts), None, None)
    assert shown.design is None and shown.form["asks_for_control"]
    assert typed.after("control_median", ["8"]).texts == {"control_median": "8", "patients": "700"}


@pytest.fixture
def saved_pool(tmp_path, monkeypatch):
    """Gives the plan that the page showed when it saved comparisons.nph2ph."""
    monkeypatch.chdir(tmp_path)
    parts = tuple(Listed(name, saved(tmp_path, name, control="Placebo")) for name in "abc")
    path, several = tmp_path / "comparisons.nph2ph", SavedComparisons(parts, {"pool": True})
    path.write_bytes(pack_several(several))
    fit = pooled_fit(nph2ph.compare(path))
    events = ("control_from", "b"), ("cell", "hazard_ratio", "0", "0.5"), ("horizon", "1")
    typed = typed_for(fit, *events)
    path.write_bytes(
        pack_several(replace(several, notes={"plan": notes_to_save(typed.notes, fit)}))
    )
    return Request(fit, typed.texts).read()[0]


def run(capsys, *words):
    assert not main([*words, "--json"])
    return json.loads(capsys.readouterr().out)


def test_a_saved_pool_gives_the_pages_plan_and_flags_override_it(saved_pool, capsys):
    result = run(capsys, "plan", "comparisons.nph2ph")
    assert result["tests"]["rmst"]["power"] == pytest.approx(saved_pool.power["rmst"])
    assert result["inputs"]["hazard_ratio"][0] == 0.5 and result["pool"]["control_from"] == "b"
    for flag, value, trial in (("--control-median", "9", None), ("--control-from", "c", "c")):
        other = run(capsys, "plan", "comparisons.nph2ph", flag, value)
        assert other["pool"]["control_from"] == trial and other["inputs"]["hazard_ratio"][0] == 0.5
    plan = nph2ph.plan(nph2ph.compare("comparisons.nph2ph"), control_median=2, hazard_ratio="")
    assert run(capsys, *shlex.split(command(plan))[1:])["tests"] == plan.to_dict()["tests"]


def test_what_was_saved_passes_to_no_other_pool_or_unit(saved_pool):
    other = nph2ph.plan(nph2ph.compare("comparisons.nph2ph", changepoint=0.5))
    assert other.has_fitted_effect and "They are left out" in other.notes[0]
    with pytest.raises(nph2ph.Nph2phError, match="is missing"):
        nph2ph.plan(nph2ph.compare("comparisons.nph2ph", unit="weeks"))
