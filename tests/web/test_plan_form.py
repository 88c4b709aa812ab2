import pytest

from nph2ph.web.workers.plan_form import read_form


def test_a_rate_a_median_and_events_stand_in_for_what_was_proposed():
    plan, form = read_form(None, {"rate": "30", "control_median": "10", "events": "300"})
    assert plan.design.accrual.end == 450 / 30
    assert plan.design.hazards.medians[0] == pytest.approx(10)
    assert plan.events == pytest.approx(300)
    assert not {"accrual", "control_hazard", "duration"} & form["values"].keys()
    assert [row["text"] for row in form["rows"]["control_hazard"]] == ["0.06931", "0.06931"]


def test_a_rule_that_no_size_survives_is_marked_and_the_plan_still_shown():
    plan, form = read_form(None, {"looks": "4", "futility": "0.9"})  # no effect before month 4
    assert plan is not None and list(form["refusals"]) == ["futility"]
