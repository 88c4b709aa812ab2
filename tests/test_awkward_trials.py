"""What must hold for any small, awkward trial. NPH2PH_SEEDS=1000-1299 tries others."""

import json
from contextlib import suppress

import numpy as np
import pytest
from pytest import approx

import nph2ph
from nph2ph.figures.catalogue import figures_named, panels_of
from nph2ph.report.writers.exports import Exports
from tests.awkward import CONTROL, TIME_KEYWORDS, TREATED, analysed, draw, seeds

DRAWN_EVERY = 40  # seeds; figures are slow


@pytest.fixture(scope="module", params=seeds(40))
def case(request):
    drawn = draw(request.param)
    return request.param, drawn, analysed(*drawn)


def effects(result, path=""):
    """Every part of the JSON that holds a log hazard ratio, by its path."""
    if isinstance(result, dict | list):
        if isinstance(result, dict) and {"beta", "se", "ci"} <= result.keys():
            yield path, result
        for key, item in result.items() if isinstance(result, dict) else enumerate(result):
            yield from effects(item, f"{path}.{key}")


def verdicts(result):
    """What depends neither on which arm is the control nor on the unit."""
    found = {name: test and test["p"] for name, test in result["tests"].items()}
    found |= {name: model and model["fit"] for name, model in result["models"].items()}
    found |= {key: result["answer"][key] for key in ("change", "model")}
    for each in result["subgroups"]:
        found[f"by {each['column']}"] = each["interaction_p"]
    return found | {key: result["data"][key] for key in ("n", "events", "informative_events")}


def assert_same_effects(one, other, sign=1):
    first, second = dict(effects(one)), dict(effects(other))
    assert first.keys() == second.keys()
    for path, effect in first.items():
        turned = 1 if ".terms." in path else sign
        numbers = [second[path]["beta"], *second[path]["ci"][::turned]]
        expected = [value and turned * value for value in (effect["beta"], *effect["ci"])]
        numbers, expected = np.array([numbers, expected], dtype=float)  # None becomes NaN
        assert numbers == approx(expected, rel=1e-4, abs=1e-4, nan_ok=True), path
    assert verdicts(other) == approx(verdicts(one), abs=2e-3)


def test_nothing_raises_once_there_is_an_analysis(case):
    seed, _, analysis = case
    if analysis is None:
        return
    json.dumps(analysis.to_dict(), allow_nan=False)
    assert repr(analysis) and analysis.tables()
    exports = Exports(analysis)
    for name in exports.names:
        if name.endswith((".csv", ".json", ".txt")) and not name.startswith("transformed_"):
            assert exports.file(name)
    for name in analysis.models:
        assert nph2ph.transformed_data(analysis, name).event.sum() == analysis.trial.event.sum()
    if seed % DRAWN_EVERY == 0:
        assert analysis._repr_html_() and exports.file("report.html")
    for name in ("six_panels", *panels_of(analysis)):
        with suppress(nph2ph.Nph2phError):  # a figure may say why there is none
            assert figures_named(analysis, name)
    with suppress(nph2ph.Nph2phError):  # as may a plan
        plan = nph2ph.plan(analysis, simulations=0)
        assert repr(plan) and json.dumps(plan.to_dict(), allow_nan=False)


def test_patients_and_events_are_accounted_for(case):
    _, (frame, reading, _), analysis = case
    if analysis is None:
        return
    result, trial = analysis.to_dict(), analysis.trial
    dropped = [line - 1 for each in result["data"]["dropped"] for line in each["lines"]]
    kept = frame.drop(index=dropped)
    assert len(dropped) == result["data"]["dropped_rows"]
    assert result["data"]["n"] == kept.id.nunique()
    for role, arm in (("control", CONTROL), ("treated", TREATED)):
        own, found = kept[kept.arm == arm], result["arms"][role]
        assert (found["n"], found["events"]) == (own.id.nunique(), (own.status == 1).sum())
    if "competing" in reading:
        assert trial.competing.sum() == (kept.status == 2).sum()
    for each in result["subgroups"]:
        if each["levels"] and not each["missing"]:
            assert sum(level["events"] for level in each["levels"]) == (kept.status == 1).sum()
        if each["levels"] and not trial.switches_arms:
            placed = sum(sum(level["n"]) for level in each["levels"])
            assert placed + each["missing"] == kept.id.nunique()


def test_an_estimate_has_an_interval_with_some_width(case):
    _, _, analysis = case
    for path, effect in effects(analysis.to_dict() if analysis else {}):
        if effect["beta"] is not None and ".terms." not in path:
            assert 0.005 < effect["se"] < 50, path
            assert effect["ci"][0] < np.log(1000) and effect["ci"][1] > -np.log(1000), path


def test_swapping_the_arms_inverts_every_ratio(case):
    _, (frame, reading, choices), analysis = case
    reading = reading | {"control": TREATED, "treated": CONTROL}
    swapped = analysed(frame, reading, choices | {"bootstrap": 0})
    assert (swapped is None) == (analysis is None)
    if analysis:
        assert_same_effects(analysis.to_dict(), swapped.to_dict(), sign=-1)


def test_converting_the_unit_changes_only_times(case):
    _, (frame, reading, choices), analysis = case
    scaled = {key: np.divide(choices[key], 12).tolist() for key in TIME_KEYWORDS if key in choices}
    reading = reading | {"file_unit": "months", "unit": "years"}
    converted = analysed(frame, reading, choices | scaled | {"bootstrap": 0})
    assert (converted is None) == (analysis is None)
    if analysis:
        assert_same_effects(analysis.to_dict(), converted.to_dict())
        assert 12 * converted.sets.times == approx(analysis.sets.times)
