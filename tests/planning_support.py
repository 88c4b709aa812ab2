"""Designs that the tests of planning share."""

import math

from nph2ph_core.planning.basis import Basis
from nph2ph_core.planning.inputs import Inputs
from nph2ph_core.planning.plan import Plan

HAZARD = math.log(2) / 12
USUAL = {
    "control_hazard": HAZARD,
    "hazard_ratio": 0.7,
    "patients": 500,
    "accrual": 12,
    "duration": 36,
}
DELAYED = {"periods": [0, 4], "hazard_ratio": [1, 0.6]}
WANING = {"periods": [0, 8], "hazard_ratio": [0.4, 1.1]}
CROSSING = {"periods": [0, 4], "hazard_ratio": [1.6, 0.45]}


def typed(**inputs):
    return Plan(Inputs.read(USUAL | inputs))


def fitted(analysis, **inputs):
    basis = Basis(analysis)
    return Plan(Inputs.read(basis.like_this_trial | inputs), basis, analysis.trial.unit)
