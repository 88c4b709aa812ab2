"""Saved analyses. A sample is never written again: every later release must open it."""

import io
import json
import zipfile
from pathlib import Path

import pytest

import nph2ph
from nph2ph.cli import main
from nph2ph.intake.choices import Choices
from nph2ph.intake.meaning import arms
from nph2ph.saved.archive import MAIN
from nph2ph.saved.settled import READ_OTHERWISE
from nph2ph.web.workers.planning import Fit
from nph2ph.web.workers.saving import saved_file
from nph2ph_core.options import Options
from nph2ph_core.style import Style
from tests.support import shared

SAMPLE = Path(__file__).parent / "samples" / "format_1.nph2ph"  # simulated
BETA = -0.27929912  # statsmodels' PHReg with Breslow's ties, on the sample's rows of OS


def altered(folder, change=lambda manifest: None, method=zipfile.ZIP_DEFLATED, **members):
    with zipfile.ZipFile(SAMPLE) as sample:
        manifest, table = json.loads(sample.read("nph2ph.json")), sample.read("files/1")
    change(manifest)
    members = {"nph2ph.json": json.dumps(manifest), "files/1": table} | members
    with zipfile.ZipFile(path := folder / "altered", "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def numbers(trial, **keywords):
    return nph2ph.analyze(trial, bootstrap=0, **keywords).to_dict()


def test_the_sample_of_format_1_opens_with_its_choices():
    analysis = nph2ph.analyze(nph2ph.read_trial(SAMPLE))
    found = analysis.to_dict()
    assert (found["data"]["n"], found["data"]["events"]) == (120, 102)
    assert (found["data"]["control"], found["data"]["unit"]) == ("Usual care", "months")
    assert found["models"]["ph"]["beta"] == pytest.approx(BETA, abs=1e-7)
    assert found["models"]["changepoint"]["criterion"] == "chosen"
    assert (analysis.options.seed, analysis.bootstrap.resamples) == (7, 100)
    assert analysis.trial.source.control_is_guessed and READ_OTHERWISE not in found["warnings"]
    inputs = nph2ph.plan(analysis, bootstrap=0).inputs
    assert (inputs.patients, inputs.duration, inputs.seed, inputs.simulations) == (300, 24, 7, 0)


def test_a_later_guess_changes_nothing(monkeypatch):
    monkeypatch.setattr(arms, "guess_control", lambda *_: (1, arms.GUESS))
    found = numbers(nph2ph.read_trial(SAMPLE))
    assert found["models"]["ph"]["beta"] == pytest.approx(BETA, abs=1e-7)
    assert any("“Kappa” is the control arm is only a guess" in w for w in found["warnings"])
    revised = nph2ph.read_trial(SAMPLE, unit="weeks")
    assert revised.labels == ("Kappa", "Sigma") and revised.source.control_is_guessed


def test_keywords_override_even_with_their_usual_default():
    analysis = nph2ph.analyze(
        trial=nph2ph.read_trial(SAMPLE), seed=1, changepoint=None, bootstrap=0
    )
    assert (analysis.options.seed, analysis.options.changepoint) == (1, None)
    assert analysis.options.milestones == (6, 12)


def test_another_control_swaps_the_arms_which_keep_their_names():
    found = numbers(trial := nph2ph.read_trial(SAMPLE, control="Sigma"))
    assert (found["data"]["control"], found["data"]["treated"]) == ("Sigma", "Usual care")
    assert found["models"]["ph"]["beta"] == pytest.approx(-BETA, abs=1e-7)
    assert not trial.source.control_is_guessed


def test_the_command_line_opens_it(capsys):
    analysis = nph2ph.analyze(nph2ph.read_trial(SAMPLE))
    main(["analyze", str(SAMPLE), "--json"])
    assert json.loads(capsys.readouterr().out) == analysis.to_dict()
    main(["plan", str(SAMPLE), "--json", "--patients", "500"])
    assert json.loads(capsys.readouterr().out) == nph2ph.plan(analysis, patients=500).to_dict()


def test_a_plan_that_was_typed_takes_nothing_from_the_trial(tmp_path):
    typed = {"control_hazard": "0.1;", "hazard_ratio": "0.7;", "periods": "0;", "unit": "weeks"}
    typed |= {"patients": "200", "accrual": "5", "duration": "20", "seed": "1"}
    notes = {"plan": {"source": "none", "none": typed}}
    trial = nph2ph.read_trial(altered(tmp_path, lambda m: m["analysis"].update(notes=notes)))
    assert nph2ph.plan(nph2ph.analyze(trial)).to_dict() == nph2ph.plan(**typed).to_dict()


def test_other_patients_than_the_saved_ones_are_a_warning(tmp_path):
    table = zipfile.ZipFile(io.BytesIO(SAMPLE.read_bytes())).read("files/1")
    path = altered(tmp_path, **{"files/1": table + b"3,dead,Kappa,OS\n"})
    assert READ_OTHERWISE in nph2ph.read_trial(path).source.warnings


def with_a_later_choice(manifest):
    manifest["release"] = "99.0"
    manifest["analysis"]["reading"]["choices"]["later"] = "x"


@pytest.mark.parametrize(
    ("how", "said"),
    [
        ({"change": lambda m: m.update(format=3, files=None)}, "newer release"),
        ({"change": with_a_later_choice}, r"newer release of nph2ph \(99.0\)"),
        ({"change": lambda m: m["analysis"]["options"].update(export="x")}, "no known choice"),
        ({"change": lambda m: m["analysis"]["options"].update(seed="7")}, "wrong form"),
        ({"change": lambda m: m["analysis"]["options"].update(epsilon=9)}, "damaged"),
        ({"change": lambda m: m["analysis"]["notes"]["plan"]["fit"].update(report="x")}, "input"),
        ({"change": lambda m: m["analysis"].update(resamples=10**9)}, "resamples"),
        ({"change": lambda m: m.update(files=[])}, "list of files"),
        ({"change": lambda m: m.update(rebuilt=True)}, "missing"),
        ({"nph2ph.json": "[" * 100_000}, "not JSON"),
        ({"nph2ph.json": " " * 3_000_000}, "too long"),
        ({"files/1": SAMPLE.read_bytes()}, "another saved analysis"),
        ({"files/1": bytes(2_000_000)}, "once unpacked"),
        (dict.fromkeys("abcdefg", ""), "more than 5 files"),
        ({"method": zipfile.ZIP_BZIP2}, "packed in another way"),
    ],
)
def test_a_file_that_cannot_be_used_says_why(tmp_path, monkeypatch, how, said):
    monkeypatch.setenv("NPH2PH_MAX_UNPACKED_MB", "1")
    with pytest.raises(nph2ph.Nph2phError, match=said):
        nph2ph.read_trial(altered(tmp_path, **how))


def test_a_file_that_is_cut_short(read):
    with pytest.raises(nph2ph.Nph2phError, match="cut short"):
        read(SAMPLE.read_bytes()[:900])


def test_events_looks_a_rate_and_a_median_are_kept_and_can_be_overridden(tmp_path):
    typed = {"patients": "400", "rate": "20", "control_median": "9", "events": "200"}
    typed |= {"looks": "40%, 70%", "spending": "-2", "efficacy": "no, yes", "futility": "1.1, none"}
    trial = nph2ph.read_trial(shared("trials/long2017.csv"))
    files = {MAIN: ("long2017.csv", shared("trials/long2017.csv").read_bytes())}
    notes = {"plan": {"fit": typed | {"duration": "30"}}}  # typed before the events were
    content = saved_file(files, None, Fit(trial, Options(), Style()), Choices(), 0, notes)
    (path := tmp_path / "looks.nph2ph").write_bytes(content)
    analysis = nph2ph.analyze(nph2ph.read_trial(path))
    assert nph2ph.plan(analysis).inputs == nph2ph.plan(nph2ph.analyze(trial), **typed).inputs
    inputs = nph2ph.plan(analysis, accrual=12, duration=30, looks=[12, 20]).inputs
    assert (inputs.rate, inputs.events, inputs.futility) == (None, None, (1.1, None))
    timed = nph2ph.plan(analysis, duration=300)
    assert (timed.inputs.events, timed.inputs.looks) == (None, ())
    assert "(40%, 70%) are numbers of events" in " ".join(timed.to_dict()["warnings"])
