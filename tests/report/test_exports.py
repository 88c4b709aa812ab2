import io
import json
import shlex
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from lifelines import CoxTimeVaryingFitter
from pytest import approx
from statsmodels.duration.hazard_regression import PHReg

import nph2ph
from nph2ph.cli import main
from nph2ph.report.words import commands
from nph2ph.report.writers import exports, transformed
from tests.support import frame_of, simulated

TRANSFORMS = pytest.mark.parametrize("name", exports.TRANSFORMS)


def exported(analysis, file):
    return pd.read_csv(
        io.BytesIO(exports.Exports(analysis).file(file)), float_precision="round_trip"
    )


@TRANSFORMS
def test_the_papers_lemma_by_lifelines(name):
    """An ordinary Cox fit on the transformed covariate gives β₀, with an event at time 0 too."""
    trial = simulated(70)
    trial = replace(trial, time=trial.time - trial.time[trial.event].min())
    analysis = nph2ph.analyze(trial)
    rows = exported(analysis, f"transformed_{name}.csv")[["start", "stop", "event", "z"]]
    fit = CoxTimeVaryingFitter().fit(rows, event_col="event", fit_options={"precision": 1e-12})
    model = analysis.models[name]
    assert (fit.params_["z"], fit.standard_errors_["z"]) == approx(
        (model.beta0, model.se), abs=1e-7
    )


@TRANSFORMS
def test_the_export_refits_with_ties_strata_and_late_entry(name):
    trial = simulated(grid=1.0)
    start = np.floor(trial.time / 2) * (np.arange(200) % 3 == 0)
    analysis = nph2ph.analyze(
        replace(trial, start=start, stratum=np.arange(200) % 2), changepoint=6
    )
    rows = exported(analysis, f"transformed_{name}.csv")
    # statsmodels counts a row as at risk at its entry time itself.
    cox = PHReg(rows.stop, rows[["z"]], rows.event, rows.start + 0.5, rows.stratum, ties="breslow")
    assert cox.fit().params[0] == approx(analysis.models[name].beta0, abs=1e-7)
    assert (rows.stop - rows.start).sum() == (trial.time - start).sum()


def test_a_huge_export_is_refused_before_it_is_built():
    with pytest.raises(nph2ph.Nph2phError, match="more than 2,000,000"):
        nph2ph.transformed_data(nph2ph.analyze(simulated(6000)), "legendre")


def test_formulas_stay_text_and_numbers_stay_numbers():
    frame = frame_of(simulated(), ("=1+1", "@SUM(A1)")).assign(id=[f"-{n}+x" for n in range(200)])
    analysis = nph2ph.analyze(nph2ph.read_trial(frame, control="=1+1"))
    assert set(exported(analysis, "curves.csv").arm) == {"'=1+1", "'@SUM(A1)"}
    assert exported(analysis, "transformed_changepoint.csv").id[0] == "'-0+x"
    models = exported(analysis, "models.csv")
    assert (models.control[0], models.beta[0]) == ("'=1+1", analysis.breslow.beta)
    assert models.beta[0] < 0


def test_the_report_and_the_command_that_repeats_it(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    frame = frame_of(simulated(), ("-a 'b'", "<script>$(x)"))
    frame.assign(id=[f"SUBJECT-{n // 2}" for n in range(200)]).to_csv("-my trial.csv", index=False)
    trial = nph2ph.read_trial("-my trial.csv", control="-a 'b'")
    analysis = nph2ph.analyze(trial, criterion="likelihood", milestones=[3, 6.5], report="r.html")
    html = (tmp_path / "r.html").read_text("utf-8")
    assert (
        trial.source.sha256 in html
        and "resampled 1,000 times" in html
        and "arXiv:2407.18905" in html
    )
    assert html.count("<svg viewBox") == 2 + 1 + 6 + 8  # first page, landmark, panels, checks
    assert not any(part in html for part in ("<script", "SUBJECT-", 'src="', 'href="http'))
    assert main([*shlex.split(commands.command(analysis))[1:], "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == analysis.to_dict()


def test_a_file_that_could_pass_for_this_exports_is_named(tmp_path):
    (tmp_path / "transformed_changepoint.csv").write_text("old")
    (tmp_path / "mine.txt").write_text("kept")
    trial = simulated()
    with pytest.warns(UserWarning, match="transformed_changepoint.csv") as said:
        nph2ph.analyze(replace(trial, event=trial.event & ~trial.arm), export=tmp_path)
    assert said[0].filename == __file__
    names = {path.name for path in tmp_path.iterdir()}
    assert names >= {"mine.txt", "report.html", "six_panels.pdf", "kaplan_meier.png", "curves.csv"}
    assert (tmp_path / "transformed_changepoint.csv").read_text() == "old"
    assert "transformed_changepoint.csv" in (tmp_path / "left_out.txt").read_text("utf-8")


def test_the_printed_lifelines_lines_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    analysis = nph2ph.analyze(replace(simulated(), stratum=np.arange(200) % 2))
    nph2ph.transformed_data(analysis).to_csv("t.csv", index=False)
    code, names = transformed.refit_lines(analysis, "t.csv")["lifelines"], {}
    exec(code.replace("\nlifelines", "\nfit = lifelines").removesuffix(".print_summary()"), names)
    assert names["fit"].params_["z"] == approx(analysis.models["changepoint"].beta0, rel=1e-4)
