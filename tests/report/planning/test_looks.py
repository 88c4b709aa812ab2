import io
import re
import zipfile
from dataclasses import replace

import pandas as pd
import pytest

from nph2ph.report.planning import tables, words
from nph2ph.report.planning.exports import plan_exports, supplement
from nph2ph.report.planning.outline import plan_summary
from nph2ph.report.planning.protocol import protocol
from nph2ph_core.planning.assurance import Assurance
from nph2ph_core.planning.design import TESTS
from nph2ph_core.planning.simulation import run_batches
from tests.planning_support import CROSSING, WANING, typed

BY_EVENTS = {"patients": 480, "dropout": 0.001, "duration": None, "events": 340}


def in_months(**inputs):
    return replace(typed(**BY_EVENTS | inputs), unit="months")


def test_the_table_of_looks_holds_rpact_s_numbers():
    table = tables.looks_text(in_months(looks=["50%", "75%"]))[0]
    rows = {title: cells for title, *cells in table.rows}
    assert table.header[1:] == ("Look 1", "Look 2", "Final")
    assert rows["Expected time (months)"] == ["15.3", "22.1", "32.4"]
    assert rows["Events"] == ["170", "255", "340"]
    assert rows["Benefit: z above"] == ["2.963", "2.359", "2.014"]
    assert rows["Benefit: one-sided p below"] == ["0.0015", "0.0092", "0.0220"]
    assert rows["Benefit: hazard ratio below"] == ["0.635", "0.744", "0.804"]
    assert rows["Stops for benefit, no effect"] == ["0.2%", "0.8%", "1.5%"]
    assert not any("utility" in title for title in rows)


def test_one_analysis_has_no_table_of_looks():
    assert tables.looks_text(typed()) == tables.looks_text(in_months()) == []


def test_a_final_analysis_at_a_number_of_events_is_said_so():
    plan = in_months()
    assert "expected at 32.4 months" in words.sentences(plan)[0]
    assert "the planned 480 (340 events)" in words.sentences(plan)[0]
    assert "at 340 events, expected about 32.4 months after" in protocol(plan)
    assert "No interim analysis" in protocol(plan)


def test_the_protocol_lists_the_looks_and_their_bounds():
    text = protocol(in_months(looks=["50%", "75%"], futility=[1.1, None]))
    for part in (
        "Two interim analyses are planned, at 170 and 255 events",
        "O'Brien-Fleming",
        "2.963 at interim analysis 1 (nominal one-sided p = 0.0015, a hazard ratio of about 0.635)",
        "2.014 at the final analysis",
        "exceeds 1.1 at interim analysis 1. That rule is non-binding",
        "Ignoring the futility rule",
    ):
        assert part in text
    assert "No interim" not in text


def test_the_answer_says_what_a_futility_rule_costs():
    free = in_months(**CROSSING, looks=["33%"])
    bound = in_months(**CROSSING, looks=["33%"], futility=1)
    powers = (f"{100 * plan.power['logrank']:.1f}%" for plan in (free, bound))
    _, needs, cost, _ = words.sentences(bound)
    assert "because of the futility rule" in needs and "no benefit" not in needs
    assert cost.startswith("The futility rule cuts the power from {} to {}".format(*powers))
    assert "futility" not in " ".join(words.sentences(in_months(looks=["50%"], futility=1.1)))


def test_the_answer_says_how_far_an_early_stop_overstates():
    # Nobody has been followed for 8 months at the look, so it sees the early ratio alone.
    inputs = {**WANING, "looks": [8]}
    said = words.sentences(typed(**inputs))[1]
    assert said.startswith("An early stop would overstate") and "at the look is 0.40" in said
    assert words.sentences(typed(**inputs, efficacy=False))[1].startswith("An early look")
    assert "overstate" not in " ".join(words.sentences(typed(looks=[8])))


def test_the_files_hold_the_looks():
    bundle = plan_exports(in_months(looks=["50%", "75%"], futility=[1.1, None]))
    looks = pd.read_csv(io.BytesIO(bundle.file("plan_looks.csv")))
    assert looks["efficacy_bound_z"].tolist() == pytest.approx(
        [2.96259, 2.35902, 2.01408], abs=1e-4
    )
    assert looks["futility_bound_hazard_ratio"].fillna(0).tolist() == [1.1, 0, 0]
    word = zipfile.ZipFile(io.BytesIO(bundle.file("report.docx"))).read("word/document.xml")
    for report in (bundle.file("report.html"), word):
        assert b"Interim looks" in report and b"each look would see" in report
    assert "plan_looks.csv" not in supplement(typed()).files


@pytest.mark.parametrize(
    "inputs",
    [
        {"test": "maxcombo"},
        {"test": "rmst"},
        {"test": "rmst", "horizon": 90},
        {"test": "shape", "efficacy": False},
        {"test": "fh01", "hazard_ratio": 0, "events": 150},
        {"hazard_ratio": 1, "spending": -4},
    ],
    ids=str,
)
def test_no_missing_value_is_printed_with_looks(inputs):
    plan = in_months(looks=["50%"], futility=1.1, **inputs)
    powers = dict.fromkeys(TESTS, float("nan")) | {plan.inputs.test: 0.8}
    plan = plan.having(Assurance(10, 0, powers), run_batches(plan.design, 20, 1))
    text = plan_summary(plan)
    assert "Interim looks" in text and not re.search(r"\b(nan|inf|None)\b|100\.0%", text)
    assert "–" not in " ".join([*words.sentences(plan), protocol(plan)])
