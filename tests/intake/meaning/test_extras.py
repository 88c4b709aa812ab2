import numpy as np
import pandas as pd
import pytest

from nph2ph import Nph2phError, analyze, read_trial
from nph2ph.intake.choices import Choices
from nph2ph.intake.examples import EXAMPLES
from nph2ph.web.workers.proposing import read_table
from tests.support import frame_of, simulated

N = 60


@pytest.fixture
def frame():
    rng, row = np.random.default_rng(3), np.arange(N)
    return frame_of(simulated(N)).assign(
        id=row + 1,
        age=rng.integers(30, 80, N),
        stage=np.array([10, 2, 1])[row % 3],
        site=np.array(["b", "C", "A", "b"])[row % 4],
        ward=[f"w{n % 12}" for n in row],
        study=1,
    )


def said(trial):
    return " ".join((*trial.source.notes, *trial.source.warnings))


def test_terms_come_in_the_order_given_and_levels_are_sorted(frame):
    trial = read_trial(frame, adjust=["site", "age,stage"], factor="stage")
    assert [(t.column, t.level, t.reference) for t in trial.covariates.terms] == [
        ("site", "b", "A"),
        ("site", "C", "A"),
        ("age", None, None),
        ("stage", "2", "1"),
        ("stage", "10", "1"),
    ]
    expected = [
        frame.site == "b",
        frame.site == "C",
        frame.age,
        frame.stage == 2,
        frame.stage == 10,
    ]
    assert np.array_equal(trial.covariates.values, np.column_stack(expected))
    assert "factor=" not in said(trial) and "factor=" in said(read_trial(frame, adjust="stage"))


def test_unknown_drops_a_row_for_a_covariate_but_not_for_a_subgroup(frame):
    frame.loc[[0, 1, 40, 41], "site"] = ["Unknown", "", "NA", "?"]
    trial = read_trial(frame, adjust="site")
    assert (trial.patients, trial.source.dropped_rows) == (N - 4, 4)
    assert "4 of 60 rows (7%)" in trial.source.warnings[-1]
    site, age = read_trial(frame, subgroup=["site", "age"]).subgroups
    assert site.levels == ("A", "b", "C") and list(np.flatnonzero(site.level < 0)) == [0, 1, 40, 41]
    assert np.array_equal(age.level, frame.age > frame.age.median())


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"adjust": "id"}, "names the patients"),
        ({"adjust": "study"}, "same value for everyone"),
        ({"subgroup": "study"}, "makes no subgroups"),
        ({"adjust": "time"}, "is the time"),
        ({"cluster": "arm"}, "is the arm"),
        ({"subgroup": "ward"}, "12 levels"),
        ({"cluster": "site"}, "3 clusters"),
        ({"adjust": "age,ward", "factor": "age"}, "can't carry so many"),
        ({"factor": "stage"}, "isn't a covariate"),
        ({"event_value": 1, "competing": 1}, "both the event and a competing"),
        ({"competing": 2}, "no value “2”"),
        ({"join_on": "id"}, "no second table"),
    ],
)
def test_refusals(frame, choices, message):
    with pytest.raises(Nph2phError, match=message):
        read_trial(frame, **choices)


@pytest.mark.parametrize(
    ("values", "stray", "warned"),
    [
        (range(40, 80), 999, True),
        (range(3), 9, True),
        (range(2), -99, True),
        (range(40, 80), 99, False),
    ],
)
def test_a_code_for_unknown_does_not_pass_as_a_measurement(frame, values, stray, warned):
    score = np.append(stray, np.resize(values, len(frame) - 1))
    warnings = read_trial(frame.assign(score=score), adjust="score").source.warnings
    assert any(f"“score” has {stray}, far from" in each for each in warnings) == warned


def test_groups_that_keep_to_one_arm_are_offered_as_clusters():
    rng = np.random.default_rng(1)
    rat = np.repeat(np.arange(40), 4)
    rows = pd.DataFrame({"rat": rat, "arm": rat % 2, "time": rng.exponential(size=160), "event": 1})
    rows.loc[::7, "event"] = 0
    (warning,) = read_trial(rows).source.warnings
    assert "make “rat” the cluster (cluster='rat')" in warning
    assert not read_trial(rows, cluster="rat").source.warnings
    assert not read_trial(rows.assign(arm=rng.integers(0, 2, 160))).source.warnings


def test_a_typo_does_not_turn_a_line_into_levels(frame):
    with pytest.raises(Nph2phError, match=r"“6o”.*not a number"):
        read_trial(frame.assign(age=["6o", *frame.age[1:]]), adjust="age")


def test_clusters_are_numbered_by_value_and_answer_repeated_ids(frame):
    forwards, backwards = (read_trial(rows, cluster="ward") for rows in (frame, frame[::-1]))
    assert np.array_equal(forwards.cluster, backwards.cluster[::-1])
    pairs = frame.assign(id=np.arange(N) % 30)
    assert "cluster=" in said(read_trial(pairs))
    assert not read_trial(pairs, cluster="id").source.warnings
    assert "cluster=" in said(read_trial(pairs, cluster="ward"))  # which splits the pairs


def test_counts_carry_covariates_and_competing_events():
    rows = frame_of(simulated(20)).assign(
        event=[0, 1, 2, 1] * 5, n=[1, 2] * 10, x=np.arange(20) / 7
    )
    trial = read_trial(rows, frequency="n", event_value=1, competing=2, adjust="x")
    each = rows.loc[rows.index.repeat(rows.n)]
    assert np.array_equal(trial.competing, each.event == 2)
    assert np.array_equal(trial.covariates.values[:, 0], each.x)
    assert "“2” is a competing event" in said(trial)


def test_with_a_row_for_each_visit_the_first_value_counts(frame):
    first = frame.assign(time=frame.time / 2, event=0)
    trial = read_trial(pd.concat([first, frame.assign(age=99)]), adjust="age")
    assert np.array_equal(trial.covariates.values[:, 0], frame.age)


def test_a_second_table_plays_any_role_and_names_the_unmatched(frame, tmp_path):
    second = frame[["id", "arm", "age", "stage", "study"]][:0:-1].assign(stage=0)
    second = pd.concat([second, second[:1].assign(id=777)])
    second.assign(id=second.id.map("{:03}".format)).to_csv(
        path := tmp_path / "adsl.csv", index=False
    )
    trial = read_trial(frame.drop(columns=["arm", "age"]), join=path, adjust="age")
    assert np.array_equal(trial.covariates.values[:, 0], frame.age[1:])
    assert np.array_equal(trial.arm, frame.arm[1:] == "Drug")
    for text in ("no row for 1 id: “1”", "lacks: “777”", "disagree on “stage”", "have “study”"):
        assert text in said(trial)
    assert {("--join", "adsl.csv"), ("--join-on", "id")} <= set(trial.source.flags)


def test_a_second_table_needs_ids_that_match_once(frame):
    second = pd.DataFrame({"code": frame.id, "dose": frame.age})
    trial = read_trial(frame, join=second, join_on="id=code", adjust="dose")
    assert np.array_equal(trial.covariates.values[:, 0], frame.age)
    for table, on, message in (
        (second, None, "join_on="),
        (pd.concat([second, second[:1]]), "id=code", "one row for each patient"),
        (second.assign(code=frame.id + 500), "id=code", "No id in column"),
    ):
        with pytest.raises(Nph2phError, match=message):
            read_trial(frame, join=table, join_on=on)


def test_the_page_offers_what_suits_and_goes_on_without_what_is_refused(frame):
    chosen = Choices(adjust=("id", "age"), cluster="site")
    reading = read_table("a.csv", frame.to_csv(index=False).encode(), chosen, "confirmed")
    assert reading.trial.covariates.columns == ("age",) and reading.trial.cluster is None
    assert set(reading.refused) == {"adjust", "cluster"}
    assert reading.offers["adjust"] == ["age", "stage", "site", "ward"]
    assert reading.offers["subgroup"] == ["age", "stage", "site"]
    assert reading.offers["factor"] == ["stage"] and "ward" in reading.offers["cluster"]


def test_the_examples_subgroup_explains_its_change():
    example = EXAMPLES["mixture"]
    trial = read_table("a.csv", example.csv(), example.choices, "confirmed").trial
    assert analyze(trial).subgroups[0].explanation.verdict == "explains"


@pytest.mark.parametrize(("mark", "blank"), [("Y", ""), (1, np.nan), ("x", None)])
def test_blank_is_the_other_level_of_a_flag(frame, mark, blank):
    marked = np.arange(N) % 3 == 0
    frame = frame.assign(prior=[mark if m else blank for m in marked])
    trial = read_trial(frame, adjust="prior", subgroup="prior")
    assert list(trial.covariates.values[:, 0]) == list(marked)
    assert trial.subgroups[0].levels == ("blank", str(mark))


def test_a_flag_is_missing_beside_a_no_and_for_those_whom_the_second_table_lacks(frame):
    assert read_trial(frame.assign(prior=["Y", "N", ""] * 20), adjust="prior").patients == 40
    second = pd.DataFrame({"id": frame.id, "prior": ["Y", "", ""] * 20})[4:]
    assert read_trial(frame, join=second, adjust="prior").patients == N - 4


def test_each_column_is_offered_or_has_a_reason(frame):
    frame = frame.assign(seen="2020-01-31", lab=["high", *np.arange(1, N) / 7], flag=["Y", ""] * 30)
    reading = read_table("a.csv", frame.to_csv(index=False).encode(), Choices(), "confirmed")
    for choice, by_reason in reading.found.unoffered.items():
        listed = [name for names in by_reason.values() for name in names]
        assert sorted(listed + reading.offers[choice]) == sorted(frame.columns)
    why = {n: why for why, names in reading.found.unoffered["adjust"].items() for n in names}
    assert "flag" not in why and "“high” on line 2" in why["lab"] and "same value" in why["study"]


@pytest.mark.parametrize(("name", "called"), [("visit", "visit"), ("site", "site (second table)")])
def test_a_filter_chooses_among_a_patient_s_rows_in_the_second_table(frame, name, called):
    first = pd.DataFrame({"id": frame.id, name: "first", "lab": frame.age / 7})
    second = pd.concat([first.assign(**{name: "later"}, lab=0.5), first[2:]])
    with pytest.raises(Nph2phError, match=r"one row for each patient.*where="):
        read_trial(frame, join=second)
    trial = read_trial(frame, join=second, where={called: "first"}, adjust="lab")
    assert trial.covariates.values[:, 0] == pytest.approx(frame.age[2:] / 7)
    data, more = (table.to_csv(index=False).encode() for table in (frame, second))
    for where, has_trial in (((), False), ((f"{called}=first",), True)):
        reading = read_table("a", data, Choices(where=where), "open", second=("b", more))
        assert (reading.trial is not None) == has_trial
        assert {f"{called}=first", f"{called}=later"} <= reading.found.values["where"].keys()
