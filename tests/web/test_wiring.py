from nph2ph.intake.choices import Choices
from nph2ph.saved.revising import choose
from nph2ph.web.workers.settings import analysis_for
from tests.support import simulated


def test_a_new_column_forgets_the_values_chosen_in_the_old_one():
    before = Choices(event="a", event_value=("1",), arm="b", control="x")
    assert choose(before, {}, "event", ["c"]) == Choices(event="c", arm="b", control="x")
    assert choose(before, {}, "sheet", ["PFS"]) == Choices(sheet="PFS")


def test_choosing_the_treated_arm_as_control_swaps_them():
    settled = {"control": "A", "treated": "B"}
    assert choose(Choices(**settled), settled, "control", ["B"]) == Choices(
        control="B", treated="A"
    )


def test_a_refused_setting_leaves_the_others():
    settings = {"horizon": "900", "milestones": "3; 6", "epsilon": "0.9", "seed": "x"}
    analysis, refusals = analysis_for(simulated(), settings)
    assert set(refusals) == {"horizon", "epsilon", "seed"}
    assert [milestone.time for milestone in analysis.standard.milestones] == [3, 6]
