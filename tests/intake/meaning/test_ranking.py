"""The ranking of columns: what is offered, what joins a pair, and what speaks against a choice."""

import numpy as np
import pandas as pd
import pytest

from nph2ph.intake.choices import Choices, Findings, QuestionError
from nph2ph.intake.meaning.roles import assign_roles
from nph2ph.intake.reader import open_table

COUNT = 120


def draw(seed):
    rng = np.random.default_rng(seed)
    return np.ceil(rng.exponential(300, COUNT)), rng.integers(0, 2, COUNT)


TIME, STATUS = draw(1)
OTHER_TIME, OTHER_STATUS = draw(2)
ARM = np.array(["Placebo", "Drug"] * (COUNT // 2))


def ranked(columns, **choices):
    """The findings, and the question if there is one."""
    found, choices = Findings(), Choices(**choices)
    table = open_table(pd.DataFrame(columns).to_csv(index=False).encode(), choices, found)
    try:
        assign_roles(table, np.ones(len(table.lines), bool), choices, found)
    except QuestionError as question:
        return found, question
    return found, None


def roles(found):
    return tuple(found.settled.get(role) for role in ("time", "event", "arm"))


def plain(**more):
    return {"time": TIME, "status": STATUS, "arm": ARM} | more


def test_a_plain_table_may_have_an_id_and_a_row_number():
    found, _ = ranked(plain(id=np.arange(COUNT) + 500, row=np.arange(COUNT)))
    assert found.is_plain and not found.against
    assert not ranked(plain(sex=OTHER_STATUS))[0].is_plain
    assert not ranked(plain())[0].guessed


def test_every_column_that_could_serve_is_offered_also_beside_a_choice():
    found, _ = ranked(plain(sex=OTHER_STATUS, crp=OTHER_TIME), time="crp")
    assert list(found.candidates["time"])[:2] == ["crp", "time"]
    assert found.candidates["time"]["time"] == f"time ({TIME.min():.0f} to {TIME.max():.0f})"
    assert next(iter(found.candidates["arm"].items())) == ("arm", "arm (Drug, Placebo)")
    assert "sex" in found.candidates["arm"] and "crp" not in found.candidates["arm"]
    assert found.guessed == {"event", "arm"}


def test_a_tie_is_a_question_that_has_its_candidates_and_a_guess():
    endpoints = {"os_days": TIME, "os_event": STATUS, "pfs_days": OTHER_TIME}
    found, question = ranked(endpoints | {"pfs_event": OTHER_STATUS, "arm": ARM})
    assert question.choice == "time" and question.guess in ("os_days", "pfs_days")
    assert next(iter(found.candidates["event"])) == question.guess.replace("days", "event")


@pytest.mark.parametrize(
    ("time", "status"),
    [("relapsetime", "relapsecens"), ("timeP", "statusP"), ("cv.days", "cv.event"), ("t2", "d2")],
)
def test_a_stem_or_suffix_joins_a_pair_whichever_is_named(time, status):
    columns = {"survtime": TIME, "survcens": STATUS, time: OTHER_TIME, status: OTHER_STATUS}
    for choice in ({"time": time}, {"event": status}):
        found, question = ranked(columns | {"arm": ARM}, **choice)
        assert (roles(found), question, found.doubts) == ((time, status, "arm"), None, [])


def test_a_crossed_pair_is_contradicted_though_the_user_chose_it():
    columns = plain(hospdays=OTHER_TIME, hosp=OTHER_STATUS)
    found, _ = ranked(columns, time="hospdays", event="status")
    assert found.against["event"] == ["“hospdays” seems to belong to “hosp”, not to “status”."]
    assert found.alerts[0].remedies == {"time", "event"}


def test_the_flag_that_ends_a_time_early_is_its_status():
    columns = plain(v1=np.minimum(TIME, OTHER_TIME), relapse=(OTHER_TIME < TIME) * 1)
    assert roles(ranked(columns, time="v1")[0]) == ("v1", "relapse", "arm")


def test_a_date_of_death_leaves_the_plain_pair_alone():
    first = pd.Timestamp("2020-01-01") + pd.to_timedelta(OTHER_TIME, "D")
    last = (first + pd.to_timedelta(TIME, "D")).where(STATUS == 1)
    found, _ = ranked({"time": TIME, "death": STATUS, "arm": ARM, "rand": first, "death_dt": last})
    assert (roles(found), found.doubts) == (("time", "death", "arm"), [])


def test_a_clock_and_a_calendar_year_are_no_follow_up():
    first = pd.Timestamp("2020-01-01") + pd.to_timedelta(OTHER_TIME, "D")
    dates = {"enrolled": first, "last_seen": first + pd.to_timedelta(TIME, "D")}
    columns = plain(time=[f"{8 + i % 9}:{i % 60:02}" for i in range(COUNT)], **dates)
    columns["year of surgery"] = 2001 + np.arange(COUNT) % 12
    found, _ = ranked(columns)
    assert roles(found)[0] == "last_seen" and list(found.candidates["origin"]) == ["enrolled"]
    assert "time of day" in ranked(columns, time="time")[0].against["time"][0]
    assert "calendar" in ranked(columns, time="year of surgery")[0].against["time"][0]


def test_the_time_of_a_visit_gives_way_to_the_follow_up():
    patients = pd.DataFrame({"id": range(COUNT), "fu_days": TIME, "died": STATUS, "arm": ARM})
    visits = pd.concat([patients.assign(time=np.floor(TIME * part)) for part in (0, 0.3, 0.7)])
    assert roles(ranked(visits)[0])[0] == "fu_days"
    assert "visit" in ranked(visits, time="time")[0].against["time"][0]


def test_a_second_arm_column_is_a_doubt_only_if_it_differs():
    assert not ranked(plain(randgroup=ARM))[0].doubts
    (doubt,) = ranked(plain(randgroup=np.r_[ARM[1:5], ARM[4:]]))[0].doubts
    assert list(doubt.options) == ["arm", "randgroup"]


@pytest.mark.parametrize(
    "names", [("随访时间", "是否复发", "治疗方案"), ("생존기간", "사망여부", "치료군")]
)
def test_words_are_found_in_names_without_spaces(names):
    columns = dict(zip(names, (TIME, STATUS, ARM), strict=True)) | {"x": OTHER_STATUS}
    found, question = ranked(columns)
    assert (roles(found), question, found.doubts) == (names, None, [])


@pytest.mark.parametrize("name", ["isalive", "是否删失", "未死亡"])
def test_a_name_that_was_taken_apart_does_not_flip_the_status(name, read):
    text = pd.DataFrame({"time": TIME, name: STATUS, "arm": ARM}).to_csv(index=False)
    with pytest.raises(QuestionError, match="event_value="):
        read(text)
