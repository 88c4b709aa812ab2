"""Trials on which a sentence or an interval would easily say more than the data do."""

import json

import pytest

from nph2ph.cli import main
from tests.support import assert_matches, at, shared, shared_cases


def numbered(cases):
    return ((f"{i}-{case['file'].rpartition('/')[2]}", case) for i, case in enumerate(cases))


CASES = shared_cases("evidence/cases.json", numbered)
ADDITIONS = shared_cases("evidence/additions.json", numbered)


@pytest.mark.parametrize("case", CASES + ADDITIONS)
def test_case(case, capsys):
    command = ["analyze", str(shared(f"evidence/{case['file']}")), *case["flags"]]
    assert main([*command, "--json"]) == 0
    results = json.loads(capsys.readouterr().out)
    for path, expected in case["expect"].items():
        assert_matches(at(results, path), expected, path=path)
    assert case.get("answer_says", "") in " ".join(results["answer"]["sentences"])
    if case.keys() & {"says", "never_says"}:
        assert main([*command, "--full"]) == 0
        summary = " ".join(capsys.readouterr().out.split())
        assert case.get("says", "") in summary
        assert case.get("never_says", "\0") not in summary
