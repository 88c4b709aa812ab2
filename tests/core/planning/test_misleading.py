"""Plans that once gave a believable wrong answer."""

import math

import pytest

import nph2ph
from nph2ph_core.planning.inputs import InputError
from nph2ph_core.planning.worth import no_benefit

TYPED = {"control_hazard": 0.05, "hazard_ratio": 0.7, "patients": 300, "accrual": 12}


def typed(**changes):
    return nph2ph.plan(**(TYPED | {"duration": 30, "unit": "months"} | changes))


def test_a_median_and_a_rate_stand_for_a_hazard_and_a_length():
    plan = typed(control_hazard=None, control_median=math.log(2) / 0.05, accrual=None, rate=25)
    assert plan.design.accrual.end == 12
    assert plan.power == pytest.approx(typed().power)


@pytest.mark.parametrize("name", ["control_median", "rate"])
def test_one_thing_given_twice_is_refused_at_its_field(name):
    with pytest.raises(InputError, match="only one") as error:
        typed(**{name: 10})
    assert error.value.name == name


def test_no_benefit_goes_by_the_curves_and_not_by_the_test():
    assert no_benefit(typed(hazard_ratio=1))
    assert no_benefit(typed(periods=[0, 12], hazard_ratio=[2, 0.7], test="fh01"))
    assert not no_benefit(typed(periods=[0, 3], hazard_ratio=[1.5, 0.5]))
