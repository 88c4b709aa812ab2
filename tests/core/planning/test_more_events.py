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
    ("text", "end", "looks"),
    [
        ("1,500", {"events": 2000}, (1500,)),
        ("1,500", {"duration": 2000}, (1500,)),
        ("50,100", {"events": 300}, (50, 100)),
        ("5,100", {"duration": 300}, (5, 100)),
        ("50, 100,200", {"events": 300}, (50, 100, 200)),
        ("500,1,500", {"events": 2000}, (500, 1500)),
        ("1,100,200", {"events": 2000}, (1, 100, 200)),
        ("1,500, 12,500", {"events": 20000}, (1500, 12500)),
        ("12,500", {"events": 20000}, (12500,)),
        ("10,000", {"events": 300}, (10000,)),
        ("100,200", {"events": 2000}, (100, 200)),
        ("5;100", {"events": 9000}, (5, 100)),
        ("0.5,100", {"duration": 9000}, (0.5, 100)),
    ],
)
def test_a_comma_is_for_thousands_where_that_fits_the_design(text, end, looks):
    given = {"patients": 50000, "accrual": 12, **end}
    inputs = Inputs.read(given | {"looks": text})
    assert inputs.looks == looks
    assert Inputs.read(given | {"looks": dict(inputs.flags())["--looks"]}) == inputs
