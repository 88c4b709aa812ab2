"""What is said of covariates, subgroups, clusters and competing events. Numbers are R survival's."""

import io
import json
import re
import shlex
from functools import cache
from math import exp

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from statsmodels.duration.hazard_regression import PHReg

import nph2ph
from nph2ph.cli import main
from nph2ph.report import outline
from nph2ph.report.tables import Place, printed, tables_of
from nph2ph.report.words import answer, commands, methods
from nph2ph.report.words.cautions import warnings_of
from nph2ph.report.words.evidence import why_sentence
from nph2ph.report.writers import terminal, transformed
from nph2ph.report.writers.exports import Exports
from tests.support import frame_of, shared, simulated, table_of

STATUS = {"time": "time", "event": "status", "event_value": "1", "arm": "trt"}
SIMULATED = {"time": "months", "event": "event", "arm": "arm", "control": "control"}
READINGS = {
    "veteran": STATUS | {"control": "1", "adjust": ["karno", "celltype"]},
    "pbc": STATUS | {"event_value": "2", "control": "2", "treated": "1", "competing": "1"},
    "retinopathy": STATUS
    | {"time": "futime", "control": "0", "id": "", "cluster": "id"}
    | {"adjust": ["risk"], "subgroup": ["type"]},
    "sim_mixture": SIMULATED | {"subgroup": ["egfr", "sex"]},
    "sim_delayed": SIMULATED | {"adjust": ["risk_score", "region"], "subgroup": ["sex", "age"]},
}


@cache
def analysed(name):
    trial = nph2ph.read_trial(shared(f"covariates/{name}.csv"), **READINGS[name])
    return nph2ph.analyze(trial, milestones=[1000, 2000, 3000] if name == "pbc" else None)


def by_r(name, flag):
    cases = json.loads(shared("covariates/cases.json").read_text("utf-8"))
    return next(c["expect"] for c in cases if c["file"] == f"{name}.csv" and flag in c["flags"])


def made_up(patients=200, **reading):
    row, frame = np.arange(patients), frame_of(simulated(patients))
    frame = frame.assign(
        x=np.random.default_rng(2).normal(size=patients),
        site=row % 12,
        group=np.where(
            (frame.arm == "Drug") & (row % 9 == 0), "=rare", np.where(row % 2, "a", "b")
        ),
        spared=np.where((frame.event == 0) & (row % 2 == 0), "yes", "no"),
    )
    frame["twice"] = 2 * frame.x
    roles = {"time": "time", "event": "event", "arm": "arm", "control": "Placebo"}
    return nph2ph.analyze(nph2ph.read_trial(frame, **roles, **reading))


def said(analysis):
    return " ".join(answer.sentences(analysis))


def sheet(analysis, name):
    return pd.read_csv(io.BytesIO(Exports(analysis).file(name)))


def test_a_plain_trial_hears_nothing_new():
    analysis = nph2ph.analyze(simulated())
    assert (printed(tables_of(analysis), Place.WHY), why_sentence(analysis)) == ([], None)
    text = terminal.summary(analysis) + methods.methods_paragraph(analysis)
    assert not re.search("(?i)adjust|cluster|cause-specific|subgroup", text)


def test_an_adjusted_answer_keeps_the_unadjusted_ratio_and_its_change_in_view():
    first, second, why = answer.sentences(analysed("veteran"))
    assert first.startswith("Adjusted for karno and celltype, there is no clear")
    assert first.endswith("1.29 (95% CI 0.87 to 1.92); unadjusted, 1.02 (0.71 to 1.45).")
    assert second.startswith("There is no evidence")
    assert why.startswith("Unadjusted, the effect appears to change (p = 0.03")
    assert "goes once karno and celltype are allowed for, provided they were known" in why


def test_unadjusted_tests_do_not_speak_against_an_adjusted_answer():
    analysis = analysed("veteran")
    assert analysis.standard.schoenfeld.p < 0.1 and "Schoenfeld" not in said(analysis)


@pytest.mark.parametrize(
    ("name", "sentence"),
    [
        (
            "sim_mixture",
            "The change goes once egfr is allowed for, provided egfr was known at randomisation.",
        ),
        (
            "sim_delayed",
            "The change remains once risk_score and region are allowed for, and within subgroups of "
            "sex or age.",
        ),
        ("retinopathy", None),
    ],
)
def test_one_sentence_on_why_or_none(name, sentence):
    assert why_sentence(analysed(name)) == sentence
    assert sentence is None or answer.sentences(analysed(name))[-1] == sentence


def fading(seed):
    """No effect of treatment, but the arms differ in a covariate whose effect ends."""
    rng = np.random.default_rng(seed)
    arm = np.arange(1500) % 2
    x = rng.normal(size=1500) + arm
    early = rng.exponential(10 * np.exp(-1.2 * x))
    fade = np.median(early)  # the end of a quarter, so that the richer model is the true one
    time = np.where(early < fade, early, fade + rng.exponential(10, 1500))
    frame = pd.DataFrame({"time": time, "event": 1, "arm": arm, "x": x})
    trial = nph2ph.read_trial(
        frame, time="time", event="event", arm="arm", control="0", adjust=["x"]
    )
    return nph2ph.analyze(trial)


def test_the_covariates_effects_are_suspected_just_where_the_rule_says():
    analyses = [fading(seed) for seed in range(1, 5)]
    sentence = "It may be the covariates' effects that change; stratify by them."
    suspected = [why_sentence(analysis) == sentence for analysis in analyses]
    assert suspected == [analysis.adjustment.varying.verdict == "explains" for analysis in analyses]
    assert any(suspected)


def test_each_table_says_what_it_allows_for():
    analysis = analysed("retinopathy")
    assert "(95% CI 0.34 to 0.62, robust to clustering by id)" in said(analysis)
    notes = {b.title: b.note for b in outline.blocks(analysis) if isinstance(b, outline.TextTable)}
    for start in ("Arms", "Tests of prop", "Weighted log-rank", "Restricted mean", "Survival at"):
        (note,) = (note for title, note in notes.items() if title.startswith(start))
        assert re.search("unadjusted and ignores? the clusters", note), start
    for title in ("One hazard ratio", "Hazard ratio by period", "Subgroups by type"):
        assert "adjusted for risk" in notes[title] and "robust" in notes[title]


def test_the_cox_table_follows_the_answers_method_for_ties():
    frame = frame_of(simulated(600, (0.3, 0.3), grid=6.0)).assign(x=np.arange(600) % 7)
    analysis = nph2ph.analyze(nph2ph.read_trial(frame, control="Placebo", adjust=["x"]))
    design = np.column_stack([frame.arm == "Drug", frame.x]).astype(float)
    efron = PHReg(frame.time, design, frame.event, ties="efron").fit().params
    table = table_of(analysis, "covariates")
    assert analysis.ties == "efron" and "Efron's" in table.note
    assert [float(row[2]) for row in table.rows[:2]] == approx(np.exp(efron), rel=5e-3)
    assert sheet(analysis, "covariates.csv").beta[:2].tolist() == approx(efron, abs=1e-6)


def test_the_subgroups_table_and_sheet_hold_rs_numbers():
    analysis, expected = analysed("retinopathy"), by_r("retinopathy", "--subgroup")
    betas = [expected[f"subgroups[0].levels[{index}].beta"] for index in (0, 1)]
    table = next(t for t in printed(tables_of(analysis)) if t.title == "Subgroups by type")
    assert [row[3].split()[0] for row in table.rows] == [f"{exp(beta):.2f}" for beta in betas]
    rows = sheet(analysis, "subgroups.csv").query("period == 'overall'")
    assert rows.beta.tolist() == approx(betas, abs=1e-6)
    assert rows.interaction_p.iloc[0] == approx(expected["subgroups[0].interaction_p"], abs=1e-6)


def test_nothing_assumes_a_single_cause_where_events_compete():
    analysis = analysed("pbc")
    assert "cause-specific hazard ratio 1.06" in said(analysis)
    text = terminal.summary(analysis) + methods.methods_paragraph(analysis)
    assert not re.search(r"(?<!reverse )Kaplan|Median \(|Restricted mean|Survival at|κ", text)
    assert "Aalen-Johansen" in methods.methods_paragraph(analysis)
    curves = sheet(analysis, "curves.csv")
    assert list(curves.columns[4:]) == ["incidence", "lower", "upper"]
    at = curves.query("arm == 1 and time <= 2000").iloc[-1]
    risk = by_r("pbc", "--competing")["incidence[1].treated.estimate"]
    assert at.lower < at.incidence == approx(risk, abs=1e-6) and at.incidence < at.upper
    assert sheet(analysis, "incidence.csv").treated[1] == approx(risk, abs=1e-6)
    assert sheet(analysis, "causes.csv").events.tolist() == [125, 19]


@pytest.mark.parametrize(
    ("reading", "warning"),
    [
        ({"adjust": ["x", "twice"]}, "Redundant, and left out of the Cox model: “twice”"),
        ({"adjust": ["spared"]}, "Not estimable in the Cox model: “spared = yes”"),
        ({"adjust": ["site"], "factor": ["site"], "patients": 100}, "11 covariate terms, fewer"),
        ({"cluster": "site"}, "only 12 clusters"),
        ({"subgroup": ["group"]}, "not estimable in “=rare” (patients in one arm only)"),
    ],
)
def test_warnings(reading, warning):
    analysis = made_up(**reading)
    assert any(warning in line for line in warnings_of(analysis))
    assert not re.search(r"\bnan\b", terminal.summary(analysis))


def test_the_transformed_rows_refit_with_their_offset():
    analysis = analysed("retinopathy")
    rows = sheet(analysis, "transformed_changepoint.csv")
    # statsmodels counts a row as at risk at its entry time itself.
    cox = PHReg(rows.stop, rows[["z"]], rows.event, rows.start + 1e-6, offset=rows.offset.values)
    assert cox.fit().params[0] == approx(analysis.models["changepoint"].beta0, abs=1e-6)
    assert rows.cluster.nunique() == 197
    assert '~ z + offset(offset), d, ties = "breslow", cluster = cluster)' in (
        transformed.refit_guide(analysis)
    )


def test_the_methods_and_the_command_cover_it_all(monkeypatch, capsys):
    analysis = analysed("retinopathy")
    paragraph = methods.methods_paragraph(analysis)
    for part in ("for risk (linear)", "197 clusters", "Subgroups by type", "are unadjusted"):
        assert part in paragraph
    monkeypatch.chdir(shared("covariates"))
    assert main([*shlex.split(commands.command(analysis))[1:], "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == analysis.to_dict()


def test_the_report_has_one_section_on_it():
    exports = Exports(made_up(adjust=["x"], subgroup=["group"]))
    html = exports.file("report.html").decode()
    for part in (
        "<h2>Covariates and subgroups",
        "<h3>Cox model with",
        "<h3>Hazard ratios by subgroup",
    ):
        assert html.count(part) == 1
    assert {"forest.pdf", "standardised.png", "standardised_curves.csv"} <= set(exports.names)
    assert b"group,'=rare,overall" in exports.file("subgroups.csv")


@pytest.mark.parametrize(
    ("name", "caution"),
    [
        ("retinopathy", "uses the unadjusted fit"),
        ("retinopathy", "ignores the clusters"),
        ("pbc", "treats competing events as censoring"),
    ],
)
def test_a_plan_says_what_it_leaves_out(name, caution):
    plan = nph2ph.plan(analysed(name), patients=400, accrual=20, duration=60)
    assert any(caution in line for line in plan.to_dict()["warnings"])
