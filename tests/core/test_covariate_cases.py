"""Adjustment, subgroups, clusters and competing events, against R's survival package."""

import json

import pytest

from nph2ph.cli import main
from tests.support import assert_matches, at, shared, shared_cases

CASES = shared_cases(
    "covariates/cases.json",
    lambda cases: ((f"{i}-{case['file']}", case) for i, case in enumerate(cases)),
)


@pytest.mark.parametrize("case", CASES)
def test_case(case, capsys):
    assert (
        main(["analyze", str(shared(f"covariates/{case['file']}")), *case["flags"], "--json"]) == 0
    )
    results = json.loads(capsys.readouterr().out)
    for path, expected in case["expect"].items():
        assert_matches(at(results, path), expected, path=path)
