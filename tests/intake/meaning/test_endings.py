"""How follow-up ends: a fixed end, a competing event's own column, and the status's codes."""

import numpy as np
import pandas as pd
import pytest

from nph2ph import Nph2phError, read_trial

ROW = np.arange(60)
DAYS, EVENT = 20.0 + 7 * (ROW * 11 % 23), (ROW % 5 > 1) * 1
ARMS = pd.DataFrame({"arm": np.where(ROW % 2, "Drug", "Placebo")})
FRAME = ARMS.assign(days=DAYS, event=EVENT)
BLANKED = np.where(EVENT, DAYS, np.nan)
ENTRY = pd.Timestamp("2020-01-01") + pd.to_timedelta(ROW, "D")


def proposed(frame, **keywords):
    with pytest.raises(Nph2phError) as error:
        read_trial(frame, **keywords)
    return error.value.choices


@pytest.mark.parametrize(
    ("columns", "keywords", "days"),
    [
        ({"days": DAYS}, {}, 1),
        ({"days": DAYS}, {"unit": "months"}, 30.4375),
        ({"randomised": ENTRY, "last": ENTRY + pd.to_timedelta(DAYS, "D")}, {"unit": "weeks"}, 7),
    ],
)
def test_follow_up_is_cut_in_the_unit_of_the_results(columns, keywords, days):
    assert np.any((DAYS == 90) & (EVENT == 1))  # an event at the end itself counts
    trial = read_trial(ARMS.assign(event=EVENT, **columns), censor_at=90 / days, **keywords)
    assert trial.time == pytest.approx(np.minimum(DAYS, 90) / days)
    assert trial.time.max() == 90 / days
    assert list(trial.event) == list(EVENT * (DAYS <= 90))
    assert float(dict(trial.source.flags)["--censor-at"]) == 90 / days


def test_survivors_without_a_time_were_watched_to_the_end():
    with pytest.raises(Nph2phError, match="censor_at="):
        read_trial(FRAME.assign(days=BLANKED))
    for frame, status in ((FRAME, "event"), (ARMS, "")):
        trial = read_trial(frame.assign(days=BLANKED), event=status, censor_at=200)
        assert list(trial.time) == list(np.where(EVENT, DAYS, 200))
        assert list(trial.event) == list(EVENT)


def test_an_event_without_a_time_and_an_unknown_time_are_still_dropped():
    frame = FRAME.assign(days=[9999, np.nan, np.nan, *DAYS[3:]])
    trial = read_trial(frame, censor_at=200, missing=9999)
    assert list(trial.time) == [200, *DAYS[3:]]


def test_counts_are_cut_like_their_patients():
    counts = ARMS.assign(days=DAYS, deaths=ROW % 4, lost=ROW % 3)
    trial = read_trial(counts, event="deaths", censored="lost", censor_at=90)
    assert trial.patients == counts.deaths.sum() + counts.lost.sum()
    assert trial.event.sum() == counts.deaths[DAYS <= 90].sum()


@pytest.mark.parametrize("end", [0, -1, "soon", 5])
def test_an_end_that_leaves_nothing_is_refused(end):
    with pytest.raises(Nph2phError, match=r"end of follow-up|no event yet"):
        read_trial(FRAME, censor_at=end)


@pytest.mark.parametrize("end", [None, 70])
def test_a_competing_column_reads_as_its_code_would_also_in_start_stop_rows(end):
    death = ROW % 3 == 0  # some of them after the event
    whole = FRAME.assign(id=ROW, start=0.0, death=np.where(death, "Y", ""))
    halves = pd.concat([whole.assign(days=DAYS / 2, event=0), whole.assign(start=DAYS / 2)])
    competes = death & (EVENT == 0) & ((end or np.inf) >= DAYS)
    for frame in (whole, halves):
        roles = {"time": "days", "event": "event", "start": "start"}
        trial = read_trial(frame, **roles, competing={"death": "Y"}, censor_at=end)
        assert sorted(trial.time[trial.competing == 1]) == sorted(DAYS[competes])
        assert (trial.time - trial.start).sum() == np.minimum(DAYS, end or np.inf).sum()
        assert trial.event.sum() == EVENT[(end or np.inf) >= DAYS].sum()
        assert (trial.patients, trial.competing_name) == (60, "death")


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"competing": "deaht=1"}, "no column “deaht”"),
        ({"competing": "cause=7"}, "no value “7”"),
        ({"competing": "event=1"}, "taken for the status"),
        ({"competing": "arm=Drug"}, "another role"),
        ({"competing": "cause=1,2", "adjust": "cause"}, "marks the competing event"),
    ],
)
def test_a_wrong_competing_column_is_refused(keywords, message):
    with pytest.raises(Nph2phError, match=message):
        read_trial(FRAME.assign(cause=ROW % 3), event="event", **keywords)


@pytest.mark.parametrize(
    ("name", "no", "yes"),
    [
        ("death", "2 - No", "1 - Yes"),
        ("death", "No (0)", "Yes (1)"),
        ("one_if_censored", 1, 0),
        ("status (0 if censored)", 0, 1),
        ("censored_is_0", 0, 1),
    ],
)
def test_words_in_a_value_or_a_name_say_which_is_the_event(name, no, yes):
    trial = read_trial(ARMS.assign(days=DAYS, **{name: np.where(EVENT, yes, no)}))
    assert list(trial.event) == list(EVENT)


@pytest.mark.parametrize("codes", [("C", "D", "L"), ("AWD", "DOD", "NED"), ("A", "E", "A")])
def test_initials_are_asked_about_with_the_event_proposed(codes):
    frame = FRAME.assign(event=np.array(codes)[ROW % 3])
    assert proposed(frame).event_value == (codes[1],)


def test_a_run_together_status_goes_before_a_flag():
    frame = ARMS.assign(days=DAYS, smoker=EVENT, statustype=ROW % 3)
    assert proposed(frame).event == "statustype"


def test_two_statuses_beside_exact_times_are_no_counts():
    frame = ARMS.assign(time=1.5 + np.maximum(ROW, 1), status=EVENT, pfcens=(ROW % 3 > 0) * 1)
    assert list(read_trial(frame, event="status").event) == list(EVENT)


def test_calendar_years_count_from_the_entry_and_not_from_the_birth():
    entry = 2001.25 + ROW / 10
    frame = ARMS.assign(born=entry - 50, came=entry, time=entry + DAYS / 100, event=EVENT)
    assert proposed(frame).origin == "came"
    assert read_trial(frame, origin="came").time == pytest.approx(DAYS / 100)
    assert read_trial(frame, origin="").time.min() > 2000


def test_an_arm_that_loses_all_its_rows_is_named():
    with pytest.raises(Nph2phError, match="treated arm, “Drug”: its rows have no status"):
        read_trial(FRAME.assign(event=np.where(ROW % 2, np.nan, EVENT)))


def test_short_names_above_descriptions_name_the_columns_too(tmp_path):
    rows = FRAME.to_csv(index=False, header=False)
    path = tmp_path / "a.csv"
    path.write_text(f"rnd,ttr,rel\nTreatment allocated,Days until relapse,Relapse seen\n{rows}")
    for time in ("ttr", "Days until relapse"):
        trial = read_trial(path, time=time, event="rel", arm="rnd")
        assert (list(trial.time), trial.unit) == (list(DAYS), "days")
