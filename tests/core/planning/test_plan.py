import math

import numpy as np
import pytest

from tests.planning_support import CROSSING, DELAYED, WANING, typed


def test_the_curves_pass_through_the_plan():
    plan = typed(**WANING)
    for curves, at in ((plan.over_time, 36), (plan.over_size, 500)):
        (index,) = np.flatnonzero(curves.at == at)
        assert {name: power[index] for name, power in curves.power.items()} == pytest.approx(
            plan.power
        )


def test_follow_up_can_lower_the_power_only_where_the_effect_fades():
    fading = typed(**WANING, patients=200).over_time
    assert fading.power["logrank"].max() > fading.power["logrank"][-1] + 0.2
    assert (np.diff(fading.one_ratio) > 0).all()
    assert (np.diff(typed(**DELAYED).over_time.power["logrank"]) > -1e-12).all()


def test_scaling_keeps_a_share_of_the_log_hazard_ratio():
    halved = typed(hazard_ratio=0.49, effect_scale=0.5)
    assert halved.power == pytest.approx(typed(hazard_ratio=0.7).power)


def test_under_one_ratio_the_usual_design_is_the_design():
    plan = typed()
    assert plan.is_proportional and plan.one_ratio.patients == plan.patients_needed["logrank"]
    assert plan.one_ratio.power == pytest.approx(0.9, abs=0.001)


def test_the_usual_design_is_sized_on_one_ratio_and_judged_on_the_true_ones():
    usual = typed(**DELAYED).one_ratio
    assert usual.patients == typed(hazard_ratio=usual.hazard_ratio).patients_needed["logrank"]
    assert usual.power == pytest.approx(typed(**DELAYED, patients=usual.patients).power["logrank"])


def test_only_the_named_tests_favour_a_treatment_that_is_never_better():
    # The early harm is just made up for by month 36.
    plan = typed(periods=[0, 4], hazard_ratio=[3, 0.75], patients=3000)
    assert plan.is_never_better and not typed(**CROSSING).is_never_better
    fooled = tuple(name for name, power in plan.power.items() if power > 0.025)
    assert set(fooled) <= set(plan.can_favour_never_better) and "shape" in fooled
    falling = typed(periods=[0, 6], hazard_ratio=[0.5, 0.9])
    assert "shape" not in falling.can_favour_never_better


def test_default_times_are_round_and_within_the_follow_up():
    design = typed(control_hazard=math.log(2) / 11).design
    assert (design.horizon, design.modest_time) == (30, 10)
