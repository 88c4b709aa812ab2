import html
import json
import re
import shlex

import pandas as pd
import pytest
from PIL import Image

import nph2ph
from benchmarks import drawings
from nph2ph.cli import main
from tests.figure_support import beta_of, drawn_trial, points_of, saved, table_of

TRUTH = drawn_trial()


@pytest.fixture(scope="module")
def pdf():
    return drawings.draw(TRUTH, drawings.STYLES["plain"], "pdf").content


@pytest.fixture
def folder(pdf, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path, pdf, "figure.pdf")
    return tmp_path


def test_the_command_writes_patients_points_and_overlay(folder, capsys):
    flags = ["--out", "p.csv", "--points", "points.csv", "--overlay", "check.png"]
    assert main(["reconstruct", "figure.pdf", *flags]) == 0
    said = capsys.readouterr()
    assert re.search(rf"Placebo +200 +{TRUTH.event[~TRUTH.arm].sum()}\b", said.out)
    assert "Guyot" in said.err
    with Image.open("check.png") as overlay:
        assert (0xE6, 0x00, 0x7E) in {colour for _, colour in overlay.getcolors(10**6)}

    assert main(["analyze", "p.csv", "--json"]) == 0
    results = json.loads(capsys.readouterr().out)
    assert results["models"]["ph"]["beta"] == pytest.approx(beta_of(TRUTH), abs=0.001)
    assert "reconstructed" in results["warnings"][0]

    again = nph2ph.reconstruct("points.csv", at_risk=table_of(TRUTH))
    assert again.event.sum() == pd.read_csv("p.csv").event.sum()
    assert again.unit == "months"


def test_the_command_says_when_nothing_was_written_or_read(folder, capsys):
    assert main(["reconstruct", "figure.pdf"]) == 0
    assert "Give --out" in capsys.readouterr().err
    assert main(["reconstruct", "absent.pdf", "--out", "p.csv"]) == 2
    assert main(["reconstruct", "figure.pdf", "--events", "Drug=3", "--out", "p.csv"]) == 2
    assert not (folder / "p.csv").exists()


def test_the_report_credits_guyot_and_gives_a_command_that_repeats_the_patients(folder):
    trial = nph2ph.reconstruct("figure.pdf", control="Drug", out="first.csv")
    nph2ph.analyze(trial, bootstrap=0, report="report.html")
    text = html.unescape(re.sub("<[^>]*>", "", (folder / "report.html").read_text("utf-8")))
    assert "The patients were reconstructed" in text
    assert "Guyot et al. (BMC Med Res Methodol" in text and "paths of a PDF" in text
    first = (folder / "first.csv").rename("kept.csv")
    command = re.search(r"nph2ph (reconstruct .*?first\.csv)", text)[1]
    assert main(shlex.split(command)) == 0
    assert (folder / "first.csv").read_bytes() == first.read_bytes()


def test_points_as_webplotdigitizer_saves_all_data_sets(tmp_path):
    points = points_of(TRUTH).assign(survival=lambda p: 100 * (1 - p.survival))
    arms = [
        rows[["time", "survival"]].sample(frac=1, random_state=1).reset_index(drop=True)
        for _, rows in points.groupby("arm")
    ]
    text = "Drug,,Placebo,\nX,Y,X,Y\n" + pd.concat(arms, axis=1).to_csv(index=False, header=False)
    trial = nph2ph.reconstruct(saved(tmp_path, text.encode(), "wpd.csv"), at_risk=table_of(TRUTH))
    assert trial.control == "Placebo"
    assert beta_of(trial) == pytest.approx(beta_of(TRUTH), abs=0.002)
