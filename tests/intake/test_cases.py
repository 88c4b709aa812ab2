"""Files as users bring them, through the command line; and each question, answered."""

import json

import pytest

from nph2ph.cli import main
from tests.support import shared, shared_cases

# The flags that answer a file's question or doubt. Where its case has no values, those of
# coxph(ties = "breslow") in R survival 3.5-3 follow.
ANSWERS = {
    "covariate_as_time.csv": (["--time", "ttf"], None),
    "time_in_two_columns.tsv": (["--event-time", "days_to_death"], None),
    "frequency_named_n.csv": (["--frequency", "n"], None),
    "counts_per_day.csv": (["--censored", "censored"], None),
    "row_for_each_period.csv": (["--id", "ptnum"], None),
    "half_converted_dates.xlsx": (["--date-order", "dmy"], None),
    "adtte_planned_arm.xpt": (["--arm", "TRT01PN"], None),
    "adtte_flags.xpt": (["--where", "ITTFL=Y"], {"n": 100, "events": 75, "beta": 0.232113935}),
    "adtte_two_assessors.xpt": (
        ["--where", "PARCAT1=IRC"],
        {"n": 120, "events": 91, "beta": 0.136745997},
    ),
    "counts_after_filter.csv": (
        ["--treated", "Drug"],
        {"n": 90, "events": 60, "beta": -0.844308584},
    ),
    "filtered_rows.xlsx": (
        ["--where", "hidden row=no"],
        {"n": 80, "events": 59, "beta": 0.050770479},
    ),
}


def cases(folder):
    return shared_cases(
        f"{folder}/cases.json", lambda cases: [(c["file"], c | {"folder": folder}) for c in cases]
    )


@pytest.fixture
def run(capsys):
    """Gives the JSON, or the refusal."""

    def run(case, *more):
        path = str(shared(f"{case['folder']}/{case['file']}"))
        status = main(["analyze", path, *case["flags"], *more, "--json"])
        output = capsys.readouterr()
        if status == 0:
            return json.loads(output.out)
        assert (status, output.out) == (2, "")
        *message, last = output.err.splitlines()
        assert last.startswith("nph2ph analyze ") if message else "Answer with" not in last
        return output.err

    return run


def mentions(text, messages):
    return any(text.lower() in message.lower() for message in messages)


def assert_expected(result, expected):
    if "refusal_mentions" in expected:
        assert isinstance(result, str) and mentions(expected["refusal_mentions"], [result])
        return
    assert isinstance(result, dict), result
    for key, value in expected.items():
        if key == "warning_mentions":
            assert mentions(value, result["warnings"])
        elif key == "no_warning_mentions":
            assert not mentions(value, result["warnings"])
        elif key == "beta":
            assert result["models"]["ph"]["beta"] == pytest.approx(value, abs=1e-6)
        elif key == "tau":
            assert result["models"]["changepoint"]["tau"][0] == pytest.approx(value, abs=1e-6)
        else:
            assert result["data"][key] == value


@pytest.mark.parametrize("case", cases("inputs"))
def test_input(case, run):
    result = run(case)
    assert_expected(result, case["expect"])
    assert isinstance(result, str) or not mentions("Answer with", result["warnings"])


@pytest.mark.parametrize("case", cases("tables"))
def test_table(case, run):
    result = run(case)
    asked = result if isinstance(result, str) else "".join(result["warnings"][:1])
    if "Answer with" not in asked:
        assert_expected(result, case["expect"])
        return
    named = case.get("or_doubt_mentions") or (
        isinstance(result, str) and case.get("or_question_mentions")
    )
    if named:
        assert mentions(named, [asked])
    else:
        assert_expected(result, case["expect"])
    flags, values = ANSWERS[case["file"]]
    assert flags[0] in asked
    answered = run(case, *flags)
    assert_expected(answered, values or case["expect"])
    assert not mentions("Answer with", answered["warnings"])


@pytest.mark.parametrize("case", [*cases("columns"), *cases("readings")])
def test_column(case, run):
    """The expected values, or else the question or doubt that the case allows."""
    result = run(case)
    refused = isinstance(result, str)
    allowed = case.get("or_doubt_mentions") or (refused and case.get("or_question_mentions"))
    if not (allowed and mentions(allowed, [result] if refused else result["warnings"])):
        assert_expected(result, case["expect"])


@pytest.mark.parametrize(
    ("file", "answer"),
    {
        "controls_of_other_study.csv": ["--where", "substudy=second"],
        "arms_as_dummies.csv": ["--where", "tamsol=0"],
        "status_is_infection.csv": ["--event", ""],
        "row_for_each_event_number.csv": ["--where", "evnum=1"],
        "measured_at_time.tsv": ["--time", "eventT"],
    }.items(),
)
def test_a_doubt_about_a_reading_offers_the_answer_that_ends_it(file, answer, run):
    listed = json.loads(shared("readings/cases.json").read_text("utf-8"))
    case = next(c for c in listed if c["file"] == file) | {"folder": "readings"}
    assert all(part in run(case)["warnings"][0] for part in answer)
    answered = run(case, *answer)
    first_events = {"n": 110, "events": 63, "beta": -0.880847930}  # R; the case's are of all events
    assert_expected(answered, first_events if "evnum=1" in answer else case["expect"])
    assert not mentions("Answer with", answered["warnings"])
