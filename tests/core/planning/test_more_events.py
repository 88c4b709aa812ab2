import pytest

import nph2ph
from nph2ph_core.planning.inputs import Inputs

DESIGN = {"control_median": 12, "hazard_ratio": 0.7, "accrual": 12, "events": 250}


def test_more_events_are_offered_before_more_patients():
    plan = nph2ph.plan(**DESIGN, patients=500)
    assert plan.more_events.events == pytest.approx(331, abs=3)  # Schoenfeld: 4(3.2415 / ln 0.7)²
    first, second, *_ = plan.to_dict()["answer"]["sentences"]
    assert f"waits for {plan.more_events.events} events" in first and "needs" in second
    assert "fall short" in nph2ph.plan(**DESIGN, patients=300).to_dict()["answer"]["sentences"][0]
    assert nph2ph.plan(**DESIGN | {"events": 400}, patients=500).more_events is None


@pytest.mark.parametrize(
    ("text", "looks"),
    [
        ("1,500", (1500,)),
        ("500,1,500", (500, 1500)),
        ("1,500, 12,500", (1500, 12500)),
        ("10,000", (10000,)),
        ("100,200", (100, 200)),
        ("90,180", (90, 180)),
        ("5;100", (5, 100)),
        ("0.5,100", (0.5, 100)),
    ],
)
def test_a_look_may_have_a_comma_for_its_thousands(text, looks):
    option = Inputs.options()["looks"]
    assert option.read(text) == looks == option.read(option.write(option.read(text)))
