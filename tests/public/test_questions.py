"""A file that can't go on gets one message, which ends in the call that we would make."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest

import nph2ph
from nph2ph.cli import main
from tests.figure_support import breslow
from tests.support import frame_of, simulated

TRUTH = simulated(300)


@pytest.fixture
def frame():
    """Three status codes and three arms, and a name that a shell would split."""
    frame = frame_of(TRUTH, ("Placebo", "Drug's high dose"))
    frame["event"] = np.where(TRUTH.event, 1, np.arange(300) % 2 * 2)
    return pd.concat([frame, frame.head(20).assign(arm="Low dose")])


def test_the_last_line_is_the_whole_command(frame, tmp_path, capsys):
    frame.to_csv(path := tmp_path / "my trial.csv", index=False)
    assert main(["analyze", str(path), "--json", "--milestones", "6,12"]) == 2
    *message, command = capsys.readouterr().err.splitlines()
    assert "--event-value" in " ".join(message) and "--treated" in " ".join(message)
    assert shlex.split(command)[:2] == ["nph2ph", "analyze"] and "--milestones 6" in command

    assert main(shlex.split(command)[1:]) == 0
    results = json.loads(capsys.readouterr().out)
    assert results["data"]["treated"] == "Drug's high dose"
    expected = breslow(TRUTH.time, TRUTH.event, TRUTH.arm)
    assert results["models"]["ph"]["beta"] == pytest.approx(expected, abs=1e-6)


def test_in_python_it_is_the_call(frame):
    with pytest.raises(nph2ph.Nph2phError) as error:
        nph2ph.read_trial(frame)
    trial = eval(str(error.value).splitlines()[-1], {"nph2ph": nph2ph, "data": frame})
    assert trial.arm_counts == TRUTH.arm_counts


def test_the_summary_starts_with_a_reading_that_was_guessed(tmp_path, capsys):
    frame = frame_of(TRUTH)
    frame.to_csv(path := tmp_path / "trial.csv", index=False)
    assert main(["analyze", str(path), "--bootstrap", "0"]) == 0
    assert "Read as" not in capsys.readouterr().out

    frame = frame.rename(columns={"time": "os_months"}).assign(weight=np.linspace(50, 90, 300))
    frame.to_csv(path, index=False)
    assert main(["analyze", str(path), "--bootstrap", "0"]) == 0
    first = capsys.readouterr().out.splitlines()[0]
    assert first.startswith("Read as: time “os_months”; status “event”")
    assert first.endswith("“Drug” against “Placebo”.")
