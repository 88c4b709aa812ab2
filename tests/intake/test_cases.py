"""Files as users bring them, through the command line."""

import json

import pytest

from nph2ph.cli import main
from tests.support import shared, shared_cases


@pytest.mark.parametrize(
    "case", shared_cases("inputs/cases.json", lambda cases: [(c["file"], c) for c in cases])
)
def test_case(case, capsys):
    status = main(["analyze", str(shared(f"inputs/{case['file']}")), *case["flags"], "--json"])
    output, expected = capsys.readouterr(), case["expect"]
    if "refusal_mentions" in expected:
        assert (status, output.out, output.err.count("\n")) == (2, "", 1)
        assert expected["refusal_mentions"].lower() in output.err.lower()
        return
    assert status == 0
    result = json.loads(output.out)
    for key, value in expected.items():
        if key == "warning_mentions":
            assert any(value.lower() in warning.lower() for warning in result["warnings"])
        elif key == "beta":
            assert result["models"]["ph"]["beta"] == pytest.approx(value, abs=1e-6)
        elif key == "tau":
            assert result["models"]["changepoint"]["tau"][0] == pytest.approx(value, abs=1e-6)
        else:
            assert result["data"][key] == value
