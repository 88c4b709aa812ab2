"""What goes, and what stays, when a saved reading is overridden."""

import json

import numpy as np
import pandas as pd
import pytest

import nph2ph
from nph2ph.cli import main
from nph2ph.intake.choices import Choices
from nph2ph.saved.archive import MAIN
from nph2ph.saved.subjects import Chosen
from nph2ph.web.workers.planning import Fit
from nph2ph.web.workers.proposing import read_table
from nph2ph.web.workers.saving import saved_file
from nph2ph_core.options import Options
from nph2ph_core.style import Style
from tests.support import frame_of, simulated

FRAME = frame_of(simulated(120))


@pytest.fixture
def saved(tmp_path):
    def save(frame, notes=None, **chosen):
        data, choices = frame.to_csv(index=False).encode(), Choices(**chosen)
        trial = read_table("a.csv", data, choices, "confirmed").trial
        fit = Fit(trial, Options(changepoint=6), Style(endpoint="Overall survival"))
        path = tmp_path / "a.nph2ph"
        path.write_bytes(saved_file({MAIN: ("a.csv", data)}, None, fit, choices, 0, notes or {}))
        return path

    return save


def analysed(path, **keywords):
    return nph2ph.analyze(nph2ph.read_trial(path, **keywords))


def test_times_on_the_old_clock_go_when_dates_are_counted_in_another_unit(saved):
    begun = pd.Timestamp("2020-01-01")
    ended = begun + pd.to_timedelta(np.ceil(30 * FRAME.time), "D")
    dated = FRAME.assign(randomised=begun, last_seen=ended)
    path = saved(dated, {"plan": {}}, time="last_seen", origin="randomised", unit="months")
    assert analysed(path).options.changepoint == 6 and nph2ph.plan(analysed(path)).inputs.patients
    in_days = analysed(path, unit="days")
    assert in_days.options.changepoint is None
    with pytest.raises(nph2ph.Nph2phError, match="patients"):
        nph2ph.plan(in_days)
    assert analysed(path, time="time").trial.time == pytest.approx(FRAME.time)


def test_an_endpoint_s_name_does_not_pass_to_another(saved):
    both = [FRAME.assign(PARAMCD="OS"), FRAME.assign(PARAMCD="PFS", time=FRAME.time / 2)]
    path = saved(pd.concat(both), where=("PARAMCD=OS",))
    assert analysed(path).trial.endpoint == "Overall survival"
    assert analysed(path, where="PARAMCD=PFS").trial.endpoint is None


def test_arms_guessed_among_three_outlast_an_unrelated_change(saved):
    row = np.arange(len(FRAME))
    path = saved(FRAME.assign(arm=np.array(list("XYZ"))[row % 3], age=40 + row * 7 % 31))
    trial = nph2ph.read_trial(path, adjust="age")
    assert trial.labels == nph2ph.read_trial(path).labels and trial.source.control_is_guessed


def test_an_empty_value_clears_any_choice(saved, capsys):
    frame = FRAME.assign(age=40 + np.arange(120) * 7 % 31, sex=np.arange(120) % 2)
    path = str(saved(frame, adjust=("age",), where=("sex=1",)))
    cleared = ["--adjust", "", "--where", "", "--changepoint", "", "--endpoint", "", "--model", ""]
    assert main(["analyze", path, *cleared, "--incidence=", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    plain = nph2ph.analyze(nph2ph.read_trial(FRAME)).to_dict()
    assert found["answer"] == plain["answer"] and found["adjustment"] is None


def test_the_end_of_follow_up_moves_to_another_unit():
    chosen = Chosen.of(Choices(time="t", file_unit="days", censor_at=70))
    weeks = chosen.choose("unit", ["weeks"], {"time": "t", "file_unit": "days", "unit": "days"})
    assert weeks.reading.censor_at == 10
    assert weeks.choose("unit", [], {"time": "t", "file_unit": "days"}).reading.censor_at == 70
