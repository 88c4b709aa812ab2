"""The shared figures and points, through the command line. statsmodels fits the patients."""

import numpy as np
import pandas as pd
import pytest

from nph2ph.cli import main
from tests.figure_support import breslow
from tests.support import shared, shared_cases


def cases_in(folder):
    def labelled(cases):
        return ((f"{i}-{case['file']}", case | {"in": folder}) for i, case in enumerate(cases))

    return shared_cases(f"{folder}/cases.json", labelled)


@pytest.mark.parametrize("case", cases_in("curves") + cases_in("figures") + cases_in("pages"))
def test_case(case, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shared(case["in"]))
    out, expect = tmp_path / "patients.csv", case["expect"]
    points = tmp_path / "points.csv"
    written = ["--out", str(out), "--points", str(points)]
    status = main(["reconstruct", case["file"], *case["flags"], *written])
    said = capsys.readouterr().err
    if "message_mentions" in expect:
        assert expect["message_mentions"].lower() in said.lower()
        return
    assert status == 0, said
    assert "swap" not in said
    patients = pd.read_csv(out)
    assert list(patients) == ["time", "event", "arm"]
    if "unit" in expect:
        assert pd.read_csv(points).columns[0] == f"time_{expect['unit']}"
    for row in pd.read_csv(expect["at_risk"]).itertuples():
        assert np.sum((patients.arm == row.arm) & (patients.time >= row.time)) == row.n_at_risk
    assert patients.event.sum() == pytest.approx(expect["events"], abs=expect["events_within"])
    beta = breslow(patients.time, patients.event, patients.arm != expect["control"])
    assert beta == pytest.approx(expect["beta"], abs=expect["beta_within"])
