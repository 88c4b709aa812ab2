"""The shared figures and points, through the command line. statsmodels fits the patients."""

import numpy as np
import pandas as pd
import pytest

from nph2ph.cli import main
from tests.figure_support import breslow
from tests.support import shared, shared_cases

CASES = shared_cases(
    "curves/cases.json",
    lambda cases: ((f"{i}-{case['file']}", case) for i, case in enumerate(cases)),
)


@pytest.mark.parametrize("case", CASES)
def test_case(case, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shared("curves"))
    out, expect = tmp_path / "patients.csv", case["expect"]
    status = main(["reconstruct", case["file"], *case["flags"], "--out", str(out)])
    said = capsys.readouterr().err
    if "message_mentions" in expect:
        assert expect["message_mentions"] in said.lower()
        return
    assert status == 0, said
    assert "swap" not in said
    patients = pd.read_csv(out)
    assert list(patients) == ["time", "event", "arm"]
    for row in pd.read_csv(expect["at_risk"]).itertuples():
        assert np.sum((patients.arm == row.arm) & (patients.time >= row.time)) == row.n_at_risk
    assert patients.event.sum() == pytest.approx(expect["events"], abs=expect["events_within"])
    beta = breslow(patients.time, patients.event, patients.arm != expect["control"])
    assert beta == pytest.approx(expect["beta"], abs=expect["beta_within"])
