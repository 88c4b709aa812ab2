import numpy as np
import pytest

from nph2ph_core.planning.inputs import InputError, Inputs
from tests.planning_support import USUAL, typed


@pytest.mark.parametrize(
    ("name", "given", "value"),
    [
        ("accrual", 12, ((12, 1),)),
        ("accrual", [[12, 41.5]], ((12, 41.5),)),
        ("accrual", "[[3, 1], [9, 2]]", ((3, 1), (9, 2))),
        ("accrual", "3:1, 9:2", ((3, 1), (9, 2))),
        ("accrual", np.array([[3, 1], [9, 2]]), ((3, 1), (9, 2))),
        ("allocation", "3:2", 1.5),
        ("patients", "1,200", 1200),
        ("patients", 300.0, 300),
        ("power", "80%", 0.8),
        ("periods", "0 4, 8", (0, 4, 8)),
        ("hazard_ratio", np.float64(0.5), (0.5,)),
    ],
    ids=str,
)
def test_ways_of_writing(name, given, value):
    assert getattr(Inputs.read(USUAL | {name: given}), name) == value


@pytest.mark.parametrize(
    ("inputs", "field", "words"),
    [
        ({"control_hazard": -0.1}, "control_hazard", "can't be -0.1"),
        ({"control_hazard": 0}, "control_hazard", "No event can happen"),
        ({"control_hazard": None}, "control_hazard", "is missing"),
        ({"hazard_ratio": "abc"}, "hazard_ratio", "“abc”"),
        ({"hazard_ratio": "0,5; 0,7", "periods": "0,4"}, "hazard_ratio", "point for decimals"),
        ({"hazard_ratio": [1, 0.6]}, "hazard_ratio", "2 hazard ratios for one period"),
        ({"hazard_ratio": float("nan")}, "hazard_ratio", "can't be nan"),
        ({"periods": [1, 4]}, "periods", "beginning with 0"),
        ({"periods": [0, 4, 4]}, "periods", "rising order"),
        ({"patients": None}, "patients", "is missing"),
        ({"patients": 100.5}, "patients", "whole number"),
        ({"patients": 10**7}, "patients", "200,000"),
        ({"patients": True}, "patients", "“True”"),
        ({"patients": 10, "allocation": 10}, "patients", "fewer than 2"),
        ({"allocation": "1:0"}, "allocation", "“1:0”"),
        ({"accrual": "3:1, 9"}, "accrual", "pairs"),
        ({"accrual": "6,12"}, "accrual", "pairs"),
        ({"accrual": ["6", "12"]}, "accrual", "pairs"),
        ({"accrual": [[3, 0], [9, 1]]}, "accrual", "first rate"),
        ({"accrual": 0}, "accrual", "above 0"),
        ({"dropout": "5%"}, "dropout", "Set the unit of time"),
        ({"dropout": "100%"}, "dropout", "under 100%"),
        ({"duration": 0}, "duration", "above 0"),
        ({"alpha": 2.5}, "alpha", "0.25"),
        ({"power": 90}, "power", "0.999"),
        ({"test": "wilcoxon"}, "test", "logrank"),
        ({"patients": 100_000, "simulations": 10_000}, "simulations", "2,000 or fewer"),
    ],
    ids=str,
)
def test_what_is_impossible_is_refused_at_its_field(inputs, field, words):
    with pytest.raises(InputError, match=words) as refused:
        typed(**inputs)
    assert refused.value.name == field


def test_flags_read_back_as_the_same_inputs():
    inputs = Inputs.read(USUAL | {"periods": [0, 1 / 3], "accrual": "3:1,9:2.5", "test": "rmst"})
    assert Inputs.read({f[2:].replace("-", "_"): text for f, text in inputs.flags()}) == inputs
