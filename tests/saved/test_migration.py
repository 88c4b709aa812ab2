"""Samples that release 0.3.0 saved from simulated patients, against the numbers that it gave."""

from pathlib import Path

import pytest

import nph2ph
from nph2ph.intake.choices import Choices
from nph2ph.saved.migration import CORRECTED, KEPT, open_saved
from nph2ph.saved.settled import READ_OTHERWISE
from nph2ph.web.workers.planning import Fit
from nph2ph.web.workers.saving import saved_file, settled_reading
from nph2ph_core.messages import typed
from nph2ph_core.options import Options
from nph2ph_core.style import Style

RELABELLED, BLANK_ARM, FEW_CLUSTERS = (
    Path(__file__).parent / "samples" / f"format_1_{name}.nph2ph"
    for name in ("relabelled", "blank_arm", "few_clusters")
)


def numbers(path, **keywords):
    return nph2ph.analyze(nph2ph.read_trial(path, **keywords)).to_dict()


def saved_again(path, folder):
    """As the page opens and saves it."""
    saved = open_saved(path.read_bytes())
    trial = settled_reading(saved.table, saved.analysis["reading"], None).trial
    fit = Fit(trial, Options.among(saved.settings), Style())
    (again := folder / "again.nph2ph").write_bytes(
        saved_file(saved.files, None, fit, Choices(), 0, {})
    )
    return again


def test_a_relabelled_unit_and_the_alphabet_s_order_are_kept_with_warnings(tmp_path):
    for path in (RELABELLED, saved_again(RELABELLED, tmp_path)):
        found = numbers(path)
        assert (found["arms"]["control"]["median"], found["data"]["unit"]) == (287, "months")
        terms = {(t["level"], t["reference"]): t["beta"] for t in found["adjustment"]["terms"]}
        then = {("<1%", "1-49%"): -0.0313812788, (">=50%", "1-49%"): 0.3211760900}
        assert terms == pytest.approx(then)
        levels = [level["level"] for level in found["subgroups"][0]["levels"]]
        assert levels == ["1-49%", "<1%", ">=50%"]
        kept = {typed(KEPT[name], "terminal") for name in ("file_unit", "level_order")}
        assert kept <= set(found["warnings"])
        assert READ_OTHERWISE not in found["warnings"]


@pytest.mark.parametrize(
    ("keywords", "median", "changepoint"),
    [
        ({"file_unit": "days", "unit": "months"}, 287 / 30.4375, None),
        ({"file_unit": "days"}, 287, 200),
        ({"unit": "days"}, 287, 200),
        ({"unit": "weeks"}, 41, None),
    ],
)
def test_a_relabelled_unit_can_be_put_right(keywords, median, changepoint):
    analysis = nph2ph.analyze(nph2ph.read_trial(RELABELLED, **keywords))
    found = analysis.to_dict()
    assert found["arms"]["control"]["median"] == pytest.approx(median)
    assert analysis.options.changepoint == changepoint
    kept = [name for name, text in KEPT.items() if typed(text, "terminal") in found["warnings"]]
    assert kept == ["level_order"]


def test_the_order_can_be_put_right():
    trial = nph2ph.read_trial(RELABELLED, level_order="natural")
    assert trial.covariates.terms[0].reference == "<1%"
    assert trial.source.warnings == (KEPT["file_unit"],)


def test_a_blank_arm_gains_its_name_and_no_warning():
    found = numbers(BLANK_ARM)
    assert found["data"]["control"] == "boost blank"
    assert found["answer"]["overall"]["beta"] == pytest.approx(-0.3707047626)
    assert not nph2ph.read_trial(BLANK_ARM).source.warnings


def test_corrected_numbers_are_announced_until_it_is_saved_again(tmp_path):
    def corrections(path):
        return [w for w in nph2ph.read_trial(path).source.warnings if w.startswith(CORRECTED)]

    clusters, visits = corrections(FEW_CLUSTERS)
    assert "clusters" in clusters and "visits" in visits
    assert not corrections(saved_again(FEW_CLUSTERS, tmp_path))


def test_the_blanks_of_a_flag_stay_out_until_their_filter_is_removed(tmp_path):
    flag = RELABELLED.with_name("format_1_flag.nph2ph")
    for path in (flag, saved_again(flag, tmp_path)):
        found = numbers(path)
        assert found["data"]["n"] == 60
        assert found["models"]["ph"]["beta"] == pytest.approx(-0.4112996200)
        assert typed(KEPT["where"], "terminal") in found["warnings"]
        assert READ_OTHERWISE not in found["warnings"]
        assert nph2ph.read_trial(path, where="").patients == 90
