"""`nph2ph compare`: the method's cases, and the files and flags that it takes."""

import json
import shlex

import pandas as pd
import pytest

import nph2ph
from nph2ph.cli import main
from nph2ph.intake import reader
from tests.pooling_support import FIVE
from tests.support import assert_matches, at, frame_of, shared, shared_cases, simulated

CASES = shared_cases(
    "several/cases.json", lambda content: ((case["why"], case) for case in content)
)


@pytest.fixture
def run(capsys):
    def run(*words, status=0):
        assert main(["compare", *map(str, words)]) == status
        out, err = capsys.readouterr()
        return err if status else (json.loads(out) if "--json" in words else out, err)

    return run


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Three trials, whose arms' names don't say which is the control."""
    monkeypatch.chdir(tmp_path)
    for seed, name in enumerate("abc"):
        frame_of(simulated(100 + 20 * seed, seed=seed), (f"old {name}", "X")).to_csv(
            f"{name}.csv", index=False
        )
    return tmp_path


def names(result):
    return [own["name"] for own in result["comparisons"]]


def arms(result):
    return [(own["data"]["control"], own["data"]["treated"]) for own in result["comparisons"]]


@pytest.mark.parametrize("case", CASES)
def test_the_methods_cases(case, run, monkeypatch):
    monkeypatch.chdir(shared("several"))
    words = *case["files"], *case["flags"], "--json"
    if "refusal_mentions" in case:
        assert case["refusal_mentions"] in run(*words, status=2)
        return
    result, said = run(*words)
    assert not said
    for path, expected in case["expect"].items():
        assert_matches(at(result, path), expected, 1e-4, path)


def test_a_stacked_table_is_its_separate_files_and_is_parsed_once(run, monkeypatch):
    monkeypatch.chdir(shared("several"))
    flags = ["--pool", "--json", "--control=chemotherapy", "--control=docetaxel"]
    flags.append("--control=paclitaxel")
    apart = run(*(f"trials/{name}.csv" for name in FIVE), *flags)[0]
    parsed, load = [], reader.load_table
    monkeypatch.setattr(reader, "load_table", lambda *given: parsed.append(1) or load(*given))
    stacked = run("stacked.csv", "--each", "trial", *flags)[0]
    assert len(parsed) == 1
    assert names(stacked) == names(apart) == list(FIVE)
    assert stacked["pooled"] == apart["pooled"]


def test_each_sorts_numbers_as_numbers_and_skips_what_does_not_occur(run, folder):
    keys = [("b", 10), ("a", 10), ("b", 2.5), ("a", 9), ("a", "")]
    frames = (
        frame_of(simulated(60, seed=seed)).assign(site=site, dose=dose)
        for seed, (site, dose) in enumerate(keys)
    )
    pd.concat(frames).to_csv("all.csv", index=False)
    result, said = run("all.csv", "--each", "dose", "--each", "site", "--json")
    pairs = [(2.5, "b"), (9, "a"), (10, "a"), (10, "b")]
    assert names(result) == [f"dose={dose}, site={site}" for dose, site in pairs]
    assert "“dose” has no value in 60 rows" in said
    kept = run("all.csv", "--each", "dose", "--where", "dose=10", "--where", "dose=9", "--json")[0]
    assert [own["data"]["n"] for own in kept["comparisons"]] == [60, 120]


def test_each_arm_goes_against_a_control_that_is_plain_or_named(run, folder):
    for control in ("Placebo", "P"):
        two = (frame_of(simulated(80, seed=s), (control, arm)) for s, arm in enumerate("ZY"))
        pd.concat(two).to_csv(f"{control}.csv", index=False)
    assert arms(run("Placebo.csv", "--each", "arm", "--json")[0]) == [
        ("Placebo", "Y"),
        ("Placebo", "Z"),
    ]
    assert "Which is the control arm? Answer with --control" in run("P.csv", "--each=arm", status=2)
    assert "name that column with --each" in run("Placebo.csv", status=2)
    assert names(run("P.csv", "--each=arm", "--control=z", "--json")[0]) == ["P vs Z", "Y vs Z"]
    assert arms(run("P.csv", "--each=arm", "--control=P", "--treated=Z", "--json")[0]) == [
        ("P", "Z")
    ]


@pytest.mark.parametrize("more", [[], ["--each", "arm"]])
def test_guessed_controls_are_not_pooled_until_the_flags_that_it_gives_confirm_them(
    run, folder, more
):
    words = ["a.csv", "b.csv", "c.csv", *more, "--control", "old b", "--pool", "--json"]
    refusal = run(*words, status=2)
    assert "only guesses" in refusal and "old b" not in refusal
    flags = shlex.split(refusal.partition("If they are right, add ")[2].partition(".\n")[0])
    result = run(*words, *flags)[0]
    assert arms(result) == [(f"old {name}", "X") for name in "abc"]
    assert result["pooled"]["overall"]["trials"] == 3


def test_guesses_that_contradict_each_other_get_no_flags_to_copy(run, folder):
    frame_of(simulated(90, seed=9), ("A", "M")).to_csv("first.csv", index=False)
    frame_of(simulated(70, seed=8), ("M", "Z")).to_csv("second.csv", index=False)
    refusal = run("first.csv", "second.csv", "--pool", status=2)
    assert "They disagree on “M”" in refusal and "If they are right" not in refusal


def test_a_control_that_none_has_and_two_that_one_has_are_said(run, folder):
    controls = "--control=old a", "--control=X", "--control=odl b"
    result, said = run("a.csv", "b.csv", "c.csv", *controls, "--json")
    assert arms(result) == [("X", "old b"), ("X", "old c")]
    assert "“a” has no result. It has the arms “old a” and “X”" in said
    assert "No comparison has an arm “odl b”" in said
    assert any("odl b" in warning for warning in result["warnings"])


def test_one_that_fails_holds_up_no_other(run, folder):
    (folder / "empty.csv").write_text("time,event,arm\n1,0,A\n2,0,B\n")
    printed = " ".join(run("a.csv", "gone.csv", "empty.csv", "b.csv")[0].split())
    assert "“gone.csv” can't be read" in printed and "There are no events" in printed
    refusal = run("gone.csv", "empty.csv", status=2)
    assert "can't be read" in refusal and "There are no events" in refusal
    refusal = run("a.csv", "gone.csv", "--pool", status=2)
    assert "One trial alone" in refusal and "can't be read" in refusal
    assert "only one comparison" in run("a.csv")[0]


def test_a_unit_that_only_some_state_is_asked_for(run, folder):
    frame = pd.read_csv("a.csv")
    frame.assign(time=frame["time"] * 30.4375).rename(columns={"time": "days"}).to_csv(
        "days.csv", index=False
    )
    assert "(--unit)" in run("days.csv", "a.csv", status=2)
    first, second = run("days.csv", "a.csv", "--unit", "months", "--json")[0]["comparisons"]
    assert_matches(first["rmst"], second["rmst"])


def test_too_many_and_too_large_are_refused_before_any_is_read(run, folder, monkeypatch):
    frame_of(simulated(200)).assign(site=range(200)).to_csv("sites.csv", index=False)
    assert "There are 200 comparisons" in run("a.csv", "sites.csv", "--each", "site", status=2)
    monkeypatch.delattr(reader, "load_table")
    assert "at most 60" in run(*["a.csv"] * 61, status=2)
    monkeypatch.setenv("NPH2PH_MAX_UPLOAD_MB", "0.005")
    assert "the most is 0.005 MB" in run("a.csv", "b.csv", "c.csv", status=2)


def test_the_reports_command_repeats_it(run, folder):
    flags = "--control", "X", "--split", "4,8", "--pool", "--unit", "weeks", "--bootstrap", "0"
    first = run("a.csv", folder / "b.csv", *flags, "--json", "--report", "report.html")[0]
    command = nph2ph.compare(
        ["a.csv", folder / "b.csv"], control="X", split=[4, 8], pool=True, unit="weeks", bootstrap=0
    ).command
    assert " ".join(command) in (folder / "report.html").read_text("utf-8")
    assert run(*command[2:], "--json")[0] == first


def test_analyze_points_to_compare_for_stacked_trials(folder, capsys):
    frames = (frame_of(simulated(80, seed=seed)).assign(study=f"S{seed}") for seed in range(3))
    pd.concat(frames).to_csv("all.csv", index=False)
    assert main(["analyze", "all.csv", "--bootstrap", "0"]) == 0
    assert "compare with --each study" in " ".join(capsys.readouterr().out.split())
