"""Converting the unit changes the times, and nothing else."""

import numpy as np
import pandas as pd
import pytest

import nph2ph
from nph2ph import Nph2phError, read_trial

ROW = np.arange(60)
DAYS = 20.0 + 7 * (ROW * 11 % 23)  # with ties
FRAME = pd.DataFrame({"event": (ROW % 5 > 0) * 1, "arm": np.where(ROW % 2, "Drug", "Placebo")})
BARE, STATED = FRAME.assign(time=DAYS), FRAME.assign(time_days=DAYS)


@pytest.mark.parametrize(
    "columns",
    [
        {"time_days": DAYS},
        {"Follow-up time (days)": DAYS},
        {"AVAL": DAYS, "AVALU": "DAYS"},
        {"time": 24 * DAYS, "unit": "hours"},
        {"time": pd.to_timedelta(DAYS, "D")},
        {"time": [f"{24 * days:.0f}:00:00" for days in DAYS]},
    ],
)
def test_a_stated_unit_is_converted(columns):
    trial = read_trial(FRAME.assign(**columns), unit="months")
    assert trial.unit == "months" and trial.time == pytest.approx(DAYS / 30.4375)
    assert any("converted from" in note for note in trial.source.notes)


def test_an_unknown_unit_is_only_named_until_the_file_s_is_given():
    assert list(read_trial(BARE, unit="years").time) == list(DAYS)
    assert read_trial(BARE, file_unit="Days").unit == "days"
    assert read_trial(BARE, file_unit="days", unit="years").time == pytest.approx(DAYS / 365.25)


def test_a_wrong_unit_is_overruled():
    trial = read_trial(STATED, file_unit="weeks", unit="days")
    assert list(trial.time) == list(7 * DAYS)
    assert any("states days" in note for note in trial.source.notes)


def test_a_unit_of_no_known_length_is_refused_with_the_remedy():
    with pytest.raises(Nph2phError, match="file_unit="):
        read_trial(STATED, unit="cycles")
    assert read_trial(STATED, file_unit="cycles").unit == "cycles"


@pytest.mark.parametrize(("unit", "days"), [("hours", 1 / 24), ("weeks", 7), ("years", 365.25)])
def test_only_times_change_with_starts_and_near_ties(unit, days):
    frame = FRAME.assign(stop=DAYS + 1e-9 * (ROW % 3), start=ROW % 4 * 6.0)
    before = read_trial(frame, start="start", file_unit="days")
    after = read_trial(frame, start="start", file_unit="days", unit=unit)
    assert after.start == pytest.approx(before.start / days)
    assert after.source.warnings == before.source.warnings
    ranks, fits = [], []
    for trial in (before, after):
        ranks.append(list(np.unique([trial.start, trial.time], return_inverse=True)[1].flat))
        fits.append(nph2ph.analyze(trial, bootstrap=0).to_dict()["models"]["ph"]["beta"])
    assert ranks[0] == ranks[1] and fits[0] == pytest.approx(fits[1])


def test_the_flags_repeat_a_conversion():
    flags = dict(read_trial(STATED, unit="weeks").source.flags)
    assert (flags["--file-unit"], flags["--unit"]) == ("days", "weeks")
