"""Roles, status, arms, dates and rows: what is guessed, and what is asked."""

import pandas as pd
import pytest

import nph2ph
from nph2ph.api.reading import choices_of
from nph2ph.intake.choices import Findings
from nph2ph.intake.formats.frames import from_frame
from nph2ph.intake.meaning.summaries import CurveTableError
from nph2ph.intake.proposal import propose
from nph2ph.intake.reader import one_row_a_patient
from nph2ph_core.trial import Source


def table(**changes):
    columns = {"time": [1.5, 2.5, 3.5, 4.5], "event": [1, 0, 1, 1], "arm": ["Placebo", "Drug"] * 2}
    return pd.DataFrame({n: c for n, c in (columns | changes).items() if c is not None})


def asked(frame, **choices):
    """The choice of the first question."""
    rows = one_row_a_patient(from_frame(frame))
    proposal = propose(rows, choices_of(choices), Findings(), Source())
    return (*proposal.open, proposal.problem)[0].choice


def with_status(name, event, censored):
    return table(**{"event": None, name: [event, censored, event, event]})


@pytest.mark.parametrize(
    "coding",
    [
        ("status", 2, 1),
        ("died", True, False),
        ("Vital status", "Deceased", "Living"),
        ("cens", "event", "censored"),
        ("cnsr", 0, 3),
        ("DFS_STATUS", "1:Recurred/Progressed", "0:DiseaseFree"),
        ("status (0=dead, 1=alive)", 0, 1),
        ("status (1 = censored)", 0, 1),
        ("relapse", "Y", "N"),
        ("Event (1=yes; 0=no)", 1, 0),
        ("Died (1=yes, 2=no)", 1, 2),
        ("whatever", "dead", "alive"),
    ],
)
def test_plain_status_codings(coding):
    assert nph2ph.read_trial(with_status(*coding)).event.tolist() == [True, False, True, True]


@pytest.mark.parametrize(
    "coding",
    [
        ("Censor", 1, 0),
        ("is_censored", False, True),
        ("OS.cnsr", 0, 1),
        ("alive", 0, 1),
        ("Alive (1=yes)", 0, 1),
        ("event_free", "no", "yes"),
        ("status", "A", "D"),
        ("status", 1, -1),
        ("status", 2, 0),
        ("status", "Relapse", "Dead"),
        ("unheard_of", 1, 0),
    ],
)
def test_doubtful_status_codings_are_asked_about(coding):
    assert asked(with_status(*coding)) == "event_value"
    trial = nph2ph.read_trial(with_status(*coding), event_value=coding[1])
    assert trial.event.tolist() == [True, False, True, True]


def test_codes_not_chosen_count_as_censored_and_say_so():
    trial = nph2ph.read_trial(table(event=[1, 2, 3, 0]), event_value=[1, 3])
    assert trial.event.tolist() == [True, False, True, False]
    assert "“0” and “2” all count as censored" in trial.source.warnings[0]


def test_a_subgroup_keeps_the_coding_of_the_whole_file():
    with pytest.raises(nph2ph.Nph2phError, match="no events"):
        nph2ph.read_trial(table(event=[1, 1, 2, 2], sex=list("FFMM")), where={"sex": "F"})


def test_blanks_that_may_mean_censored_are_not_dropped():
    with pytest.raises(nph2ph.Nph2phError, match="empty status"):
        nph2ph.read_trial(table(event=[1, None, 1, None]))
    with pytest.raises(nph2ph.Nph2phError, match="last contact"):
        nph2ph.read_trial(table(time=[1, 2, None, None], event=[1, 1, 0, 0]))


@pytest.mark.parametrize(
    ("control", "treated", "guess"),
    [
        ("Chemo + placebo", "Chemo + X", False),
        ("Standard of care", "A", False),
        ("no", "yes", False),
        ("rt", "a_rt", True),
        ("Z", "Experimental", True),
        ("1", "2", True),
    ],
)
def test_the_control_arm(control, treated, guess):
    trial = nph2ph.read_trial(table(arm=[treated, control] * 2))
    assert trial.labels == (control, treated)
    assert any("only a guess" in warning for warning in trial.source.warnings) == guess


def test_an_arm_called_na_has_to_be_named(read):
    text = table(arm=["NA", "Drug"] * 2).to_csv(index=False)
    with pytest.raises(nph2ph.Nph2phError, match="looks missing"):
        read(text)
    assert read(text, control="NA").arm.tolist() == [False, True] * 2


def test_endpoints_in_columns_are_asked_about_and_never_crossed():
    os, pfs = {"OS_MONTHS": [5, 6, 7, 8], "OS_STATUS": [0, 1, 1, 0]}, {"PFS_MONTHS": [1, 2, 3, 4]}
    frame = table(time=None, event=None, **os, **pfs, PFS_STATUS=[1, 1, 0, 1])
    assert asked(frame) == "time"
    assert nph2ph.read_trial(frame, time="pfs_months").event.tolist() == [True, True, False, True]
    assert asked(frame.drop(columns="PFS_STATUS"), time="PFS_MONTHS") in ("event", "event_value")


@pytest.mark.parametrize("name", ["PARAMCD", "Endpoint", "kind"])
def test_endpoints_in_rows_are_never_pooled(name):
    frame = table(**{name: ["OS", "OS", "PFS", "PFS"]})
    assert asked(frame) == asked(frame, where=[f"{name}=OS", f"{name}=PFS"]) == "where"
    assert nph2ph.read_trial(frame, where=f"{name}=pfs").time.tolist() == [3.5, 4.5]


def test_rival_columns_that_disagree_are_asked_about():
    assert asked(table(status=[0, 1, 0, 0])) == "event"
    assert asked(table(group=list("xxyy"))) == "arm"


def test_repeated_ids_get_a_warning_that_names_no_patient():
    (warning,) = nph2ph.read_trial(table(USUBJID=["S-1", "S-2", "S-1", "S-4"])).source.warnings
    assert "row 1 and row 3" in warning and "S-1" not in warning


def test_one_id_in_both_arms_is_a_pair_and_no_duplicate():
    (warning,) = nph2ph.read_trial(table(id=[1, 1, 2, 2])).source.warnings
    assert "ignore the pairing" in warning and "duplicates" not in warning


def test_unknown_is_a_stratum_and_not_a_missing_value():
    trial = nph2ph.read_trial(table(hpv=["Unknown"] * 2 + ["+"] * 2, sex="F"), strata="hpv,sex")
    assert (trial.stratum.tolist(), trial.source.dropped_rows) == ([1, 1, 0, 0], 0)


def test_that_everyone_had_the_event_has_to_be_said():
    assert asked(table(event=None)) == "event"
    assert nph2ph.read_trial(table(event=None), event="").event.all()


def test_incomplete_rows_are_counted_and_listed():
    frame = table(time=[1, 2, None, 4], site=["a", "a", "a", None])
    data = nph2ph.analyze(nph2ph.read_trial(frame, strata="site")).to_dict()["data"]
    assert (data["n"], data["dropped_rows"]) == (2, 2)
    assert data["dropped"] == [
        {"reason": "no time", "lines": [3]},
        {"reason": "no “site”", "lines": [4]},
    ]


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d",
        "%d/%m/%Y",
        "%m/%d/%y",
        "%d.%m.%Y",
        "%d%b%Y",
        "%b %d, %Y",
        "%Y%m%d",
        "%Y-%m-%dT%H:%M:%SZ",
    ],
)
def test_dates(form):
    first = pd.Series(pd.to_datetime(["2020-02-27"] * 4))
    last = first + pd.to_timedelta([0, 3, 20, 366], "D")
    frame = table(time=None, randomised=first.dt.strftime(form), last_seen=last.dt.strftime(form))
    trial = nph2ph.read_trial(frame)
    assert (trial.time.tolist(), trial.unit) == ([0, 3, 20, 366], "days")
    assert nph2ph.read_trial(frame, unit="weeks").time[1] == 3 / 7


def test_day_and_month_that_cannot_be_told_apart():
    frame = table(time=None, start=["01/02/2020"] * 4, end=["03/04/2020"] * 4)
    assert asked(frame) == "date_order"
    assert [nph2ph.read_trial(frame, date_order=o).time[0] for o in ("dmy", "mdy")] == [62, 62]
    frame["end"] = "01/03/2020"
    assert [nph2ph.read_trial(frame, date_order=o).time[0] for o in ("dmy", "mdy")] == [29, 1]


@pytest.mark.parametrize(
    ("last", "message"), [("2020-02-30", "not a date"), ("2019-12-31", "before “start”")]
)
def test_bad_dates(last, message):
    frame = table(time=None, start=["2020-01-01"] * 4, end=["2020-03-01"] * 3 + [last])
    with pytest.raises(nph2ph.Nph2phError, match=f"{last}” on row 4, which is {message}"):
        nph2ph.read_trial(frame)


def test_dates_stored_as_numbers_get_a_warning():
    frame = table(time=[43900, 43950, 44000, 44100], first=[43800] * 4)
    assert "like dates" in nph2ph.read_trial(frame).source.warnings[0]
    assert nph2ph.read_trial(frame, origin="first").time.tolist() == [100, 150, 200, 300]


def test_the_unit_of_adam_data():
    assert nph2ph.read_trial(table(time=None, AVAL=[1, 2, 3, 4], AVALU="MONTHS")).unit == "months"
    with pytest.raises(nph2ph.Nph2phError, match="several units"):
        nph2ph.read_trial(table(time=None, AVAL=[1, 2, 3, 4], AVALU=["DAYS", "MONTHS"] * 2))


def test_overlapping_rows_of_one_patient_are_refused():
    frame = table(time=None, start=[0, 0, 1, 0], stop=[2, 2, 3, 3], id=[1, 2, 1, 3])
    with pytest.raises(nph2ph.Nph2phError, match="row 3, a row that overlaps"):
        nph2ph.read_trial(frame)


def test_prism_with_three_arms(read):
    text = "Weeks,Control,Treatment,High\n1,1,,\n2,,0,\n3,,,1\n4,1,1,\n5,0,,\n"
    trial = read(text, control="Control", treated="Treatment")
    assert (trial.time.tolist(), trial.event.tolist()) == ([1, 2, 4, 4, 5], [1, 0, 1, 1, 0])
    assert (trial.arm.tolist(), trial.unit) == ([0, 1, 0, 1, 0], "weeks")


@pytest.mark.parametrize(
    "more", [{"Survival (%)": [100, 90, 70, 65], "event": None}, {"n.risk": [9, 8, 7, 6]}]
)
def test_a_summary_of_a_curve_is_refused(more):
    with pytest.raises(nph2ph.Nph2phError, match="one row for each patient"):
        nph2ph.read_trial(table(**more))


@pytest.mark.parametrize(
    "text",
    [
        "0,1\n2.5,0.9\n4,0.72\n7,0.6\n",
        "x;y\n0;100,4\n2,5;90\n4;72\n7;60\n",
        "months,percent,arm\n0,100,A\n2,90,A\n4,70,A\n0,100,B\n3,80,B\n",
        "t,Placebo,Drug\n0,1,1\n2,0.8,0.9\n4,0.6,0.8\n7,0.5,0.7\n",
    ],
)
def test_digitized_points_are_sent_to_reconstruct(read, text):
    with pytest.raises(CurveTableError, match="nph2ph reconstruct"):
        read(text)
