import inspect
import io
import json
import shlex

import docx
import pandas as pd
import pytest

import nph2ph
from nph2ph.api.planning import PlanOutputs
from nph2ph.cli import main
from nph2ph.report.planning.exports import plan_exports
from nph2ph.report.planning.outline import command
from nph2ph_core.planning.inputs import Inputs
from tests.planning_support import DELAYED, USUAL
from tests.support import frame_of, simulated

DESIGN = {"patients": 120, "accrual": 6, "duration": 18}


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame_of(simulated(300), ("Placebo", "<b>Drug</b>")).to_csv("trial.csv", index=False)
    return "trial.csv"


def printed(capsys, words):
    assert main([*words, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_every_input_is_a_keyword():
    keywords = set(inspect.signature(nph2ph.plan).parameters) - {"analysis", "unit"}
    assert keywords == set(Inputs.options()) | set(PlanOutputs.options())


def test_a_typed_plan_as_json():
    result = nph2ph.plan(**USUAL | DELAYED, dropout=0.001, simulations=500).to_dict()
    assert json.loads(json.dumps(result, allow_nan=False)) == result
    assert result["events"] == pytest.approx(369.6828, abs=0.001)  # npsurvSS
    logrank = result["tests"]["logrank"]
    assert logrank["patients"] == 423 and isinstance(logrank["patients"], int)
    assert logrank["simulated_power"] == pytest.approx(0.9405, abs=3 * logrank["simulated_se"])
    assert logrank["assurance"] is None and result["fit"] is None


def test_no_size_and_no_simulation_are_null():
    logrank = nph2ph.plan(**USUAL | {"hazard_ratio": 1.2}).to_dict()["tests"]["logrank"]
    assert logrank["patients"] is logrank["simulated_power"] is None and logrank["power"] < 0.001


def test_the_printed_inputs_give_the_same_plan_without_the_trial(file):
    analysis = nph2ph.analyze(nph2ph.read_trial(file, unit="months"))
    first = nph2ph.plan(analysis, **DESIGN, effect_scale=0.8).to_dict()
    assert nph2ph.plan(**first["inputs"]).to_dict()["tests"] == first["tests"]


def test_assurance_comes_with_the_analysis_s_resamples(file):
    analysis = nph2ph.analyze(nph2ph.read_trial(file), bootstrap=40)
    result = nph2ph.plan(analysis, **DESIGN).to_dict()
    assert result["assurance"] == {"resamples": 40, "missing": 0}
    assert "allowing for the fit's uncertainty" in result["answer"]["sentences"][0]


@pytest.mark.parametrize("seed", [None, 5])
def test_the_reported_command_repeats_the_plan(file, capsys, seed):
    trial = nph2ph.read_trial(file, unit="months")
    analysis = nph2ph.analyze(trial, criterion="likelihood", horizon=5, seed=3, treated_name="New")
    inputs = DESIGN | {"accrual": [[2, 1], [4, 3]], "allocation": 2, "simulations": 200}
    plan = nph2ph.plan(analysis, **inputs, bootstrap=20, seed=seed)
    assert printed(capsys, shlex.split(command(plan))[1:]) == plan.to_dict()


def test_the_command_of_a_typed_plan(capsys):
    plan = nph2ph.plan(**USUAL | DELAYED, unit="weeks", test="maxcombo")
    assert printed(capsys, shlex.split(command(plan))[1:]) == plan.to_dict()


@pytest.mark.parametrize("text", ["10%", "10 % a year", "10%/year"])
def test_drop_out_as_a_share_a_year(capsys, text):
    plan = nph2ph.plan(**USUAL, unit="months", dropout=text)
    result = printed(capsys, shlex.split(command(plan))[1:])
    assert result["inputs"]["dropout"] == pytest.approx(0.00878004)  # -log(0.9)/12
    assert "10.0% a year" in result["protocol"]


def test_the_summary_starts_with_the_answer(file, capsys):
    flags = "--patients 120 --accrual 6 --duration 18 --bootstrap 20"
    assert main(["plan", file, *flags.split()]) == 0
    text = capsys.readouterr().out
    assert text.startswith("With the analysis at time 18") and "Assurance" in text
    assert "can favour a treatment" in text and "For the protocol" in text


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--patients 100 --accrual 6 --duration 12", "control hazard is missing"),
        (
            "--control-hazard 0.1 --hazard-ratio 0.7 --accrual 6 --duration 12",
            "patients is missing",
        ),
        ("--control-hazard -0.1", "can't be -0.1"),
        ("--model ph", "--model needs a trial"),
    ],
)
def test_a_mistake_is_one_message(capsys, flags, said):
    assert main(["plan", *flags.split()]) == 2
    assert said in capsys.readouterr().err


def test_what_is_not_an_analysis_and_a_clashing_unit_are_refused(file):
    trial = nph2ph.read_trial(file, unit="months")
    with pytest.raises(nph2ph.Nph2phError, match="needs an Analysis"):
        nph2ph.plan(trial, **DESIGN)
    with pytest.raises(nph2ph.Nph2phError, match="in months"):
        nph2ph.plan(nph2ph.analyze(trial), **DESIGN, unit="days")


def test_the_plan_joins_the_analysis_s_report(file, tmp_path):
    analysis = nph2ph.analyze(nph2ph.read_trial(file))
    result = nph2ph.plan(analysis, **DESIGN, bootstrap=0, report="report.html").to_dict()
    html = (tmp_path / "report.html").read_text("utf-8")
    assert (
        html.index("Results</h2>") < html.index("Plan for the next trial") < html.index("Appendix")
    )
    assert result["answer"]["sentences"][0] in html and "nph2ph plan trial.csv" in html
    assert "<b>Drug" not in html


def test_a_typed_plan_has_files_of_its_own():
    plan = nph2ph.plan(**USUAL | DELAYED)
    files, result = plan_exports(plan), plan.to_dict()
    assert json.loads(files.file("plan.json")) == result
    tests = pd.read_csv(io.BytesIO(files.file("plan_tests.csv")), index_col="test")
    assert tests["patients"].to_dict() == {k: t["patients"] for k, t in result["tests"].items()}
    document = docx.Document(io.BytesIO(files.file("report.docx")))
    assert result["protocol"] in [paragraph.text for paragraph in document.paragraphs]
    assert (len(document.inline_shapes), len(document.tables)) == (3, 2)


def test_a_plan_s_figures_are_plotnine_s():
    plan = nph2ph.plan(**USUAL)
    assert type(nph2ph.figure(plan, "power_over_time")).__name__ == "ggplot"
    with pytest.raises(nph2ph.Nph2phError, match="power_over_size"):
        nph2ph.figure(plan, "kaplan_meier")
