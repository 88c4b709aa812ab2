import numpy as np
import pytest

import nph2ph
from nph2ph.figures.plan_charts import plan_figure, power_text
from tests.planning_support import WANING, fitted, typed
from tests.support import simulated


def lines_of(plan, name):
    return {line.label: line for line in plan_figure(plan, name).chart.lines if line.label}


@pytest.mark.parametrize(("name", "planned"), [("power_over_time", 36), ("power_over_size", 500)])
def test_the_dot_is_the_plan_on_its_primary_test_s_line(name, planned):
    plan = typed(**WANING, test="milestone")
    (dot,), line = plan_figure(plan, name).chart.marks, lines_of(plan, name)["Milestone"]
    assert (dot.x[0], dot.y[0]) == (planned, plan.power["milestone"])
    assert np.interp(planned, line.x, line.y) == pytest.approx(dot.y[0])


def test_under_one_ratio_no_line_is_drawn_twice():
    assert list(lines_of(typed(), "power_over_time")) == [
        "Log-rank",
        "MaxCombo",
        "Modestly weighted",
    ]


def test_the_assumed_survival_is_the_scaled_one():
    treated = lines_of(typed(hazard_ratio=0.25, effect_scale=0.5), "plan_survival")["Treated"]
    assert np.interp(24, treated.x, treated.y) == pytest.approx(0.5, abs=1e-4)


def test_with_a_trial_it_has_the_curves_the_look_and_the_end_of_follow_up():
    analysis = nph2ph.analyze(simulated(), incidence=True, treated_name="New")
    plan = fitted(analysis, duration=60)
    chart, lines = plan_figure(plan, "plan_survival").chart, lines_of(plan, "plan_survival")
    assert lines["New"].y[0] == lines["Kaplan-Meier"].y[0] == 0
    assert chart.bands[0].x.tolist() == [analysis.standard.common_follow_up, 60]


def test_a_power_is_never_shown_as_certain():
    assert list(map(power_text, (0.99996, 0.9, 0.0004, np.nan))) == [
        ">99.9%",
        "90.0%",
        "<0.1%",
        "–",
    ]


def test_the_looks_are_drawn_at_their_bounds_and_only_for_a_plan_that_has_some():
    plan = typed(duration=None, events=300, looks="50%", futility=1.1)
    chart = plan_figure(plan, "plan_looks").chart
    expected, efficacy, futility = chart.marks
    assert expected.y == pytest.approx([0.7, 0.7], abs=1e-3)
    # Lan and DeMets's bounds for two equally spaced looks.
    assert efficacy.y == pytest.approx(
        np.exp(-2 * np.array([2.9626, 1.9686]) / np.sqrt([150, 300])), abs=1e-4
    )
    assert (futility.x.tolist(), futility.y.tolist()) == ([expected.x[0]], [1.1])
    assert "Dot: with the looks" in plan_figure(plan, "power_over_time").chart.footnote
    with pytest.raises(nph2ph.Nph2phError, match="no figure “plan_looks”"):
        plan_figure(typed(duration=None, events=300), "plan_looks")


def test_a_bound_that_is_no_hazard_ratio_is_left_out_and_the_figure_says_so():
    chart = plan_figure(typed(**WANING, looks=18, test="fh01"), "plan_looks").chart
    assert len(chart.marks) == 1 and "Only bounds on the log-rank" in chart.footnote
