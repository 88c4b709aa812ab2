"""What is public, and how the command line fails."""

import inspect
import re
import shutil
import subprocess
import sys

import pytest

import nph2ph
from benchmarks.common import ROOT
from nph2ph.cli import main
from tests.support import frame_of, simulated


@pytest.fixture
def file(tmp_path):
    frame_of(simulated(400)).to_csv(tmp_path / "trial.csv", index=False)
    return str(tmp_path / "trial.csv")


def test_every_flag_is_a_keyword_and_is_documented(capsys):
    with pytest.raises(SystemExit):
        main(["analyze", "--help"])
    flags = set(re.findall(r"--([a-z-]+)", capsys.readouterr().out)) - {"help", "json"}
    keywords = {
        n for f in (nph2ph.read_trial, nph2ph.analyze) for n in inspect.signature(f).parameters
    }
    assert {flag.replace("-", "_") for flag in flags} == keywords - {"source", "trial"}
    reference = (ROOT / "docs/reference.md").read_text("utf-8")
    assert [flag for flag in flags if f"--{flag}" not in reference] == []


def test_every_json_key_is_documented(file):
    def keys(value):
        if isinstance(value, dict):
            return set(value).union(*map(keys, value.values()))
        return set().union(*map(keys, value)) if isinstance(value, list) else set()

    result = nph2ph.analyze(nph2ph.read_trial(file), bootstrap=40).to_dict()
    documented = set(re.findall(r"\w+", (ROOT / "docs/reference.md").read_text("utf-8")))
    assert keys(result) - documented == set()


def test_the_summary_opens_with_the_answer(file, capsys):
    assert main(["analyze", file]) == 0
    output = capsys.readouterr()
    assert (
        output.out.startswith("The difference comes early")
        and "“Placebo” is the control" in output.out
    )
    assert output.err == ""


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--time", "tim"], "no column “tim”"),
        (["--where", "arm"], "COLUMN=VALUE"),
        (["--changepoint", "nan"], "changepoint can't be nan"),
        (["--legendre-order", "9"], "from 1 to 8"),
        (["--bootstrap", "-1"], "resamples can't be -1"),
        (["--horizon", "99"], "beyond the follow-up"),
        (["--encoding", "rot13"], "can't be read as"),
        (["--export", __file__], "can't be written"),
    ],
)
def test_a_refusal_is_one_message_and_status_2(file, flags, message, capsys):
    assert main(["analyze", file, *flags]) == 2
    output = capsys.readouterr()
    assert output.out == "" and message in output.err and output.err.count("\n") == 1


def test_a_missing_file(capsys):
    assert main(["analyze", "absent.csv"]) == 2
    assert "“absent.csv” can't be read" in capsys.readouterr().err


def test_a_terminal_gets_a_progress_bar(file, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    main(["analyze", file, "--bootstrap", "100"])
    assert "100/100" in capsys.readouterr().err


def test_the_core_works_when_copied_alone(tmp_path):
    shutil.copytree(ROOT / "nph2ph_core", tmp_path / "alone")
    code = """import sys; sys.modules['nph2ph'] = sys.modules['nph2ph_core'] = None
import numpy as np; from alone.analysis import Analysis; from alone.trial import Trial
trial = Trial(*np.array([[9, 1, 1, 6, 6, 8], [1, 1, 0, 1, 1, 0], [0, 1, 1, 1, 0, 0]]))
print(Analysis(trial).models['ph'].beta0)"""
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path)
    assert float(printed) == pytest.approx(1.475285, abs=1e-6)
