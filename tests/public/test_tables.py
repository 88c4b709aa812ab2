"""DataFrames of a trial and of the report's tables, against lifelines and the printed report."""

import lifelines
import numpy as np
import pandas as pd
import pytest
from lifelines.statistics import logrank_test
from lifelines.utils import restricted_mean_survival_time

import nph2ph
from nph2ph.figures.formats import hazard_ratio, interval
from nph2ph.intake.examples import EXAMPLES
from nph2ph.report import outline, tables
from tests.support import frame_of, simulated, table_of, trial_of

PLAIN = frame_of(simulated(306))  # odd arms: on a step at exactly 50%, lifelines takes no midpoint
RICH = PLAIN.assign(
    age=np.random.default_rng(1).integers(30, 80, 306), site=["north", "south", "west"] * 102
)


@pytest.fixture(scope="module")
def analysis():
    trial = nph2ph.read_trial(PLAIN)
    return nph2ph.analyze(trial, bootstrap=200, horizon=12, milestones=[6], landmark=5)


def cox(frame, *covariates):
    columns = frame[["time", "event", "treated", *covariates]]
    return lifelines.CoxPHFitter().fit(columns, "time", "event").summary


def test_the_numbers_are_lifelines(analysis):
    found, rows = analysis.tables(), analysis.trial.to_frame()
    control, treated = (rows[rows.arm == arm] for arm in ("Placebo", "Drug"))
    curves = [lifelines.KaplanMeierFitter().fit(arm.time, arm.event) for arm in (control, treated)]
    ratio = ["exp(coef)", "exp(coef) lower 95%", "exp(coef) upper 95%"]
    for name, patients in (("overall", rows), ("landmark", rows[rows.time >= 5])):
        ours = found[name].iloc[-1][["hazard_ratio", "low", "high"]]
        assert list(ours) == pytest.approx(list(cox(patients).loc["treated", ratio]), rel=1e-4)
    assert list(found["arms"]["median"]) == [curve.median_survival_time_ for curve in curves]
    a, b = (restricted_mean_survival_time(curve, 12) for curve in curves)
    assert list(found["rmst"].estimate) == pytest.approx([a, b, b - a, b / a])
    a, b = (curve.predict(6) for curve in curves)
    assert list(found["milestones"].iloc[0, :4]) == pytest.approx([6, a, b, b - a])
    overall, *_, difference = found["answer"][["estimate", "low", "high"]].to_numpy()
    assert overall == pytest.approx(list(cox(rows).loc["treated", ratio]), rel=1e-4)
    assert difference[0] == pytest.approx(b - a) and difference[1] < b - a < difference[2]
    logrank = logrank_test(control.time, treated.time, control.event, treated.event)
    p = found["comparisons"].set_index("test").p
    assert [p.logrank, p.fh00] == pytest.approx([logrank.p_value] * 2)


def test_periods_round_to_the_reports(analysis):
    ours = analysis.tables()["periods"]
    logs = np.log(ours[["hazard_ratio", "ordinary_low", "ordinary_high", "low", "high"]].to_numpy())
    for row, printed in zip(logs, table_of(analysis, "periods").rows, strict=True):
        assert (hazard_ratio(row[0]), interval(row[1:3], hazard_ratio)) == (printed[2], printed[4])
    assert interval(logs[0, 3:], hazard_ratio) == table_of(analysis, "periods").rows[0][3]


def test_an_interval_that_ignores_the_search_never_stands_in(analysis):
    periods = nph2ph.analyze(analysis.trial).tables()["periods"]
    assert periods.low.isna().all() and periods.ordinary_low.notna().all()


@pytest.mark.parametrize(
    "trial",
    [
        lambda: nph2ph.read_trial(RICH, adjust=["age"], subgroup="site"),
        lambda: nph2ph.read_trial(
            PLAIN.assign(event=PLAIN.event * np.tile([1, 1, 2], 102)), event_value=1, competing=2
        ),
        lambda: nph2ph.read_trial(EXAMPLES["heart"].frame()),
        lambda: trial_of([1, 2, 3, 4, 5, 6], [1, 1, 1, 0, 0, 0], [0, 0, 0, 1, 1, 1]),
    ],
    ids=["adjusted", "competing", "switching", "not estimable"],
)
def test_every_table_of_the_report_has_a_frame_of_numbers(trial):
    analysis = nph2ph.analyze(trial())
    found = analysis.tables()
    printed = [b for b in outline.blocks(analysis) if isinstance(b, tables.TextTable) and b.rows]
    fitted = [table for table in printed if any("not fitted" not in row for row in table.rows)]
    assert len(found) >= len(fitted)
    words = "arm role ties model fit period test quantity term column level reference reason cause"
    for name, frame in found.items():
        texts = set(frame.select_dtypes(object))
        assert texts <= {*words.split(), "allowing_for", "verdict"}, name
    assert len(analysis.trial.to_frame()) == len(analysis.trial.time)
    assert str(analysis) and analysis._repr_html_() and analysis.trial._repr_html_()


def test_a_trials_rows_refit_to_its_adjusted_table():
    trial = nph2ph.read_trial(RICH, adjust=["age", "site"])
    rows = trial.to_frame()
    pd.testing.assert_frame_equal(rows[list(RICH)[:4]], RICH.iloc[:, :4], check_dtype=False)
    assert list(rows["site=west"]) == list(RICH.site == "west")
    theirs = cox(rows, "age", "site=south", "site=west")["exp(coef)"]
    ours = nph2ph.analyze(trial).tables()["covariates"].hazard_ratio
    assert list(ours[:4]) == pytest.approx(list(theirs), rel=1e-4)


def test_a_column_named_as_one_of_ours_is_kept_beside_it():
    frame = RICH.rename(columns={"site": "treated"})
    frame.loc[0, "treated"] = None
    rows = nph2ph.read_trial(frame, arm="arm", subgroup="treated").to_frame()
    assert list(rows.treated) == list(frame.arm == "Drug")
    assert pd.isna(rows.treated_[0]) and list(rows.treated_[1:]) == list(frame.treated[1:])


def test_changing_the_rows_leaves_the_trial(analysis):
    rows = analysis.trial.to_frame()
    rows.loc[:, "time"] = 0.0
    assert list(analysis.trial.time) == pytest.approx(list(PLAIN.time))
